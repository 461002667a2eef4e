"""Donoho and Johnstone's wavelet shrinkage, one channel at a time: the baselines of METS."""

import math

import numpy as np

from acquisition.arrays import FloatArray
from processing.stages.base import MAD_TO_SD, Transformer
from processing.wavelets.transform import dwt, level_for


def universal_threshold(count: int) -> float:
    return math.sqrt(2 * math.log(count))


def minimax_threshold(count: int) -> float:
    """The usual straight-line fit to Donoho and Johnstone's table."""
    return 0.3936 + 0.1829 * math.log2(count) if count > 32 else 0.0


def sure_threshold(coefficients: FloatArray) -> FloatArray:
    """The threshold with the least risk by Stein's estimate, or the universal one where the band is sparse.

    Maps (..., coefficients), of unit noise, to (..., 1).
    """
    count = coefficients.shape[-1]
    squares = np.sort(coefficients**2)
    below = np.arange(1, count + 1)
    risks = count - 2 * below + squares.cumsum(axis=-1) + (count - below) * squares
    best = np.sqrt(np.take_along_axis(squares, risks.argmin(axis=-1, keepdims=True), axis=-1))
    sparse = squares.mean(axis=-1, keepdims=True) - 1 <= math.log2(count) ** 1.5 / math.sqrt(count)
    return np.where(sparse, universal_threshold(count), np.minimum(best, universal_threshold(count)))


class WaveletShrinkage(Transformer):
    """Soft-thresholds the detail bands of each channel (Donoho and Johnstone). Keeps the shape.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz.
    rule : "sure", "universal" or "minimax"
        How the threshold is found.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int or None
        Of the transform. None derives it from the rate, so that the approximation is about 0-16 Hz.
    """

    learns = False

    def __init__(self, rate: float, rule: str = "sure", wavelet: str = "coif3", level: int | None = None) -> None:
        self.rate = rate
        self.rule = rule
        self.wavelet = wavelet
        self.level = level

    def _transform(self, epochs: FloatArray) -> FloatArray:
        count = epochs.shape[2]
        fixed = {"universal": universal_threshold(count), "minimax": minimax_threshold(count), "sure": None}
        if self.rule not in fixed:
            raise ValueError(f'The rule should be "sure", "universal" or "minimax", not {self.rule!r}.')
        transform = dwt(self.wavelet, level_for(self.rate) if self.level is None else self.level, count)
        coefficients = epochs @ transform.analysis
        noise = MAD_TO_SD * np.median(np.abs(coefficients[..., transform.bands[-1]]), axis=-1, keepdims=True)
        for band in transform.bands[1:]:
            details = coefficients[..., band]
            threshold = fixed[self.rule]
            scaled = sure_threshold(details / np.where(noise > 0, noise, 1)) if threshold is None else threshold
            details -= np.clip(details, -noise * scaled, noise * scaled)
        return coefficients @ transform.synthesis
