"""Turns a hang into a crash, from which the supervisor brings the program back."""

import faulthandler
import os
import sys
import time
from pathlib import Path

PATIENCE_VARIABLE = "SPELLER_WATCHDOG"  # seconds; the supervisor sets it


class Watchdog:
    """Does nothing in a program that nobody would start again."""

    def __init__(self) -> None:
        self._patience = float(os.environ.get(PATIENCE_VARIABLE) or 0)
        self._next_feed = 0.0

    def __enter__(self) -> "Watchdog":
        self._nowhere = Path(os.devnull).open("w")
        return self

    def feed(self) -> None:
        """faulthandler's thread needs no interpreter lock, so it also ends a hang inside a library."""
        if self._patience and time.monotonic() >= self._next_feed:
            self._next_feed = time.monotonic() + self._patience / 10
            faulthandler.dump_traceback_later(self._patience, exit=True, file=sys.__stderr__ or self._nowhere)

    def __exit__(self, *error: object) -> None:
        if self._patience:
            faulthandler.cancel_dump_traceback_later()
        self._nowhere.close()
