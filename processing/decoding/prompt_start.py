"""The evidence for each key, when the person attends from the first flash: in copying, and in releases 1 and 2."""

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Stopping
from processing.evidence import resting_ratio


class PromptStart:
    def __init__(self, stopping: Stopping, prior: FloatArray, separation: float) -> None:
        self._stopping = stopping
        self._separation = separation
        self._count = 0
        self._total = 0.0  # of the standard scores
        self._resting = 0.0
        self._log_ratios = np.zeros(len(prior))  # of each key against nobody attending
        with np.errstate(divide="ignore"):
            self._log_prior = np.log((1 - stopping.idle_prior) * prior)
            self.log_idle = float(np.log(stopping.idle_prior))

    @property
    def log_keys(self) -> FloatArray:
        return self._log_prior + self._log_ratios

    def evidence(self, key: int) -> float:
        return float(self._log_ratios[key])

    def add(self, gains: FloatArray, log_ratio: float, standard: float | None) -> None:
        """Adds the ratio for a Gaussian whose mean is `gains` of the way to a target's."""
        self._count += 1
        if self._stopping.raised_idle and standard is not None:
            self._total += standard
            before = self._resting
            self._resting = resting_ratio(self._total, self._count, min(self._stopping.idle_prior, 0.5))
            self._log_ratios -= self._resting - before
        self._log_ratios += gains * log_ratio + gains * (1 - gains) * self._separation**2 / 2
