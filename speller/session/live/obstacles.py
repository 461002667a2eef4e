"""What keeps the keys from flashing, and when that calls the carer."""

from speller.conversation.calls import KEYS_COVERED, SIGNAL_GONE, LossWatch
from speller.session.threads import SessionThreads
from speller.session.view import PAUSED, Phase

SETTLE = 1.0  # seconds of signal before a flash, for the filter, and after a calibration's last one, for its epoch


class Obstacles:
    def __init__(self, threads: SessionThreads, call_after: float, language: str) -> None:
        self.is_covered = False
        self.lacks_signal = False  # samples come, but none of use
        self.watch = LossWatch(call_after, language)
        self._threads = threads
        self._problem = ""

    def first(self, paused: bool) -> tuple[Phase, str] | None:
        source, outlet = self._threads.acquisition, self._threads.outlet
        if problem := source.problem:
            return Phase.WAITING, problem
        if paused:
            return Phase.PAUSED, PAUSED
        if self.is_covered:
            return Phase.WAITING, "The keys are covered. They flash again once they can be seen."
        if source.ring.written < SETTLE * source.rate:
            return Phase.WAITING, "Waiting for the signal."
        if source.description.detail("speller/watches") and outlet and not outlet.has_consumers():
            return Phase.WAITING, "Waiting for the simulated subject to look at the screen."
        return None

    def news(self) -> str:
        """Of the signal, once for each change."""
        before, self._problem = self._problem, self._threads.acquisition.problem or ""
        return "" if self._problem == before else self._problem or "The signal is back."

    def reason_to_call(self, now: float, paused: bool) -> str:
        """Once for each loss that has lasted. Whoever paused the session is there already."""
        loss = ""
        if self._threads.acquisition.problem or self.lacks_signal:
            loss = SIGNAL_GONE
        elif self.is_covered:
            loss = KEYS_COVERED
        return loss if self.watch.calls(now, bool(loss) and not paused) else ""
