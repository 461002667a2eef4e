"""The max/min lifting scheme and its area criterion (Ursulean, Lazar and Istrate 2013)."""

import numpy as np
from sklearn.metrics import roc_auc_score

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import Classifier

_WEIGHTS = np.array(sorted(np.linspace(0, 1, 21), key=lambda weight: abs(weight - 0.5)))  # ties go to 0.5


def lift(signal: FloatArray, levels: int, largest: bool) -> tuple[FloatArray, list[FloatArray]]:
    """The morphological Haar wavelet along the last axis: the approximation, and the details from fine to coarse."""
    if signal.shape[-1] % 2**levels:
        raise ValueError(f"{levels} levels need a multiple of {2**levels} samples, not {signal.shape[-1]}.")
    details: list[FloatArray] = []
    for _ in range(levels):
        even = signal[..., ::2]
        odd = signal[..., 1::2]
        details.append(even - odd)
        signal = np.maximum(even, odd) if largest else np.minimum(even, odd)
    return signal, details


def averages_of(epochs: FloatArray, count: int) -> FloatArray:
    """The means of successive runs of `count` epochs; of all of them if there are fewer."""
    count = min(count, len(epochs))
    return epochs[: len(epochs) // count * count].reshape(-1, count, *epochs.shape[1:]).mean(axis=1)


class LiftingArea(Classifier):
    """The area under the max/min lifted signal at one channel (Ursulean 2013). Positive means P300.

    It is not linear, so give it averages, as the paper does, where there are repetitions.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz. They start at the flash.
    weight : float or None
        Of the max cascade against the min cascade. None fits it.
    channel : int or None
        None takes the one that separates the classes best.
    levels : int
        Of the lifting, each of which halves the samples.
    start, stop : float
        Of the area, in seconds from the flash.
    averaged : int
        The number of epochs in each of the averages to which the weight is fitted.
    """

    scores_averages = True
    counts_from_flash = True
    needs_same_length = False

    def __init__(
        self,
        rate: float,
        weight: float | None = None,
        channel: int | None = None,
        levels: int = 2,
        start: float = 0.3,
        stop: float = 0.4,
        averaged: int = 15,
    ) -> None:
        self.rate = rate
        self.weight = weight
        self.channel = channel
        self.levels = levels
        self.start = start
        self.stop = stop
        self.averaged = averaged

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        self.mean_ = epochs.mean(axis=(0, 2))  # the paper's mean of the recording, which live use cannot know
        aucs = [roc_auc_score(is_target, areas) for areas in self._areas(epochs, 0.5).T]
        self.channel_ = int(np.argmax(aucs)) if self.channel is None else self.channel
        targets, others = (averages_of(epochs[chosen], self.averaged) for chosen in (is_target, ~is_target))

        def success(weight: float) -> float:
            found = self._areas(targets, weight) > 0
            rejected = self._areas(others, weight) <= 0
            return float(found[:, self.channel_].mean() + rejected[:, self.channel_].mean())

        self.weight_ = float(max(_WEIGHTS, key=success)) if self.weight is None else self.weight

    def _score(self, epochs: FloatArray) -> FloatArray:
        return self._areas(epochs, self.weight_)[:, self.channel_]

    def _areas(self, epochs: FloatArray, weight: float) -> FloatArray:
        step = 2 ** min(self.levels, 16)
        first, end = (round(time * self.rate / step) * step for time in (self.start, self.stop))
        upper, lower = (lift(epochs[..., first:end], self.levels, largest)[0] for largest in (True, False))
        return (weight * upper + (1 - weight) * lower - self.mean_[:, None]).sum(axis=-1) * step / self.rate
