"""What the sinks that use the network share: patience with a failure, and telling the carer of it once."""

import math
import time
from collections.abc import Callable

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.outputs.sinks import Sink

_FIRST_RETRY = 2.0  # seconds, doubling


class Retries:
    """Of one kind of request to one address. A server that is asked too often while it refuses may ban the asker."""

    def __init__(self, sink: Sink, consequence: Words, longest_wait: float) -> None:
        self._sink = sink
        self._consequence = consequence
        self._longest_wait = longest_wait
        self._wait = 0.0
        self._due = -math.inf

    @property
    def is_failing(self) -> bool:
        return self._wait > 0

    def attempt(self, request: Callable[[], object]) -> bool:
        """Makes it, unless the last failure was too recent. Returns whether it succeeded."""
        if time.monotonic() < self._due:
            return False
        try:
            request()
        except SpellerError as error:
            if not self.is_failing:
                self._sink.tell(Words("{consequence} {error}", consequence=self._consequence, error=error))
            self._wait = min(2 * self._wait or _FIRST_RETRY, self._longest_wait)
            self._due = time.monotonic() + self._wait
            return False
        self._wait = 0.0
        return True
