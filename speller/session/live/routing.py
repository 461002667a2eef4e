"""What a live session does about each command that comes in, and with each effect that goes out."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import assert_never

from acquisition import markers
from acquisition.errors import SpellerError
from acquisition.markers import Means, OwnKey
from acquisition.matrix import Action
from acquisition.words import Words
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
from speller.conversation.state import ring_for
from speller.conversation.tasks import Task
from speller.conversation.text import Authored, edit_between
from speller.outputs import events
from speller.outputs.sinks import Sink
from speller.session.base import DecodingSession
from speller.session.flashing.stimulus import Timing
from speller.session.live.guidance import Guidance, Obstacle, first_obstacle
from speller.session.live.inputs import Inputs
from speller.session.live.partner import Partner
from speller.session.live.rounds import Rounds
from speller.session.live.saving import EffectQueue, Saving
from speller.session.threads import SessionThreads
from speller.session.view import Phase
from speller.session.watch import ANSWERED, LONG_PAUSE, ChosenRest, Watch
from speller.store.settings import Settings


class RoutingSession(DecodingSession):
    """The half of a `LiveSession` that never waits. What has to wait for the end of a round is left in `Inputs`."""

    def __init__(
        self,
        threads: SessionThreads,
        settings: Settings,
        task: Task,
        watch: Watch,
        *,
        saving: Saving | None,
        sinks: Sequence[Sink],
        partner: Partner | None,
        warning: str,
        cleanup: contextlib.ExitStack | None,
    ) -> None:
        super().__init__(threads, settings, sinks, cleanup)
        self.task = task
        self.partner = partner or Partner()
        self._effects = EffectQueue(saving)
        self._guidance = Guidance(warning)
        self._watch = watch
        self._rounds = Rounds(threads, settings, self._watch)
        self._inputs = Inputs(settings, task)
        self._show(is_paused=threads.laboratory.has_paused)

    @property
    def spoken(self) -> list[str]:
        """The sentences that the voice has been given."""
        return self.observations.spoken

    def _obstacle(self) -> Obstacle | None:
        if rest := self._watch.rest:
            return Obstacle(Phase.PAUSED, rest.message(self._now, bool(self.settings.switch)))
        return first_obstacle(self.threads, self.view.is_paused, self._surroundings.is_covered)

    def _obey(self, command: events.FromTheCarer | events.FromASink) -> None:
        match command:
            case events.Press(key):
                self._inputs.carer_keys.append(key)
            case events.Pause(is_on, is_long):
                self._pause(is_on, by_script=False)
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

    def _obey_script(self, command: events.FromAScript) -> None:
        """It never tells the watch that somebody is there, so a pause that a script forgets calls the carer."""
        match command:
            case events.ScriptPause(is_on) if not self.view.is_paused or self.threads.laboratory.has_paused:
                self._pause(is_on, by_script=True)
            case events.ScriptPause(is_on=False):
                self.tell(Words("The script cannot end a pause that was made at the keyboard. F5 does."))
            case events.SetTargets(text):
                try:
                    self._inputs.targets = self.task.targets_for(text)
                except SpellerError as error:
                    self.tell(Words("The script's target is not set. {cause}", cause=error))

    def _pause(self, is_on: bool, by_script: bool) -> None:
        self.threads.laboratory.has_paused = is_on and by_script
        if is_on != self.view.is_paused:
            self.threads.note(markers.Pause(self._now, is_on, by_script))
            self._show(is_paused=is_on)
            if by_script:
                self.tell(Words("The script has paused.") if is_on else Words("The script goes on."), Audience.OPERATOR)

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
