"""The decoder with a model that learns between selections, or that starts from none."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import find_channels
from acquisition.markers import CarerKey, Flash, Marker, Outcome, Reason, SelectionEnd, SelectionStart
from processing.decoding.decoder import Decoder
from processing.decoding.events import Decision, Event, Learned
from processing.decoding.feed import AT_ONCE, Feed
from processing.decoding.selection_decoder import SelectionDecoder, fits
from processing.learning.cold_start import RECIPE, ColdStart, first_channels
from processing.learning.learner import Learner
from processing.model import Model

_MOST_FLASHES = 400  # of one selection that are learned from, which bounds time and memory


class LearningDecoder(Feed):
    """Learns from a selection when the next one is announced: its decision is out by then, and the person reading.

    All of it follows from the samples and the markers, so a replay learns the same.
    Without `learns`, a start from no model stops at the first one that it finds.
    """

    def __init__(
        self,
        model: Model | None,
        channels: Sequence[str],
        rate: float,
        source: str = "the EEG",
        simulated: bool = False,
        learns: bool = True,
    ) -> None:
        self.channels = model.channels if model else first_channels(channels)
        rows = find_channels(self.channels, channels, model.name if model else "The start", source)
        super().__init__((model or RECIPE).preprocessing, rows, rate)
        self._cold_start = ColdStart(self.channels, rate, simulated)
        self._learns = learns
        self._learner: Learner | None = None
        self._model_rows: slice | list[int] = slice(None)
        self._grid = self._wide_grid = RECIPE.preprocessing.times
        if model:
            self._adopt(model)
        self._start: SelectionStart | None = None
        self._selection: SelectionDecoder | None = None
        self._outcome: Outcome | None = None
        self._uncut: deque[Flash] = deque()
        self._flashes: list[Flash] = []
        self._epochs: list[FloatArray] = []
        self._is_open = False

    def _adopt(self, model: Model) -> None:
        self._learner = Learner(model)
        self._grid = model.preprocessing.times
        self._wide_grid = self._learner.grid
        if model.channels != self.channels:
            self._model_rows = [self.channels.index(name) for name in model.channels]

    def _needs(self, marker: Marker) -> float:
        if isinstance(marker, Flash):
            return marker.time + float(self._grid[-1])
        if isinstance(marker, SelectionStart) and self._uncut:
            return self._uncut[-1].time + float(self._wide_grid[-1])
        return AT_ONCE

    def _handle(self, marker: Marker, is_abandoned: bool) -> Iterator[Event]:
        if isinstance(marker, Flash):
            if self._start and self._is_open and fits(marker, self._start):
                yield from self._see(marker, is_abandoned)
        elif isinstance(marker, SelectionEnd):
            yield from self._close(marker.time, marker.interrupted)
        elif isinstance(marker, SelectionStart):
            yield from self._close(marker.time, interrupted=True)
            if not is_abandoned:
                self._cut_until(np.inf)
            yield from self._learn()
            self._start = marker
            self._is_open = True
            self._selection = SelectionDecoder(self._learner.model, marker) if self._learner else None
        elif isinstance(marker, CarerKey):
            yield from self._learn()  # first, as the key may take that selection back
            if self._learner:
                self._learner.press(marker.key)
            yield marker

    def _see(self, flash: Flash, is_abandoned: bool) -> Iterator[Event]:
        if not is_abandoned and len(self._flashes) + len(self._uncut) < _MOST_FLASHES:
            self._uncut.append(flash)
        if not is_abandoned:
            self._cut_until(flash.time + float(self._grid[-1]))
        if self._selection:
            cut = self._epocher.cut(flash.time, self._grid)[self._model_rows]
            yield from self._noted(self._selection.score(flash, cut, is_abandoned))

    def _cut_until(self, time: float) -> None:
        while self._uncut and self._uncut[0].time + float(self._wide_grid[-1]) <= time:
            self._flashes.append(self._uncut.popleft())
            self._epochs.append(self._epocher.cut(self._flashes[-1].time, self._wide_grid)[self._model_rows])

    def _noted(self, events: Iterator[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, Decision):
                self._outcome = event.outcome
            yield event

    def _close(self, time: float, interrupted: bool) -> Iterator[Event]:
        if self._start is None or not self._is_open:
            return
        self._is_open = False
        if self._selection:
            yield from self._noted(self._selection.close(time, interrupted))
            return
        if self._flashes and not interrupted:
            yield self._cold_start.add(self._start, self._flashes, np.array(self._epochs))
        if self._cold_start.model:
            self._adopt(self._cold_start.model)
            yield Learned(self._cold_start.model)
        reason = Reason.INTERRUPTED if interrupted else Reason.UNSURE
        yield Decision(self._start, Outcome(time, None, len(self._flashes), 0.0, reason))

    def _learn(self) -> Iterator[Event]:
        if self._is_open:
            return
        start, learner, outcome = self._start, self._learner, self._outcome
        epochs = np.array(self._epochs if self._learns else [])
        if start and learner and outcome and len(epochs) and learner.learn(start, self._flashes, epochs, outcome):
            self._grid = learner.model.preprocessing.times
            yield Learned(learner.model, not learner.is_coping)
        self._outcome = None
        self._uncut.clear()
        self._flashes = []
        self._epochs = []

    def _conclude(self) -> Iterator[Event]:
        yield from self._close(self._epocher.newest, interrupted=True)
        self._cut_until(self._epocher.newest)
        yield from self._learn()


def decoder_for(
    model: Model | None, channels: Sequence[str], rate: float, source: str, simulated: bool, learns: bool
) -> Feed:
    if model and not learns:
        return Decoder(model, channels, rate, source)
    return LearningDecoder(model, channels, rate, source, simulated, learns)
