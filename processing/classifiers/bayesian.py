"""The default classifier: Toeplitz LDA for a response that is uncertain, and that comes a little early or late."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.special import log_softmax, softmax

from acquisition.arrays import BoolArray, FloatArray
from processing.classifiers.toeplitz import Experience, block_toeplitz, covariance_of, flatten, lags_of, means_and_noise
from processing.stages.base import Classifier
from processing.stages.features import channel_covariance

_DELAYS = np.linspace(-2, 2, 7)  # in SDs of the jitter, as each delay costs a discriminant
_LOG_PRIOR = log_softmax(-0.5 * _DELAYS**2)
_ALIGNMENTS = 2  # small shifts settle quickly, and each pass costs time in every fold
_CLIP = 3.0  # SDs of a whitened source, which ordinary EEG seldom reaches
_RIDGE = 1e-6  # of the mean variance: only enough to keep the covariance invertible
_USUAL_OTHERS = 5 / 6  # share of shuffled flashes

# The early visual waves and the late P300: seconds over which each stays alike, and its size by latency.
# These and _SHARED were chosen by cross-validation on the calibration recordings.
_COMPONENTS = (
    (0.022, [0.025, 0.12, 0.3, 0.45], [0.05, 1.0, 1.0, 0.1]),
    (0.05, [0.1, 0.25, 0.55, 0.75], [0.05, 1.0, 1.0, 0.3]),
)
_SHARED = 0.4  # how far the components are drawn towards the same scalp patterns
_ROUNDS = 8  # each factors a matrix, in every fold and after every selection


class BayesianLda(Classifier):
    """Toeplitz LDA for each of several latencies. The score is the log of their mean likelihood ratio.

    The defaults were chosen by cross-validated calibration AUC; benchmark `variants` shows what the jitter adds.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz. They start at the flash.
    jitter : float
        The SD of the response's latency, in seconds.
    caution : float
        From 0 to 1, how much less an epoch counts for being noisier than usual.
    ordinary : float or None
        Times the usual power, beyond which an epoch also counts less in proportion, as in a cough.
    """

    keeps_learning = True
    counts_from_flash = True

    def __init__(self, rate: float, jitter: float = 0.02, caution: float = 0.5, ordinary: float | None = None) -> None:
        self.rate = rate
        self.jitter = jitter
        self.caution = caution
        self.ordinary = ordinary

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        _, channels, samples = epochs.shape
        self.sources_ = inverse_root(channel_covariance(epochs, ridge=1e-2))  # for flat channels
        self.channels_ = np.linalg.inv(self.sources_)
        tamed = self._tamed(epochs)
        self.whitener_ = inverse_root(channel_covariance(tamed, ridge=1e-3))
        self.whitener_ /= np.sqrt(np.median(self._noisiness(tamed)) or 1.0)
        self.usual_power_ = float(np.median(self._noisiness(epochs))) or 1.0
        epochs, weights = self._tamed_and_weights(epochs)
        target, other, covariance = means_and_noise(epochs, is_target, weights)
        noise = cho_factor(covariance)
        self.counts_ = [float(is_target.sum()), float((~is_target).sum())]
        self.other_: FloatArray = other.reshape(samples, channels)
        self.noise_ = lags_of(covariance, channels)
        difference: FloatArray = (target - other).reshape(samples, channels)
        estimator = ResponseEstimator(self._times(samples), difference, noise, sum(1 / n for n in self.counts_))
        for _ in range(_ALIGNMENTS + 1):  # expectation-maximisation over each target's latency
            self.difference_: FloatArray = difference
            self._aim(estimator.estimate(difference), self.other_, noise)
            difference = self._aligned(epochs[is_target], weights[is_target], np.ones(is_target.sum()), self.other_)

    @property
    def calibrated(self) -> Experience | None:
        """What the calibration taught; None for a model of format version 1, which stored only the result."""
        if not hasattr(self, "counts_"):
            return None
        return Experience(self.counts_[0], self.difference_, self.counts_[1], self.other_, self.noise_)

    def experience_of(self, epochs: FloatArray, probabilities: FloatArray) -> Experience:
        """What these epochs teach, given the probability of each being a target."""
        epochs, weights = self._tamed_and_weights(epochs.astype(float))
        flat = flatten(epochs)
        other = np.average(flat, axis=0, weights=weights * (1 - probabilities) + 1e-9).reshape(epochs.shape[:0:-1])
        difference = self._aligned(epochs, weights, probabilities + 1e-12, other)
        residuals = (flat - other.ravel()) * np.sqrt(weights * (1 - probabilities))[:, None]
        others = float((1 - probabilities).sum())
        covariance = block_toeplitz(residuals.T @ residuals / max(others - 1, 1), epochs.shape[1])
        # Chosen flashes can be mostly targets, and then it is the others' mean that is known badly.
        targets = float(probabilities.sum()) * min(others / len(probabilities) / _USUAL_OTHERS, 1.0)
        return Experience(targets, difference, others, other, lags_of(covariance, epochs.shape[1]))

    def taught(self, known: Experience) -> "BayesianLda":
        """A copy that goes by this experience alone."""
        noise = cho_factor(_invertible(known.noise))
        error = 1 / known.targets + 1 / known.others
        estimator = ResponseEstimator(self._times(len(known.other)), known.difference, noise, error)
        pupil = copy.copy(self)
        pupil._aim(estimator.estimate(known.difference), known.other, noise)
        return pupil

    def implied_by(self, background: Experience, targets: float) -> "BayesianLda":
        """A copy with the calibration that would have given this classifier in such a background."""
        weights = self.filters_[:, len(_DELAYS) // 2].reshape(background.other.shape[::-1]).T
        known = copy.copy(self)
        known.counts_ = [targets, background.others]
        known.difference_ = (covariance_of(background.noise) @ weights.ravel()).reshape(weights.shape)
        known.other_ = background.other
        known.noise_ = background.noise
        return known

    def _times(self, samples: int) -> FloatArray:
        return (np.arange(samples) + 0.5) / self.rate

    def _delayed(self, response: FloatArray, delay: float | FloatArray) -> FloatArray:
        """Maps (samples, channels) to the same, or with a column of delays to (delays, samples, channels)."""
        times = self._times(len(response))
        return CubicSpline(times, response)(np.clip(times - delay, times[0], times[-1]))

    def _aim(self, response: FloatArray, other: FloatArray, noise: Any) -> None:
        """Sets the discriminants for a response, which is (samples, channels)."""
        templates = self._delayed(response, _DELAYS[:, None] * self.jitter).reshape(len(_DELAYS), -1)
        filters = cho_solve(noise, templates.T)
        energies = np.einsum("kf,fk->k", templates, filters)  # each template's squared Mahalanobis length
        self.filters_ = filters.reshape(*response.shape, -1).swapaxes(0, 1).reshape(filters.shape)
        self.offsets_ = -other.ravel() @ filters - energies / 2
        self.separation_ = float(np.sqrt(energies.max()) or 1.0)  # a d-prime, under the name that files store

    def _aligned(
        self, epochs: FloatArray, weights: FloatArray, probabilities: FloatArray, other: FloatArray
    ) -> FloatArray:
        """The mean response of tamed epochs, each moved back by its likely latency."""
        ratios = (epochs.reshape(len(epochs), -1) @ self.filters_ + self.offsets_) * weights[:, None]
        shares = softmax(ratios + _LOG_PRIOR, axis=1) * (weights * probabilities)[:, None]
        sums = (shares.T @ (flatten(epochs) - other.ravel()) / shares.sum()).reshape(-1, *other.shape)
        delays = _DELAYS * self.jitter
        return np.sum([self._delayed(part, -delay) for part, delay in zip(sums, delays, strict=True)], axis=0)

    def _score(self, epochs: FloatArray) -> FloatArray:
        """In about SDs of the background, so that the scores of different fits can be pooled."""
        epochs, weights = self._tamed_and_weights(epochs)
        ratios = (epochs.reshape(len(epochs), -1) @ self.filters_ + self.offsets_) * weights[:, None]
        return np.logaddexp.reduce(ratios + _LOG_PRIOR, axis=1) / self.separation_

    def _tamed(self, epochs: FloatArray) -> FloatArray:
        """Clips after whitening, which catches artefacts that are small but have an unusual scalp pattern."""
        return self.channels_ @ (_CLIP * np.tanh(self.sources_ @ epochs / _CLIP))

    def _tamed_and_weights(self, epochs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Clipping hides how large an artefact was, and crushes the response with it. So the raw power counts too."""
        tamed = self._tamed(epochs)
        noise = np.maximum(1 + self.caution * (self._noisiness(tamed) - 1), 0.5)  # no epoch counts over twice
        if self.ordinary:
            noise *= np.maximum(self._noisiness(epochs) / (self.ordinary * self.usual_power_), 1)
        return tamed, 1 / noise

    def _noisiness(self, epochs: FloatArray) -> FloatArray:
        white = (self.whitener_ @ epochs).reshape(len(epochs), -1)
        return np.vecdot(white, white)


class Beginnings:
    """Scores epochs whose last samples are missing: each discriminant counts what the rest lets it expect of them."""

    def __init__(self, classifier: BayesianLda, known: Experience) -> None:
        self._classifier = classifier
        self._other = known.other
        self._root = cholesky(_invertible(known.noise), lower=True, check_finite=False)
        filters = flatten(classifier.filters_.T.reshape(len(_DELAYS), *known.other.shape[::-1])).T
        self._white_filters = self._root.T @ filters  # of the innovations, which come in the order of time
        self._filters: dict[int, FloatArray] = {}
        self._offsets = classifier.offsets_ + known.other.ravel() @ filters
        energies = np.cumsum(self._white_filters**2, axis=0)[known.other.shape[1] - 1 :: known.other.shape[1]]
        self._shares = (energies / np.maximum(energies[-1], 1e-30))[::-1]  # by the samples that are missing

    def share(self, missing: int) -> float:
        """Of a whole epoch's squared d-prime."""
        return float(self._shares[missing] @ np.exp(_LOG_PRIOR)) if missing < len(self._shares) else 0.0

    def scores(self, epochs: FloatArray, missing: Sequence[int]) -> Iterator[float]:
        """Each epoch begins as many samples before its flash as are `missing` at its end."""
        for epoch, weight, early in zip(*self._classifier._tamed_and_weights(epochs), missing, strict=True):
            seen = (epoch.T[early:] - self._other[: len(self._other) - early]).ravel()
            ratios = weight * (seen @ self._filters_for(len(seen)) + self._shares[early] * self._offsets)
            yield float(np.logaddexp.reduce(ratios + _LOG_PRIOR)) / self._classifier.separation_

    def _filters_for(self, count: int) -> FloatArray:
        """Of an epoch's first features."""
        if count not in self._filters:
            root, white = self._root[:count, :count], self._white_filters[:count]
            self._filters[count] = solve_triangular(root, white, trans="T", lower=True, check_finite=False)
        return self._filters[count]


def _invertible(lags: FloatArray) -> FloatArray:
    covariance = covariance_of(lags)
    covariance.flat[:: len(covariance) + 1] += _RIDGE * covariance.diagonal().mean()
    return covariance


def inverse_root(matrix: FloatArray) -> FloatArray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(values, 1e-12 * abs(values[-1]) or 1.0)) @ vectors.T


def time_courses(times: FloatArray) -> list[FloatArray]:
    """For each component, (samples, courses), whose sum with independent weights is smooth."""
    parts = []
    for smoothness, latencies, sizes in _COMPONENTS:
        envelope = np.interp(times, latencies, sizes)
        prior = np.outer(envelope, envelope) * np.exp(-0.5 * (np.subtract.outer(times, times) / smoothness) ** 2)
        variances, courses = np.linalg.eigh(prior)
        kept = variances > 2e-3 * variances[-1]  # smaller courses would add little but time
        parts.append(courses[:, kept] * np.sqrt(variances[kept]))
    return parts


class ResponseEstimator:
    """A Bayesian estimate of the response to a target, which it takes to be smooth and to have few scalp patterns.

    The patterns are learned from `difference`, the (samples, channels) difference of the class means, by
    maximising the marginal likelihood with the "Champagne" update of Wipf and others. The covariance of
    its error is `error` times the one that `noise` factors.
    """

    def __init__(self, times: FloatArray, difference: FloatArray, noise: Any, error: float) -> None:
        samples, channels = difference.shape
        parts = time_courses(times)
        self._courses = np.hstack(parts)
        part_of = np.repeat(range(len(parts)), [part.shape[1] for part in parts])
        basis = np.kron(self._courses, np.eye(channels))
        self._evidence = cho_solve(noise, basis).T / error
        precision = self._evidence @ basis
        patterns = np.array([0.75 * difference.T @ difference / samples] * len(parts))  # prior covariances at first
        for _ in range(_ROUNDS):
            values, vectors = np.linalg.eigh(patterns)
            self._roots = (vectors * np.sqrt(values.clip(0))[:, None])[part_of]
            scaled = self._by_roots(precision)
            self._factor = cholesky(np.eye(len(scaled)) + self._by_roots(scaled.T), lower=True, check_finite=False)
            explained = solve_triangular(self._factor, scaled, lower=True, check_finite=False)
            maps = self._maps(difference)
            for part in range(len(parts)):
                blocks = [slice(k * channels, (k + 1) * channels) for k in np.flatnonzero(part_of == part)]
                curvature = sum(precision[at, at] - explained[:, at].T @ explained[:, at] for at in blocks)
                own = maps[part_of == part]
                patterns[part] = own.T @ inverse_root(own @ curvature @ own.T) @ own
            patterns = (1 - _SHARED) * patterns + _SHARED * patterns.mean(axis=0)

    def _by_roots(self, matrix: FloatArray) -> FloatArray:
        """Multiplies from the left by the transposed root of the prior covariance, which is block-diagonal."""
        return (self._roots.swapaxes(1, 2) @ matrix.reshape(*self._roots.shape[:2], -1)).reshape(matrix.shape)

    def _maps(self, difference: FloatArray) -> FloatArray:
        """The posterior mean of each time course's scalp map."""
        weights = cho_solve((self._factor, True), self._by_roots(self._evidence @ difference.ravel()))
        return np.einsum("kcd,kd->kc", self._roots, weights.reshape(self._roots.shape[:2]))

    def estimate(self, difference: FloatArray) -> FloatArray:
        """The posterior mean, (samples, channels)."""
        return self._courses @ self._maps(difference)
