"""A live session as a state machine: wait, show, flash, decide, save, and again."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from acquisition.markers import (
    LATE,
    Call,
    CarerKey,
    Flash,
    Marker,
    ModelChange,
    Outcome,
    Reason,
    SelectionEnd,
    SessionEnd,
)
from acquisition.matrix import Action, Key
from processing.decoding.events import Guesses, Learned
from processing.model import Model
from speller.conversation.keys.sleep import WAKE
from speller.conversation.tasks import Offer, Task
from speller.conversation.text import edit_between
from speller.conversation.utterances import Utterances
from speller.outputs.screen import TERMINAL, Output, Screen
from speller.session.base import POLL, Session
from speller.session.flashing.timing import Timing, timing_warning
from speller.session.live.effects import Deliveries
from speller.session.live.guidance import ADVICE, CANNOT_SLEEP, FOUND, FirstLetters, NoResponse
from speller.session.live.observers import Observer
from speller.session.live.obstacles import KEYS_COVERED, NEEDS_CALIBRATION, SIGNAL_GONE, Calls
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.session.threads import SessionThreads
from speller.session.view import PAUSED, Phase
from speller.store.settings import Settings

Steps = Iterator[float]  # each value is the time at which to go on

_SETTLE = 1.0  # seconds of signal before a flash, and after a calibration's last one
_GET_READY = 0.6  # seconds before the first flash at which the screen shows that it is coming
_DISK_PATIENCE = 0.5
_NOTHING_CHOSEN = {Reason.IDLE: "Nothing was selected.", Reason.NO_SIGNAL: "No usable signal, so nothing was selected."}


class LiveSession(Session):
    """`is_over` is asked before each selection. `call` is one that a crash left unanswered."""

    def __init__(
        self,
        threads: SessionThreads,
        settings: Settings,
        task: Task,
        *,
        outputs: Sequence[Output] = (),
        observers: Sequence[Observer] = (),
        is_over: Callable[["LiveSession"], bool] = lambda session: False,
        call: str = "",
        cleanup: contextlib.ExitStack | None = None,
    ) -> None:
        super().__init__(threads, settings, cleanup)
        self.task = task
        if not task.goal:
            self.takes_typing = True
            self.hint = "Esc: stop · F2: sleep or wake · F3: speak · F5: pause"
        self.spoken: list[str] = []
        self._to_say: list[str] = []
        self._utterances = Utterances(
            task.text.value, settings.language.casefold(), settings.speak_sentences and not task.goal
        )
        self._calls = Calls(task, settings.call_after_s, call)
        self._lacks_signal = False  # samples come, but none of use
        self._is_covered = False
        self._deliveries = Deliveries(outputs)
        self._observers = observers
        self._is_over = is_over
        self._flashing = Flashing(None if settings.seed < 0 else settings.seed)
        for observer in observers:
            self._cleanup.callback(observer.at_end, threads, task)
        self._background = ThreadPoolExecutor(1, "next prior")
        self._carer_keys: deque[Key] = deque()
        self._loop: SelectionLoop | None = None  # while a selection is open
        self._unstamped: Flash | None = None
        self._onset = 0.0
        self._first = FirstLetters()
        self._no_response = NoResponse()
        self._saved = task.text.value
        self._message = ""
        self._problem = ""
        self._steps = self._run()
        self._show(goal=task.goal, text=task.text.value)

    def start(self, screen: Screen = TERMINAL) -> None:
        self.timing = Timing.of(self.settings, screen.refresh_rate)
        if self.threads.model and (warning := timing_warning(self.threads.model, self.timing.mean_interval)):
            self.threads.tell(warning)
        super().start(screen)

    def set_covered(self, covered: bool) -> None:
        self._is_covered = covered

    def answer_call(self) -> None:
        self.task.calling = False

    def press(self, key: Key) -> None:
        self._carer_keys.append(key)

    def shown(self, time: float) -> None:
        flash, self._unstamped = self._unstamped, None
        if flash:
            self._onset = time
            self._flashing.recent.appeared(time)
            self.threads.decode(replace(flash, time=time, lateness=round(time - flash.time, 5)))
            self.observations.flashes += 1
            self.observations.late += time - flash.time > LATE

    def _step(self) -> float:
        self._take_decisions()
        for message in self._deliveries.failures():
            self.tell(message)
        due = next(self._steps, None)
        self._follow_calls()
        failure = self.threads.disk_writer.failure if self.threads.disk_writer else None
        self._show(warning=failure or self.threads.acquisition.warning or self._first.warning)
        if due is None:
            self._show(phase=Phase.FINISHED)
        return min(due or self._now, self._now + POLL)

    def _take_decisions(self) -> None:
        for event in self._results(self.threads.take_events()):
            if self._loop:
                self._loop.take(event)
            if isinstance(event, Guesses):
                self._take_guesses(event)
            elif isinstance(event, Learned) and event.lasting:
                self._take_model(event.model)

    def _take_guesses(self, guesses: Guesses) -> None:
        was_hopeful = not self._first.warning
        self._first.take(guesses)
        if was_hopeful and self._first.warning:  # there is no call key yet
            self._calls.call_for_the_person(NEEDS_CALIBRATION)
        if guesses.sure:
            self.task.confirm([key for key in guesses.keys if key], guesses.rounds)
            self.tell(FOUND)

    def _take_model(self, model: Model) -> None:
        if model.adaptation:
            self.threads.note(ModelChange(self._now, model.adaptation.delay, model.auc, model.adaptation.selections))
        for observer in self._observers:
            observer.model_changed(self.threads, model)

    @property
    def _is_uncalibrated(self) -> bool:
        return self.threads.decodes and self.threads.model is None

    def _next_offer(self) -> Offer | None:
        if self._is_uncalibrated:
            return self.task.first_offer(self._first.unsure, self._first.rounds)
        return self.task.offer()

    def _run(self) -> Steps:
        while not self._is_over(self):
            yield from self._hold()
            began = self._now
            preparing = self._background.submit(self._next_offer)
            yield from self._until(preparing.done)
            if (offer := preparing.result()) is None:
                return
            yield from self._select(offer, max(began + self.settings.pause_s, self._now + self.settings.pause_s / 2))
            self._take_outcome()
            yield from self._save()
            for observer in self._observers:
                observer.after_selection(self.threads)
        self._to_say += self._utterances.after_silence(self.task.text.value)

    def _until(self, is_met: Callable[[], Any], deadline: float = math.inf) -> Steps:
        while not is_met() and self._now < deadline:
            yield deadline

    def _obstacle(self) -> tuple[Phase, str] | None:
        problem = self.threads.acquisition.problem or ""
        if problem != self._problem:
            self._problem = problem
            self.tell(problem or "The signal is back.", on_screen=False)
        if problem:
            return Phase.WAITING, problem
        if self.paused:
            return Phase.PAUSED, PAUSED
        if self._is_covered:
            return Phase.WAITING, "The keys are covered. They flash again once they can be seen."
        if self.threads.acquisition.ring.written < _SETTLE * self.threads.acquisition.rate:
            return Phase.WAITING, "Waiting for the signal."
        is_watched = self.threads.acquisition.description.detail("speller/watches")
        if is_watched and self.threads.outlet and not self.threads.outlet.has_consumers():
            return Phase.WAITING, "Waiting for the simulated subject to look at the screen."
        return None

    def _is_interrupted(self) -> bool:
        return bool(self._carer_keys or self._obstacle())

    def _hold(self) -> Steps:
        """Until flashing may begin. The carer's keys take effect here, between selections."""
        while True:
            self._take_carer_keys(self.threads.decode)
            yield from self._save()
            obstacle = self._obstacle()
            if obstacle is None:
                return
            self._show(phase=obstacle[0], message=obstacle[1], cue=None)
            yield self._now + POLL

    def _select(self, offer: Offer, first_flash: float) -> Steps:
        settings = self.settings
        if self._is_uncalibrated:
            settings = replace(settings, max_repetitions=settings.calibration_repetitions)
            self._message = ADVICE
        text = self.task.text.value + self._first.unsure
        loop = self._loop = SelectionLoop(offer, settings, self.threads.model, self._flashing, self._now, text)
        self.threads.decode(loop.start)
        message = self._asleep_message(offer) if self.task.asleep else self._message
        self._show(
            phase=Phase.READING, matrix=offer.matrix, cue=offer.target, message=message, notice=self._next_notice()
        )
        yield from self._until(self._is_interrupted, first_flash - _GET_READY)
        self._show(about_to_flash=not self._is_interrupted())
        yield from self._until(self._is_interrupted, first_flash)
        yield from self._flash(loop)
        interrupted = loop.wants_flash
        self._end_flashing(interrupted)
        self._show(about_to_flash=False)
        if not self.threads.decodes:
            yield from self._until(lambda: interrupted, self._now + _SETTLE)
            reason = Reason.INTERRUPTED if interrupted else Reason.OUT_OF_FLASHES
            loop.outcome = Outcome(self._now, None, loop.flashes, 0.0, reason)
        has_given_up = False
        while loop.outcome is None:
            if self._problem and not has_given_up:  # or the carer's keys would wait for the amplifier
                has_given_up = True
                self.threads.decode(SelectionEnd(self._now, True, self.threads.acquisition.ring.newest))
            phase, message = self._obstacle() or (Phase.DECIDING, self.view.message)
            self._show(phase=phase, message=message)
            yield self._now + POLL

    @staticmethod
    def _asleep_message(offer: Offer) -> str:
        return "Asleep. Choose “wake”, or press F2." if WAKE in offer.matrix.keys else "Choose it once more."

    def _flash(self, loop: SelectionLoop) -> Steps:
        """Onsets follow one schedule, so that small delays do not add up. After a large one it starts anew."""
        timing = self.timing
        due = self._now
        was_quiet = False
        while loop.wants_flash and not self._is_interrupted():
            self._unstamped = loop.next_flash(due)
            if self._unstamped:
                self._show(phase=Phase.FLASHING, cue=None, lit=self._unstamped.keys)
                while self._unstamped:
                    yield self._now + 0.001
                if loop.flashes == 1 or self._onset - due > min(timing.flash, timing.gap) / 2:
                    due = self._onset
                yield from self._until(lambda: self.paused, due + timing.flash)
                self._show(lit=frozenset())
                yield self._now  # a dark frame, however late it is
            if not was_quiet and (was_quiet := loop.is_quiet(due)):
                self._to_say += self._utterances.after_quiet()
                self._speak()
            due += timing.interval(self._flashing.generator)
            yield from self._until(lambda: loop.outcome or self._is_interrupted(), due)

    def _end_flashing(self, interrupted: bool) -> None:
        if self._loop and not self._loop.has_ended:
            self.threads.decode(self._loop.end(self._now, interrupted))

    def _take_outcome(self) -> None:
        loop, self._loop = self._loop, None
        if loop is None or loop.outcome is None:
            return
        offer, outcome = loop.offer, loop.outcome
        was_asleep = self.task.asleep
        self.task.take(offer, outcome)
        if notice := self._no_response.after(outcome, falls_asleep=self.task.asleep and not was_asleep):
            self.tell(notice)
        self._message = _NOTHING_CHOSEN.get(outcome.reason, "")
        if self.threads.decodes:
            self.threads.note(replace(outcome, time=self._now))
        if outcome.key is not None:
            self._message = f"Selected: {offer.matrix.keys[outcome.key].label}"
            self._act_on(offer.matrix.keys[outcome.key])
        elif outcome.reason is Reason.IDLE:
            self._to_say += self._utterances.after_silence(self.task.text.value)
        if outcome.reason is not Reason.INTERRUPTED:
            self._lacks_signal = outcome.reason is Reason.NO_SIGNAL

    def _take_carer_keys(self, record: Callable[[Marker], None]) -> None:
        while self._carer_keys:
            key = self._carer_keys.popleft()
            if key.action is Action.SLEEP and self._is_uncalibrated:
                self.tell(CANNOT_SLEEP)
                continue
            before = self.task.text.value
            self.task.press(key)
            if self.task.text.value != before or not self.task.goal:
                record(CarerKey(self._now, key))
            self._message = ""
            self._act_on(key)
            self._to_say += self._utterances.after_quiet()  # a keyboard chooses no wrong key

    def _act_on(self, key: Key) -> None:
        """What a key does beyond the text."""
        if not self.task.goal:
            self._to_say += self._utterances.after_key(key, self.task.text.value)
        if key.action is Action.ADJUST:
            self.settings = self.settings.adjusted(key.value)
            self.timing = Timing.of(self.settings, self._screen.refresh_rate)
            self._message = (
                f"A flash every {1000 * self.timing.mean_interval:.0f} ms, a pause of {self.settings.pause_s:g} s."
            )
            for observer in self._observers:
                observer.timing_changed(self.threads, self.settings)

    def _speak(self) -> None:
        """Only what is on disk, so that after a crash nothing has been said that is not there."""
        for utterance in self._to_say:
            self.spoken.append(utterance)
            self._screen.speak(utterance)
        self._to_say = []

    def _follow_calls(self) -> None:
        lacks_signal = self.threads.acquisition.problem or self._lacks_signal
        loss = SIGNAL_GONE if lacks_signal else KEYS_COVERED if self._is_covered else ""
        reason = self._calls.follow(self._now, "" if self.paused else loss)
        if reason != self.view.call:
            self._show(call=reason)
            self._screen.ring(bool(reason))
            self.threads.note(Call(self._now, reason))
            self.tell(reason or "The call has ended.", on_screen=False)

    def _save(self) -> Steps:
        """The text reaches the disk before it reaches the screen, so a crash loses nothing that was seen."""
        if self._note_text() and self.threads.disk_writer:
            yield from self._until(self.threads.disk_writer.flush().is_set, self._now + _DISK_PATIENCE)
        self._speak()
        progress = self.task.position / len(self.task.goal) if self.task.goal else None
        self._show(
            text=self._saved,
            unsure=self._first.unsure,
            position=self.task.position + len(self._first.unsure),
            progress=progress,
            asleep=self.task.asleep,
            selections=len(self.choices),
        )

    def _note_text(self) -> bool:
        before, self._saved = self._saved, self.task.text.value
        if self._saved != before:
            self.threads.note(edit_between(self._now, before, self._saved))
            self._deliveries.send(self.task.text, self._screen)
        return self._saved != before

    def close(self) -> None:
        self._end_flashing(interrupted=True)
        super().close()

    def _conclude(self) -> None:
        self._background.shutdown()
        self._take_decisions()
        self._take_outcome()
        self._take_carer_keys(self.threads.note)
        self._note_text()
        self._show(text=self._saved, selections=len(self.choices))
        self._speak()
        self._screen.ring(False)
        self._deliveries.finish()
        for message in self._deliveries.failures():
            self.tell(message)
        self.threads.note(SessionEnd(self._now, self.threads.lost))
