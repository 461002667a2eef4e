"""A short trial of paces and looks: which ways to try, in what order, and whether one is better by more than chance.

Each way is a small calibration of its own, since a model of one look would misjudge the response to another.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy.stats import ttest_ind_from_stats

from acquisition.arrays import FloatArray
from acquisition.words import Words
from processing.learning.calibration import Calibration
from processing.learning.forecast import forecast_seconds
from processing.model import Grade
from speller.measuring.calibration.needs import SLOW_MS
from speller.store.settings import Settings, Style

_CHANCE = 0.025  # of one other way seeming better when it is not, so 5 % for the two
_WORTHWHILE = 1.1  # times as fast; by judgement, less is not worth what typing has taught the speller
_FEWEST_LETTERS = 4  # with sound EEG, of the six; the spread of fewer says nothing


@dataclass(frozen=True, slots=True)
class Way:
    name: Words
    changes: Mapping[str, Any]  # of the settings


def ways_to_try(settings: Settings) -> list[Way]:
    """The present way first. None flashes faster than it or than the usual pace, for fear of seizures."""
    usual = Settings()
    ways = [Way(Words("As it is now"), {})]
    if not settings.central:  # which shows no face
        if settings.style in (Style.FACE, Style.PICTURE):
            ways.append(Way(Words("The keys turn white"), {"style": Style.BRIGHTEN}))
        else:
            ways.append(Way(Words("The keys show a face"), {"style": Style.FACE}))
    if settings.flash_ms + settings.gap_ms >= 2 * SLOW_MS:
        ways.append(Way(Words("Faster flashes"), {"flash_ms": usual.flash_ms, "gap_ms": usual.gap_ms}))
    else:
        ways.append(Way(Words("Slower flashes"), {"flash_ms": SLOW_MS, "gap_ms": SLOW_MS}))
    return ways


def order_of(ways: Sequence[Way]) -> list[Way]:
    """Forwards and then backwards, so that a person who tires or learns steadily favours none."""
    return [*ways, *reversed(ways)]


@dataclass(frozen=True, eq=False)
class Tried:
    """What the calibration of one way promises."""

    grade: Grade
    seconds: float  # for a key
    rates: FloatArray  # each letter's d-prime in a second of flashing

    @classmethod
    def of(cls, calibration: Calibration) -> "Tried":
        trials, scores, summary = calibration.trials, calibration.scores, calibration.model.summary
        targets, others = trials.sound & trials.is_target, trials.sound & ~trials.is_target
        spread = math.sqrt((scores[targets].var() + scores[others].var()) / 2) or 1.0
        sound_share = float(trials.sound.mean())
        d_primes = [
            (scores[targets & letter].mean() - scores[others & letter].mean()) / spread
            for letter in (trials.letters == number for number in range(len(trials.selections)))
            if (targets & letter).any() and (others & letter).any()
        ]
        seconds = forecast_seconds(
            summary.auc, sound_share, calibration.model.preprocessing.end, summary.flash_interval
        )
        return cls(summary.grade, seconds, np.array(d_primes) * math.sqrt(sound_share / summary.flash_interval))


class Standing(Enum):
    """Of another way, against the present one."""

    BETTER = auto()
    WORSE = auto()
    CHANCE = auto()
    NO_RESPONSE = auto()


def standing(other: Tried | None, present: Tried | None) -> Standing:
    """None is a way with too little sound EEG to be fitted, which says nothing about the way itself."""
    if other is None or other.grade is Grade.POOR:
        return Standing.NO_RESPONSE
    if present is None:
        return Standing.CHANCE
    if _is_clearly_faster(other, present):
        return Standing.BETTER
    return Standing.WORSE if _is_clearly_faster(present, other) else Standing.CHANCE


def _is_clearly_faster(one: Tried, other: Tried) -> bool:
    """By Welch's test. The letter is the unit, as attention comes and goes over all of its flashes."""
    if min(len(one.rates), len(other.rates)) < _FEWEST_LETTERS or other.seconds < _WORTHWHILE * one.seconds:
        return False
    test = ttest_ind_from_stats(*_statistics(one.rates), *_statistics(other.rates), False, alternative="greater")
    return bool(test.pvalue < _CHANCE)


def _statistics(rates: FloatArray) -> tuple[float, float, int]:
    """The mean, SD and count. The SD is widened, as folds share their training letters (Nadeau and Bengio 2003)."""
    count = len(rates)
    return float(rates.mean()), float(rates.std(ddof=1)) * math.sqrt(1 + count / (count - 1)), count
