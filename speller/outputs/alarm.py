"""The sound of a call. It does not depend on the voice, and goes on while the speller is busy or stuck."""

import atexit
import functools
import subprocess
import threading
import time

from speller.outputs.child import close_child, end_child, start_child

_UNHEARD = 4.0  # seconds without word of the sound, which is several times what its process takes to start
_RESTART_AFTER = 0.5


class Alarm:
    """A chime whose process ends is started again, for as long as the alarm is on."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._sounded_at = 0.0

    @property
    def is_on(self) -> bool:
        return self._child is not None

    def is_silent(self) -> bool:
        """On, but no loudspeaker takes the sound. One that is muted or turned down cannot be seen from here."""
        return self.is_on and time.monotonic() - self._sounded_at > _UNHEARD

    def ring(self, on: bool) -> None:
        with self._lock:
            if on and self._child is None:
                self._sounded_at = time.monotonic()
                self._start()
            elif self._child and not on:
                child, self._child = self._child, None
                end_child(child)

    def _start(self) -> None:
        self._child = start_child("alarm_process.py")
        threading.Thread(target=self._listen, args=(self._child,), name="alarm", daemon=True).start()

    def _listen(self, child: "subprocess.Popen[bytes]") -> None:
        with child.stdout as beats:  # type: ignore[union-attr]
            while beats.read(1):
                self._sounded_at = time.monotonic()
        if child is self._child:
            time.sleep(_RESTART_AFTER)
        with self._lock:
            if child is self._child:
                end_child(child)
                self._start()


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
