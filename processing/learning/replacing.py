"""Whether a new calibration is clearly worse than the model that it would replace."""

import math

from processing.evidence import distance_of
from processing.learning.calibration import Calibration
from processing.metrics import auc
from processing.model import Model

# Chosen on the calibrations of benchmark `recalibrating`, which counts the mistakes either way.
_ERRORS = 4  # standard errors: neighbouring flashes are related, and a fit to few letters falls short of a long one
_WORSE = 0.7  # of the old d-prime, at which a selection takes twice the flashes
_LEAST_AUC = 0.65  # of a model that is worth keeping; three letters without attention can reach that


def is_clearly_worse(new: Calibration, old: Model) -> bool:
    """`old` counts as it is today, with what typing has taught it. Voided flashes count as saying nothing."""
    is_target = new.trials.is_target
    area = min(new.model.summary.auc, auc(new.log_ratios, is_target))
    return falls_short(area, int(is_target.sum()), int((~is_target).sum()), old.auc)


def falls_short(area: float, targets: int, others: int, old_area: float) -> bool:
    """Whether an AUC from so many flashes is clearly below another.

    It is if its d-prime is much the smaller even with its scatter added. Very few flashes could never show that, so
    it is also if its d-prime cannot be told from chance, and is under half the other.
    """
    new, old = distance_of(area), distance_of(old_area)
    scatter = _ERRORS * math.sqrt(1 / targets + 1 / others)
    return old_area >= _LEAST_AUC and (new + scatter < _WORSE * old or new < min(scatter, old / 2))
