"""What every stage shares: scikit-learn's interface, on epochs shaped (epochs, channels, samples)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin

from acquisition.arrays import BoolArray, FloatArray, IntArray

MAD_TO_SD = 1.4826


def as_epochs(epochs: Any) -> FloatArray:
    """An array, from an array or MNE's Epochs. No stage depends on the unit."""
    array = np.asarray(epochs.get_data() if hasattr(epochs, "get_data") else epochs)
    array = array if array.dtype.char in "fd" else array.astype(float)
    if array.ndim != 3:
        raise ValueError(f"Expected (epochs, channels, samples), but got the shape {array.shape}.")
    return array


def split_classes(labels: Any) -> tuple[Any, BoolArray]:
    """The two labels, and which epochs have the larger one, which is taken for the target."""
    classes = np.unique(labels)
    if len(classes) != 2:
        raise ValueError(f"Expected two classes, non-target and target, but got {len(classes)}.")
    return classes, np.asarray(labels) == classes[1]


def positive(scales: FloatArray) -> FloatArray:
    """Scales that are safe to divide by: a flat channel gets the largest of the others."""
    return np.where(scales > 1e-9 * scales.max(), scales, scales.max() or 1.0)


class Transformer(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    def fit(self, X: Any, y: Any = None) -> Self:
        self._fit(as_epochs(X), y)
        self.is_fitted_ = True
        return self

    def transform(self, X: Any) -> FloatArray:
        return self._transform(as_epochs(X))

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        """For stages that learn."""

    def _transform(self, epochs: FloatArray) -> FloatArray:
        raise NotImplementedError


class Classifier(ClassifierMixin, BaseEstimator):
    scores_averages = False  # whether it needs the average of a group's flashes, and not each flash alone
    keeps_learning = False  # whether it has BayesianLda's methods for learning from more epochs

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, is_target = split_classes(y)
        self._fit(as_epochs(X).astype(float, copy=False), is_target)
        return self

    def decision_function(self, X: Any) -> FloatArray:
        """One score for each epoch; positive means target."""
        return self._score(as_epochs(X))

    def fit_flashes(self, epochs: FloatArray, is_target: BoolArray, is_row: BoolArray, letters: IntArray) -> Self:
        """With all that a calibration knows of each flash, for the classifiers that use more than its class."""
        return self.fit(epochs, is_target)

    def score_flashes(self, epochs: FloatArray, is_row: BoolArray) -> FloatArray:
        return self.decision_function(epochs)

    def predict(self, X: Any) -> Any:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        raise NotImplementedError

    def _score(self, epochs: FloatArray) -> FloatArray:
        raise NotImplementedError


class LinearClassifier(Classifier):
    coef_: FloatArray  # (channels, samples)
    intercept_: float

    def _score(self, epochs: FloatArray) -> FloatArray:
        return epochs.reshape(len(epochs), -1) @ self.coef_.ravel() + self.intercept_
