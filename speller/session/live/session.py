"""The clock of a live session: wait, show, flash, decide, and again. It carries commands in and events out."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, assert_never

from acquisition import markers
from acquisition.markers import LATE, CarerKey, Marker, Means, Outcome, OwnKey, Reason, SelectionEnd
from acquisition.matrix import NO_KEYS, Action, Key
from acquisition.words import Words
from processing.decoding.events import Guesses, Learned
from speller.conversation import calls
from speller.conversation.effects import (
    AdjustTiming,
    Audience,
    Copy,
    Effect,
    KeepPhrase,
    Learn,
    Notice,
    Operate,
    Post,
    ReadOut,
    Rest,
    Ring,
    Say,
    Send,
)
from speller.conversation.keys.layouts import Offer
from speller.conversation.state import ring_for
from speller.conversation.tasks import Task
from speller.conversation.text import Authored, edit_between
from speller.language.translations import for_translation as N_
from speller.outputs import events
from speller.outputs.sinks import TERMINAL, Screen, Sink
from speller.session.base import POLL, DecodingSession
from speller.session.flashing.stimulus import Timing, timing_warning
from speller.session.live.guidance import CANNOT_SLEEP, FOUND, SETTLE, Guidance, Obstacle, first_obstacle
from speller.session.live.inputs import Inputs
from speller.session.live.partner import Partner
from speller.session.live.rounds import Rounds
from speller.session.live.saving import EffectQueue, Saving
from speller.session.selection_loop import SelectionLoop
from speller.session.threads import SessionThreads
from speller.session.view import Phase
from speller.session.watch import ANSWERED, LONG_PAUSE, ChosenRest, Watch
from speller.store.settings import Settings
from speller.store.subjects import Subject

Steps = Iterator[float]  # each value is the time at which to go on

_GET_READY = 0.6  # seconds before the first flash at which the screen shows that it is coming: time to fix the eyes
_TYPING_HINT = N_("Esc: stop · F2: sleep or wake · F3: speak · F4: type what was said · F5: pause · F6: long pause")


class LiveSession(DecodingSession):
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
        super().__init__(threads, settings, sinks, cleanup)
        self.task = task
        self.partner = partner or Partner()
        self._effects = EffectQueue(saving)
        self._guidance = Guidance(warning)
        self._watch = Watch(settings.call_after_s if task.is_conversation else 0, unable_since, task.unable_s)
        self._rounds = Rounds(threads, settings, self._watch)
        self._inputs = Inputs(settings, task)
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

    @property
    def spoken(self) -> list[str]:
        """The sentences that the voice has been given."""
        return self.observations.spoken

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

    def _obey(self, command: events.FromTheCarer | events.FromASink) -> None:
        match command:
            case events.Press(key):
                self._inputs.carer_keys.append(key)
            case events.Pause(is_on, is_long):
                self._show(is_paused=is_on)
                self._watch.carer_came(self._now)
                self._watch.grant_leave(LONG_PAUSE if is_on and is_long else 0.0)
            case events.CarerIsHere(answers):
                self._watch.carer_came(self._now, to_answer=answers and bool(self.task.call))
                if answers and self.task.call:
                    self._guidance.message = ANSWERED
                    self._show(message=self.view.message if self._obstacle() else ANSWERED)
                    self._submit(self.task.end_call())
            case events.CallCarer(reason):
                self._submit(self.task.call_carer(reason))
            case events.Hear(words):
                self.partner.hear(words, self._now)
            case events.Sounded(number, was_heard):
                if said := self.task.note_sound(number, was_heard):
                    self.threads.note(markers.Speech(self._now, said.text, was_heard, said.by_carer))
                    self._submit([])
            case events.CallNews(number, news):
                if self.task.call and number == self.task.call_number:
                    self._watch.news = news
            case events.Posted(receipt, has_gone):
                self._submit(self.task.note_posted(receipt, has_gone))
            case events.Received(sender, text, id_, sent):
                if effects := self.task.receive(sender, text, id_, sent):
                    self.partner.hear(text, self._now, is_shown=False)
                    self._submit(effects)
            case events.SetSpeed():
                pass
            case _:
                assert_never(command)

    def _obey_person(self, command: events.FromThePerson) -> None:
        match command:
            case events.SwitchMoved(is_down) if key := self._inputs.switch.move(is_down, self._now):
                if key.action is Action.CALL:
                    self._call_at_once(OwnKey(self._now, key, Means.SWITCH))
                else:
                    self._inputs.take_from_switch(key)
            case events.Click(key, place) if self.view.takes_clicks:
                if place is None:
                    self._call_at_once(OwnKey(self._now, key, Means.CLICK))
                elif not (self._obstacle() or self.threads.is_uncalibrated):
                    self._inputs.take_click(key, place, self._now)

    def _call_at_once(self, marker: OwnKey) -> None:
        """It waits for no round, and the page stays as it is."""
        self.threads.note(marker)
        self._submit(self.task.call_carer(calls.BY_THE_PERSON))

    def _announce(self, notice: Notice) -> None:
        self._guidance.see_notice(notice)
        if notice.audience is Audience.PERSON:
            self._sinks.send(notice)
        else:
            super()._announce(notice)

    def _step(self) -> float:
        self.threads.check()
        self._take_decisions()
        if news := self._guidance.signal_news(self.threads.acquisition.problem):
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

    def _keep_watch(self) -> None:
        if not self.task.is_conversation:  # a carer is there
            return
        watch = self._watch
        watch.begin(self._now)
        watch.follow_rest(self._now, is_wanted=self.task.asleep and not (self.task.call or self.view.is_paused))
        if obstacle := self._obstacle():
            watch.hinder(obstacle.reason_to_call)
        if self._now >= watch.due and not self.task.call:
            self._submit(self.task.call_carer(watch.reason))
        self._show(call_status=watch.status(bool(self.view.call), self._surroundings.is_chime_silent))
        if not self.view.lit and (pulse := watch.pulse(self._now, bool(self.task.call))):
            self._sinks.send(pulse)
            if self.task.note_unable(watch.seconds_to_keep(self._now, self.task.unable_s)):
                self._submit([])

    def _submit(self, effects: Sequence[Effect]) -> None:
        self._effects.add(effects, self._now)

    def _carry_out(self, effects: Iterable[Effect]) -> None:
        for effect in effects:
            match effect:
                case Say():
                    self.spoken.append(effect.words)
                    if not self._sinks.send(effect) and effect.is_last:
                        self.command(events.Sounded(effect.number, was_heard=False))
                case Ring(reason):
                    if reason and ANSWERED in (self._guidance.message, self.view.message):  # of the call before
                        self._guidance.message = ""
                        self._show(message="")
                    self._show(call=reason)
                    self._watch.news = self._watch.news if reason else ""
                    self._ring(reason)
                    self.threads.note(markers.Call(self._now, reason))
                    self._announce(Notice(calls.in_words(reason), Audience.OPERATOR))
                case Send(text, _, behind, by_carer):
                    before, after = Authored(self.view.text, self.view.by_carer), Authored(text, by_carer)
                    if after != before:
                        self.threads.note(edit_between(self._now, before, after))
                        self._sinks.send(effect)
                    self._show(text=text, by_carer=by_carer, behind=behind, unsure=self._guidance.unsure)
                case AdjustTiming(wish):
                    self.settings = self.settings.adjusted(wish)
                    interval = Timing.of(self.settings, self._rounds.refresh_rate).mean_interval
                    self._guidance.see_timing(interval, self.settings.pause_s)
                    self._sinks.send(events.TimingChanged(wish, self.settings, self.threads.model))
                case Rest(minutes):
                    self._watch.rest = ChosenRest(minutes, self._now)
                    self.tell(self._watch.rest.for_the_carer, Audience.OPERATOR)
                case Copy() | KeepPhrase() | Post() | ReadOut() | Operate():
                    self._sinks.send(effect)
                case Notice():
                    self._announce(effect)
                case Learn():
                    pass  # it goes with the journal, whose receipt keeps it from being learned twice
                case _:
                    assert_never(effect)
        if self._effects.is_empty and not self.view.lit:  # once the journal has it, and never at a flash's cost
            said, ring = self.task.said, self._sinks.ring
            self._show(said=said)
            if self.view.call and said and ring and said.quoted != ring.words:
                self._ring(self.view.call)

    def _ring(self, reason: str) -> None:
        self._sinks.send(ring_for(reason, self.task.call_number, self.task.said))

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

    def _obstacle(self) -> Obstacle | None:
        if rest := self._watch.rest:
            return Obstacle(Phase.PAUSED, rest.message(self._now, bool(self.settings.switch)))
        return first_obstacle(self.threads, self.view.is_paused, self._surroundings.is_covered)

    def _is_interrupted(self) -> bool:
        if self._inputs.want_a_turn or self._obstacle() or self.partner.is_drafting:
            return True
        loop = self._rounds.loop
        return loop is not None and (loop.is_outdated or self._has_been_asked(loop))

    def _has_been_asked(self, loop: SelectionLoop) -> bool:
        """The word keys change for a question only while the person is seen not to be after one."""
        return self.partner.may_restart_round and loop.is_still_quiet() and self.task.awaits_new_sentence

    def _hold(self) -> Steps:
        """Until flashing may begin. The carer's keys and a new recording file take effect here, between selections."""
        while True:
            self._take_own_key(self.threads.decode)
            self._take_carer_keys(self.threads.decode)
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
