"""Runs a session on a screen: the matrix window, or the terminal."""

import time
from dataclasses import replace

from acquisition.lsl.library import now
from speller.cli.terminal import say
from speller.desktop.display import require_display
from speller.desktop.interrupts import interrupts
from speller.desktop.watchdog import Watchdog
from speller.measuring.calibration.learning_curve import LearningCurve
from speller.session.base import Session
from speller.session.live.obstacles import CallWhileWaiting
from speller.session.starting.plans import Plan
from speller.session.starting.sources import StreamFinder
from speller.session.view import Phase


def run_session(session: Session, headless: bool, operator: bool = False, curve: LearningCurve | None = None) -> None:
    narrator = _Narrator(session)
    with interrupts() as interrupted, Watchdog() as watchdog:

        def on_slack() -> None:
            watchdog.feed()
            narrator.catch_up()

        try:
            if headless:
                session.start()
                while session.view.phase is not Phase.FINISHED and not interrupted.is_set():
                    due = session.tick(now())
                    session.shown(now())
                    on_slack()
                    time.sleep(max(due - now(), 0))
            else:
                from speller.ui.application import show_session

                show_session(session, interrupted, on_slack, operator, curve)
        finally:
            session.close()
            narrator.catch_up()


def wait_for_stream(name: str | None, plan: Plan, headless: bool) -> Plan | None:
    """However long it takes. Gives the plan with the call that is then unanswered, or None if someone gave up."""
    say("Waiting for the amplifier.")
    finder = StreamFinder()
    finder.start()

    call = CallWhileWaiting(plan.settings.call_after_s, plan.call)

    def has_come() -> bool:
        finder.check()
        before = call.reason
        call.follow(time.monotonic())
        if call.reason != before:
            say(call.reason)
        return finder.sees(name)

    try:
        with interrupts() as interrupted:
            if headless:
                while not (has_come() or interrupted.wait(0.1)):
                    pass
            else:
                require_display()
                from speller.ui.application import show_waiting

                show_waiting(has_come, plan, call, interrupted)
            return None if interrupted.is_set() else replace(plan, call=call.reason)
    finally:
        finder.stop()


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
