"""A Bayesian estimate of the response to a target, which is what a short calibration knows worst."""

from typing import Any

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from acquisition.arrays import FloatArray

# The early visual waves and the late P300: seconds over which each stays alike, and its size by latency.
# These and _SHARED were chosen by cross-validation on the calibration recordings.
_COMPONENTS = (
    (0.022, [0.025, 0.12, 0.3, 0.45], [0.05, 1.0, 1.0, 0.1]),
    (0.05, [0.1, 0.25, 0.55, 0.75], [0.05, 1.0, 1.0, 0.3]),
)
_SHARED = 0.4  # how far the components are drawn towards the same scalp patterns
_ROUNDS = 8  # each factors a matrix, in every fold and after every selection


def inverse_root(matrix: FloatArray) -> FloatArray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(values, 1e-12 * abs(values[-1]) or 1.0)) @ vectors.T


def _time_courses(times: FloatArray, smoothness: float, latencies: list[float], sizes: list[float]) -> FloatArray:
    """(samples, courses), whose sum with independent weights is one smooth component."""
    envelope = np.interp(times, latencies, sizes)
    prior = np.outer(envelope, envelope) * np.exp(-0.5 * (np.subtract.outer(times, times) / smoothness) ** 2)
    variances, courses = np.linalg.eigh(prior)
    kept = variances > 2e-3 * variances[-1]  # smaller courses would add little but time
    return courses[:, kept] * np.sqrt(variances[kept])


def time_courses(times: FloatArray) -> FloatArray:
    """(samples, courses), of all components."""
    return np.hstack([_time_courses(times, *component) for component in _COMPONENTS])


class ResponseEstimator:
    """Takes the response to be smooth in time and to have few scalp patterns.

    The patterns are learned from `difference`, the (samples, channels) difference of the class means, by
    maximising the marginal likelihood with the "Champagne" update of Wipf and others. The covariance of
    its error is `error` times the one that `noise` factors.
    """

    def __init__(self, times: FloatArray, difference: FloatArray, noise: Any, error: float) -> None:
        samples, channels = difference.shape
        parts = [_time_courses(times, *component) for component in _COMPONENTS]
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
