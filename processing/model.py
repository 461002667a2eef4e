"""A person's fitted pipeline, with everything needed to use it on another day and another amplifier."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from acquisition.matrix import Matrix
from processing.classifiers.toeplitz import Experience
from processing.epochs.cutting import Preprocessing
from processing.epochs.repair import Repair
from processing.evidence import Evidence, d_prime_of, over_rest, trusted_d_prime_of
from processing.foreign.classifier import ForeignClassifier
from processing.wavelets.calibrated_mets import CalibratedMets


class Grade(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"


@dataclass(frozen=True, slots=True)
class Summary:
    """Where a model comes from, and what its cross-validation promised."""

    pipeline: str
    created: str  # ISO 8601
    sources: tuple[str, ...]
    simulated: bool
    source_rate: float
    flash_interval: float
    letters: int
    auc: float
    grade: Grade
    threshold: float  # of the posterior, for stopping early
    accuracy: float  # expected at that threshold, without a language prior
    letters_per_minute: float
    mean: float | None = None  # of the scores of flashes that are no targets; format version 1 lacks both
    spread: float | None = None


@dataclass(frozen=True, slots=True)
class Adaptation:
    """What typing has taught a model since its calibration."""

    selections: int
    delay: float  # of the response, in seconds; the epoch starts that much later
    auc: float  # that the size of the response now comes to
    mean: float  # of the scores at rest, where no response overlaps them
    spread: float

    @property
    def evidence(self) -> Evidence:
        """The scale of the scores, for shuffled flashes that are attended from the first."""
        d_prime = d_prime_of(self.auc)
        return Evidence.of(self.mean - self.spread * (d_prime - over_rest(d_prime)), self.spread, d_prime)


@dataclass(frozen=True, eq=False)
class Model:
    name: str  # as messages call it
    channels: tuple[str, ...]
    preprocessing: Preprocessing
    repair: Repair
    stages: tuple[Any, ...]
    evidence: Evidence
    summary: Summary
    adaptation: Adaptation | None = None
    experience: Experience | None = None  # of typing, for a classifier that keeps learning

    @property
    def auc(self) -> float:
        """The AUC as far as it is known today, with what typing has taught."""
        return self.adaptation.auc if self.adaptation else self.summary.auc

    @property
    def mets(self) -> CalibratedMets | None:
        """Its first stage, if that is the calibrated METS."""
        return self.stages[0] if isinstance(self.stages[0], CalibratedMets) else None

    @property
    def foreign(self) -> ForeignClassifier | None:
        """Its one stage, if that is the user's own classifier."""
        return self.stages[-1] if isinstance(self.stages[-1], ForeignClassifier) else None

    @property
    def after_mets(self) -> tuple[Any, ...]:
        """The stages for epochs that have been through the calibrated METS, if there is one."""
        return self.stages[1:] if self.mets else self.stages

    @property
    def trusted_d_prime(self) -> float:
        """How many SDs a target's scores lie above the others', as far as the decoder relies on it."""
        return trusted_d_prime_of(self.auc)

    @functools.cached_property
    def present(self) -> Adaptation:
        """What is known of the response and the background today, whether learned or calibrated."""
        if self.adaptation:
            return self.adaptation
        summary, d_prime = self.summary, d_prime_of(self.summary.auc)
        spread = summary.spread or self.trusted_d_prime / self.evidence.slope
        others = self.evidence.centre - spread * d_prime / 2 if summary.mean is None else summary.mean
        return Adaptation(0, 0.0, summary.auc, others + spread * (d_prime - over_rest(d_prime)), spread)

    def score(self, epoch: FloatArray, is_row: bool = False) -> float:
        return float(self.scores(epoch[None], np.array([is_row]))[0])

    def scores(self, epochs: FloatArray, is_row: BoolArray) -> FloatArray:
        return score_epochs(self.stages, epochs, is_row)

    def contrast(self, target: FloatArray, other: FloatArray) -> FloatArray:
        """How far two averages differ on each channel, against its usual size."""
        return np.ptp(target - other, axis=1) / self.repair.size


def is_row_of(keys: frozenset[int], matrix: Matrix) -> bool:
    return min(keys) // matrix.columns == max(keys) // matrix.columns


def score_epochs(stages: Sequence[Any], epochs: FloatArray, is_row: BoolArray) -> FloatArray:
    *transformers, classifier = stages
    for stage in transformers:
        epochs = stage.transform(epochs)
    return classifier.score_flashes(epochs, is_row)


class Likelihood:
    """What each flash of one selection adds to the log-likelihood ratio of the keys that it lit."""

    def __init__(self, model: Model, against_rest: bool = False) -> None:
        self._model = model
        self._against_rest = against_rest
        self._groups: dict[frozenset[int], tuple[FloatArray | float, int, float]] = {}  # sum, count, evidence

    def standard(self, score: float | None) -> float | None:
        """The score in SDs above rest; or above the other flashes' mean, where single epochs have such a scale."""
        if score is not None and self._against_rest:
            return (score - self._model.present.mean) / self._model.present.spread
        if score is None or self._model.stages[-1].scores_averages:
            return None
        return self._model.evidence.standard(score, self._model.trusted_d_prime)

    def weigh(self, keys: frozenset[int], epoch: FloatArray | None, score: float | None) -> float | None:
        if epoch is None or score is None:
            return None
        if not self._model.stages[-1].scores_averages:
            return self._model.evidence(score)
        total, count, before = self._groups.get(keys, (0.0, 0, 0.0))
        total = epoch + total
        count = count + 1
        now = count * self._model.evidence(self._model.score(total / count))
        self._groups[keys] = (total, count, now)
        return now - before
