"""95 % intervals for one person's figures.

The flashes of a letter overlap and share the person's attention, so the unit is the letter: a jackknife leaves each out
in turn. A bootstrap's percentiles would be too narrow for the few letters of a usual test.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from acquisition.arrays import BoolArray, FloatArray, IntArray
from processing.metrics import LetterTrials, auc, auc_with_guesses

METHOD = "Ranges in brackets and shaded bands are 95 % intervals, from a jackknife over whole letters."
_Z = float(stats.norm.ppf(0.975))
_MOST_GROUPS = 50  # more letters are left out in runs, which bounds the time
# A cross-validation uses each letter for testing and for training, and the jackknife sees only the first. With no
# response the two count alike, which doubles the variance.
_CROSS_VALIDATED = math.sqrt(2)


class Interval(NamedTuple):
    value: float
    low: float  # both limits are NaN if there are too few letters
    high: float

    def __format__(self, specification: str) -> str:
        value, low, high = (format(each, specification) for each in self)
        return f"{value} (too few letters for an interval)" if math.isnan(self.low) else f"{value} ({low} to {high})"


def margin(measure: Callable[[BoolArray], FloatArray | float], letters: IntArray) -> FloatArray:
    """Half the interval of a figure, or of an array of them. `measure` gets which of the `letters`' rows to use."""
    numbers, places = np.unique(letters, return_inverse=True)
    count = min(len(numbers), _MOST_GROUPS)
    if count < 2:
        return np.array(math.nan)
    groups = places * count // len(numbers)
    without_each = np.array([measure(groups != group) for group in range(count)])
    return stats.t.ppf(0.975, count - 1) * math.sqrt(count - 1) * without_each.std(axis=0)


def wilson(share: float, trials: float) -> Interval:
    """Wilson's score interval, for independent trials."""
    weight = _Z**2 / trials
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return Interval(share, max(centre - half, 0.0), min(centre + half, 1.0))


def _worth(share: float, half: float) -> float:
    """How many independent trials would give that margin. Wilson's interval for as many stays between 0 and 1."""
    return share * (1 - share) * (_Z / half) ** 2


def auc_interval(
    scores: FloatArray, is_target: BoolArray, letters: IntArray, *, cross_validated: bool = False
) -> Interval:
    """A voided flash counts as a guess. A cross-validation leaves it out, as the calibration's own figure does."""
    area, widening = (auc, _CROSS_VALIDATED) if cross_validated else (auc_with_guesses, 1.0)
    value = area(scores, is_target)
    half = widening * float(margin(lambda rows: area(scores[rows], is_target[rows]), letters))
    if math.isnan(half):
        return Interval(value, math.nan, math.nan)
    return wilson(value, int(is_target.sum()) if half < 1e-9 else _worth(value, half))


def auc_difference(
    first: FloatArray, second: FloatArray, is_target: BoolArray, letters: IntArray, *, cross_validated: bool = False
) -> Interval:
    """Of two sets of scores for the same flashes."""
    area, widening = (auc, _CROSS_VALIDATED) if cross_validated else (auc_with_guesses, 1.0)

    def difference(rows: BoolArray) -> float:
        return area(first[rows], is_target[rows]) - area(second[rows], is_target[rows])

    value, half = difference(np.ones_like(is_target)), widening * float(margin(difference, letters))
    return Interval(value, value - half, value + half)


def accuracy_intervals(counts: LetterTrials) -> list[Interval]:
    """At 1, 2, ... repetitions."""
    return [_accuracy(right[made > 0], made[made > 0]) for right, made in zip(counts.right, counts.made, strict=True)]


def _accuracy(right: FloatArray, made: IntArray) -> Interval:
    """A letter's trials count as one at least, and as no more than they are."""
    share = float(right.sum() / made.sum())
    half = float(margin(lambda rows: right[rows].sum() / made[rows].sum(), np.arange(len(made))))
    worth = _worth(share, half) if half > 1e-9 else 0  # if all are right, nothing shows how letters differ
    return wilson(share, min(max(worth, len(made)), int(made.sum())))


def mean_band(values: FloatArray, letters: IntArray) -> FloatArray:
    """The mean over the first axis, its lower limit and its upper limit. Maps (flashes, ...) to (3, ...)."""
    numbers, sizes = np.unique(letters, return_counts=True)
    sums = np.array([values[letters == number].sum(axis=0, dtype=float) for number in numbers])
    mean = sums.sum(axis=0) / sizes.sum()
    half = margin(lambda rows: sums[rows].sum(axis=0) / sizes[rows].sum(), numbers)
    return np.array([mean, mean - half, mean + half])
