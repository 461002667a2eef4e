"""When a loss of the signal calls the carer."""

import math

BY_THE_PERSON = "The person is calling."
SIGNAL_GONE = "The signal from the headset was lost."


class SignalWatch:
    """Each loss calls once, after `patience` seconds; 0 means never."""

    def __init__(self, patience: float) -> None:
        self._patience = patience or math.inf
        self._gone_since: float | None = None
        self._has_called = False

    def calls(self, now: float, is_gone: bool) -> bool:
        """Whether a call begins now."""
        if not is_gone:
            self._gone_since = None
            self._has_called = False
            return False
        if self._gone_since is None:
            self._gone_since = now
        begins = not self._has_called and now - self._gone_since >= self._patience
        self._has_called |= begins
        return begins
