"""Samples with their stamps, from one writer to any number of readers."""

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from acquisition.arrays import FloatArray


class RingBuffer:
    """Keeps the newest `capacity` samples in memory that is allocated once."""

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        self.written = 0
        self.newest = -math.inf
        self._samples = np.zeros((capacity, channels), dtype=np.float32)  # as LSL and XDF lay them out
        self._times = np.zeros(capacity)
        self._lock = threading.Lock()
        self._alarm: tuple[float, Callable[[], None]] | None = None

    def write(self, samples: FloatArray, times: FloatArray) -> None:
        count = len(times)
        if count == 0:
            return
        kept = min(count, self.capacity)
        rows = samples.T[count - kept :]
        times = times[count - kept :]
        with self._lock:
            start = (self.written + count - kept) % self.capacity
            first = min(kept, self.capacity - start)
            self._samples[start : start + first] = rows[:first]
            self._times[start : start + first] = times[:first]
            if first < kept:
                self._samples[: kept - first] = rows[first:]
                self._times[: kept - first] = times[first:]
            self.written += count
            self.newest = float(times[-1])
            alarm = self._alarm if self._alarm and self.newest >= self._alarm[0] else None
            if alarm:
                self._alarm = None
        if alarm:
            alarm[1]()

    def read(self, position: int, channels: Sequence[int] | None = None) -> tuple[FloatArray, FloatArray, int]:
        """Copies of the samples from `position` on that are still here, their times, and the next position."""
        with self._lock:
            count = min(self.written - max(position, 0), self.capacity)
            start = (self.written - count) % self.capacity
            head = slice(start, start + count)
            tail = slice(0, max(0, start + count - self.capacity))
            chosen = slice(None) if channels is None else list(channels)
            samples = np.concatenate([self._samples[head, chosen], self._samples[tail, chosen]])
            return samples.T, np.concatenate([self._times[head], self._times[tail]]), self.written

    def latest(self, count: int, channels: Sequence[int] | None = None) -> tuple[FloatArray, FloatArray]:
        return self.read(self.written - count, channels)[:2]

    def call_at(self, time: float, callback: Callable[[], None]) -> None:
        """Calls back once, when a sample stamped `time` or later is in. Replaces any earlier request."""
        with self._lock:
            due = self.newest >= time
            self._alarm = None if due else (time, callback)
        if due:
            callback()


class RingReader:
    """One reader's place in a ring, and the count of what was overwritten before it came."""

    def __init__(self, ring: RingBuffer, position: int) -> None:
        self.ring = ring
        self.position = position
        self.lost = 0

    def read(self) -> tuple[FloatArray, FloatArray]:
        samples, times, end = self.ring.read(self.position)
        self.lost += end - self.position - len(times)
        self.position = end
        return samples, times
