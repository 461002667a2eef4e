"""A trigger box on a serial port, which puts each byte on its eight lines until the next one comes."""

import contextlib
import errno
import os
import queue
import time
from collections.abc import Callable

import serial

from acquisition.errors import SpellerError, listed
from acquisition.live.threads import WatchedThread
from acquisition.words import Words

PULSE = 0.01  # seconds for which a code stands, and then the zero without which a box cannot show it twice
_PATIENCE = 0.25  # seconds after which a port counts as stuck, and a code as too late to mean anything
_MOST_UNSENT = 8  # bytes; the system would take thousands for a stuck box before a write failed
_RETRY_AFTER = 2.0  # seconds
_FAILED = 'The trigger port "{port}" is stuck or unplugged, so triggers are being lost. It is tried again and again.'
_LOST = 'Triggers that were lost on the port "{port}": {count}.'


class TriggerPort(WatchedThread):
    """`send` never waits. A port that cannot be opened is refused, and one that fails later is told of."""

    def __init__(self, port: str, baud: int, tell: Callable[[Words], None]) -> None:
        super().__init__("trigger port")
        self._tell = tell
        self._codes: queue.SimpleQueue[tuple[int, float] | None] = queue.SimpleQueue()  # None is the end
        self._lost = 0  # that have not been told of
        self._serial = serial.Serial(baudrate=baud, write_timeout=_PATIENCE, exclusive=True)
        self._serial.port = port
        try:
            self._open()
        except Exception as error:  # pyserial lets through those of termios too
            number = getattr(error, "errno", None)
            cause = "another program has it" if number == errno.EAGAIN else os.strerror(number) if number else error
            raise SpellerError(f'Cannot open the trigger port "{port}": {cause}. {_ports_in_words()}') from error

    def send(self, code: int) -> None:
        self._codes.put((code, time.monotonic()))

    def wake(self) -> None:
        self._codes.put(None)

    def work(self) -> None:
        retry_at = 0.0
        while due := self._codes.get():
            code, given_at = due
            try:
                if not self._serial.is_open and time.monotonic() >= retry_at:
                    self._open()  # which takes too long for this code to follow
                elif self._serial.is_open and time.monotonic() - given_at < _PATIENCE:
                    self._pulse(code)
                    self._tell_of_losses()
                    continue
            except Exception:
                if self._serial.is_open:
                    self._tell(Words(_FAILED, port=self._serial.port))
                self._close()
                retry_at = time.monotonic() + _RETRY_AFTER
            self._lost += 1
        self._tell_of_losses()
        self._close()

    def _open(self) -> None:
        try:
            self._serial.open()
            self._write(0)
        except Exception:
            self._close()
            raise

    def _pulse(self, code: int) -> None:
        self._write(code)
        self._write(0)
        if self._serial.out_waiting > _MOST_UNSENT:
            raise serial.SerialTimeoutException

    def _write(self, byte: int) -> None:
        self._serial.write(bytes([byte]))
        time.sleep(PULSE)

    def _tell_of_losses(self) -> None:
        if self._lost:
            self._tell(Words(_LOST, port=self._serial.port, count=self._lost))
            self._lost = 0

    def _close(self) -> None:
        """What is unsent would come out at a wrong time, and Linux would wait half a minute for it."""
        with contextlib.suppress(Exception):
            if self._serial.out_waiting:
                self._serial.reset_output_buffer()
        with contextlib.suppress(Exception):
            self._serial.close()


def _ports_in_words() -> str:
    try:
        from serial.tools.list_ports import comports
    except (ImportError, AttributeError):  # as under Wine, which lacks a function that it binds
        return "This computer's ports cannot be listed."
    names = sorted(port.device for port in comports())
    return f"This computer has {listed(names)}." if names else "This computer shows no serial port."
