"""Keeps a headset's process running, through lost links, crashes and hangs."""

import time
from collections.abc import Callable

from acquisition.brainflow import process
from acquisition.brainflow.board import Board
from acquisition.brainflow.process import DriverStatus
from acquisition.live.child_process import ChildProcess
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import is_private
from acquisition.text.plain_values import to_plain
from acquisition.words import Safe, Words

# Seconds.
_CONNECTING = 90.0  # a search over Bluetooth takes 15, and a first start under a virus scanner far longer
_HUNG = 15.0  # without a new sample; by then the process should have noticed, let go and ended
_ENDING = 6.0  # a little more than the process gives itself
_LONGEST_PAUSE = 4.0  # between two tries that fail


class BrainFlowBridge(WatchedThread):
    """Publishes a headset as an LSL stream. `notify` gets a sentence for each change, on the bridge's thread."""

    def __init__(self, board: Board, notify: Callable[[Words], None]) -> None:
        super().__init__("BrainFlow bridge")
        self.board = board
        self._notify = notify
        self.is_sending = False
        self.problem = ""  # why the last try ended, until samples come again
        self._lost_before = 0
        self._told = ""
        self._status = DriverStatus()
        self._child = ChildProcess(process.__name__)

    @property
    def lost(self) -> int:
        """The count of lost samples, by the packets' numbers."""
        return self._lost_before + self._status.lost

    def work(self) -> None:
        self._child.keep_running(self._try, _LONGEST_PAUSE)

    def wake(self) -> None:
        self._child.close(_ENDING)

    def _try(self, child: ChildProcess) -> bool:
        """Follows one run of the process, until it ends or hangs. Returns whether it sent any sample."""
        name = self.board.stream_name
        self._lost_before, self._status = self.lost, DriverStatus()
        child.send({"board": to_plain(self.board), "network": not is_private()})
        deadline = time.monotonic() + _CONNECTING
        while (left := deadline - time.monotonic()) > 0 and (message := child.receive(left)):
            sent_before, self._status = self._status.sent, DriverStatus(**message)
            if self._status.sent > sent_before:
                deadline = time.monotonic() + _HUNG
                self.is_sending = True
                self._tell("", Words('The headset is sending, as "{name}".', name=name))
        child.stop(_ENDING)
        self.is_sending = self._status.is_sent_by_another and not child.is_closed
        if self.is_sending:
            self._tell("", Words('Another speller on this computer is sending "{name}" already.', name=name))
        elif not child.is_closed:
            problem = self._status.problem or _why_it_ended(child)
            self._tell(problem, problem)
        return self._status.sent > 0

    def _tell(self, problem: str, notice: Words) -> None:
        """Notifies once, however often the same thing happens in a row."""
        self.problem = problem
        if notice != self._told:
            self._told = notice
            self._notify(notice)


def _why_it_ended(child: ChildProcess) -> Words:
    if error := child.start_error:
        cause = Safe(getattr(error, "strerror", type(error).__name__))
        return Words("The headset's driver cannot be started ({cause}). Trying again.", cause=cause)
    return Words("The headset's driver stopped, and is started again.")
