"""Causal band-pass filtering that offsets, gaps and broken samples cannot upset."""

import numpy as np
from scipy.signal import butter, sosfilt

from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import SpellerError

MAX_STEP = 2000.0  # microvolts from one sample to the next; no brain, eye or muscle does this

try:  # sosfilt's own loop, since its checks take ten times as long as filtering a chunk
    from scipy.signal._sosfilt import _sosfilt as _filter_in_place
except ImportError:

    def _filter_in_place(sections: FloatArray, signal: FloatArray, state: FloatArray) -> None:
        signal[:], state.swapaxes(0, 1)[:] = sosfilt(sections, signal, zi=state.swapaxes(0, 1))


class BandPass:
    """A Butterworth filter that keeps its state from chunk to chunk.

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
