"""How fast a calibration promises to type: at which stopping threshold, and with which length of epoch."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax
from scipy.stats import rankdata

from acquisition.arrays import BoolArray, FloatArray
from processing.constants import THRESHOLDS, WANTED_ACCURACY
from processing.evidence import d_prime_of
from processing.metrics import auc, selection_seconds

_TRIALS = 600  # which give the accuracy to about 0.6 points
_REPETITIONS = 15  # the default of max_repetitions
_SIDE = 6
# On Gaussian scores, `best_forecast` needs about 115 / d-prime² flashes for a selection.
_FLASHES = 60  # half of that, as the language prior and chosen flashes save the rest
_FEWEST_FLASHES = 12  # one repetition, however clear the response


@dataclass(frozen=True, slots=True)
class Forecast:
    threshold: float
    accuracy: float
    letters_per_minute: float  # right ones, after each wrong one has cost a backspace


def posteriors(lit: BoolArray, log_ratios: FloatArray) -> FloatArray:
    """What `Posterior` gives without a prior or a stopping rule, for many rounds at once, as it would take seconds.

    Maps (rounds, flashes, keys) and (rounds, flashes) to (rounds, flashes, keys).
    """
    by_key = np.ascontiguousarray(np.moveaxis(lit, 2, 0)) * log_ratios  # sums over the first axis are much quicker
    return np.moveaxis(softmax(by_key.cumsum(axis=2), axis=0), 0, 2)


def best_forecast(log_ratios: FloatArray, is_target: BoolArray, interval: float, epoch: float) -> Forecast:
    """The threshold that gives the most correct text a minute on a 6x6 matrix, among the accurate ones."""
    random = np.random.default_rng(0)
    lines = random.permuted(np.tile(np.arange(2 * _SIDE), (_TRIALS, _REPETITIONS, 1)), axis=2).reshape(_TRIALS, -1)
    keys = np.arange(_SIDE**2)
    rows, columns = np.equal.outer(range(_SIDE), keys // _SIDE), np.equal.outer(range(_SIDE), keys % _SIDE)
    lit = np.vstack([rows, columns])[lines]
    of_targets = random.choice(log_ratios[is_target], lines.shape)
    of_others = random.choice(log_ratios[~is_target], lines.shape)
    posterior = posteriors(lit, np.where(lit[:, :, 0], of_targets, of_others))  # key 0 is wanted
    surest = posterior.max(axis=2)
    right = posterior[:, :, 0] > posterior[:, :, 1:].max(axis=2)
    surest[:, -1] = 1.0
    forecasts = []
    for threshold in THRESHOLDS:
        stops = (surest >= threshold).argmax(axis=1)
        accuracy = float(right[np.arange(_TRIALS), stops].mean())
        seconds = selection_seconds(stops.mean() + 1, interval, epoch)
        forecasts.append(Forecast(threshold, accuracy, float(max(2 * accuracy - 1, 0) * 60 / seconds)))
    wanted = min(WANTED_ACCURACY, max(forecast.accuracy for forecast in forecasts) - 0.01)  # a point is mere noise
    accurate = [forecast for forecast in forecasts if forecast.accuracy >= wanted]
    return max(accurate, key=lambda forecast: forecast.letters_per_minute)


@dataclass(frozen=True, eq=False)
class Candidate:
    """One length of epoch, cross-validated. A longer one may save flashes, but every selection ends later."""

    seconds: float
    scores: FloatArray  # NaN where voided


def could_gain(short: Candidate, seconds: float, is_target: BoolArray, interval: float) -> bool:
    """False if an epoch of `seconds` would be slower even with perfect scores, so that it need not be fitted."""
    return forecast_seconds(1.0, 1.0, seconds, interval) < _seconds_with(short, auc(short.scores, is_target), interval)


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
    return forecast_seconds(area, float(np.isfinite(candidate.scores).mean()), candidate.seconds, interval)


def forecast_seconds(area: float, sound_share: float, epoch: float, interval: float) -> float:
    """How long a selection takes. Voided flashes take time and say nothing, and a gap voids more long epochs."""
    flashes = max(_FLASHES / d_prime_of(area) ** 2, _FEWEST_FLASHES)
    return selection_seconds(flashes / sound_share, interval, epoch)
