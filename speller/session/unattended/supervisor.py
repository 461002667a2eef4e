"""Starts a session's process again whenever it ends or hangs, and keeps the watch whenever that process does not."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable

from acquisition.live.child_process import FIRST_PAUSE, ChildProcess
from acquisition.words import Words
from speller.conversation.calls import KEEPS_FAILING
from speller.outputs.events import CallCarer
from speller.session.standby import Standby
from speller.store.log import log

PATIENCE_VARIABLE = "SPELLER_WATCHDOG"
_HUNG = 60.0  # seconds of silence; far longer than any step of a session, even on a computer that is swapping
_HUNG_WHEN_DUE = 5.0  # the same, once the call is due that the session should have made
_FIRST_START = 30.0  # seconds that the program may take to load before the watch begins
_SETTLED = 120.0  # seconds that a run has to last for its crash to count as a first one
_TRIES = 3  # in a row, before the carer is called; one or two may be bad luck
_ENDING = 30.0  # seconds that a session gets to end in order


class Supervisor:
    """`new_child` makes the process. `new_standby` gives a started `Standby` that counts from the time given to it.

    `call_for_help` comes between tries that keep failing, with the call in the journal, and says whether help came.
    """

    def __init__(
        self,
        new_child: Callable[[float], ChildProcess],
        new_standby: Callable[[float], Standby],
        call_for_help: Callable[[], bool],
        interrupted: threading.Event,
    ) -> None:
        self._new_child = new_child
        self._new_standby = new_standby
        self._call_for_help = call_for_help
        self._interrupted = interrupted
        self._patience = float(os.environ.get(PATIENCE_VARIABLE) or _HUNG)
        self._unable_since = time.monotonic() + _FIRST_START
        self._standby: Standby | None = None

    def run(self) -> int:
        """Until the carer stops the session, or answers the call for help. Returns the count of restarts."""
        restarts = in_a_row = 0
        try:
            while not self._interrupted.is_set():
                began = time.monotonic()
                child = self._new_child(self._unable_since)
                if self._follow(child) or self._interrupted.is_set():
                    break
                restarts += 1
                log(Words("The speller ended with status {status}, and is started again.", status=child.exit_status))
                in_a_row = in_a_row + 1 if time.monotonic() - began < _SETTLED else 1
                if in_a_row >= _TRIES:
                    self._keep_watch().command(CallCarer(KEEPS_FAILING))
                    self._hand_over()
                    if self._call_for_help():
                        break
                self._keep_watch()
                self._interrupted.wait(FIRST_PAUSE)
        finally:
            self._hand_over()
        return restarts

    def _follow(self, child: ChildProcess) -> bool:
        """One run, to its end. Returns whether the carer stopped it."""
        child.start()
        heard = time.monotonic()
        due: float | None = None  # of the call, while the child keeps the watch
        is_stopped = False
        while not (child.has_ended or self._interrupted.is_set()):
            message, now = child.receive(0.1), time.monotonic()
            match message:
                case {"unable_s": unable_s, "call_in_s": call_in_s}:
                    self._hand_over()
                    heard, due, self._unable_since = now, now + call_in_s, now - unable_s
                case {"is_stopped": True}:
                    is_stopped = True
                case {"is_between_sessions": True}:
                    heard, due = now, None
            if is_stopped:
                continue
            if due is None and now >= self._unable_since:
                self._keep_watch()
            if now - heard > (_HUNG_WHEN_DUE if due is not None and now > due else self._patience):
                child.stop()
        # On Windows that would kill it at once, and it has had the console's Ctrl-C itself.
        if self._interrupted.is_set() and child.process and sys.platform != "win32":
            with contextlib.suppress(OSError):
                child.process.terminate()
        child.close(_ENDING)
        return is_stopped

    def _keep_watch(self) -> Standby:
        self._standby = self._standby or self._new_standby(self._unable_since)
        self._standby.tick(time.monotonic())
        return self._standby

    def _hand_over(self) -> None:
        standby, self._standby = self._standby, None
        if standby:
            standby.close()
