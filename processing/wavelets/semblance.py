"""Wavelet semblance (Cooper and Cowan 2008), and the choice of a time window by it (Saavedra 2013, 2019)."""

from typing import Any

import numpy as np
import pywt

from acquisition.arrays import ComplexArray, FloatArray
from processing.stages.base import Transformer, split_classes

FREQUENCIES = np.geomspace(1.0, 8.0, 16)  # Hz: delta and theta, where the P300 lies; not tuned
_MORLET = "cmor1.0-1.0"  # centre frequency 1, so a scale is a period in samples
_THRESHOLDS = {"dws": 0.9, "sews": 0.1}  # the 2013 paper's; and one that gives windows like those of the 2019 paper


def morlet(signals: FloatArray, rate: float) -> ComplexArray:
    """Maps (..., times) to (FREQUENCIES, ..., times)."""
    return pywt.cwt(signals, rate / FREQUENCIES, _MORLET, method="fft")[0]


def semblance(first: ComplexArray, second: ComplexArray, power: int = 1) -> FloatArray:
    """S of Cooper and Cowan 2008: 1 where two wavelet transforms are in phase, -1 where opposed. Keeps the shape.

    Parameters
    ----------
    first, second : complex array, shape (..., times)
        The coefficients of two signals.
    power : int
        An odd exponent. A higher one keeps only close agreement.
    """
    return np.cos(np.angle(first * second.conj())) ** power


def dot_product(first: ComplexArray, second: ComplexArray, power: int = 1) -> FloatArray:
    """D of Cooper and Cowan 2008: the `semblance` of the same arguments, weighted by both amplitudes."""
    return semblance(first, second, power) * np.abs(first * second.conj())


def _unit_range(curve: FloatArray) -> FloatArray:
    return (curve - curve.min()) / (np.ptp(curve) or 1.0)


def dws_window(product: FloatArray, threshold: float) -> tuple[int, int]:
    """From the minimum of D's mean over scales outwards, to the first values above the threshold or the edge."""
    curve = _unit_range(product.mean(axis=0))
    above = np.flatnonzero(curve > threshold)
    lowest = curve.argmin()
    return int(max(above[above < lowest], default=0)), int(min(above[above > lowest], default=len(curve) - 1))


def sews_window(product: FloatArray, threshold: float) -> tuple[int, int]:
    """From both ends of D's spread over scales inwards, to the first values above the threshold."""
    above = np.flatnonzero(_unit_range(product.std(axis=0)) > threshold)
    return (int(above[0]), int(above[-1])) if above.size else (0, product.shape[1] - 1)


class SemblanceWindow(Transformer):
    """Zeroes the samples outside the window in which target and non-target averages differ. Keeps the shape.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz.
    rule : "dws" or "sews"
        That of Saavedra 2013, or that of Saavedra 2019.
    per_channel : bool
        Whether each channel has its own window (DWS2, SEWS1), or all have one (DWS1, SEWS2).
    threshold : float or None
        From 0 to 1. None takes 0.9 for DWS and 0.1 for SEWS.

    Attributes
    ----------
    windows_ : array, shape (channels, 2)
        Each channel's first and last sample.
    """

    needs_same_length = True

    def __init__(
        self, rate: float, rule: str = "sews", per_channel: bool = False, threshold: float | None = None
    ) -> None:
        self.rate = rate
        self.rule = rule
        self.per_channel = per_channel
        self.threshold = threshold

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        if self.rule not in _THRESHOLDS:
            raise ValueError(f'The rule should be "dws" or "sews", not {self.rule!r}.')
        is_target = split_classes(labels)[1]
        averages = np.stack([epochs[is_target].mean(axis=0), epochs[~is_target].mean(axis=0)])
        if not self.per_channel:
            averages = averages.mean(axis=1, keepdims=True)
        products = dot_product(morlet(averages[0], self.rate), morlet(averages[1], self.rate))
        window = dws_window if self.rule == "dws" else sews_window
        threshold = _THRESHOLDS[self.rule] if self.threshold is None else self.threshold
        windows = [window(product, threshold) for product in products.swapaxes(0, 1)]
        self.windows_ = np.broadcast_to(windows, (epochs.shape[1], 2)).copy()

    def _transform(self, epochs: FloatArray) -> FloatArray:
        samples = np.arange(epochs.shape[2])
        return epochs * ((self.windows_[:, :1] <= samples) & (samples <= self.windows_[:, 1:]))
