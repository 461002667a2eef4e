"""Runs a session on a screen: the matrix window, or the terminal."""

import contextlib
import threading
import time

from acquisition.errors import explain
from acquisition.lsl.library import now
from speller.cli.terminal import say
from speller.conversation.effects import Notice
from speller.desktop.environment import interrupts, require_display
from speller.measuring.calibration.method import LearningCurve
from speller.outputs.events import Chosen, Event, Stop
from speller.outputs.sinks import Screen, Sink
from speller.session.base import Session
from speller.session.standby import Standby
from speller.session.unattended import is_supervised
from speller.session.unattended.link import SupervisorLink, report_carers_stop
from speller.session.view import Phase


class Narrator(Sink):
    takes = (Notice, Chosen)

    def take(self, event: Event) -> None:
        match event:
            case Notice(message):
                say(message)
            case Chosen(choice, text):
                say(f"{choice.key:<12} {choice.flashes:3} flashes {choice.probability:7.1%}   {text[-50:]}")


def run_session(session: Session, headless: bool, operator: bool = False, curve: LearningCurve | None = None) -> bool:
    """Returns whether it ran to its own end, and was not stopped."""
    sinks: list[Sink] = [Narrator(), SupervisorLink()] if is_supervised() else [Narrator()]
    with interrupts(on_ctrl_c=lambda: session.command(Stop())) as interrupted:
        is_stopped = False
        try:
            if headless:
                _run_in_terminal(session, sinks, interrupted)
            else:
                require_display()
                from speller.ui.application import show_session

                if is_stopped := show_session(session, sinks, interrupted, operator, curve):
                    report_carers_stop()
        finally:
            if session.error or is_stopped or interrupted.is_set() or not isinstance(session, Standby):
                _take_up_call(session, headless, interrupted)
        return not (is_stopped or interrupted.is_set())


def _run_in_terminal(session: Session, sinks: list[Sink], interrupted: threading.Event) -> None:
    with contextlib.closing(session):
        session.start(Screen(sinks=sinks))
        while session.view.phase is not Phase.FINISHED and not interrupted.is_set():
            due = session.tick(now())
            session.shown(now())
            time.sleep(max(due - now(), 0))


def _take_up_call(session: Session, headless: bool, interrupted: threading.Event) -> None:
    """A supervised program that has failed ends at once, since its next start gives the person the keys back."""
    if (session.error and is_supervised()) or (standby := Standby.after(session)) is None:
        return
    if not (headless or interrupted.is_set()):
        from speller.ui.application import call_until_answered

        call_until_answered(standby, explain(session.error) if session.error else "", interrupted)
    standby.close()
    if standby.view.call:
        say(f"{standby.view.call} Nobody has answered, so the call goes on in the next session.")
