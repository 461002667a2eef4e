"""From scores to log-likelihood ratios, as the decoder and the learner both work them out.

The size of a response is a d-prime: the distance between two Gaussians of scores, in SDs. It has three variants.
The plain one sets targets against the other flashes of a shuffled round. The *trusted* one is the share of that which
the decoder relies on. The one *over rest* sets targets against the flashes of a person who attends to nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.special import ndtr

from acquisition.arrays import BoolArray, FloatArray
from processing import constants
from processing.constants import STRAY_SHARE, TRUST

_SHUFFLED_LOWERING = 0.1  # of the plain d-prime: the mean over ten recorded people
_LEAST_D_PRIME = 0.01  # next to no evidence, but never evidence the wrong way round
# How release 2 allowed for scores that are raised at rest, by about so many SDs. Its sessions replay so.
_RAISED_MEAN = 0.4
_RAISED_SD = 0.3


def d_prime_of(auc: float) -> float:
    """The plain d-prime that gives this AUC."""
    return math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.55), 0.995))  # 0.18 to 3.6: never 0 or infinite


def auc_of(d_prime: float) -> float:
    return NormalDist().cdf(d_prime / math.sqrt(2))


def trusted_d_prime_of(auc: float) -> float:
    return TRUST * d_prime_of(auc)


def over_rest(d_prime: Any) -> Any:
    """The d-prime over rest, from the plain one. It is smaller, as a target's overlap lowers the other flashes."""
    return d_prime * (1 - _SHUFFLED_LOWERING)


def overlap_at(interval: float) -> float:
    """A response overlaps the epochs around it, and lowers their scores in all by this share of its own height.

    The line runs through ten recorded people, whose flashes were 0.078 to 0.25 s apart. They scatter by 0.4 about it.
    """
    return min(max(1.05 - 3 * interval, 0.0), 0.8)


def has_begun(seconds: FloatArray, first_flash: float) -> FloatArray:
    """Of those who attend in a round, the share who do by these times. All times count from the keys' appearing."""
    quick = ndtr(np.log(np.maximum(seconds, 1e-3) / constants.QUICK_START_MEDIAN) / constants.QUICK_START_SIGMA)
    slow = -np.expm1(-(seconds - first_flash) / constants.SLOW_START_MEAN)
    return constants.QUICK_START_SHARE * quick + (1 - constants.QUICK_START_SHARE) * slow


def mean_variance(times: Sequence[float] | FloatArray) -> float:
    """The variance of the mean standard score at these times. Noise overlaps as responses do, and partly cancels."""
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


def _offset_ratio(total: float, count: float, mean: float, spread: float) -> float:
    """The log-likelihood ratio of `count` standard scores with this `total` sharing a Gaussian offset, against none."""
    width = 1 + count * spread**2
    return ((spread * total) ** 2 + 2 * mean * total - count * mean**2) / (2 * width) - math.log(width) / 2


def resting_ratio(total: float, count: float, share: float) -> float:
    """The same for a person at rest, whose scores are raised with the probability `share`."""
    raised = _offset_ratio(TRUST * total, TRUST * count, _RAISED_MEAN, _RAISED_SD)
    return float(np.logaddexp(math.log(1 - share), math.log(share) + raised))


@dataclass(frozen=True, slots=True)
class Evidence:
    """Turns a score into the log-likelihood ratio of target to non-target."""

    centre: float
    slope: float

    @classmethod
    def fit(cls, scores: FloatArray, is_target: BoolArray) -> "Evidence":
        """Two Gaussians of one variance. The scores must be of letters that the classifier did not train on."""
        targets = scores[is_target]
        others = scores[~is_target]
        spread = math.sqrt((targets.var() + others.var()) / 2) or 1.0
        d_prime = (targets.mean() - others.mean()) / spread
        error = math.sqrt(1 / len(targets) + 1 / len(others))  # so that a short calibration claims less
        believed = max(TRUST * (d_prime - error / 2), _LEAST_D_PRIME)
        return cls(float(others.mean() + spread * max(d_prime, 0) / 2), float(believed / spread))

    @classmethod
    def of(cls, mean: float, spread: float, d_prime: float) -> "Evidence":
        """For other flashes' scores of this mean and SD, and targets' that lie `d_prime` SDs above."""
        return cls(mean + spread * d_prime / 2, TRUST * d_prime / spread)

    def standard(self, score: float, trusted_d_prime: float) -> float:
        """The score in SDs above the other flashes' mean."""
        from_centre = self.slope * (score - self.centre) / trusted_d_prime
        return min(max(from_centre + trusted_d_prime / TRUST / 2, -3.0), 3.0)

    def __call__(self, score: float) -> float:
        ratio = math.exp(min(max(self.slope * (score - self.centre), -30.0), 30.0))
        return math.log(((1 - STRAY_SHARE) * ratio + STRAY_SHARE) / (1 - STRAY_SHARE + STRAY_SHARE * ratio))
