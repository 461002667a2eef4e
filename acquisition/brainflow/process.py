"""The program that drives one headset and publishes it, until the link is lost or nobody reads its reports.

It is a process of its own because makers' drivers may hang or crash, and only a new process is sure to reset them.
"""

import os
import threading
import time
from collections import deque
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.brainflow.board import (
    Board,
    PacketCounter,
    board_id,
    board_shim,
    description_of,
    input_parameters,
    make_of,
    rows_of,
)
from acquisition.brainflow.refusals import ErrorLog, refusal
from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import from_parent, serve, tell_parent
from acquisition.lsl.library import allow_network, lsl, now
from acquisition.lsl.outlets import Outlet
from acquisition.text.plain_values import from_plain
from acquisition.words import Words

# These are tested on simulated packets only.
_PAUSE = 0.4  # after which a counter may have gone all the way round; a Ganglion's and a Cyton's do in a second
_SLACK = 0.25  # by which a radio link may hold packets back
_MEMORY = 1.0  # over which the least delay is taken; a rate that is 0.2 % off then shifts the stamps by 2 ms
_EXACT = 2**24  # the Unicorn's count is a float32, which skips from here on, after 18 hours

# Seconds.
_LOOK_EVERY = 0.02  # about a radio packet's length
_REPORT_EVERY = 0.2
_FIRST_SAMPLE = 10.0
_AFTER_COMMAND = 2.0  # as in NeuroPawn's own program; the board acknowledges nothing
_LINK_LOST = 3.0  # of silence; no driver reports a lost link
_RELEASE = 5.0  # the Ganglion's driver sleeps for up to four while it lets go


def arrival_time(stamp: float, wall_clock: float, now: float, last_look: float) -> float:
    """When the driver got the sample with this stamp, on the clock of `now` and `last_look`.

    Only the stamp's age is used, and only if it fits between the two looks. It does not when the computer's clock
    has just been set, nor for a Neurosity headset, which stamps by a clock of its own.
    """
    age = wall_clock - stamp
    return now - age if 0 <= age <= now - last_look else now


class Packets:
    """Spaces what BrainFlow has gathered evenly on LSL's clock, with NaN for each lost sample.

    Without a counter the samples pass as they are, and losses are left to the receiver's clock fit.
    """

    def __init__(self, rate: float, counter: PacketCounter | None) -> None:
        self.lost = 0
        self._rate = rate
        self._counter = counter
        self._last = np.nan  # the number of the newest sample
        self._arrival = -np.inf
        self._count = 0
        self._starts: deque[tuple[float, float]] = deque()  # arrivals, and where each would put the first sample

    def add(self, eeg: FloatArray, numbers: FloatArray, arrival: float) -> tuple[FloatArray, float]:
        """The samples to send, which may be none, and the stamp of the last."""
        if self._counter is None:
            return eeg, arrival
        before = np.append(self._last, numbers[:-1])
        self._last = numbers[-1]
        if self._counter.step > 1:  # with only the second packet of a pair, the driver repeats the last pair's first
            is_whole = numbers != before
            eeg, numbers, before = eeg[:, is_whole], numbers[is_whole], before[is_whole]
        if not numbers.size:
            return eeg, arrival
        waited, self._arrival = arrival - self._arrival, arrival
        missing = _missing(self._counter, before, numbers)
        is_credible = missing <= self._rate * (min(waited, 2 * _PAUSE) + _SLACK)
        if waited > _PAUSE or not is_credible.all():
            self._starts.clear()
        places = np.cumsum(np.where(is_credible, missing, 0).astype(int) + 1) - 1
        filled = np.full((len(eeg), places[-1] + 1), np.nan)
        filled[:, places] = eeg
        self.lost += filled.shape[1] - len(places)
        return filled, self._stamp(filled.shape[1], arrival)

    def _stamp(self, count: int, arrival: float) -> float:
        """Packets come late and never early, so the least delay of late is the nearest to none."""
        self._count += count
        self._starts.append((arrival, arrival - self._count / self._rate))
        while self._starts[0][0] < arrival - _MEMORY:
            self._starts.popleft()
        return min(start for _, start in self._starts) + self._count / self._rate


def _missing(counter: PacketCounter, before: FloatArray, numbers: FloatArray) -> FloatArray:
    """The samples that the numbers say are missing before each one."""
    with np.errstate(invalid="ignore"):
        steps = (numbers - before) % counter.wrap if counter.wrap else numbers - before
    is_known = np.isfinite(steps) & (numbers < _EXACT)
    return np.maximum(np.where(is_known, steps, 0) // counter.step - 1, 0) * counter.samples


@dataclass
class DriverStatus:
    sent: int = 0  # samples
    lost: int = 0
    problem: Words | None = None
    is_sent_by_another: bool = False


class _Driver:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.status = DriverStatus()
        self.has_device = False
        self.stopping = threading.Event()

    def run(self, errors: ErrorLog) -> None:
        if lsl().resolve_byprop("source_id", self.board.source_id, timeout=0.2):
            self.status.is_sent_by_another = True
            return
        shim = board_shim().BoardShim(board_id(self.board.name), input_parameters(self.board))
        try:
            with errors.kept():
                shim.prepare_session()
                self.has_device = True
                shim.start_stream(60 * rows_of(self.board)["sampling_rate"])
            if self.board.make.commands:
                self._switch_on(shim)
            self.status.problem = self._publish(shim)
        except board_shim().BrainFlowError as error:
            self.status.problem = refusal(self.board, str(error).partition(":")[0], errors.read())
        finally:
            if self.has_device:
                shim.release_session()

    def _switch_on(self, shim: Any) -> None:
        """Opening its port restarts the board, which hears nothing until it is up. Its first packet shows that."""
        deadline = now() + _FIRST_SAMPLE
        while not shim.get_board_data_count() and now() < deadline:
            if self.stopping.wait(_LOOK_EVERY):
                return
        for command in self.board.make.commands:
            shim.config_board(command)
            if self.stopping.wait(_AFTER_COMMAND):
                return
        shim.get_board_data()  # what came meanwhile is no EEG

    def _publish(self, shim: Any) -> Words:
        """Returns why it ended. The stream is there only while samples come, so that whoever sees it can trust it."""
        rows, description = rows_of(self.board), description_of(self.board)
        packets = Packets(description.rate, make_of(self.board.layout).counter)
        outlet: Outlet | None = None
        last_look = now()
        deadline = last_look + _FIRST_SAMPLE
        while not self.stopping.wait(_LOOK_EVERY) and last_look < deadline:
            look = now()
            data = shim.get_board_data()
            if data.shape[1]:
                arrival = arrival_time(float(data[rows["timestamp_channel"], -1]), time.time(), now(), last_look)
                samples, stamp = packets.add(data[rows["eeg_channels"]], data[rows["package_num_channel"]], arrival)
                if samples.shape[1]:
                    outlet = outlet or Outlet(description)
                    outlet.send(samples, stamp)
                    self.status.sent += samples.shape[1]
                    self.status.lost = packets.lost
                    deadline = look + _LINK_LOST
            last_look = look
        if self.board.file and not outlet:
            count = rows["num_rows"]
            return Words("The file has no lines of {count} numbers, as that board's recordings do.", count=count)
        return Words("The headset sends nothing. Check that it is on, charged and near the computer.")


def _keep_reporting(driver: _Driver) -> NoReturn:
    """Ends the process once a report fails. Waiting on the input could, on Windows, block a driver's loading."""
    while tell_parent(**vars(driver.status)):
        time.sleep(_REPORT_EVERY)
    driver.stopping.set()
    time.sleep(_RELEASE if driver.has_device else 0)
    os._exit(1)


def main() -> None:
    request = next(from_parent())
    if request["network"]:
        allow_network()
    driver = _Driver(from_plain(Board, request["board"]))
    threading.Thread(target=_keep_reporting, args=(driver,), daemon=True).start()
    try:
        driver.run(ErrorLog())
    except Exception as error:
        if isinstance(error, SpellerError) or not driver.status.problem:  # letting go of a lost device may fail too
            driver.status.problem = explain(error)
    tell_parent(**vars(driver.status))


if __name__ == "__main__":
    serve(main)
