"""The default classifier: Toeplitz LDA for a response that is uncertain, and that comes a little early or late."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import cho_solve
from scipy.special import log_softmax, softmax

from acquisition.arrays import BoolArray, FloatArray
from processing.classifiers.response import ResponseEstimator, inverse_root
from processing.classifiers.toeplitz import flatten, means_and_noise
from processing.stages.base import Classifier
from processing.stages.features import channel_covariance

_DELAYS = np.linspace(-2, 2, 7)  # in SDs of the jitter
_LOG_PRIOR = log_softmax(-0.5 * _DELAYS**2)
_ALIGNMENTS = 2
_CLIP = 3.0


class BayesianLda(Classifier):
    """One discriminant for each of several latencies; the score is the log of their mean likelihood ratio.

    rate: of the epochs, which start at the flash.
    jitter: the SD of the response's latency, in seconds.
    caution: from 0 to 1, how much less an epoch counts for being noisier than usual.
    """

    def __init__(self, rate: float, jitter: float = 0.02, caution: float = 0.5) -> None:
        self.rate = rate
        self.jitter = jitter
        self.caution = caution

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        _, channels, samples = epochs.shape
        self.sources_ = inverse_root(channel_covariance(epochs, ridge=1e-2))
        self.channels_ = np.linalg.inv(self.sources_)
        epochs = self._tamed(epochs)
        self.whitener_ = inverse_root(channel_covariance(epochs, ridge=1e-3))
        self.whitener_ /= np.sqrt(np.median(self._noisiness(epochs)) or 1.0)
        weights = self._weights(epochs)
        target, other, noise = means_and_noise(epochs, is_target, weights)
        times = (np.arange(samples) + 0.5) / self.rate
        delays = _DELAYS * self.jitter

        def delayed(flat: FloatArray, delay: float) -> FloatArray:
            return CubicSpline(times, flat.reshape(samples, channels))(np.clip(times - delay, times[0], times[-1]))

        difference = (target - other).reshape(samples, channels)
        estimator = ResponseEstimator(times, difference, noise, 1 / is_target.sum() + 1 / (~is_target).sum())
        targets = flatten(epochs[is_target]) - other
        weights = weights[is_target, None]
        for _ in range(_ALIGNMENTS + 1):  # expectation-maximisation over each target's latency
            response = estimator.estimate(difference)
            templates = np.array([delayed(response, delay).ravel() for delay in delays])
            filters, energies = _discriminants(templates, noise)
            shares = softmax((targets @ filters - energies / 2) * weights + _LOG_PRIOR, axis=1) * weights
            sums = shares.T @ targets / shares.sum()
            difference = np.sum([delayed(part, -delay) for part, delay in zip(sums, delays, strict=True)], axis=0)
        self.filters_ = filters.reshape(samples, channels, -1).swapaxes(0, 1).reshape(filters.shape)
        self.offsets_ = -other @ filters - energies / 2
        self.separation_ = float(np.sqrt(energies.max()) or 1.0)

    def _score(self, epochs: FloatArray) -> FloatArray:
        """In about SDs of the background, so that the scores of different fits can be pooled."""
        epochs = self._tamed(epochs)
        ratios = (epochs.reshape(len(epochs), -1) @ self.filters_ + self.offsets_) * self._weights(epochs)[:, None]
        return np.logaddexp.reduce(ratios + _LOG_PRIOR, axis=1) / self.separation_

    def _tamed(self, epochs: FloatArray) -> FloatArray:
        """Clips after whitening, which catches artefacts that are small but have an unusual scalp pattern."""
        return self.channels_ @ (_CLIP * np.tanh(self.sources_ @ epochs / _CLIP))

    def _weights(self, epochs: FloatArray) -> FloatArray:
        return 1 / np.maximum(1 + self.caution * (self._noisiness(epochs) - 1), 0.5)

    def _noisiness(self, epochs: FloatArray) -> FloatArray:
        white = (self.whitener_ @ epochs).reshape(len(epochs), -1)
        return np.vecdot(white, white)


def _discriminants(templates: FloatArray, noise: Any) -> tuple[FloatArray, FloatArray]:
    """For each template a column of weights, and its squared Mahalanobis length."""
    filters = cho_solve(noise, templates.T)
    return filters, np.einsum("kf,fk->k", templates, filters)
