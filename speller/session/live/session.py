"""The clock of a live session: wait, show, flash, decide, and again."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from acquisition import markers
from acquisition.markers import LATE, CarerKey, Marker, Outcome, OwnKey, Reason, SelectionEnd
from acquisition.matrix import NO_KEYS, Action, Key
from acquisition.words import Words
from processing.decoding.events import Guesses, Learned
from speller.conversation import calls
from speller.conversation.effects import Audience
from speller.conversation.keys.layouts import Offer
from speller.conversation.tasks import Task
from speller.language.translations import for_translation as N_
from speller.outputs import events
from speller.outputs.sinks import TERMINAL, Screen, Sink
from speller.session.base import POLL
from speller.session.flashing.stimulus import timing_warning
from speller.session.live.guidance import CANNOT_SLEEP, FOUND, SETTLE, Obstacle
from speller.session.live.partner import Partner
from speller.session.live.routing import RoutingSession
from speller.session.live.saving import Saving
from speller.session.selection_loop import SelectionLoop
from speller.session.threads import SessionThreads
from speller.session.view import Phase
from speller.session.watch import Watch
from speller.store.settings import Settings
from speller.store.subjects import Subject

Steps = Iterator[float]  # each value is the time at which to go on

_GET_READY = 0.6  # seconds before the first flash at which the screen shows that it is coming: time to fix the eyes
_TYPING_HINT = N_("Esc: stop · F2: sleep or wake · F3: speak · F4: type what was said · F5: pause · F6: long pause")


class LiveSession(RoutingSession):
    """`is_over` is asked before each selection. `unable_since`, by `time.monotonic`, carries on an earlier watch."""

    def __init__(
        self,
        threads: SessionThreads,
        settings: Settings,
        task: Task,
        *,
        saving: Saving | None = None,
        sinks: Sequence[Sink] = (),
        partner: Partner | None = None,
        is_over: Callable[["LiveSession"], bool] = lambda session: False,
        unable_since: float = math.inf,
        warning: str = "",
        cleanup: contextlib.ExitStack | None = None,
    ) -> None:
        watch = Watch(settings.call_after_s if task.is_conversation else 0, unable_since, task.unable_s)
        super().__init__(
            threads,
            settings,
            task,
            watch,
            saving=saving,
            sinks=sinks,
            partner=partner,
            warning=warning,
            cleanup=cleanup,
        )
        self._steps = self._run(is_over)
        self._show(goal=task.goal, text=task.text.value, by_carer=task.text.by_carer, behind=task.text.behind)
        self._show(call=task.call, said=task.said, takes_clicks=settings.clicks and task.is_conversation)
        self._show(hides_text=not task.aids.feedback)
        self._show_page(task.first_page())

    @property
    def subject(self) -> Subject | None:
        return self._effects.saving.subject if self._effects.saving else None

    @property
    def person(self) -> Subject | None:
        return self.threads.files.subject if self.threads.files else None

    @property
    def needs_to_be_seen(self) -> bool:
        return not self.threads.acquisition.description.simulated

    @property
    def hint(self) -> str:
        return _TYPING_HINT if self.task.is_conversation else super().hint

    def start(self, screen: Screen = TERMINAL) -> None:
        super().start(screen)
        self._rounds.refresh_rate = screen.refresh_rate
        typing = self._rounds.timing_for(replace(self.task.first_page(), is_resting=False), self.settings)
        if self.threads.model and (warning := timing_warning(self.threads.model, typing.mean_interval)):
            self.tell(warning)
        self._cleanup.callback(self.partner.stop)
        self.partner.start()
        self._submit(self.task.begin())

    def shown(self, time: float) -> None:
        if flash := self._rounds.stamp(time, can_guess=not self._guidance.is_hopeless):
            self.observations.flashes += 1
            self.observations.late += flash.lateness > LATE

    def _step(self) -> float:
        self.threads.check()
        self._take_decisions()
        if news := self._guidance.signal_news(self.threads.acquisition.problem):
            self.tell(news, Audience.OPERATOR)
        if news := self._guidance.waiting_news(self._obstacle(), self._now):
            self.tell(news, Audience.OPERATOR)
        self._keep_watch()
        for message in self.partner.poll(self._now):
            self.tell(message)
        due = next(self._steps, None)
        self._carry_out(self._effects.due(self._now))
        if self._inputs.switch.is_on and not self.view.lit:
            self._show_switch(self._inputs.switch, self._switch_keys())
        warning = self._effects.warning or self.threads.warning or self._guidance.warning
        if warning and warning != self.view.warning:
            self.tell(Words("Warning: {warning}", warning=warning), Audience.OPERATOR)
        self._show(warning=warning)
        if due is None:
            self._show(phase=Phase.FINISHED)
        return min(due or self._now, self._now + POLL)

    def _switch_keys(self) -> list[Key]:
        """There are none until the round has ended, since flashes that are still being scored may yet choose a key."""
        is_held = self._obstacle() is not None or self.threads.is_uncalibrated
        if self._rounds.loop and not is_held:
            return []
        return self._inputs.switch_keys(can_type=not is_held, can_wake=not self.view.is_paused)

    def _take_decisions(self) -> None:
        for event in self._results(self.threads.take_events(self._now)):
            self._rounds.take(event, self._now)
            if isinstance(event, Guesses):
                if self._guidance.see_guesses(event):  # there is no call key yet
                    self._submit(self.task.call_carer(calls.NEEDS_CALIBRATION))
                if event.sure:
                    self._submit(self.task.confirm([key for key in event.keys if key], event.rounds))
                    self.tell(FOUND)
            elif isinstance(event, Learned) and event.lasting:
                self._sinks.send(events.ModelLearned(event.model))

    def _next_offer(self) -> Offer | None:
        if self.threads.is_uncalibrated:
            return self.task.first_offer(self._guidance.unsure, self._guidance.rounds)
        return self.task.offer()

    def _run(self, is_over: Callable[["LiveSession"], bool]) -> Steps:
        while not is_over(self):
            yield from self._hold()
            began = self._now
            preparing = self.threads.next_prior.submit(self._next_offer)
            yield from self._until(preparing.done)
            if (offer := preparing.result()) is None:
                yield from self._until(self._is_interrupted, self._now + self.task.aids.last_look_s)
                return
            yield from self._select(offer, max(began + self.settings.pause_s, self._now + self.settings.pause_s / 2))
            self._take_outcome()
            yield from self._catch_up()
            self._sinks.send(events.RoundEnded(self.threads.written_recordings))
        self._submit(self.task.finish_speaking())
        self.command(events.Stop())

    def _until(self, is_met: Callable[[], Any], deadline: float = math.inf) -> Steps:
        while not is_met() and self._now < deadline:
            yield deadline

    def _is_interrupted(self) -> bool:
        if self._inputs.want_a_turn or self._obstacle() or self.partner.is_drafting:
            return True
        loop = self._rounds.loop
        if loop and self._inputs.targets and not loop.flashes:  # once they have begun, those are for the next round
            return True
        return loop is not None and (loop.is_outdated or self._has_been_asked(loop))

    def _has_been_asked(self, loop: SelectionLoop) -> bool:
        """The word keys change for a question only while the person is seen not to be after one."""
        return self.partner.may_restart_round and loop.is_still_quiet() and self.task.awaits_new_sentence

    def _hold(self) -> Steps:
        """Until flashing may begin. The carer's keys and a new recording file take effect here, between selections."""
        while True:
            self._take_own_key(self.threads.decode)
            self._take_carer_keys(self.threads.decode)
            self._take_targets()
            yield from self._catch_up()
            self.threads.begin_file_if_due(self._now, self.task)
            self._take_partners_words()
            obstacle = self._obstacle()
            if obstacle is None and not (self.partner.is_drafting or self._inputs.want_a_turn):
                return
            if self._watch.rest:
                self._show(matrix=NO_KEYS, asleep=True, title="", preview="", notice=self._watch.rest.for_the_carer)
            elif self.task.asleep != self.view.asleep or self.view.matrix is NO_KEYS:
                self._show(notice="")
                self._show_page(self.task.first_page())
            phase, message, _ = obstacle or Obstacle(Phase.READING, "")
            self._show(phase=phase, message=message, cue=None)
            yield self._now + POLL

    def _take_targets(self) -> None:
        targets, self._inputs.targets = self._inputs.targets, []
        if targets:
            unused = len(targets) - self.task.cue(targets, self.task.position + len(self._guidance.unsure))
            self._show(goal=self.task.goal)
            self.tell(Words("The script has made the text to copy “{goal}”.", goal=self.task.goal), Audience.OPERATOR)
            if unused:
                self.tell(Words("The script's targets go {count} past the session's last selection.", count=unused))

    def _take_partners_words(self) -> None:
        """The screen shows them only now, since drawing it anew between flashes might delay one."""
        partner = self.partner
        for words in partner.take():
            self.task.hear(words)
            if self.settings.keep_heard:
                self.threads.note(markers.Heard(self._now, words))
        draft = partner.draft if partner.is_drafting else None
        self._show(heard=partner.latest, draft=draft, listening=partner.is_listening)

    def _catch_up(self) -> Steps:
        """Until the screen shows the task as it stands."""
        while not self._effects.is_empty:
            self._carry_out(self._effects.due(self._now))
            if not self._effects.is_empty:
                yield self._now + POLL / 4
        task, unsure = self.task, self._guidance.unsure
        progress = task.position / len(task.goal) if task.goal else None
        self._show(unsure=unsure, position=task.position + len(unsure), progress=progress)
        self._show_choices()

    def _select(self, offer: Offer, first_flash: float) -> Steps:
        threads = self.threads
        text = self.task.text.before_cursor + self._guidance.unsure
        loop = self._rounds.open(offer, self.settings, text, self._now, first_flash)
        message = self._guidance.before(offer, self.task.asleep, threads.is_uncalibrated)
        self._show_page(offer)
        self._inputs.see_offer(offer, self._now)
        notice = self._guidance.next_notice() if self.task.aids.notices else ""
        self._show(phase=Phase.READING, cue=offer.target, message=message, notice=notice)
        yield from self._until(self._is_interrupted, first_flash - _GET_READY)
        self._show(about_to_flash=not self._is_interrupted())
        if not self.task.aids.lasting_cue:  # it goes early, since its going evokes a response too
            yield from self._until(self._is_interrupted, first_flash - min(_GET_READY, self.settings.pause_s / 3))
            self._show(cue=None)
        yield from self._until(self._is_interrupted, first_flash)
        yield from self._flash(loop)
        interrupted = loop.wants_flash
        self._rounds.end_flashing(self._now, interrupted)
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
            phase, message, _ = self._obstacle() or Obstacle(Phase.DECIDING, self.view.message)
            self._show(phase=phase, message=message)
            yield self._now + POLL

    def _show_page(self, offer: Offer) -> None:
        self._show(matrix=offer.matrix, presentation=offer.presentation, title=offer.title, preview=offer.preview)
        self._show(asleep=offer.is_resting)

    def _flash(self, loop: SelectionLoop) -> Steps:
        """Onsets follow one schedule, so that small delays do not add up. After a large one it starts anew."""
        rounds, timing = self._rounds, self._rounds.timing
        due = self._now
        while loop.wants_flash and not self._is_interrupted():
            rounds.unstamped = loop.next_flash(due)
            if rounds.unstamped:
                self._show(phase=Phase.FLASHING, lit=rounds.unstamped.keys)
                while rounds.unstamped:
                    yield self._now + 0.001
                if loop.flashes == 1 or rounds.onset - due > min(timing.flash, timing.gap) / 2:
                    due = rounds.onset
                yield from self._until(lambda: self.view.is_paused, due + timing.flash)
                self._show(lit=frozenset())
                yield self._now  # a dark frame, however late it is
            if rounds.are_usable and loop.becomes_quiet(due):
                effects = self.task.quiet()
                loop.is_outdated = bool(effects)  # something is said, and the keys that withdraw it are wanted
                self._submit(effects)
            due += timing.interval(rounds.flashing.generator)
            yield from self._until(lambda: loop.outcome or self._is_interrupted(), due)

    def _take_outcome(self) -> None:
        if (ended := self._rounds.close(self._now)) is None:
            return
        offer, outcome = ended
        was_asleep = self.task.asleep
        self._inputs.see_round(offer, outcome, self.observations.posterior)
        self._submit(self.task.take(offer, outcome))
        if notice := self._guidance.after(offer, outcome, falls_asleep=self.task.asleep and not was_asleep):
            self.tell(notice)
        if self.threads.decodes:
            self.threads.note(replace(outcome, time=self._now))
        self.partner.round_ended(outcome.reason is Reason.INTERRUPTED)

    def _take_own_key(self, record: Callable[[Marker], None]) -> None:
        if own := self._inputs.take_own():
            record(OwnKey(self._now, own.key, own.means))
            self._guidance.see_key(own.key)
            self._submit(self._inputs.apply(own))
            if own.shows_a_chance and self._watch.reason != calls.SIGNAL_UNUSABLE:
                self._watch.had_chance(self._now)

    def _take_carer_keys(self, record: Callable[[Marker], None]) -> None:
        while self._inputs.carer_keys:
            key = self._inputs.carer_keys.popleft()
            if key.action is Action.SLEEP and self.threads.is_uncalibrated:
                self.tell(CANNOT_SLEEP)
                continue
            self._inputs.see_key(key)
            effects = self.task.press(key)
            if effects or self.task.is_conversation:
                record(CarerKey(self._now, key))
            self._submit(effects)
            self._guidance.message = ""

    def close(self) -> None:
        self._rounds.end_flashing(self._now, interrupted=True)
        super().close()

    def _conclude(self) -> None:
        """After an error the conversation stays open, as after a crash, so that the next session can go on with all."""
        self._obey_commands()
        self._take_decisions()
        self._take_outcome()
        self._take_own_key(self.threads.note)
        self._take_carer_keys(self.threads.note)
        self._submit([] if self.error else self.task.end())
        self._carry_out(self._effects.flush())
        self._show_choices()
        self._sinks.drain()
        self._obey_commands()
        self._effects.finish()
        self.threads.note(markers.SessionEnd(self._now, self.threads.lost))
