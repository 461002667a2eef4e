"""From a score to a log-likelihood ratio."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from acquisition.arrays import BoolArray, FloatArray

_STRAY = 0.01  # share of epochs that look like the other class, for a lapse, blink or distraction; by judgement
# TRUST is by judgement; benchmark `typing_speed` compares the stated probabilities with how often they are right.
TRUST = 0.85  # later use differs from the calibration, and the errors of successive flashes are related
_SHUFFLED_LOWERING = 0.1  # of a target's distance from the other flashes: the mean over ten recorded people
_LEAST_SEPARATION = 0.01  # SDs: next to no evidence, but never evidence the wrong way round
# How release 2 allowed for scores that are raised at rest, by about so many SDs. Its sessions replay so.
_RAISED_MEAN = 0.4
_RAISED_SD = 0.3


def distance_of(auc: float) -> float:
    """In SDs, between two Gaussians with this AUC."""
    return math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.55), 0.995))  # 0.18 to 3.6: never 0 or infinite


def auc_of(distance: float) -> float:
    return NormalDist().cdf(distance / math.sqrt(2))


def separation_of(auc: float) -> float:
    """As much of the distance as is trusted."""
    return TRUST * distance_of(auc)


trusted_d_prime_of = separation_of


def overlap_at(interval: float) -> float:
    """A response overlaps the epochs around it, and lowers their scores in all by this share of its own lead.

    The line runs through ten recorded people, whose flashes were 0.078 to 0.25 s apart. They scatter by 0.4 about it.
    """
    return min(max(1.05 - 3 * interval, 0.0), 0.8)


def lead_of(distance: Any) -> Any:
    """How far a target scores above rest, if it lies `distance` above shuffled flashes, which its overlap lowers."""
    return distance * (1 - _SHUFFLED_LOWERING)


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
        separation = (targets.mean() - others.mean()) / spread
        error = math.sqrt(1 / len(targets) + 1 / len(others))  # so that a short calibration claims less
        believed = max(TRUST * (separation - error / 2), _LEAST_SEPARATION)  # half an error, by judgement
        return cls(float(others.mean() + spread * max(separation, 0) / 2), float(believed / spread))

    @classmethod
    def of(cls, mean: float, spread: float, distance: float) -> "Evidence":
        """For other flashes' scores of this mean and SD, and targets' that lie `distance` SDs above."""
        return cls(mean + spread * distance / 2, TRUST * distance / spread)

    def standard(self, score: float, separation: float) -> float:
        """In SDs above the other flashes' mean."""
        return min(max(self.slope * (score - self.centre) / separation + separation / TRUST / 2, -3.0), 3.0)

    def __call__(self, score: float) -> float:
        ratio = math.exp(min(max(self.slope * (score - self.centre), -30.0), 30.0))
        return math.log(((1 - _STRAY) * ratio + _STRAY) / (1 - _STRAY + _STRAY * ratio))
