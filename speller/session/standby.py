"""The watch and the call while there is no EEG: before the headset has come, after an error, between two starts."""

import math
import time
from collections.abc import Callable, Sequence

from acquisition.errors import SpellerError
from acquisition.matrix import NO_KEYS
from speller.contact.setting_up import call_sinks, usable_addresses
from speller.conversation import calls
from speller.conversation.effects import Audience, Notice
from speller.conversation.keys.layouts import CALL, in_language
from speller.conversation.state import State, ring_for, said_in
from speller.outputs.events import CallCarer, CallNews, CarerIsHere, Click, FromASink, FromTheCarer, FromThePerson
from speller.outputs.sinks import TERMINAL, Screen, Sink
from speller.session.base import POLL, Session
from speller.session.switch import Switch
from speller.session.view import Phase
from speller.session.watch import Watch
from speller.store.journal import Journal, change_journal
from speller.store.log import log_error
from speller.store.settings import Settings
from speller.store.subjects import Subject


class Standby(Session):
    """A session without keys. Its call is in the subject's journal, so the next session takes it up if it stands.

    `awaited` says what it is waiting for, and nothing once that has come, which ends it. If that takes too long, it
    calls for the `reason`. Without a subject it only waits. `unable_since` is by `time.monotonic`.
    """

    def __init__(
        self,
        subject: Subject | None,
        settings: Settings,
        reason: str = calls.NOT_RUNNING,
        *,
        awaited: Callable[[], str] = lambda: " ",
        unable_since: float = math.inf,
        shows_text: bool = False,
        sinks: Sequence[Sink] = (),
    ) -> None:
        super().__init__(settings, sinks)
        if subject:
            self._sinks.add(call_sinks(subject, usable_addresses(subject, self.tell)))
        self._subject = subject
        self._reason = reason
        self._awaited = awaited
        self._switch = Switch(settings, is_wanted=subject is not None)
        state = Journal(subject).read() if subject and Journal(subject).exists else State()
        self._call_number = state.calls_made
        self._watch = Watch(settings.call_after_s if subject else 0, unable_since, state.unable_s)
        self._show(matrix=NO_KEYS, text=state.last_message.text.value if shows_text else "", call=state.call)
        self._show(said=said_in(state) if state.call else None, takes_clicks=settings.clicks and subject is not None)

    @classmethod
    def after(cls, session: Session) -> "Standby | None":
        """For the call that a session's end leaves ringing, or that the error which ended it makes."""
        if session.subject is None:
            return None
        standby = cls(session.subject, session.settings)
        is_error = session.error and session.settings.call_on_error
        standby._show(said=session.view.said)  # from the view, since the disk may be what has failed
        standby._set_call(session.view.call or (calls.STOPPED_BY_ERROR if is_error else ""))
        return standby if standby.view.call else None

    @property
    def subject(self) -> Subject | None:
        return self._subject

    @property
    def unable_since(self) -> float:
        """For whoever keeps the watch next."""
        return time.monotonic() - (self._now - self._watch.last_chance)

    def start(self, screen: Screen = TERMINAL) -> None:
        super().start(screen)
        self._ring()

    def _obey(self, command: FromTheCarer | FromASink) -> None:
        if isinstance(command, CallCarer):
            self._set_call(self.view.call or command.reason)
        elif isinstance(command, CallNews) and command.number == self._call_number:
            self._watch.news = command.news
        elif isinstance(command, CarerIsHere):
            self._watch.carer_came(self._now, to_answer=command.answers)
            self._set_call("" if command.answers else self.view.call)

    def _obey_person(self, command: FromThePerson) -> None:
        if self.view.takes_clicks if isinstance(command, Click) else self._switch.move(command.is_down, self._now):
            self._set_call(calls.BY_THE_PERSON)

    def _step(self) -> float:
        self._show_switch(self._switch, [in_language(CALL, self.settings.language)])
        watch = self._watch
        watch.begin(self._now)
        watch.hinder(self._reason)
        if self._now >= watch.due and not self.view.call:
            self._set_call(watch.reason)
        if pulse := watch.pulse(self._now, bool(self.view.call)):
            self._sinks.send(pulse)
        status = watch.status(bool(self.view.call), self._surroundings.is_chime_silent)
        message = self._awaited() or (self.view.message if self.view.scan else "")  # a call is not cut short
        self._show(phase=Phase.WAITING if message else Phase.FINISHED, message=message, call_status=status)
        return self._now + 5 * POLL

    def close(self) -> None:
        self._obey_commands()
        super().close()

    def _ring(self) -> None:
        self._sinks.send(ring_for(self.view.call, self._call_number, self.view.said))

    def _set_call(self, reason: str) -> None:
        if reason == self.view.call:
            return
        if not self.view.call:
            self._call_number, self._watch.news = self._call_number + 1, ""
        try:
            if self._subject and self._subject.exists:
                change_journal(self._subject, lambda state: state.set_call(reason))
        except SpellerError as error:  # the call rings all the same
            log_error(error)
        self._show(call=reason, said=self.view.said if reason else None)
        self._ring()
        self._announce(Notice(calls.in_words(reason), Audience.OPERATOR))
