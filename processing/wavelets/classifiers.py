"""Classifiers on wavelets: by Costagliola, Dal Seno and Matteucci 2009, and by Ursulean, Lazar and Istrate 2013."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.metrics import roc_auc_score

from acquisition.arrays import BoolArray, FloatArray, IntArray
from processing.classifiers.toeplitz import shrunk_covariance
from processing.stages.base import Classifier, nan_where_broken, positive
from processing.wavelets.transform import dwt

WAVELETS = ("db4", "bior2.4", "bior4.4", "bior5.5", "coif2", "sym4", "sym6")
_VALIDATION_SHARE = 0.3  # the paper's, as are the level and the energy; its outliers are undefined, so 3.5 is ours
_FEWEST = 10  # epochs of each class for a model of its own, which is enough only as covariances are shrunk

_WEIGHTS = np.array(sorted(np.linspace(0, 1, 21), key=lambda weight: abs(weight - 0.5)))  # ties go to 0.5


def lowest_bands(epochs: FloatArray, wavelet: str, level: int) -> FloatArray:
    """Maps (epochs, channels, samples) to (epochs, features): the approximation and the coarsest details."""
    transform = dwt(wavelet, level, epochs.shape[2])
    return (epochs @ transform.analysis[:, : transform.bands[1].stop]).reshape(len(epochs), -1)


def strongest_features(features: FloatArray, is_target: BoolArray, energy: float) -> IntArray:
    """The fewest features that hold the share `energy` of the summed squares of Welch's t."""
    targets = features[is_target]
    others = features[~is_target]
    errors = positive(targets.var(axis=0) / len(targets) + others.var(axis=0) / len(others))
    squares = (targets.mean(axis=0) - others.mean(axis=0)) ** 2 / errors
    order = np.argsort(-squares, kind="stable")
    return order[: np.searchsorted(squares[order].cumsum(), energy * squares.sum()) + 1]


def without_outliers(features: FloatArray, limit: float) -> FloatArray:
    """Drops the epochs with a feature further than `limit` SD from its mean, unless few would be left."""
    kept = (np.abs(features - features.mean(axis=0)) <= limit * features.std(axis=0)).all(axis=1)
    return features[kept] if kept.mean() > 0.5 else features


class DwtQda(Classifier):
    """Quadratic discriminants on wavelet coefficients (Costagliola 2009). Its scores are log-likelihood ratios.

    Give its methods `is_row`, shape (epochs,), to have one model for rows and one for columns. Give `fit` the number
    of each epoch's letter as `letters`, to validate on whole letters.

    Parameters
    ----------
    wavelets : sequence of str
        Of several, the one with the best AUC on the last 30 % of the letters is used.
    level : int
        Of the transform, whose approximation and coarsest details are the features.
    energy : float
        The share of the summed squares of Welch's t that the chosen features hold.
    outlier : float
        An epoch with a feature so many SDs from its mean is left out of the fitting.
    """

    def __init__(
        self, wavelets: Sequence[str] = WAVELETS, level: int = 5, energy: float = 0.7, outlier: float = 3.5
    ) -> None:
        self.wavelets = wavelets
        self.level = level
        self.energy = energy
        self.outlier = outlier

    def fit(self, X: Any, y: Any, is_row: Any = None, letters: Any = None) -> Self:
        return self._fit_with_probabilities(X, y, is_row, letters)

    def _fit_knowing(self, epochs: FloatArray, is_target: BoolArray, is_row: Any, letters: Any) -> None:
        is_row = _kinds(is_row, len(epochs))
        letters = np.arange(len(epochs)) if letters is None else np.asarray(letters)
        numbers = np.unique(letters)
        held = letters >= numbers[-max(1, round(_VALIDATION_SHARE * len(numbers)))]

        def validated(wavelet: str) -> float:
            self._fit_with(wavelet, epochs[~held], is_target[~held], is_row[~held])
            return float(roc_auc_score(is_target[held], self.score_flashes(epochs[held], is_row[held])))

        wavelets = [self.wavelets] if isinstance(self.wavelets, str) else self.wavelets
        can_choose = len(wavelets) > 1 and all(len(set(is_target[part])) == 2 for part in (held, ~held))
        self._fit_with(max(wavelets, key=validated) if can_choose else wavelets[0], epochs, is_target, is_row)

    def _fit_with(self, wavelet: str, epochs: FloatArray, is_target: BoolArray, is_row: BoolArray) -> None:
        features = lowest_bands(epochs, wavelet, self.level)
        self.wavelet_ = wavelet
        self.features_ = strongest_features(features, is_target, self.energy)
        means = []
        roots = []
        for kind in (~is_row, is_row):
            enough = min((kind & is_target).sum(), (kind & ~is_target).sum()) >= _FEWEST
            for label in (~is_target, is_target):
                sample = without_outliers(features[label & kind if enough else label][:, self.features_], self.outlier)
                means.append(sample.mean(axis=0))
                roots.append(np.linalg.inv(np.linalg.cholesky(shrunk_covariance(sample - means[-1]))))
        self.means_, self.whiteners_ = (np.array(means), np.array(roots))  # column other, target; row other, target

    def decision_function(self, X: Any, is_row: Any = None) -> FloatArray:
        return nan_where_broken(self._for_use(X)[0], lambda epochs: self.score_flashes(epochs, is_row))

    def predict_proba(self, X: Any, is_row: Any = None) -> FloatArray:
        return self._probabilities(self.decision_function(X, is_row))

    def score_flashes(self, epochs: FloatArray, is_row: Any) -> FloatArray:
        features = lowest_bands(epochs, self.wavelet_, self.level)[:, self.features_]
        white = (features - self.means_[:, None]) @ self.whiteners_.transpose(0, 2, 1)
        heights = np.log(self.whiteners_.diagonal(axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        densities = heights - 0.5 * (white**2).sum(axis=2)
        return np.where(_kinds(is_row, len(features)), densities[3] - densities[2], densities[1] - densities[0])


def _kinds(is_row: Any, count: int) -> BoolArray:
    return np.zeros(count, dtype=bool) if is_row is None else np.asarray(is_row, dtype=bool)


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
