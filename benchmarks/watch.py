"""The watch in whole sessions: how soon each mishap calls, and whether real idle EEG or trouble ever does."""

import contextlib
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from acquisition.arrays import FloatArray
from acquisition.matrix import Key
from acquisition.simulated.brain import Brain
from acquisition.simulated.trouble import Trouble
from benchmarks.idle import PEOPLE as IDLE_PEOPLE
from benchmarks.idle import Resting
from benchmarks.people import TEN_PEOPLE
from benchmarks.stepped import Headset, launch_stepped, run_stepped
from benchmarks.tables import print_table
from benchmarks.trouble import troubles
from processing import calibrate, save_model
from processing.model import Model
from speller.conversation.calls import BY_THE_PERSON
from speller.outputs.events import CarerIsHere, Command, Pause, Press, Surroundings
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject

CALL_AFTER = 15  # seconds; a quarter of the default, so that a false call comes more easily
IDLE_HOURS = 2  # for each person
TROUBLE_MINUTES = 4  # for each person and trouble

Spoil = Callable[[FloatArray, FloatArray], FloatArray | None]


def _noise(microvolts: float, shared: bool = False) -> Spoil:
    def spoil(samples: FloatArray, times: FloatArray) -> FloatArray:
        noise = np.random.default_rng(round(1000 * times[0])).normal(0, microvolts, samples.shape)
        return noise[:1] + noise / 1000 if shared else noise

    return spoil


def _sway(samples: FloatArray, times: FloatArray) -> FloatArray:
    return 300 * np.sin(2 * np.pi * 0.3 * times + np.arange(len(samples))[:, None]) + _noise(1)(samples, times)


def _half_flat(samples: FloatArray, times: FloatArray) -> FloatArray:
    return samples * (np.arange(len(samples)) % 2)[:, None]


# What becomes of the samples, or a command that comes every second.
MISHAPS: dict[str, Spoil | Command] = {
    "The amplifier stops": lambda samples, times: None,
    "The cap slides off: 200 µV of noise": _noise(200),
    "The cap lies on the pillow: 25 µV of noise": _noise(25),
    "Only the amplifier's own noise: 2 µV": _noise(2),
    "The reference is off: one noise on every channel": _noise(30, shared=True),
    "Only mains hum": lambda samples, times: 500 * np.sin(2 * np.pi * 50 * times) + _noise(1)(samples, times),
    "Only a slow sway of 300 µV": _sway,
    "Every channel sticks at the rail": lambda samples, times: np.full(samples.shape, 187500.0),
    "Half the channels are flat": _half_flat,
    "The unit changes to millivolts": lambda samples, times: samples / 1000,
    "Every other packet is no numbers": lambda samples, times: samples * (np.nan if times[0] % 0.5 < 0.25 else 1),
    "The stream is 2 s on and 2 s off": lambda samples, times: samples if times[0] % 4 < 2 else None,
    "The stream is 4 s on and 1 s off": lambda samples, times: samples if times[0] % 5 < 4 else None,
    "The keys are covered": Surroundings(is_covered=True),
    "The carer pauses and leaves": Pause(),
    "A book lies on the keyboard": Press(Key.character("j")),
}


def seconds_to_call(session: LiveSession, mishap: str, longest: float) -> float:
    """From now, when the mishap begins. Infinite if no call comes within `longest` seconds."""
    headset, what = session.threads.acquisition, MISHAPS[mishap]
    began = headset.time
    if callable(what):
        headset.spoil = what
    while headset.time - began < longest and not session.view.call:
        if not callable(what) and not session.view.is_paused:
            session.command(what)
        run_stepped(session, lambda: session.view.call, 1.0)
    return headset.time - began if session.view.call else math.inf


@contextlib.contextmanager
def _session(model: Model, brain: Brain) -> Iterator[LiveSession]:
    """With the defaults, at the recording's own pace."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["SPELLER_HOME"] = home
        subject = Subject.named("benchmark")
        save_model(model, subject.new_model_path())
        settings = replace(subject.settings(), call_after_s=CALL_AFTER, language_model="none", seed=0)
        session = launch_stepped(subject, Plan(Kind.FREE, settings), Headset(brain, is_simulated=False))
        with contextlib.closing(session):
            session.start()
            yield session


def _false_calls(model: Model, brain: Brain, seconds: float) -> int:
    """The watch's, each of which is answered at once."""
    calls = 0
    with _session(model, brain) as session:
        while (left := seconds - session.threads.acquisition.time) > 0:
            run_stepped(session, lambda: session.view.call, left)
            calls += session.view.call not in ("", BY_THE_PERSON)
            session.command(CarerIsHere(answers=True))
            run_stepped(session, seconds=0.1)
    return calls


def _idle(name: str) -> int:
    person = IDLE_PEOPLE[name]
    return _false_calls(calibrate(person.train()), Resting(person.test(), 0), 3600 * IDLE_HOURS)


def _person(name: str) -> tuple[dict[str, float], dict[str, int]]:
    """On the EEG of their test runs, round and round."""
    model, test = calibrate(TEN_PEOPLE[name].train()), TEN_PEOPLE[name].test()

    def eeg() -> Brain:
        return Resting(test, 0, whole=True)

    def delay(mishap: str) -> float:
        with _session(model, eeg()) as session:
            run_stepped(session, seconds=20)
            return seconds_to_call(session, mishap, 120)

    kinds = {label: trouble for label, trouble in troubles().items() if len(trouble.kinds) != 1}
    kinds["All eight kinds"] = Trouble.named(
        ["blinks", "jaw", "pops", "bursts", "drying", "hum", "ventilator", "coughs"]
    )
    calls = {label: _false_calls(model, eeg().in_trouble(kinds[label]), 60 * TROUBLE_MINUTES) for label in kinds}
    return {mishap: delay(mishap) for mishap in MISHAPS}, calls


def main() -> None:
    parallel = Parallel(-1, "multiprocessing", batch_size=1)
    delays, calls = zip(*parallel(map(delayed(_person), TEN_PEOPLE)), strict=True)
    rows = [
        [mishap, *np.percentile([each[mishap] for each in delays], [0, 50, 100], method="nearest")]
        for mishap in MISHAPS
    ]
    print_table((f"Seconds to the call, with `call_after_s={CALL_AFTER}`", "Soonest", "Median", "Latest"), rows)
    rows = [[label, sum(each[label] for each in calls), *(each[label] for each in calls)] for label in calls[0]]
    print_table((f"Calls in {TROUBLE_MINUTES} minutes each", "All", *TEN_PEOPLE), rows)
    idle = parallel(map(delayed(_idle), IDLE_PEOPLE))
    print_table(("Real idle EEG", "All", *IDLE_PEOPLE), [[f"Calls in {IDLE_HOURS} hours each", sum(idle), *idle]])
