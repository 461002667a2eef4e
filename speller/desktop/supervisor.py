"""Starts a program again whenever it crashes or hangs."""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Sequence

from speller.desktop.watchdog import PATIENCE_VARIABLE

_HUNG = 60  # seconds; far longer than any step of a session, even on a computer that is swapping
_SETTLED = 120.0  # seconds that a run has to last for its crash to count as a first one
_TRIES = 3  # in a row, before the carer is called; one or two may be bad luck


def keep_running(
    command: Sequence[str],
    interrupted: threading.Event,
    call_for_help: Callable[[], bool],
    tell: Callable[[str], None] = lambda message: None,
) -> int:
    """Until it ends in order. `call_for_help` comes between tries that keep failing, and says whether help came.

    Returns the count of crashes.
    """
    crashes = in_a_row = 0
    environment = {PATIENCE_VARIABLE: str(_HUNG), **os.environ}
    while not interrupted.is_set():
        began = time.monotonic()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment) as child:
            while child.poll() is None:
                if interrupted.wait(0.1):
                    child.terminate()
                    child.wait()
        if child.returncode == 0 or interrupted.is_set():
            break
        crashes += 1
        tell(f"The speller ended with status {child.returncode}, and is started again.")
        in_a_row = in_a_row + 1 if time.monotonic() - began < _SETTLED else 1
        if in_a_row >= _TRIES and call_for_help():
            break
    return crashes
