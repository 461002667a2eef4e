"""Starts a program again whenever it crashes."""

import subprocess
import threading
import time
from collections.abc import Callable, Sequence

_SETTLED = 120.0  # seconds that a run has to last for its crash to count as a first one
_TRIES = 3


def keep_running(command: Sequence[str], interrupted: threading.Event, call_for_help: Callable[[], bool]) -> int:
    """Until it ends in order. `call_for_help` comes between tries that keep failing, and says whether help came.

    Returns the count of crashes.
    """
    crashes = in_a_row = 0
    while not interrupted.is_set():
        began = time.monotonic()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as child:
            while child.poll() is None:
                if interrupted.wait(0.1):
                    child.terminate()
                    child.wait()
        if child.returncode == 0 or interrupted.is_set():
            break
        crashes += 1
        in_a_row = in_a_row + 1 if time.monotonic() - began < _SETTLED else 1
        if in_a_row >= _TRIES and call_for_help():
            break
    return crashes
