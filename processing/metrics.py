"""The field's measures of a speller."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.recording import Selection

PAUSE = 2.0  # seconds between selections that offline estimates charge; assumed, and `typing_speed` also tries 3.5


def auc(scores: FloatArray, is_target: BoolArray) -> float:
    """The probability that a target flash outscores another. Voided flashes, which are NaN, are left out."""
    sound = np.isfinite(scores)
    ranks = rankdata(scores[sound])
    is_target = is_target[sound]
    targets = int(is_target.sum())
    others = int((~is_target).sum())
    if not targets or not others:
        return math.nan
    return float((ranks[is_target].mean() - (targets + 1) / 2) / others)


def auc_with_guesses(scores: FloatArray, is_target: BoolArray) -> float:
    """The same, but a voided flash wins half of its comparisons, so that voiding cannot raise it."""
    area, sound = auc(scores, is_target), np.isfinite(scores)
    if math.isnan(area):
        return area
    return 0.5 + (area - 0.5) * float(sound[is_target].mean() * sound[~is_target].mean())


def bits_per_selection(accuracy: float, keys: int) -> float:
    """Wolpaw's information transfer, taken as zero at or below chance level."""
    if accuracy <= 1 / keys:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (keys - 1)) if accuracy < 1 else 0.0
    return math.log2(keys) + accuracy * math.log2(accuracy) + wrong


def selection_seconds(flashes: float, interval: float, epoch: float) -> float:
    return flashes * interval + epoch + PAUSE


@dataclass(frozen=True, eq=False)
class LetterTrials:
    """How many trials were made of each letter, and how many came out right. Both are (repetitions, letters)."""

    made: IntArray
    right: FloatArray

    @property
    def accuracy(self) -> list[float]:
        """The share right at 1, 2, ... repetitions."""
        return (self.right.sum(axis=1) / self.made.sum(axis=1)).tolist()


def letter_trials(selections: Sequence[Selection], weigh: Callable[[int, slice], FloatArray]) -> LetterTrials:
    """At 1, 2, ... repetitions, every disjoint block of a letter's repetitions is one trial.

    `weigh` gives the log-likelihood ratios of a block of the numbered selection's flashes. Ties are shared out.
    """
    repetitions = [0 if s.start.target is None else len(s.flashes) // s.start.repetition for s in selections]
    made = np.array(repetitions, dtype=int) // np.arange(1, max(repetitions, default=0) + 1)[:, None]
    right = np.zeros(made.shape)
    for number, selection in enumerate(selections):
        lit = selection.lit
        start = selection.start
        for count in range(1, repetitions[number] + 1):
            size = count * start.repetition
            for first in range(0, len(lit) - size + 1, size):
                block = slice(first, first + size)
                evidence = weigh(number, block) @ lit[block]
                best = evidence == evidence.max()
                right[count - 1, number] += best[start.target] / best.sum()
    return LetterTrials(made, right)
