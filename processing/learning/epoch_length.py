"""Whether a longer epoch is worth its wait: it may save flashes, but every selection ends later."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from acquisition.arrays import BoolArray, FloatArray
from processing.evidence import distance_of
from processing.metrics import auc, selection_seconds

# On Gaussian scores, `best_forecast` needs about 115 / distance² flashes for a selection.
_FLASHES = 60  # by judgement half of that, as the language prior and chosen flashes save the rest
_FEWEST_FLASHES = 12  # by judgement: one repetition, however clear the response


@dataclass(frozen=True, eq=False)
class Candidate:
    """One length of epoch, cross-validated."""

    seconds: float
    scores: FloatArray  # NaN where voided


def could_gain(short: Candidate, seconds: float, is_target: BoolArray, interval: float) -> bool:
    """False if an epoch of `seconds` would be slower even with perfect scores, so that it need not be fitted."""
    return _seconds(1.0, 1.0, seconds, interval) < _seconds_with(short, auc(short.scores, is_target), interval)


def is_faster(long: Candidate, short: Candidate, is_target: BoolArray, interval: float) -> bool:
    """The one-standard-error rule: the long epoch has to win with that much taken off its gain in AUC."""
    gain, error = auc_gain(long.scores, short.scores, is_target)
    area = auc(short.scores, is_target)
    return gain > error and _seconds_with(long, area + gain - error, interval) < _seconds_with(short, area, interval)


def auc_gain(new: FloatArray, old: FloatArray, is_target: BoolArray) -> tuple[float, float]:
    """The difference in AUC on the flashes that both scored, and its standard error by DeLong's paired method."""
    both = np.isfinite(new) & np.isfinite(old)
    is_target = is_target[both]
    if min(is_target.sum(), (~is_target).sum()) < 2:
        return 0.0, math.inf
    targets, others = (_placements(new[both], kind) - _placements(old[both], kind) for kind in (is_target, ~is_target))
    return float(targets.mean()), math.sqrt(targets.var(ddof=1) / len(targets) + others.var(ddof=1) / len(others))


def _placements(scores: FloatArray, chosen: BoolArray) -> FloatArray:
    """For each chosen flash, the share of the remaining ones that it outscores."""
    return (rankdata(scores)[chosen] - rankdata(scores[chosen])) / (~chosen).sum()


def _seconds_with(candidate: Candidate, area: float, interval: float) -> float:
    return _seconds(area, float(np.isfinite(candidate.scores).mean()), candidate.seconds, interval)


def _seconds(area: float, sound_share: float, epoch: float, interval: float) -> float:
    """Of a selection. Voided flashes take time and say nothing, and a gap in the EEG voids more long epochs."""
    flashes = max(_FLASHES / distance_of(area) ** 2, _FEWEST_FLASHES)
    return selection_seconds(flashes / sound_share, interval, epoch)
