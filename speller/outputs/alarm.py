"""The sound of a call. It does not depend on the voice, and goes on while the speller is busy or stuck."""

import atexit
import functools
import subprocess

from speller.outputs.child import close_child, start_child


class Alarm:
    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def is_ringing(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def ring(self, on: bool) -> None:
        if self._child and not (on and self.is_ringing):
            child, self._child = self._child, None
            close_child(child)
        if on and self._child is None:
            self._child = start_child("alarm_process.py")


@functools.cache
def alarm() -> Alarm:
    shared = Alarm()
    atexit.register(shared.ring, False)
    return shared


def has_sound_output() -> bool:
    child = start_child("alarm_process.py", "--check")
    try:
        return child.wait(20) == 0
    except subprocess.TimeoutExpired:
        return False
    finally:
        close_child(child)
