"""Runs a session on a screen: the matrix window, or the terminal."""

import time

from acquisition.lsl.library import now
from speller.cli.terminal import say
from speller.desktop.display import require_display
from speller.desktop.interrupts import interrupts
from speller.session.base import Session
from speller.session.lookout import Lookout
from speller.session.view import Phase
from speller.store.settings import Settings
from speller.training.learning_curve import LearningCurve


def run_session(session: Session, headless: bool, operator: bool = False, curve: LearningCurve | None = None) -> None:
    narrator = _Narrator(session)
    with interrupts() as interrupted:
        try:
            if headless:
                session.start()
                while session.view.phase is not Phase.FINISHED and not interrupted.is_set():
                    due = session.tick(now())
                    session.shown(now())
                    narrator.catch_up()
                    time.sleep(max(due - now(), 0))
            else:
                from speller.ui.application import show_session

                show_session(session, interrupted, narrator.catch_up, operator, curve)
        finally:
            session.close()
            narrator.catch_up()


def wait_for_stream(name: str | None, text: str, settings: Settings, headless: bool) -> bool:
    """However long it takes. False if someone gave up."""
    say("Waiting for the amplifier.")
    lookout = Lookout()
    lookout.start()

    def has_come() -> bool:
        lookout.check()
        return lookout.sees(name)

    try:
        with interrupts() as interrupted:
            if not headless:
                require_display()
                from speller.ui.application import show_waiting

                return show_waiting(has_come, text, settings, interrupted)
            while not has_come():
                if interrupted.wait(0.1):
                    return False
            return True
    finally:
        lookout.stop()


class _Narrator:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._choices = 0
        self._notice: object = None
        self._warning = ""

    def catch_up(self) -> None:
        session = self._session
        if session.notices and session.notices[-1] is not self._notice:
            notices = list(session.notices)
            told = next((place + 1 for place, notice in enumerate(notices) if notice is self._notice), 0)
            say("\n".join(notice.message for notice in notices[told:]))
            self._notice = notices[-1]
        if session.view.warning not in ("", self._warning):
            say(f"Warning: {session.view.warning}")
        self._warning = session.view.warning
        for choice in session.choices[self._choices : session.view.selections]:
            say(f"{choice.key:<12} {choice.flashes:3} flashes {choice.probability:7.1%}   {session.view.text[-50:]}")
        self._choices = session.view.selections
