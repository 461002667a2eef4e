"""Why the carer is called, and when the speller calls for a person who cannot."""

import math

BY_THE_PERSON = "The person is calling."
SIGNAL_GONE = "The signal from the headset was lost."
KEYS_COVERED = "The keys are covered, so the person cannot type."
NO_HEADSET = "The headset is not sending, so the person cannot type."
NEEDS_CALIBRATION = "No response was found, so the person cannot type without a calibration."


class LossWatch:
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


class CallWhileWaiting:
    """Before the headset has come. `reason` is that of a call which a crash left unanswered, or empty."""

    def __init__(self, patience: float, reason: str) -> None:
        self.reason = reason
        self._watch = LossWatch(patience)

    def follow(self, now: float) -> None:
        if self._watch.calls(now, is_gone=True):
            self.reason = self.reason or NO_HEADSET

    def answer(self) -> None:
        self.reason = ""
