"""The sound of a call. It does not depend on the voice, and goes on while the speller is busy or stuck."""

import atexit
import contextlib
import functools
import threading
import time

from acquisition.live.child_process import FIRST_PAUSE, ChildProcess

_PROGRAM = "speller.outputs.alarm_process"
_UNHEARD = 4.0  # seconds without word of the sound, which is several times what its process takes to start
_CHECKS = 3  # tries to start the process that looks for a loudspeaker
_CHECK_TIMEOUT = 20.0


class Alarm:
    """A chime whose process ends, or cannot start, is started again for as long as the alarm is on. Nothing raises."""

    def __init__(self) -> None:
        self.is_on = False
        self._child: ChildProcess | None = None  # while a thread keeps it running
        self._lock = threading.Lock()
        self._sounded_at = 0.0

    def is_silent(self) -> bool:
        """Whether it is on, but no loudspeaker takes the sound. One that is muted cannot be seen from here."""
        self._start_keeper()  # whoever shows a call keeps asking, which tries again if no thread could be started
        return self.is_on and time.monotonic() - self._sounded_at > _UNHEARD

    def ring(self, on: bool) -> None:
        with self._lock:
            if on and not self.is_on:
                self._sounded_at = time.monotonic()
            self.is_on = on
            if self._child and not on:
                self._child.close()
                self._child = None
        self._start_keeper()

    def _start_keeper(self) -> None:
        with self._lock, contextlib.suppress(RuntimeError, MemoryError):
            if self.is_on and not self._child:
                child = ChildProcess(_PROGRAM)
                threading.Thread(target=child.keep_running, args=(self._follow,), name="alarm", daemon=True).start()
                self._child = child

    def _follow(self, child: ChildProcess) -> bool:
        with contextlib.suppress(Exception):  # whatever it was, the next try may sound
            while child.receive():
                self._sounded_at = time.monotonic()
        return True


@functools.cache
def alarm() -> Alarm:
    shared = Alarm()
    atexit.register(shared.ring, False)
    return shared


def has_sound_output() -> bool:
    """Whether a loudspeaker can be opened. False too if no process can be started, since none could play a sound."""
    with contextlib.closing(ChildProcess(_PROGRAM, "--check")) as check:
        for _ in range(_CHECKS):
            if check.start():
                return check.receive(_CHECK_TIMEOUT) == {"has_output": True}
            time.sleep(FIRST_PAUSE)
    return False
