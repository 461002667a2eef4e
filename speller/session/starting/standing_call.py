"""The call to the carer while no session runs: before the headset has come, or after an error."""

from acquisition.errors import SpellerError
from speller.conversation.calls import NO_HEADSET, STOPPED_BY_ERROR, LossWatch
from speller.conversation.said import Said, said_in
from speller.conversation.state import State
from speller.desktop.watchdog import is_supervised
from speller.session.base import Session
from speller.store.journal import Journal, change_journal
from speller.store.log import log, log_error
from speller.store.subjects import Subject


class StandingCall:
    """It lives in the subject's journal, so the next session takes it up if nobody has answered by then."""

    def __init__(
        self, subject: Subject, reason: str, call_after: float = 0, language: str = "en", said: Said | None = None
    ) -> None:
        self.reason = reason
        self.said = said if reason else None  # before the call, or during it
        self._subject = subject
        self._watch = LossWatch(call_after, language)

    @classmethod
    def left_by(cls, subject: Subject) -> "StandingCall":
        journal = Journal(subject)
        state = journal.read() if journal.exists else State()
        return cls(subject, state.call, said=said_in(state))

    @classmethod
    def after(cls, session: Session) -> "StandingCall | None":
        """The call that a session's end leaves ringing, or that the error which ended it makes."""
        if session.subject is None:
            return None
        call = cls(session.subject, session.view.call, said=session.view.said)
        if session.error and session.settings.call_on_error and not is_supervised():
            call.begin(STOPPED_BY_ERROR)
        return call if call.reason else None

    def begin(self, reason: str) -> None:
        self._keep(self.reason or reason)

    def answer(self) -> None:
        if self.reason:
            self._keep("")

    def wait_for_headset(self, now: float) -> None:
        if self._watch.calls(now, is_gone=True):
            self.begin(NO_HEADSET)

    def status(self, is_silent: bool) -> str:
        return self._watch.status(bool(self.reason), is_silent)

    def _keep(self, reason: str) -> None:
        def change(state: State) -> None:
            state.set_call(reason)

        self.reason = reason
        log(reason or "The call has ended.")
        try:
            if self._subject.exists:
                change_journal(self._subject, change)
        except SpellerError as error:  # the call rings all the same
            log_error(error)
