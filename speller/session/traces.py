"""The last seconds of EEG as they are drawn, before and after METS, and which electrodes it keeps having to mend."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from acquisition.recording import Recording
from processing.epochs.cutting import Epocher, Preprocessing, pieces
from processing.model import Model

# Chosen on the shared recordings, so that neither their own EEG nor pops name an electrode, and a drying one does.
_NOTABLE = 0.7  # of the electrode's size in calibration
_JUDGED = 10.0  # seconds
_NAMED_FROM, _NAMED_UNTIL = 0.7, 0.3  # shares of that time; two, so that the advice does not come and go
TRACE_SECONDS = 5
# The steep low-pass leaves a thousandth of the mains, which would otherwise be drawn as a slow wave.
_PLAIN = Preprocessing(0.5, 20.0, rate=64.0, samples=16, high_pass_order=2, low_pass_order=8)


class MendedElectrodes:
    def __init__(self, names: Sequence[str]) -> None:
        self.lasting: tuple[str, ...] = ()  # that are mended most of the time now
        self._names = names
        self._recent: deque[tuple[float, BoolArray]] = deque()

    def see(self, time: float, noise: FloatArray) -> None:
        """`noise` is what was taken out of each electrode in one epoch, over its usual size."""
        is_mended = noise > _NOTABLE
        self._recent.append((time, is_mended))
        while self._recent[0][0] < time - _JUDGED:
            self._recent.popleft()
        if time - self._recent[0][0] > 0.9 * _JUDGED:
            shares = np.mean([mended for _, mended in self._recent], axis=0)
            self.lasting = tuple(
                name
                for name, share in zip(self._names, shares, strict=True)
                if share > (_NAMED_UNTIL if name in self.lasting else _NAMED_FROM)
            )


@dataclass(frozen=True, eq=False)
class Stretch:
    """Microvolts over TRACE_SECONDS, (channels, samples), with NaN where nothing sound arrived."""

    names: tuple[str, ...]
    before: FloatArray
    after: FloatArray | None = None  # None without a calibrated METS


class Tracer:
    """Follows a stream. With a model that has a calibrated METS, it filters and mends just as the decoder does.

    It cuts epochs of its own that overlap by half, and keeps the middle of each, so it needs no flashes.
    """

    def __init__(self, names: Sequence[str], rate: float, model: Model | None = None) -> None:
        self.mended = MendedElectrodes(names)
        self._model = model if model and model.mets else None
        self._rate = rate
        self._settings = _settings_for(self._model, rate)
        self._epocher = Epocher(self._settings, len(names), rate)
        self._next = -math.inf  # when the next epoch begins
        empty = np.full((len(names), round(TRACE_SECONDS * self._settings.rate)), np.nan, np.float32)
        self.stretch = Stretch(tuple(names), empty, empty if self._model else None)

    def adopt(self, model: Model) -> bool:
        """Goes on with what has been learned. False if that model needs a new tracer."""
        if not model.mets:
            return self._model is None
        if self._model and (model.channels, _settings_for(model, self._rate)) == (self._model.channels, self._settings):
            self._model = model
            return True
        return False

    def push(self, samples: FloatArray, times: FloatArray) -> None:
        grid, hop = self._settings.times, self._settings.samples // 2
        for piece in pieces(samples, times, self._rate):
            self._epocher.push(*piece)
            if self._epocher.newest - self._next > TRACE_SECONDS:  # at the start, and after a long break
                self._next = float(piece[1][0])
            while self._next + grid[-1] <= self._epocher.newest:
                self._take(self._epocher.cut(self._next, grid), slice(hop // 2, hop // 2 + hop))
                self._next += hop / self._settings.rate

    def _take(self, epoch: FloatArray, middle: slice) -> None:
        before, after = _rolled(self.stretch.before, epoch[:, middle]), self.stretch.after
        if self._model and after is not None:
            after = _rolled(after, self._mend(self._model, epoch)[:, middle])
        self.stretch = replace(self.stretch, before=before, after=after)  # in one step, since another thread draws it

    def _mend(self, model: Model, epoch: FloatArray) -> FloatArray:
        """All NaN where the decoder would void the epoch."""
        bad = model.repair.find_bad(epoch)
        if model.mets is None or not model.repair.mend(epoch, bad):
            self.mended.see(self._next, np.zeros(len(epoch)))  # no single electrode is to blame
            return np.full_like(epoch, np.nan)
        mending = model.mets.mend(epoch[None])
        self.mended.see(self._next, np.where(bad, np.inf, mending.noise[0] / model.repair.size))
        return mending.epochs[0]


def stretch_of(recording: Recording) -> Stretch:
    """The seconds after its middle, with as many before them for the filter to settle."""
    middle, length = len(recording.times) // 2, round(TRACE_SECONDS * recording.rate)
    part = slice(max(middle - length, 0), middle + length)
    tracer = Tracer(recording.channels, recording.rate)
    tracer.push(recording.signal[:, part], recording.times[part])
    return tracer.stretch


def _settings_for(model: Model | None, rate: float) -> Preprocessing:
    if model:
        return replace(model.preprocessing, start=0.0)
    high = min(_PLAIN.high, rate / 3)
    return replace(_PLAIN, low=min(_PLAIN.low, high / 2), high=high)


def _rolled(old: FloatArray, new: FloatArray) -> FloatArray:
    return np.hstack([old[:, new.shape[1] :], new])
