"""The clock of a live session: wait, show, flash, decide, and again. It carries commands in and effects out."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from acquisition.markers import (
    LATE,
    Call,
    CarerKey,
    Flash,
    Heard,
    Marker,
    Outcome,
    Reason,
    SelectionEnd,
    SessionEnd,
    Speech,
)
from acquisition.matrix import Action, Key
from processing.decoding.events import Guesses, Learned
from speller.conversation.authorship import Authored
from speller.conversation.calls import ANSWERED, NEEDS_CALIBRATION
from speller.conversation.effects import AdjustTiming, Copy, Effect, KeepPhrase, Ring, Say, Send, Tell
from speller.conversation.keys.offer import Offer
from speller.conversation.tasks import Task
from speller.conversation.text import edit_between
from speller.outputs.screen import TERMINAL, Output, Screen
from speller.session.base import POLL, Session
from speller.session.flashing.timing import Timing, timing_warning
from speller.session.live.effects import Deliveries, EffectQueue, Saving
from speller.session.live.guidance import CANNOT_SLEEP, FOUND, Guidance
from speller.session.live.observers import Observer
from speller.session.live.obstacles import SETTLE, Obstacles
from speller.session.live.partner import Partner
from speller.session.live.speaking import Speaking
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.session.threads import SessionThreads
from speller.session.view import Phase
from speller.store.settings import Settings

Steps = Iterator[float]  # each value is the time at which to go on

_GET_READY = 0.6  # seconds before the first flash at which the screen shows that it is coming: time to fix the eyes


class LiveSession(Session):
    """`is_over` is asked before each selection."""

    def __init__(
        self,
        threads: SessionThreads,
        settings: Settings,
        task: Task,
        *,
        saving: Saving | None = None,
        outputs: Sequence[Output] = (),
        observers: Sequence[Observer] = (),
        partner: Partner | None = None,
        is_over: Callable[["LiveSession"], bool] = lambda session: False,
        cleanup: contextlib.ExitStack | None = None,
    ) -> None:
        super().__init__(threads, settings, cleanup)
        self.task = task
        self.subject = saving.subject if saving else None
        self.needs_to_be_seen = not threads.acquisition.description.simulated
        if not task.goal:
            self.takes_typing = True
            self.hint = "Esc: stop · F2: sleep or wake · F3: speak · F4: type what was said · F5: pause"
            self.partner = partner or Partner()
        self._speaking = Speaking()
        self._effects = EffectQueue(saving)
        self._deliveries = Deliveries(outputs)
        self._obstacles = Obstacles(threads, settings.call_after_s, settings.language)
        self._guidance = Guidance(settings.language)
        self._observers = observers
        self._background = ThreadPoolExecutor(1, "next prior")
        self._carer_keys: deque[Key] = deque()
        self._flashing = Flashing(None if settings.seed < 0 else settings.seed)
        self._loop: SelectionLoop | None = None  # while a selection is open
        self._unstamped: Flash | None = None
        self._onset = 0.0
        self._steps = self._run(is_over)
        for observer in observers:
            self._cleanup.callback(observer.at_end)
        self._show(goal=task.goal, text=task.text.value, by_carer=task.text.by_carer, behind=task.text.behind)
        self._show(call=task.call, said=task.said)
        self._show_page(task.first_page())

    @property
    def spoken(self) -> list[str]:
        """The sentences that the voice has been given."""
        return self._speaking.sentences

    def start(self, screen: Screen = TERMINAL) -> None:
        self.timing = Timing.of(self.settings, screen.refresh_rate)
        typing = self.timing.for_offer(replace(self.task.first_page(), is_resting=False), self.threads.model)
        if self.threads.model and (warning := timing_warning(self.threads.model, typing.mean_interval)):
            self.threads.tell(warning)
        super().start(screen)
        screen.ring(bool(self.task.call))
        if self.partner:
            self._cleanup.callback(self.partner.stop)
            self.partner.start()
        self._submit(self.task.begin())

    def set_covered(self, covered: bool) -> None:
        self._obstacles.is_covered = covered

    def answer_call(self) -> None:
        if self.task.call:
            self._guidance.tell(ANSWERED)
            self._show(message=self.view.message if self._obstacle() else self._guidance.message)
        self._submit(self.task.end_call())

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
        if news := self._obstacles.news():
            self.tell(news, on_screen=False)
        if reason := self._obstacles.reason_to_call(self._now, self.paused):
            self._submit(self.task.call_carer(reason))
        for notice in self.partner.poll(self._now) if self.partner else ():
            self.tell(notice)
        self._take_sounds()
        due = next(self._steps, None)
        self._carry_out(self._effects.due(self._now))
        for message in self._deliveries.failures():
            self.tell(message)
        self._show_warning(self._effects.warning or self.threads.warning or self._guidance.warning)
        if self.takes_typing:
            self._show(call_status=self._obstacles.watch.status(bool(self.view.call), self._screen.is_silent()))
        if due is None:
            self._show(phase=Phase.FINISHED)
        return min(due or self._now, self._now + POLL)

    def _submit(self, effects: Sequence[Effect]) -> None:
        self._effects.add(effects, self._now)

    def _take_sounds(self) -> None:
        for number, sounded in self._speaking.finished():
            if words := self.task.note_sound(number, sounded):
                self.threads.note(Speech(self._now, words.text, sounded, words.by_carer))
                self._submit([])

    def _carry_out(self, effects: Iterable[Effect]) -> None:
        for effect in effects:
            match effect:
                case Say():
                    self._speaking.say(effect, self._screen)
                case Ring(reason):
                    self._show(call=reason)
                    self._screen.ring(bool(reason))
                    self.threads.note(Call(self._now, reason))
                    self.tell(reason or "The call has ended.", on_screen=False)
                case Send(text, _, behind, by_carer):
                    before, after = Authored(self.view.text, self.view.by_carer), Authored(text, by_carer)
                    if after != before:
                        self.threads.note(edit_between(self._now, before, after))
                        self._deliveries.send(effect, self._screen)
                    self._show(text=text, by_carer=by_carer, behind=behind, unsure=self._guidance.unsure)
                case Copy(text):
                    self._screen.copy(text)
                case Tell(message):
                    self._guidance.tell(message)
                case KeepPhrase(phrase):
                    for observer in self._observers:
                        observer.phrase_kept(self.threads, phrase)
                case AdjustTiming(wish):
                    self.settings = self.settings.adjusted(wish)
                    self.timing = Timing.of(self.settings, self._screen.refresh_rate)
                    self._guidance.see_timing(self.timing.mean_interval, self.settings.pause_s)
                    for observer in self._observers:
                        observer.timing_changed(self.threads, self.settings, wish)
        if self._effects.is_empty and not self.view.lit:  # once the journal has it, and never at a flash's cost
            self._show(said=self.task.said)

    def _take_decisions(self) -> None:
        for event in self._results(self.threads.take_events(self._now)):
            if self._loop:
                self._loop.take(event)
            if isinstance(event, Guesses):
                if self._guidance.see_guesses(event):  # there is no call key yet
                    self._submit(self.task.call_carer(NEEDS_CALIBRATION))
                if event.sure:
                    self._submit(self.task.confirm([key for key in event.keys if key], event.rounds))
                    self.tell(FOUND)
            elif isinstance(event, Learned) and event.lasting:
                for observer in self._observers:
                    observer.model_changed(self.threads, event.model)

    def _next_offer(self) -> Offer | None:
        if self.threads.is_uncalibrated:
            return self.task.first_offer(self._guidance.unsure, self._guidance.rounds)
        return self.task.offer()

    def _run(self, is_over: Callable[["LiveSession"], bool]) -> Steps:
        while not is_over(self):
            yield from self._hold()
            began = self._now
            preparing = self._background.submit(self._next_offer)
            yield from self._until(preparing.done)
            if (offer := preparing.result()) is None:
                return
            yield from self._select(offer, max(began + self.settings.pause_s, self._now + self.settings.pause_s / 2))
            self._take_outcome()
            yield from self._catch_up()
            for observer in self._observers:
                observer.after_selection(self.threads)
        self._submit(self.task.finish_speaking())

    def _until(self, is_met: Callable[[], Any], deadline: float = math.inf) -> Steps:
        while not is_met() and self._now < deadline:
            yield deadline

    def _obstacle(self) -> tuple[Phase, str] | None:
        return self._obstacles.first(self.paused)

    def _is_interrupted(self) -> bool:
        if self._carer_keys or self._obstacle() or self._is_taking_dictation():
            return True
        return self._loop is not None and (self._loop.is_outdated or self._has_been_asked(self._loop))

    def _is_taking_dictation(self) -> bool:
        return self.partner is not None and self.partner.is_drafting

    def _has_been_asked(self, loop: SelectionLoop) -> bool:
        """The word keys change for a question only while the person is seen not to be after one."""
        if not (self.partner and self.partner.may_restart_round and loop.was_quiet):
            return False
        return loop.is_quiet(self._now) and self.task.awaits_new_sentence

    def _hold(self) -> Steps:
        """Until flashing may begin. The carer's keys and a new recording file take effect here, between selections."""
        while True:
            self._take_carer_keys(self.threads.decode)
            yield from self._catch_up()
            self.threads.begin_file_if_due(self._now, self.task)
            self._take_partners_words()
            obstacle = self._obstacle()
            if obstacle is None and not self._is_taking_dictation():
                return
            if self.task.asleep != self.view.asleep:
                self._show_page(self.task.first_page())
            phase, message = obstacle or (Phase.READING, "")
            self._show(phase=phase, message=message, cue=None)
            yield self._now + POLL

    def _take_partners_words(self) -> None:
        """The screen shows them only now, since drawing it anew between flashes might delay one."""
        if partner := self.partner:
            for words in partner.take():
                self.task.hear(words)
                if self.settings.keep_heard:
                    self.threads.note(Heard(self._now, words))
            self._show(
                heard=partner.latest,
                draft=partner.draft if partner.is_drafting else None,
                listening=partner.is_listening,
            )

    def _catch_up(self) -> Steps:
        """Until the screen shows the task as it stands."""
        while not self._effects.is_empty:
            self._carry_out(self._effects.due(self._now))
            if not self._effects.is_empty:
                yield self._now + POLL / 4
        task, unsure = self.task, self._guidance.unsure
        progress = task.position / len(task.goal) if task.goal else None
        self._show(unsure=unsure, position=task.position + len(unsure), progress=progress, selections=len(self.choices))

    def _select(self, offer: Offer, first_flash: float) -> Steps:
        threads, settings = self.threads, self.settings
        if threads.is_uncalibrated:
            settings = replace(settings, max_repetitions=settings.calibration_repetitions)
        text = self.task.text.before_cursor + self._guidance.unsure
        loop = self._loop = SelectionLoop(offer, settings, threads.model, self._flashing, self._now, text)
        threads.decode(loop.start)
        message = self._guidance.before(offer, self.task.asleep, threads.is_uncalibrated)
        self._show_page(offer)
        self._show(phase=Phase.READING, cue=offer.target, message=message, notice=self._next_notice())
        yield from self._until(self._is_interrupted, first_flash - _GET_READY)
        self._show(about_to_flash=not self._is_interrupted())
        yield from self._until(self._is_interrupted, first_flash)
        yield from self._flash(loop)
        interrupted = loop.wants_flash
        self._end_flashing(interrupted)
        self._show(about_to_flash=False)
        if not threads.decodes:
            yield from self._until(lambda: interrupted, self._now + SETTLE)
            reason = Reason.INTERRUPTED if interrupted else Reason.OUT_OF_FLASHES
            loop.outcome = Outcome(self._now, None, loop.flashes, 0.0, reason)
        has_given_up = False
        while loop.outcome is None:
            if threads.acquisition.problem and not has_given_up:  # or the carer's keys would wait for the amplifier
                has_given_up = True
                threads.decode(SelectionEnd(self._now, True, threads.acquisition.ring.newest))
            phase, message = self._obstacle() or (Phase.DECIDING, self.view.message)
            self._show(phase=phase, message=message)
            yield self._now + POLL

    def _show_page(self, offer: Offer) -> None:
        self._show(matrix=offer.matrix, presentation=offer.presentation, title=offer.title, preview=offer.preview)
        self._show(asleep=offer.is_resting)

    def _flash(self, loop: SelectionLoop) -> Steps:
        """Onsets follow one schedule, so that small delays do not add up. After a large one it starts anew."""
        timing = self.timing.for_offer(loop.offer, self.threads.model)
        due = self._now
        while loop.wants_flash and not self._is_interrupted():
            self._unstamped = loop.next_flash(due)
            if self._unstamped:
                self._show(phase=Phase.FLASHING, lit=self._unstamped.keys)
                while self._unstamped:
                    yield self._now + 0.001
                if loop.flashes == 1 or self._onset - due > min(timing.flash, timing.gap) / 2:
                    due = self._onset
                yield from self._until(lambda: self.paused, due + timing.flash)
                self._show(lit=frozenset())
                yield self._now  # a dark frame, however late it is
            if not loop.was_quiet and loop.is_quiet(due):
                loop.was_quiet = True
                effects = self.task.quiet()
                loop.is_outdated = bool(effects)  # something is said, and the keys that withdraw it are wanted
                self._submit(effects)
            due += timing.interval(self._flashing.generator)
            yield from self._until(lambda: loop.outcome or self._is_interrupted(), due)

    def _end_flashing(self, interrupted: bool) -> None:
        if self._loop and not self._loop.has_ended:
            self.threads.decode(self._loop.end(self._now, interrupted))

    def _take_outcome(self) -> None:
        loop, self._loop = self._loop, None
        if loop is None or loop.outcome is None:
            return
        outcome, was_asleep = loop.outcome, self.task.asleep
        self._submit(self.task.take(loop.offer, outcome))
        if notice := self._guidance.after(loop.offer, outcome, falls_asleep=self.task.asleep and not was_asleep):
            self.tell(notice)
        if self.threads.decodes:
            self.threads.note(replace(outcome, time=self._now))
        if self.partner:
            self.partner.round_ended(outcome.reason is Reason.INTERRUPTED)
        if outcome.reason is not Reason.INTERRUPTED:
            self._obstacles.lacks_signal = outcome.reason is Reason.NO_SIGNAL

    def _take_carer_keys(self, record: Callable[[Marker], None]) -> None:
        while self._carer_keys:
            key = self._carer_keys.popleft()
            if key.action is Action.SLEEP and self.threads.is_uncalibrated:
                self.tell(CANNOT_SLEEP)
                continue
            effects = self.task.press(key)
            if effects or self.takes_typing:
                record(CarerKey(self._now, key))
            self._submit(effects)
            self._guidance.message = ""

    def close(self) -> None:
        self._end_flashing(interrupted=True)
        super().close()

    def _conclude(self) -> None:
        """After an error the conversation stays open, as after a crash, so that the next session can go on with all."""
        self._background.shutdown()
        self._take_decisions()
        self._take_outcome()
        self._take_carer_keys(self.threads.note)
        self._submit([] if self.error else self.task.end())
        self._carry_out(self._effects.flush())
        self._take_sounds()
        self._effects.finish()
        self._show(selections=len(self.choices))
        self._screen.ring(False)  # whoever closed the session takes up a call that stands
        self._deliveries.finish()
        for message in self._deliveries.failures():
            self.tell(message)
        self.threads.note(SessionEnd(self._now, self.threads.lost))
