"""The evidence for each key, when the person may begin to attend at any flash, or not at all."""

import math

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import SelectionStart
from processing import constants
from processing.evidence import against_rest, has_begun, mean_variance

_MOST_STARTS = 48  # which bounds the time on a large matrix


def _levels(mean: float, variance: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For a near and a far level, given a round's mean score: its log probability, its mean and its variance."""
    weights = np.array(constants.LEVEL_WEIGHTS)
    means = np.array(constants.LEVEL_MEANS)
    variances = np.array(constants.LEVEL_SDS) ** 2
    widths = variances + variance
    logs = np.log(weights / np.sqrt(widths)) - (mean - means) ** 2 / widths / 2
    trust = variances / widths
    return logs - np.logaddexp(*logs), means + trust * (mean - means), trust * variance


class LateStart:
    """A hypothesis is a key and the flash from which it is attended. `d_prime` is the one over rest.

    Real idle scores may also rise all together in mid-round. That is weighed like one more key, which every flash
    lights, and counts as nobody attending.
    """

    def __init__(self, start: SelectionStart, prior: FloatArray, idle: float, d_prime: float) -> None:
        self._began = start.time
        self._idle = idle
        self._d_prime = d_prime
        self._first_flash: float | None = None
        self._begun = 0.0
        self._times: list[float] = []
        self._scores: list[float] = []
        self._looks = np.zeros(len(prior), dtype=int)
        self._log_starts = np.empty(0)
        self._sums = np.empty((3, 0, len(prior) + 1))  # matched, energy and total, by start and key
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(np.append((1 - idle) * prior, constants.RISE_PROBABILITY))
        self._log_rise = -math.inf
        self.log_keys: FloatArray = self._log_prior[:-1]  # each key's prior times its likelihood ratio
        self.log_idle = math.log(idle)  # the same for nobody attending, or not yet

    def evidence(self, key: int) -> float:
        """The log of the key's prior times its likelihood ratio, whose mean at rest is at most 1 for any prior."""
        if self._looks[key] < constants.MIN_KEY_FLASHES:
            return -math.inf
        return float(self.log_keys[key] - np.logaddexp(0.0, self._log_rise))

    def add(self, time: float, gains: FloatArray, standard: float) -> None:
        """Weighs a flash's standard score. `gains` are the shares of a response that each key expects of it."""
        self._allow_start(time - self._began)
        self._times.append(time)
        self._scores.append(min(max(standard, -constants.MAX_STANDARD_SCORE), constants.MAX_STANDARD_SCORE))
        self._looks[gains > 0.5] += 1  # lit, and not only beside a lit key
        capped = min(
            self._scores[-1], self._d_prime / 2 + constants.MAX_FLASH_EVIDENCE / (constants.TRUST * self._d_prime)
        )
        gains = np.append(gains, constants.RISE / self._d_prime)
        self._sums += np.array([gains * capped, gains**2, gains])[:, None]
        logs = self._log_hypotheses()
        top = logs.max(axis=(0, 1))
        weights = self._log_prior + top + np.log(np.exp(logs - top).sum(axis=(0, 1)))
        self.log_keys = weights[:-1]
        self._log_rise = float(weights[-1])
        self.log_idle = float(np.logaddexp(math.log(1 - (1 - self._idle) * self._begun), self._log_rise))
        if len(self._log_starts) > _MOST_STARTS:
            older = logs[:, : _MOST_STARTS // 2] + self._log_prior
            self._drop_start(int(older.max(axis=(0, 2)).argmin()))

    def _log_hypotheses(self) -> FloatArray:
        """(levels, starts, keys): the log of the level's and the start's probability times the likelihood ratio."""
        scores = np.array(self._scores)
        log_probabilities, levels, variances = _levels(scores.mean(), mean_variance(self._times))
        matched, energy, total = self._sums
        a, b = against_rest(matched, energy, total, levels[:, None, None], variances[:, None, None])
        ratios = self._d_prime * a - self._d_prime**2 / 2 * b
        unexplained = len(scores) * scores.var() - 2 * max(ratios.max(), 0.0)
        expected = constants.NOISE_PRIOR_FLASHES
        noise = (expected + unexplained) / (expected + len(scores))  # scores that scatter count for less
        return log_probabilities[:, None, None] + self._log_starts[:, None] + ratios / max(noise, 1 / constants.TRUST)

    def _allow_start(self, seconds: float) -> None:
        if self._first_flash is None:
            self._first_flash = seconds
        begun = float(has_begun(np.array(max(seconds, self._first_flash)), self._first_flash))
        self._log_starts = np.append(self._log_starts, math.log(max(begun - self._begun, 1e-9)))
        self._sums = np.concatenate([self._sums, np.zeros((3, 1, len(self._log_prior)))], axis=1)
        self._begun = begun

    def _drop_start(self, place: int) -> None:
        self._log_starts = np.delete(self._log_starts, place)
        self._sums = np.delete(self._sums, place, axis=1)
