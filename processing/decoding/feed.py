"""Holds each marker back until the EEG that it needs has been filtered."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Marker, SelectionEnd
from acquisition.recording import Recording
from processing.decoding.events import Event
from processing.epochs.cutting import Epocher, Preprocessing, pieces

AT_ONCE = -math.inf  # what a marker needs that waits for nothing


class Feed:
    """Takes markers strictly in their order. One may come up to five seconds after its EEG.

    Nothing depends on chunk sizes. `rows` are the channels to use.
    """

    def __init__(self, preprocessing: Preprocessing, rows: Sequence[int], rate: float) -> None:
        self._rate = rate
        self._rows = slice(len(rows)) if list(rows) == list(range(len(rows))) else list(rows)
        self._epocher = Epocher(preprocessing, len(rows), rate)
        self._waiting: deque[tuple[Marker, float]] = deque()  # each with the time at which its EEG stopped

    @property
    def due(self) -> float:
        """The stamp that has to arrive before anything more can happen."""
        if not self._waiting:
            return math.inf
        marker, until = self._waiting[0]
        needed = self._needs(marker)
        return AT_ONCE if needed > until else needed

    def add_marker(self, marker: Marker) -> list[Event]:
        until = math.inf
        if isinstance(marker, SelectionEnd) and marker.signal_until is not None:
            until = marker.signal_until
            self._waiting = deque((other, min(stopped, until)) for other, stopped in self._waiting)
        self._waiting.append((marker, until))
        return list(self._advance(self._epocher.newest))

    def add_samples(self, samples: FloatArray, times: FloatArray) -> list[Event]:
        """`samples` is (channels, samples) in microvolts."""
        events: list[Event] = []
        samples = samples.astype(np.float32, copy=False)  # as it is recorded, so that a replay gives the same
        for piece, stamps in pieces(samples, times, self._rate):
            self._epocher.push(piece[self._rows], stamps)
            events += self._advance(self._epocher.newest)
        return events

    def finish(self) -> list[Event]:
        """No more samples will come for the markers so far."""
        return [*self._advance(math.inf), *self._conclude()]

    def run_through(self, recording: Recording) -> Iterator[Event]:
        for marker in recording.markers:
            yield from self.add_marker(marker)
        for samples, times in pieces(recording.signal, recording.times, recording.rate):
            yield from self.add_samples(samples, times)
        yield from self.finish()

    def _advance(self, newest: float) -> Iterator[Event]:
        while self._waiting and self.due <= newest:
            marker, until = self._waiting.popleft()
            yield from self._handle(marker, is_abandoned=self._needs(marker) > until)

    def _needs(self, marker: Marker) -> float:
        """The stamp that the next marker waits for."""
        raise NotImplementedError

    def _handle(self, marker: Marker, is_abandoned: bool) -> Iterator[Event]:
        """`is_abandoned` if the EEG that it needed never came."""
        raise NotImplementedError

    def _conclude(self) -> Iterator[Event]:
        raise NotImplementedError
