"""From what BrainFlow has gathered to evenly spaced samples on LSL's clock, with NaN for each lost one."""

from collections import deque

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.brainflow.makes import PacketCounter

# The seconds are tested on simulated packets only.
_PAUSE = 0.4  # after which a counter may have gone all the way round; a Ganglion's and a Cyton's do in a second
_SLACK = 0.25  # by which a radio link may hold packets back
_MEMORY = 1.0  # over which the least delay is taken; a rate that is 0.2 % off then shifts the stamps by 2 ms
_EXACT = 2**24  # the Unicorn's count is a float32, which skips from here on, after 18 hours


def arrival_time(stamp: float, wall_clock: float, now: float, last_look: float) -> float:
    """When the driver got the sample with this stamp, on the clock of `now` and `last_look`.

    Only the stamp's age is used, and only if it fits between the two looks. It does not when the computer's clock
    has just been set, nor for a Neurosity headset, which stamps by a clock of its own.
    """
    age = wall_clock - stamp
    return now - age if 0 <= age <= now - last_look else now


class Packets:
    """Without a counter the samples pass as they are, and losses are left to the receiver's clock fit."""

    def __init__(self, rate: float, counter: PacketCounter | None) -> None:
        self.lost = 0
        self._rate = rate
        self._counter = counter
        self._last: FloatArray | None = None  # the number and the EEG of the newest sample
        self._arrival = -np.inf
        self._count = 0
        self._starts: deque[tuple[float, float]] = deque()  # arrivals, and where each would put the first sample

    def add(self, eeg: FloatArray, numbers: FloatArray, arrival: float) -> tuple[FloatArray, float]:
        """The samples to send, which may be none, and the stamp of the last."""
        if self._counter is None:
            return eeg, arrival
        rows = np.vstack([numbers, eeg])
        before = np.hstack([rows[:, :1] * np.nan if self._last is None else self._last, rows[:, :-1]])
        self._last = rows[:, -1:]
        if self._counter.samples == 1:  # the Unicorn's driver repeats its last sample while the link is down
            is_new = (rows != before).any(axis=0)
            rows, before = rows[:, is_new], before[:, is_new]
        if rows.shape[1] == 0:
            return eeg[:, :0], arrival
        waited, self._arrival = arrival - self._arrival, arrival
        missing = _missing(self._counter, before[0], rows[0])
        is_credible = missing <= self._rate * (min(waited, 2 * _PAUSE) + _SLACK)
        if waited > _PAUSE or not is_credible.all():
            self._starts.clear()
        places = np.cumsum(np.where(is_credible, missing, 0).astype(int) + 1) - 1
        filled = np.full((len(eeg), places[-1] + 1), np.nan)
        filled[:, places] = rows[1:]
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
