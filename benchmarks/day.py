"""A simulated day with nobody at the keyboard, under the supervisor of `speller unattended`."""

import itertools
import json
import random
import statistics
import threading
from pathlib import Path
from typing import Any

import psutil

from acquisition.live.child_process import ChildProcess
from acquisition.lsl.discovery import choose_stream
from benchmarks.tables import print_table
from benchmarks.world import NAME, World, calibrated_subject
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import Say
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.typist import Typist
from speller.outputs.events import Event, Sounded
from speller.outputs.sinks import Screen, Sink
from speller.session.live.session import LiveSession
from speller.session.standby import Standby
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.session.unattended.link import Handover, SupervisorLink, report_carers_stop
from speller.session.unattended.supervisor import Supervisor
from speller.session.view import View
from speller.store.home import home
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject

HOUR = 3600
HOURS = 12
SENTENCES_AN_HOUR = 6
CALLS = (2.8 * HOUR, 5.8 * HOUR, 9.8 * HOUR)  # while asleep
DROPOUT = (3 * HOUR + 100, 3 * HOUR + 700)
KILL = 6 * HOUR + 150
LAST_DELAY = 0.08  # seconds; the response drifts to this
LAST_STRENGTH = 0.7
_PARTS = (
    ("Could you", "Will you", "Did Anna"),
    ("bring", "move", "find", "clean"),
    ("my glasses", "the blue pillow", "2.5 ml of water", "the radio"),
    ("now?", "at 10:30?", "for Dr. Lee?"),
)
SENTENCES = random.Random(0).sample(list(map(" ".join, itertools.product(*_PARTS))), HOURS * SENTENCES_AN_HOUR)


def _log() -> Path:
    """Outside the program, so that it tells what was seen and heard whatever becomes of that."""
    return home() / "day.jsonl"


def _note(time: float, kind: str, value: Any = None) -> None:
    with _log().open("a") as file:
        print(json.dumps([time, kind, value]), file=file)


def _notes(kind: str) -> list[tuple[float, Any]]:
    lines = map(json.loads, _log().read_text().splitlines())
    return [(time, value) for time, noted, value in lines if noted == kind]


def _typist(time: float) -> Typist:
    due = SENTENCES[: SENTENCES_AN_HOUR * (1 + int(time // HOUR))]
    return Typist(" ".join(due), BUILT_IN["typing"], exact=True)


class _Person:
    """Types each hour's sentences and then looks away. Calls when it is time, and cancels any call."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._calls = [time for time in CALLS if time > world.time]

    def __call__(self, view: View) -> int | None:
        if self._calls and self._world.time > self._calls[0] and view.call:
            _note(self._world.time, "called", self._world.time - self._calls.pop(0))
        if view.call or (self._calls and self._world.time > self._calls[0]):
            labels = [key.label for key in view.matrix.keys]
            return next(labels.index(label) for label in ("call", "cancel call", "menu") if label in labels)
        return _typist(self._world.time).wanted_key(view.text, view.matrix)


class _Voice(Sink):
    takes = (Say,)

    def __init__(self, world: World, session: LiveSession) -> None:
        self._world, self._session = world, session

    def take(self, event: Event) -> None:
        if isinstance(event, Say):
            _note(self._world.time, "spoken", [event.words, event.words in self._session.task.text.value])
            self.command(Sounded(event.number, was_heard=True))


def _live() -> None:
    """One run of the program, to the end of the day or to its death."""
    killed = _notes("killed")
    subject, world = Subject.named("benchmark"), World(killed[0][0] + 30 if killed else 1.0)
    plan = Plan(Kind.FREE, Settings(seed=0), resume=True)
    session = launch(subject, open_source(choose_stream(NAME)), plan)
    session.start(Screen(sinks=[_Voice(world, session), SupervisorLink()]))
    _note(world.time, "began", session.view.text)
    before = session.view
    for view in world.run(session, _Person(world)):
        share = world.time / (HOURS * HOUR)
        world.delay = share * LAST_DELAY
        world.brain.strength = 1 - share * (1 - LAST_STRENGTH)
        world.plug(not DROPOUT[0] < world.time < DROPOUT[1])
        if view.call and not before.call:
            _note(world.time, "rang", view.call)
        if before.asleep and not view.asleep:
            is_wanted = not _typist(world.time).is_done(view.text)
            _note(world.time, "woke" if is_wanted else "woke unasked", world.time % HOUR)
        if world.time > KILL and not killed:
            _note(world.time, "killed", view.text)
            psutil.Process().kill()
        if share >= 1:
            break
        before = view
    report_carers_stop()
    session.close()
    _note(world.time, "ended", [view.text, view.call, session.threads.model.adaptation.delay])


def main() -> None:
    subject = calibrated_subject()
    _log().touch()
    environment = Handover().as_environment() | {"PYTHONPATH": str(Path(__file__).parents[1])}
    crashes = Supervisor(
        lambda since: ChildProcess("benchmarks.day", environment=environment, shares_console=True),
        lambda since: Standby(subject, Settings(call_after_s=0)),  # its clock is the real one, and not the day's
        lambda: True,
        threading.Event(),
    ).run()
    text, call, delay = _notes("ended")[0][1]
    spoken = [words for _, (words, _) in _notes("spoken")]
    rang = [reason for _, reason in _notes("rang")]
    rows = {
        "Sentences that stand rightly at the end": f"{sum(s in text for s in SENTENCES)} of {len(SENTENCES)}",
        "Spoken whole and once": sum(spoken.count(sentence) == 1 for sentence in SENTENCES),
        "Spoken with a mistake that was then repaired": sum(words not in SENTENCES for words in spoken),
        "Spoken without having been typed": sum(not was_typed for _, (_, was_typed) in _notes("spoken")),
        "Restarts": crashes,
        "Characters lost by the kill": len(_notes("killed")[0][1]) - len(_notes("began")[1][1]),
        "Wakings": len(_notes("woke")),
        "False wakings": len(_notes("woke unasked")),
        "Seconds to wake, median": round(statistics.median(seconds for _, seconds in _notes("woke"))),
        "Calls that rang, of those wanted": f"{len(_notes('called'))} of {len(CALLS)}",
        "Seconds to call from sleep, at most": round(max(seconds for _, seconds in _notes("called"))),
        "False calls": rang.count(BY_THE_PERSON) - len(_notes("called")),
        "Calls for the lost signal": len(rang) - rang.count(BY_THE_PERSON),
        "Calls left ringing": int(bool(call)),
        f"Delay found at the end, of {1000 * LAST_DELAY:g} ms": round(1000 * delay),
    }
    print_table((f"{HOURS} simulated hours", ""), rows.items())


if __name__ == "__main__":
    _live()
