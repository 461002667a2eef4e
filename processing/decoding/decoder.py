"""The one decoder: samples and markers in, scores and decisions out. It has no thread, clock or I/O."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import find_channels
from acquisition.markers import CarerKey, Flash, Marker, Outcome, SelectionEnd, SelectionStart
from acquisition.recording import Recording
from processing.decoding.tally import Tally
from processing.epochs.cutting import Epocher, pieces
from processing.model import Model, Weigher, is_row_of


@dataclass(frozen=True, slots=True, eq=False)
class Scored:
    """What came of one flash. A voided flash has neither epoch nor score."""

    start: SelectionStart
    flash: Flash
    epoch: FloatArray | None
    score: float | None
    posterior: FloatArray
    bad_channels: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Decision:
    start: SelectionStart
    outcome: Outcome


Event = Scored | Decision | CarerKey
_NEVER = -math.inf  # waits for nothing


class Decoder:
    """Takes markers strictly in their order, and gives one Decision for each SelectionStart.

    A marker waits for its EEG, and may come up to five seconds after it. Nothing depends on chunk sizes.
    `channels` and `rate` are those of the samples, and `source` names them in errors.
    """

    def __init__(self, model: Model, channels: Sequence[str], rate: float, source: str = "the EEG") -> None:
        self._model = model
        self._rate = rate
        rows = find_channels(model.channels, channels, model.name, source)
        self._rows = slice(len(rows)) if rows == list(range(len(rows))) else rows
        self._epocher = Epocher(model.preprocessing, len(rows), rate)
        self._waiting: deque[tuple[float, Marker]] = deque()  # each with the stamp that it waits for
        self._open: tuple[SelectionStart, Tally, Weigher] | None = None
        self._decided = True

    @property
    def due(self) -> float:
        """The stamp that has to arrive before anything more can happen."""
        return self._waiting[0][0] if self._waiting else math.inf

    def add_marker(self, marker: Marker) -> list[Event]:
        if isinstance(marker, SelectionEnd) and (until := marker.signal_until) is not None:
            self._waiting = deque((_NEVER if due > until else due, other) for due, other in self._waiting)
        self._waiting.append((self._epocher.needed_for(marker.time) if isinstance(marker, Flash) else _NEVER, marker))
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
        return [*self._advance(math.inf), *self._close(self._epocher.newest, interrupted=True)]

    def _advance(self, until: float) -> Iterator[Event]:
        while self._waiting and self.due <= until:
            due, marker = self._waiting.popleft()
            if isinstance(marker, Flash):
                yield from self._score(marker, is_abandoned=due == _NEVER)
            elif isinstance(marker, SelectionEnd):
                yield from self._close(marker.time, marker.interrupted)
            elif isinstance(marker, SelectionStart):
                yield from self._close(marker.time, interrupted=True)
                self._open = (marker, Tally(marker, self._model.separation), Weigher(self._model))
                self._decided = False
            elif isinstance(marker, CarerKey):
                yield marker

    def _score(self, flash: Flash, is_abandoned: bool) -> Iterator[Event]:
        if self._open is None or not 0 <= max(flash.keys, default=-1) < len(self._open[0].matrix.keys):
            return
        model, (start, tally, weigher) = self._model, self._open
        cut = self._epocher.cut(flash.time)
        bad = model.repair.find_bad(cut)
        epoch = cut if not is_abandoned and model.repair.mend(cut, bad) else None
        score = None if epoch is None else model.score(epoch, is_row_of(flash.keys, start.matrix))
        if not self._decided:
            tally.add(flash, weigher.weigh(flash.keys, epoch, score))
        names = tuple(model.channels[row] for row in bad.nonzero()[0])
        yield Scored(start, flash, epoch, score, tally.posterior, names)
        if not self._decided and (outcome := tally.early_outcome(flash.time + model.preprocessing.end)):
            self._decided = True
            yield Decision(start, outcome)

    def _close(self, time: float, interrupted: bool) -> Iterator[Event]:
        if self._open is not None and not self._decided:
            start, tally, _ = self._open
            time = max(time, start.time) + self._model.preprocessing.end
            yield Decision(start, tally.final_outcome(time, interrupted))
        self._open = None
        self._decided = True


def decode(model: Model, recording: Recording) -> Iterator[Event]:
    """A whole recording through the decoder, as fast as it goes."""
    decoder = Decoder(model, recording.channels, recording.rate, f'"{recording.name}"')
    for marker in recording.markers:
        yield from decoder.add_marker(marker)
    for samples, times in pieces(recording.signal, recording.times, recording.rate):
        yield from decoder.add_samples(samples, times)
    yield from decoder.finish()


def score_selections(model: Model, recording: Recording) -> list[list[Scored]]:
    """Every flash of the recording, selection by selection."""
    selections: list[list[Scored]] = []
    for event in decode(model, recording):
        if isinstance(event, Scored):
            if not selections or selections[-1][0].start is not event.start:
                selections.append([])
            selections[-1].append(event)
    return selections
