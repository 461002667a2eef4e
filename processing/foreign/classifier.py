"""Any scikit-learn classifier of (epochs, channels, samples), as the one stage of a pipeline."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import SpellerError
from acquisition.words import Words
from processing.foreign.source import Source, name_of, new_estimator, their_errors
from processing.foreign.storage import packed, unpacked
from processing.stages.base import Classifier

_PROBES = 4
_TOLERANCE = 1e-3  # of the probes' scores: over any rounding, and far under what could change a key
_LEAST_PROBABILITY = 0.01  # a forest's 0 would be infinitely sure; added, and not a clip, to keep the scores' order
_MADE_UP = 240  # epochs: two letters of ten repetitions
_WHY_NOT_STORED = (
    "Its classes and functions have to be defined at the top of a module, so none can be a lambda, "
    "and all that it learns has to be in its attributes."
)


def not_named(pipeline: str) -> SpellerError:
    """The refusal to run code that only a file has named."""
    message = Words(
        'The calibration needs "{pipeline}", a classifier that is not part of the speller. Such code runs only '
        "if you name it: with --pipeline MODULE:FUNCTION, or in Python with the argument `pipeline`.",
        in_window="The calibration was made with a researcher's own classifier, “{pipeline}”, which runs only from a "
        "terminal. Choose another calibration under History, or calibrate again.",
        pipeline="".join(filter(str.isprintable, pipeline[:100])),
    )
    return SpellerError(message)


class ForeignClassifier(Classifier):
    """A model file gives only its parameters and arrays. It cannot score until it is `opened` with the user's code.

    Its `probes_` are random blends of the epochs that it was fitted on. Their scores show later whether it is the same.
    """

    _source: Source
    _estimator: Any = None

    def __init__(self, name: str, rate: float) -> None:
        self.name = name
        self.rate = rate

    @classmethod
    def of(cls, source: Source, rate: float) -> Self:
        stage = cls(name_of(source), rate)
        stage._source = source
        return stage

    def __repr__(self) -> str:
        """For reports, which name the user's stages and not this wrapper."""
        if self._estimator is None and hasattr(self, "_source"):
            return repr(new_estimator(self._source, self.rate))
        return super().__repr__() if self._estimator is None else repr(self._estimator)

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        self._estimator = self._fitted(epochs, is_target)
        weights = np.random.default_rng(0).normal(size=(_PROBES, len(epochs))) / np.sqrt(len(epochs))
        self.probes_ = np.tensordot(weights, epochs, 1)
        self.probe_scores_ = self._score(self.probes_)
        if not self._scores_as_before():
            raise SpellerError(
                f'Your pipeline "{self.name}" scores an epoch differently when it comes alone, or comes again. '
                "Live, epochs come one by one, so its cross-validation would not hold."
            )

    def _fitted(self, epochs: FloatArray, is_target: BoolArray) -> Any:
        estimator = new_estimator(self._source, self.rate)
        with their_errors(self.name, f"being fitted on epochs of the shape {epochs.shape}"):
            estimator.fit(np.array(epochs), is_target.astype(int))  # a copy, as it may work in place
        if not (hasattr(estimator, "decision_function") or hasattr(estimator, "predict_proba")):
            raise SpellerError(f'Your pipeline "{self.name}" has neither decision_function nor predict_proba.')
        return estimator

    def _score(self, epochs: FloatArray) -> FloatArray:
        if self._estimator is None:
            raise not_named(self.name)
        has_scores = hasattr(self._estimator, "decision_function")
        method = "decision_function" if has_scores else "predict_proba"
        with their_errors(self.name, "scoring"), np.errstate(all="ignore"):
            given = np.asarray(getattr(self._estimator, method)(np.array(epochs, dtype=float)), dtype=float)
            scores = given if has_scores else np.log(given + _LEAST_PROBABILITY)
        if scores.shape == (len(epochs), 2):
            scores = scores[:, 1] - scores[:, 0]
        if scores.size != len(epochs) or not np.isfinite(scores).all():
            found = "NaN or infinity" if scores.size == len(epochs) else f"the shape {given.shape}"
            raise SpellerError(f'Your pipeline "{self.name}" should score each epoch, but its {method} gave {found}.')
        return scores.ravel()

    def _scores_as_before(self) -> bool:
        scores = np.concatenate([self._score(probe[None]) for probe in self.probes_])
        return np.allclose(scores, self.probe_scores_, _TOLERANCE, _TOLERANCE * np.ptp(self.probe_scores_))

    def pack(self) -> None:
        """Puts the estimator into the array `skops_`, once it has come out of that whole. Learning never changes it."""
        if hasattr(self, "skops_"):
            return
        trial = copy.copy(self)
        try:
            trial.skops_ = np.frombuffer(packed(self._estimator), np.uint8)
            trial.opened(self._source)
        except Exception as error:  # skops raises whatever it meets
            message = 'Your pipeline "{name}" cannot be stored and loaded again: {why}. {rules}'
            why = str(error).rstrip(".")
            raise SpellerError(message, name=self.name, why=why, rules=_WHY_NOT_STORED) from error
        self.skops_: np.ndarray = trial.skops_

    def opened(self, source: Source) -> Self:
        """A copy that scores. The file may hold only such parts as `source` makes."""
        stage = copy.copy(self)
        stage._source, stage.name = source, name_of(source)
        stage._estimator = unpacked(self.skops_.tobytes(), stage._examples())
        if not stage._scores_as_before():
            raise SpellerError("it scores differently than when it was fitted")
        return stage

    def _examples(self) -> Iterator[Any]:
        """The user's estimator as it is made, and then with the parts that a fitting adds."""
        yield new_estimator(self._source, self.rate)
        yield self._fitted(*made_up_epochs(*self.probes_.shape[1:]))


def made_up_epochs(channels: int, samples: int) -> tuple[FloatArray, BoolArray]:
    """Noise in microvolts, of which every sixth epoch is a target and has a wave."""
    random = np.random.default_rng(0)
    is_target = np.arange(_MADE_UP) % 6 == 0
    wave = np.outer(random.normal(0, 3, channels), np.hanning(samples))
    return random.normal(0, 10, (_MADE_UP, channels, samples)) + is_target[:, None, None] * wave, is_target
