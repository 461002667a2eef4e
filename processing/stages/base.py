"""What every stage shares: scikit-learn's interface, on epochs shaped (epochs, channels, samples)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit, log_expit, logit
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from sklearn.exceptions import NotFittedError

from acquisition.arrays import BoolArray, FloatArray, IntArray
from processing.stages import inputs
from processing.stages.inputs import Axes, EpochsError

MAD_TO_SD = 1.4826
_FOLDS = 5  # for the probabilities; the customary number

_LEAST_SLOPE = 1e-6  # says next to nothing, but keeps the scores' order, and so their AUC
_WIDTHS = (1.0, 3.0, 10.0)  # in spreads of the scores: from a strong bend to next to none


def split_classes(labels: Any) -> tuple[Any, BoolArray]:
    """The two labels, and which epochs have the larger one, which is taken for the target."""
    classes = np.unique(labels)
    if len(classes) != 2:
        raise ValueError(f"Expected two classes, non-target and target, but got {len(classes)}.")
    return classes, np.asarray(labels) == classes[1]


def positive(scales: FloatArray) -> FloatArray:
    """Scales that are safe to divide by: a flat channel gets the largest of the others."""
    return np.where(scales > 1e-9 * scales.max(), scales, scales.max() or 1.0)


def nan_where_broken(epochs: FloatArray, score: Callable[[FloatArray], FloatArray]) -> FloatArray:
    is_sound = np.asarray(np.isfinite(epochs).all(axis=(1, 2)))
    if is_sound.all():
        return score(epochs)
    stand_in = epochs[is_sound.argmax()] if is_sound.any() else 0.0  # as some classifiers raise on NaN
    return np.where(is_sound, score(np.where(is_sound[:, None, None], epochs, stand_in)), np.nan)


class Stage(BaseEstimator):
    """Holds the epochs that it is given to its own `rate`, if it has one, and to the epochs of its fitting."""

    learns = True  # whether it has to be fitted before use
    needs_same_length = False  # whether it has learned something of each sample
    counts_from_flash = False  # whether it takes the first sample for the moment of the flash
    _sign_of_fitting: str  # an attribute that every release's model files hold
    _axes: Axes | None = None  # not in model files: there, the decoder picks the channels and cuts the epochs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.requires_fit = self.learns
        return tags

    def _for_fitting(self, X: Any, y: Any) -> FloatArray:
        epochs, axes = inputs.read_epochs(X)
        if y is not None and np.shape(y) != (len(epochs),):
            raise EpochsError(f"Expected one label for each of {len(epochs)} epochs, but got the shape {np.shape(y)}.")
        self._check_rate(axes)
        if self._pools_epochs():
            inputs.refuse_broken(epochs)
        inputs.warn_of_triggers(X)
        if self.counts_from_flash and not inputs.same_start(axes.start, 0.0):
            message = f"{type(self).__name__} takes epochs to start at the flash, but these start at {axes.start:g} s."
            warnings.warn(f"{message} Use epochs.crop(tmin=0), or cut them from 0 s.", stacklevel=3)
        self._axes = axes
        return epochs

    def _pools_epochs(self) -> bool:
        """Whether one broken epoch would spoil the fitting for all."""
        return self.learns

    def _for_use(self, X: Any) -> tuple[FloatArray, Axes]:
        name = type(self).__name__
        if self.learns and not hasattr(self, self._sign_of_fitting):
            raise NotFittedError(f"This {name} is not fitted yet. Call its fit first.")
        epochs, axes = inputs.read_epochs(X)
        self._check_rate(axes)
        if self._axes:
            epochs = inputs.conform(epochs, axes, self._axes, f"{name} was fitted on", self.needs_same_length)
        return epochs, axes

    def _check_rate(self, axes: Axes) -> None:
        own = getattr(self, "rate", None)
        if not inputs.same_rate(own, axes.rate):
            raise EpochsError(
                f"{type(self).__name__} has rate={own:g}, but the epochs that reach it have {axes.rate:g} Hz. "
                f"Give it rate={axes.rate:g}." + ("" if axes.names else " After Decimate, the rate is the lower one.")
            )


class Transformer(TransformerMixin, Stage, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    _sign_of_fitting = "is_fitted_"

    def fit(self, X: Any, y: Any = None) -> Self:
        self._fit(self._for_fitting(X, y), y)
        self.is_fitted_ = True
        return self

    def transform(self, X: Any) -> FloatArray:
        if self._needs_no_checks(X):
            return self._transform(X)
        epochs, axes = self._for_use(X)
        return self._transform(epochs) if axes.rate is None else self._passed_on(epochs, axes)

    def fit_transform(self, X: Any, y: Any = None) -> FloatArray:
        """A Pipeline fits by this, so here even a plain array comes out with its rate, if the stage has one."""
        return self.fit(X, y)._passed_on(*self._for_use(X))

    def _needs_no_checks(self, X: Any) -> bool:
        """Whether it is a plain array of the fitted shape. That is the decoder's case, which has no time for more."""
        if type(X) is not np.ndarray or X.dtype.char not in "fd" or not hasattr(self, "is_fitted_"):
            return False
        return X.shape[1:] == self._axes.shape if self._axes else X.ndim == 3

    def _passed_on(self, epochs: FloatArray, axes: Axes) -> FloatArray:
        rate = axes.rate or getattr(self, "rate", None)
        return inputs.timed(self._transform(epochs), rate and self.rate_after(rate), axes.start)

    def rate_after(self, rate: float) -> float:
        return rate

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        """Does nothing, unless the stage learns."""

    def _transform(self, epochs: FloatArray) -> FloatArray:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class ProbabilityCurve:
    """Platt's scaling (1999): a logistic curve over scores, which here are bent beyond `width`.

    An artefact's score can be a hundred times the usual, and is no surer for that.
    """

    centre: float
    spread: float
    width: float
    slope: float = 1.0
    intercept: float = 0.0

    @classmethod
    def fit(cls, scores: FloatArray, is_target: BoolArray) -> "ProbabilityCurve":
        """The likeliest curve. The scores must be of epochs that the classifier did not train on."""
        low, centre, high = np.quantile(scores, [0.05, 0.5, 0.95]).tolist()
        spread = (high - low) / 2 or 1.0
        curves = [cls(centre, spread, width)._fitted(scores, is_target) for width in _WIDTHS]
        signs = np.where(is_target, 1, -1)
        return max(curves, key=lambda curve: log_expit(signs * curve._log_odds(scores)).sum())

    def __call__(self, scores: FloatArray) -> FloatArray:
        return expit(self._log_odds(scores))

    def _fitted(self, scores: FloatArray, is_target: BoolArray) -> "ProbabilityCurve":
        from sklearn.linear_model import LogisticRegression

        regression = LogisticRegression().fit(self._bent(scores)[:, None], is_target)
        if regression.coef_[0, 0] < _LEAST_SLOPE:
            return replace(self, slope=_LEAST_SLOPE, intercept=float(logit(is_target.mean())))
        return replace(self, slope=float(regression.coef_[0, 0]), intercept=float(regression.intercept_[0]))

    def _log_odds(self, scores: FloatArray) -> FloatArray:
        return self.slope * self._bent(scores) + self.intercept

    def _bent(self, scores: FloatArray) -> FloatArray:
        return self.width * np.arcsinh((scores.astype(float) - self.centre) / (self.spread * self.width))


class Classifier(ClassifierMixin, Stage):
    needs_same_length = True
    scores_averages = False  # whether it needs the average of a group's flashes, and not each flash alone
    keeps_learning = False  # whether it has BayesianLda's methods for learning from more epochs
    _sign_of_fitting = "classes_"
    _curve: ProbabilityCurve | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        """Fits on all epochs, and on five folds of them for `predict_proba`."""
        return self._fit_with_probabilities(X, y, None, None)

    def decision_function(self, X: Any) -> FloatArray:
        """One score for each epoch; positive means target. An epoch with a broken sample gets NaN."""
        return nan_where_broken(self._for_use(X)[0], self._score)

    def predict(self, X: Any) -> Any:
        """By the score's sign, which treats both classes alike however rare the targets are."""
        scores = self.decision_function(X)
        inputs.refuse_broken(scores)
        return self.classes_[(scores > 0).astype(int)]

    def predict_proba(self, X: Any) -> FloatArray:
        """(epochs, 2), in the order of `classes_`, where targets are as rare as they were in the fitting."""
        return self._probabilities(self.decision_function(X))

    def fit_flashes(self, epochs: FloatArray, is_target: BoolArray, is_row: Any = None, letters: Any = None) -> Self:
        """With all that a calibration knows of each flash, and without probabilities: it works out its own."""
        return self._fit_scores(self._for_fitting(epochs, is_target), is_target, is_row, letters)

    def score_flashes(self, epochs: FloatArray, is_row: BoolArray) -> FloatArray:
        """For the decoder, whose epochs need no checking."""
        return self._score(epochs)

    def _fit_scores(self, epochs: FloatArray, labels: Any, is_row: Any, letters: Any) -> Self:
        classes, is_target = split_classes(labels)
        self._fit_knowing(epochs.astype(float, copy=False), is_target, is_row, letters)
        self.classes_ = classes
        self._curve = None
        return self

    def _fit_with_probabilities(self, X: Any, y: Any, is_row: Any, letters: Any) -> Self:
        epochs = self._for_fitting(X, y)
        is_row = np.zeros(len(epochs), dtype=bool) if is_row is None else np.asarray(is_row, dtype=bool)
        letters = np.arange(len(epochs)) if letters is None else np.asarray(letters)
        self._fit_scores(epochs, y, is_row, letters)
        is_target = split_classes(y)[1]
        if min(is_target.sum(), (~is_target).sum()) >= _FOLDS:
            scores = held_out_scores(self, epochs, is_target, is_row, letters)
            self._curve = ProbabilityCurve.fit(scores, is_target)
        return self

    def _probabilities(self, scores: FloatArray) -> FloatArray:
        if self._curve is None:
            raise NotFittedError(
                f"This {type(self).__name__} has no probabilities. Call its fit with at least {_FOLDS} epochs of "
                "each class, or use decision_function."
            )
        inputs.refuse_broken(scores)
        target = self._curve(scores)
        return np.column_stack([1 - target, target])

    def _fit_knowing(self, epochs: FloatArray, is_target: BoolArray, is_row: Any, letters: Any) -> None:
        """For the classifiers that use more of a flash than its class."""
        self._fit(epochs, is_target)

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        raise NotImplementedError

    def _score(self, epochs: FloatArray) -> FloatArray:
        raise NotImplementedError


def held_out_scores(
    classifier: Classifier, epochs: FloatArray, is_target: BoolArray, is_row: BoolArray, letters: IntArray
) -> FloatArray:
    """Each epoch's score from a copy of the classifier that has not seen it."""
    from sklearn.model_selection import StratifiedKFold

    scores = np.empty(len(epochs))
    for seen, held in StratifiedKFold(_FOLDS).split(epochs, is_target):  # unshuffled, as neighbouring epochs overlap
        copy = clone(classifier).fit_flashes(epochs[seen], is_target[seen], is_row[seen], letters[seen])
        scores[held] = copy.score_flashes(epochs[held], is_row[held])
    return scores


class LinearClassifier(Classifier):
    coef_: FloatArray  # (channels, samples)
    intercept_: float

    def _score(self, epochs: FloatArray) -> FloatArray:
        return epochs.reshape(len(epochs), -1) @ self.coef_.ravel() + self.intercept_
