"""The evidence for each key, when the person may begin to attend at any flash, or not at all."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from acquisition.arrays import FloatArray
from acquisition.markers import SelectionStart
from processing.evidence import TRUST, overlap_at

# When attention begins. These are assumptions, and broad so that no pace is much worse off than another.
_QUICK_SHARE = 0.6
_QUICK = (1.8, 0.6)  # log-normal: the median in seconds after the keys appear, and sigma
_SLOW = 15.0  # exponential, for the rest: the mean in seconds after the first flash
# A round's level, in SDs from the expected one: mostly near, but real idle blocks lie up to 1.5 above.
# For each of the two: its probability, its mean and its SD. By judgement; benchmarks `idle` and `pauses` test them.
_SHARES, _LEVEL_MEANS, _LEVEL_SDS = np.array([(0.75, 0.0, 0.15), (0.25, 0.3, 0.6)]).T[:, :, None, None]
_RISE = 1.3  # SDs, as seen in the idle EEG of a person seven weeks after the calibration
_RISE_PROBABILITY = 0.05  # in one round; by judgement rare, since it competes with every key
_NOISE_FLASHES = 8  # that the expected spread counts for against the round's own; by judgement, under a repetition
_ONE_FLASH = math.log(99)  # the most that one flash can tell, since a blink can look like a response
_WILD = 4.0  # SDs, beyond which a score is more likely an artefact than a response; by judgement
_FEWEST_LOOKS = 2  # flashes of a key, so that no single epoch can choose it
_MOST_STARTS = 48  # which bounds the time on a large matrix


def has_begun(seconds: FloatArray, first_flash: float) -> FloatArray:
    """Of those who attend in a round, the share who do by these times. All times count from the keys' appearing."""
    median, sigma = _QUICK
    quick = ndtr(np.log(np.maximum(seconds, 1e-3) / median) / sigma)
    slow = -np.expm1(-(seconds - first_flash) / _SLOW)
    return _QUICK_SHARE * quick + (1 - _QUICK_SHARE) * slow


def mean_variance(times: Sequence[float] | FloatArray) -> float:
    """Of the mean standard score of flashes at these times. Noise overlaps as responses do, and so partly cancels."""
    interval = (times[-1] - times[0]) / max(len(times) - 1, 1)
    return (1 - overlap_at(interval)) / len(times)


def against_rest(
    matched: FloatArray, energy: FloatArray, total: FloatArray, level: Any, level_variance: Any
) -> tuple[FloatArray, FloatArray]:
    """`a` and `b` of the log-likelihood ratio `a d - b d² / 2` of a response of `d` SDs, against nobody attending.

    A hypothesis expects a gain of each flash. `matched` is the sum of gain times standard score, `energy` that of
    the squared gains, and `total` that of the gains. The scores' `level` is what it would be if nobody attended, and
    is integrated out. So a key has to stand out, and scores that are high all through speak for none.
    """
    return matched - level * total, energy - level_variance * total**2


def _levels(mean: float, variance: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For a near and a far level, given a round's mean score: its log probability, its mean and its variance."""
    widths = _LEVEL_SDS**2 + variance
    logs = np.log(_SHARES / np.sqrt(widths)) - (mean - _LEVEL_MEANS) ** 2 / widths / 2
    trust = _LEVEL_SDS**2 / widths
    return logs - np.logaddexp(*logs), _LEVEL_MEANS + trust * (mean - _LEVEL_MEANS), trust * variance


class LateStart:
    """A hypothesis is a key and the flash from which it is attended. `lead` is a target's, in SDs above rest.

    Real idle scores may also rise all together in mid-round. That is weighed like one more key, which every flash
    lights, and counts as nobody attending.
    """

    def __init__(self, start: SelectionStart, prior: FloatArray, idle: float, lead: float) -> None:
        self._began = start.time
        self._idle = idle
        self._lead = lead
        self._first_flash: float | None = None
        self._begun = 0.0
        self._times: list[float] = []
        self._scores: list[float] = []
        self._looks = np.zeros(len(prior), dtype=int)
        self._log_starts = np.empty(0)
        self._sums = np.empty((3, 0, len(prior) + 1))  # matched, energy and total, by start and key
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(np.append((1 - idle) * prior, _RISE_PROBABILITY))
        self._log_rise = -math.inf
        self.log_keys: FloatArray = self._log_prior[:-1]  # each key's prior times its likelihood ratio
        self.log_idle = math.log(idle)  # the same for nobody attending, or not yet

    def evidence(self, key: int) -> float:
        """With the prior in it, so that its mean at rest is at most 1, however sure the language is of a key."""
        if self._looks[key] < _FEWEST_LOOKS:
            return -math.inf
        return float(self.log_keys[key] - np.logaddexp(0.0, self._log_rise))

    def add(self, time: float, gains: FloatArray, standard: float) -> None:
        """`gains` are the shares of a response that each key expects of this flash."""
        self._allow_start(time - self._began)
        self._times.append(time)
        self._scores.append(min(max(standard, -_WILD), _WILD))
        self._looks += gains > 0.5  # lit, and not only beside a lit key
        capped = min(self._scores[-1], self._lead / 2 + _ONE_FLASH / (TRUST * self._lead))
        gains = np.append(gains, _RISE / self._lead)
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
        a, b = against_rest(matched, energy, total, levels, variances)
        ratios = self._lead * a - self._lead**2 / 2 * b
        unexplained = len(scores) * scores.var() - 2 * max(ratios.max(), 0.0)
        noise = (_NOISE_FLASHES + unexplained) / (_NOISE_FLASHES + len(scores))  # scores that scatter count for less
        return log_probabilities + self._log_starts[:, None] + ratios / max(noise, 1 / TRUST)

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
