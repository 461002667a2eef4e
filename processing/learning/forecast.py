"""What a calibration promises: typing is simulated with its cross-validated evidence."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from acquisition.arrays import BoolArray, FloatArray
from processing.metrics import selection_seconds

THRESHOLDS = (0.9, 0.93, 0.95, 0.97, 0.99)  # lower ones gained no speed in simulated typing
_WANTED_ACCURACY = 0.975  # on the calibration itself; later use falls some points short of it
_TRIALS = 600  # which give that accuracy to about 0.6 points
_REPETITIONS = 15  # the default of max_repetitions
_SIDE = 6


@dataclass(frozen=True, slots=True)
class Forecast:
    threshold: float
    accuracy: float
    letters_per_minute: float  # right ones, after each wrong one has cost a backspace


def best_forecast(log_ratios: FloatArray, is_target: BoolArray, interval: float, epoch: float) -> Forecast:
    """The threshold that gives the most correct text a minute on a 6x6 matrix, among the accurate ones."""
    random = np.random.default_rng(0)
    lines = random.permuted(np.tile(np.arange(2 * _SIDE), (_TRIALS, _REPETITIONS, 1)), axis=2).reshape(_TRIALS, -1)
    keys = np.arange(_SIDE**2)
    lit = np.vstack([np.equal.outer(range(_SIDE), keys // _SIDE), np.equal.outer(range(_SIDE), keys % _SIDE)])[lines]
    drawn = [random.choice(log_ratios[chosen], lines.shape) for chosen in (is_target, ~is_target)]
    posterior = softmax((np.where(lit[:, :, 0], *drawn)[:, :, None] * lit).cumsum(axis=1), axis=2)  # key 0 is wanted
    surest = posterior.max(axis=2)
    right = posterior[:, :, 0] > posterior[:, :, 1:].max(axis=2)
    surest[:, -1] = 1.0
    forecasts = []
    for threshold in THRESHOLDS:
        stops = (surest >= threshold).argmax(axis=1)
        accuracy = float(right[np.arange(_TRIALS), stops].mean())
        seconds = selection_seconds(stops.mean() + 1, interval, epoch)
        forecasts.append(Forecast(threshold, accuracy, float(max(2 * accuracy - 1, 0) * 60 / seconds)))
    wanted = min(_WANTED_ACCURACY, max(forecast.accuracy for forecast in forecasts) - 0.01)  # a point is mere noise
    accurate = [forecast for forecast in forecasts if forecast.accuracy >= wanted]
    return max(accurate, key=lambda forecast: forecast.letters_per_minute)
