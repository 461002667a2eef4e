"""Why the carer is called, and when the speller calls for a person who cannot."""

import math

from speller.conversation.tasks import Task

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


class Calls:
    """Of a session. `reason` is that of a call which a crash left unanswered, or empty."""

    def __init__(self, task: Task, patience: float, reason: str) -> None:
        self._task = task
        self._watch = LossWatch(patience)
        self._reason = reason  # of a call that the person did not make
        task.calling = bool(reason)

    def call_for_the_person(self, reason: str) -> None:
        if not self._task.goal and not self._task.calling:
            self._task.calling = True
            self._reason = reason

    def follow(self, now: float, loss: str) -> str:
        """`loss` is what keeps the person from typing, if anything. Returns why the carer is called, if so."""
        if self._watch.calls(now, bool(loss)):
            self.call_for_the_person(loss)
        if not self._task.calling:
            self._reason = ""
            return ""
        return self._reason or BY_THE_PERSON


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
