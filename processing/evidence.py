"""From a score to a log-likelihood ratio."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from acquisition.arrays import BoolArray, FloatArray

_STRAY = 0.01  # share of flashes whose epoch looks like the other class: a lapse, a blink, a distraction
_TRUST = 0.85  # later use differs from the calibration, and the errors of successive flashes are related
_LEAST_SEPARATION = 0.01


def separation_of(auc: float) -> float:
    """The trusted distance, in SDs, between two Gaussians with this AUC."""
    return _TRUST * math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.55), 0.995))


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
        believed = max(_TRUST * (separation - error / 2), _LEAST_SEPARATION)
        return cls(float(others.mean() + spread * max(separation, 0) / 2), float(believed / spread))

    def __call__(self, score: float) -> float:
        ratio = math.exp(min(max(self.slope * (score - self.centre), -30.0), 30.0))
        return math.log(((1 - _STRAY) * ratio + _STRAY) / (1 - _STRAY + _STRAY * ratio))
