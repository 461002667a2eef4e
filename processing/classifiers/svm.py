"""The linear SVM of Saavedra's papers."""

from sklearn.svm import LinearSVC

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import LinearClassifier


class LinearSvm(LinearClassifier):
    """A linear support vector machine that weighs both classes equally.

    Parameters
    ----------
    C : float
        The inverse of the regularisation, for features of unit variance, to which it scales them.
    """

    def __init__(self, C: float = 0.01) -> None:  # small, as there are many features for few targets
        self.C = C

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        scale = epochs.std() or 1.0
        machine = LinearSVC(C=self.C, class_weight="balanced", dual=False)
        machine.fit(epochs.reshape(len(epochs), -1) / scale, is_target)
        self.coef_ = machine.coef_.reshape(epochs.shape[1:]) / scale
        self.intercept_ = float(machine.intercept_[0])
