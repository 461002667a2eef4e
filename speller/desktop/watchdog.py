"""Turns a hang into a crash, from which the supervisor brings the program back."""

import faulthandler
import os
import time
from pathlib import Path

PATIENCE_VARIABLE = "SPELLER_WATCHDOG"  # seconds; the supervisor sets it


def is_supervised() -> bool:
    """Whether this program is started again if it fails."""
    return bool(os.environ.get(PATIENCE_VARIABLE))


class Watchdog:
    """Does nothing in a program that nobody would start again. `dump` gets where each thread stood."""

    def __init__(self, dump: Path) -> None:
        self._patience = float(os.environ.get(PATIENCE_VARIABLE) or 0)
        self._dump = dump if self._patience else Path(os.devnull)
        self._next_feed = 0.0

    def __enter__(self) -> "Watchdog":
        try:
            self._file = open(self._dump, "a", opener=lambda name, flags: os.open(name, flags, 0o600))
        except OSError:
            self._file = Path(os.devnull).open("w")
        return self

    def feed(self) -> None:
        """faulthandler's thread needs no interpreter lock, so it also ends a hang inside a library."""
        if self._patience and time.monotonic() >= self._next_feed:
            self._next_feed = time.monotonic() + self._patience / 10
            faulthandler.dump_traceback_later(self._patience, exit=True, file=self._file)

    def __exit__(self, *error: object) -> None:
        if self._patience:
            faulthandler.cancel_dump_traceback_later()
        self._file.close()
