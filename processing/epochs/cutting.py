"""From a stream of samples to filtered epochs, found by time and not by counting."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt

from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import SpellerError
from acquisition.recording import Recording

MAX_STEP = 2000.0  # microvolts from one sample to the next; no brain, eye or muscle does this

try:  # sosfilt's own loop, since its checks take ten times as long as filtering a chunk
    from scipy.signal._sosfilt import _sosfilt as _filter_in_place
except ImportError:

    def _filter_in_place(sections: FloatArray, signal: FloatArray, state: FloatArray) -> None:
        signal[:], state.swapaxes(0, 1)[:] = sosfilt(sections, signal, zi=state.swapaxes(0, 1))


GAP_PERIODS = 2.5  # a longer step between stamps is a gap: one missing sample is bridged, two are not
MAX_CHUNK_SECONDS = 1.0  # short against the history, so that no push overwrites an epoch before it is cut
_HISTORY_SECONDS = 6.0  # a chunk, and five seconds for an epoch whose marker comes late
_BEFORE_AND_AFTER = np.array([[-1], [0]])


class BandPass:
    """A causal Butterworth filter that keeps its state from chunk to chunk, whatever offsets and gaps there are.

    One zero of the high-pass is applied first, as the difference of successive samples. An offset of any
    size then causes no start-up transient, and a broken step can be set to zero before it rings.
    """

    def __init__(self, low: float, high: float, orders: tuple[int, int], rate: float, channels: int) -> None:
        if rate < 2.5 * high:  # Nyquist's 2, and room for the filter to fall off
            raise SpellerError(f"EEG at {rate:g} Hz is too slow: decoding needs {2.5 * high:g} Hz or more.")
        high_pass = butter(orders[0], low, "highpass", fs=rate, output="sos")
        high_pass[0, :3] = [*np.cumsum(high_pass[0, :2]), 0.0]  # divides by (1 - 1/z)
        self._sections = np.vstack([high_pass, butter(orders[1], high, fs=rate, output="sos")])
        self._state = np.zeros((channels, len(self._sections), 2))
        self._last: FloatArray | None = None

    def apply(self, samples: FloatArray, after_gap: BoolArray | None = None) -> tuple[FloatArray, BoolArray | None]:
        """The filtered samples, and which of them are broken, or None if all are sound."""
        levels = np.empty((len(samples), samples.shape[1] + 1))
        levels[:, 0] = samples[:, 0] if self._last is None else self._last
        levels[:, 1:] = samples
        self._last = levels[:, -1]
        with np.errstate(invalid="ignore"):
            steps = levels[:, 1:] - levels[:, :-1]
        sound = np.abs(steps) <= MAX_STEP
        broken = None
        if after_gap is not None or np.count_nonzero(sound) < sound.size:
            broken = ~sound if after_gap is None else ~sound | after_gap
            steps[broken] = 0.0
        _filter_in_place(self._sections, steps, self._state)
        return steps, broken


@dataclass(frozen=True, slots=True)
class Preprocessing:
    """The band, and the grid on which epochs are resampled whatever the amplifier's rate."""

    low: float
    high: float
    rate: float
    samples: int
    start: float = 0.0  # of an epoch, in seconds from its flash
    high_pass_order: int = 4
    low_pass_order: int = 4

    @property
    def times(self) -> FloatArray:
        return self.start + np.arange(self.samples) / self.rate

    @property
    def end(self) -> float:
        """How long after a flash its epoch is complete."""
        return self.start + self.samples / self.rate


class Epocher:
    """Keeps the last few seconds, filtered. Push at most MAX_CHUNK_SECONDS at a time."""

    def __init__(self, settings: Preprocessing, channels: int, rate: float) -> None:
        orders = (settings.high_pass_order, settings.low_pass_order)
        self._filter = BandPass(settings.low, settings.high, orders, rate, channels)
        self._max_step = GAP_PERIODS / rate
        self._capacity = math.ceil(_HISTORY_SECONDS * rate)
        self._samples = np.zeros((self._capacity, channels), dtype=np.float32)  # a sample is one read
        self._broken = np.zeros((self._capacity, channels), dtype=bool)
        self._times = np.full(2 * self._capacity, -np.inf)  # twice over, so that the history is one slice
        self._next = 0
        self._last_broken = -math.inf
        self.newest = -math.inf

    def push(self, samples: FloatArray, times: FloatArray) -> None:
        before = np.concatenate([[self.newest], times[:-1]])
        after_gap = None
        steps = times - before
        if np.count_nonzero((steps > 0) & (steps <= self._max_step)) < len(times):
            forward = times > np.fmax.accumulate(before)
            samples = samples[:, forward]
            times = times[forward]
            after_gap = np.diff(times, prepend=self.newest) > self._max_step
        if len(times) == 0:
            return
        filtered, broken = self._filter.apply(samples, after_gap)
        if broken is not None:
            self._last_broken = float(times[-1])
        done = 0
        while done < len(times):
            count = min(len(times) - done, self._capacity - self._next)
            source = slice(done, done + count)
            place = slice(self._next, self._next + count)
            self._samples[place] = filtered.T[source]
            self._broken[place] = False if broken is None else broken.T[source]
            self._times[place] = self._times[self._capacity :][place] = times[source]
            self._next = (self._next + count) % self._capacity
            done = done + count
        self.newest = float(times[-1])

    def cut(self, flash_time: float, grid: FloatArray) -> FloatArray:
        """(channels, samples), at the times `grid` after the flash. A channel with a broken sample is NaN."""
        wanted = flash_time + grid
        times = self._times[self._next : self._next + self._capacity]
        if not times[0] < wanted[0] <= wanted[-1] <= self.newest:
            return np.full((self._samples.shape[1], len(wanted)), np.nan)
        around = times.searchsorted(wanted) + _BEFORE_AND_AFTER
        (start, end), (earlier, later) = times[around], self._samples.take(around + self._next, axis=0, mode="wrap")
        epoch = (later + ((end - wanted) / (end - start)).astype(np.float32)[:, None] * (earlier - later)).T
        if self._last_broken >= wanted[0]:
            span = np.arange(around[1, 0], around[1, -1] + 1) + self._next
            epoch[self._broken.take(span, axis=0, mode="wrap").any(axis=0)] = np.nan
        return epoch


def pieces(samples: FloatArray, times: FloatArray, rate: float) -> Iterator[tuple[FloatArray, FloatArray]]:
    step = math.ceil(MAX_CHUNK_SECONDS * rate)
    for start in range(0, len(times), step):
        yield samples[:, start : start + step], times[start : start + step]


def cut_epochs(recording: Recording, settings: Preprocessing) -> FloatArray:
    """(flashes, channels, samples), just as a live session would have cut them."""
    return cut_lengths(recording, [settings])[0]


def cut_lengths(recording: Recording, lengths: Sequence[Preprocessing]) -> list[FloatArray]:
    """The epochs for settings that differ only in `samples`, from one pass of the filter.

    A short epoch is not sliced from a long one, which a gap after the short one's end would have voided.
    """
    epocher = Epocher(lengths[0], len(recording.channels), recording.rate)
    chunks = pieces(recording.signal, recording.times, recording.rate)
    flashes = recording.flashes
    grids = [settings.times for settings in lengths]
    cuts = [np.empty((len(flashes), len(recording.channels), len(grid)), dtype=np.float32) for grid in grids]
    for number, flash in enumerate(flashes):
        for epochs, grid in zip(cuts, grids, strict=True):
            while epocher.newest < flash.time + grid[-1] and (chunk := next(chunks, None)):
                epocher.push(*chunk)
            epochs[number] = epocher.cut(flash.time, grid)
    return cuts
