"""The sound of a call. It does not depend on the voice, and goes on while the speller is busy or stuck."""

import atexit
import contextlib
import functools
import subprocess
import threading
import time

from speller.outputs.child import close_child, end_child, start_child

_UNHEARD = 4.0  # seconds without word of the sound, which is several times what its process takes to start
_RESTART_AFTER = 0.5
_CHECKS = 3  # tries to start the process that looks for a loudspeaker


class Alarm:
    """A chime whose process ends, or cannot start, is started again for as long as the alarm is on. Nothing raises."""

    def __init__(self) -> None:
        self.is_on = False
        self._child: subprocess.Popen[bytes] | None = None
        self._is_kept = False  # a thread keeps it ringing
        self._lock = threading.Lock()
        self._sounded_at = 0.0

    def is_silent(self) -> bool:
        """On, but no loudspeaker takes the sound. One that is muted or turned down cannot be seen from here."""
        self._start_keeper()  # whoever shows a call keeps asking, which tries again if no thread could be started
        return self.is_on and time.monotonic() - self._sounded_at > _UNHEARD

    def ring(self, on: bool) -> None:
        with self._lock:
            if on and not self.is_on:
                self._sounded_at = time.monotonic()
            self.is_on = on
            if not on:
                self._end_child()
        self._start_keeper()

    def _start_keeper(self) -> None:
        with self._lock, contextlib.suppress(RuntimeError, MemoryError):
            if self.is_on and not self._is_kept:
                threading.Thread(target=self._keep_ringing, name="alarm", daemon=True).start()
                self._is_kept = True

    def _keep_ringing(self) -> None:
        while True:
            with contextlib.suppress(Exception):  # whatever it was, the next try may sound
                with self._lock:
                    self._end_child()
                    if not self.is_on:
                        self._is_kept = False
                        return
                    child = self._child = start_child("alarm_process.py")
                with child.stdout as beats:  # type: ignore[union-attr]
                    while beats.read(1):
                        self._sounded_at = time.monotonic()
            if self.is_on:
                time.sleep(_RESTART_AFTER)

    def _end_child(self) -> None:
        child, self._child = self._child, None
        if child:
            with contextlib.suppress(OSError):
                end_child(child)


@functools.cache
def alarm() -> Alarm:
    shared = Alarm()
    atexit.register(shared.ring, False)
    return shared


def has_sound_output() -> bool:
    """False too if no process can be started, since none could play a sound then."""
    for _ in range(_CHECKS):
        try:
            child = start_child("alarm_process.py", "--check")
        except (OSError, MemoryError):
            time.sleep(_RESTART_AFTER)
            continue
        try:
            return child.wait(20) == 0
        except subprocess.TimeoutExpired:
            return False
        finally:
            close_child(child)
    return False
