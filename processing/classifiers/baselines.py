"""The customary classifiers: Saavedra's linear SVM, BCI2000's stepwise LDA, and pyRiemann's tangent space."""

import numpy as np
from scipy.stats import f as f_distribution
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import Classifier, LinearClassifier, positive
from processing.stages.features import channel_covariance

_COLLINEAR = 1e-8  # share of a feature's variance that must be left for it to enter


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


def _sweep(table: FloatArray, pivot: int, entering: bool) -> None:
    """Goodnight's sweep: moves one feature into or out of the regression, in place."""
    column = table[:, pivot].copy()
    value = table[pivot, pivot]
    table -= np.outer(column, column / value)
    table[pivot] = table[:, pivot] = column / value * (1 if entering else -1)
    table[pivot, pivot] = -1 / value


class StepwiseLda(LinearClassifier):
    """Least squares on the features that pass an F-test (Krusienski 2006), by default as in BCI2000's P300Classifier.

    Parameters
    ----------
    p_enter, p_remove : float
        The p-value under which a feature enters, and that over which it is removed again.
    max_features : int
        The most that are used. A feature is one sample of one channel.
    """

    def __init__(self, p_enter: float = 0.10, p_remove: float = 0.15, max_features: int = 60) -> None:
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_features = max_features

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        data = np.column_stack([epochs.reshape(len(epochs), -1), is_target])
        mean = data.mean(axis=0)
        scale = np.append(positive(data[:, :-1].std(axis=0)), data[:, -1].std())
        data = (data - mean) / scale
        table = data.T @ data / len(data)
        chosen = np.zeros(len(table) - 1, dtype=bool)
        for _ in range(10 * self.max_features):  # the steps could cycle
            feature = self._next_step(table, chosen, len(data))
            if feature is None:
                break
            _sweep(table, feature, entering=not chosen[feature])
            chosen[feature] ^= True
        weights = np.where(chosen, table[:-1, -1], 0.0) / scale[:-1]
        self.coef_ = weights.reshape(epochs.shape[1:])
        scores = epochs.reshape(len(epochs), -1) @ weights
        self.intercept_ = -float(scores[is_target].mean() + scores[~is_target].mean()) / 2

    def _next_step(self, table: FloatArray, chosen: BoolArray, count: int) -> int | None:
        left = table.diagonal()[:-1]
        residual = max(table[-1, -1], 1e-12)
        freedom = count - chosen.sum() - 1
        change = table[:-1, -1] ** 2 / np.maximum(np.abs(left), _COLLINEAR)
        if chosen.any():
            worst = int(np.where(chosen, change, np.inf).argmin())
            if f_distribution.sf(change[worst] / residual * freedom, 1, freedom) > self.p_remove:
                return worst
        gains = np.where(~chosen & (left > _COLLINEAR), change, 0.0)
        best = int(gains.argmax())
        if chosen.sum() >= self.max_features or freedom < 2:
            return None
        statistic = gains[best] / max(residual - gains[best], 1e-12) * (freedom - 1)
        return best if f_distribution.sf(statistic, 1, freedom - 1) < self.p_enter else None


class RiemannClassifier(Classifier):
    """xDAWN covariances, their tangent space, and logistic regression (Barachant 2014).

    What pyRiemann has fitted is kept as plain arrays, so that a model needs no pickle.

    Parameters
    ----------
    filters : int
        The number of xDAWN filters for each class. The default is pyRiemann's.
    C : float
        The inverse of the regression's regularisation.
    """

    def __init__(self, filters: int = 4, C: float = 0.1) -> None:
        self.filters = filters
        self.C = C

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        from pyriemann.estimation import XdawnCovariances
        from pyriemann.tangentspace import TangentSpace

        baseline = channel_covariance(epochs, ridge=1e-3)
        estimator = XdawnCovariances(self.filters, estimator="oas", baseline_cov=baseline)
        space = TangentSpace()
        features = space.fit_transform(estimator.fit_transform(epochs, is_target))
        regression = LogisticRegression(class_weight="balanced", max_iter=1000)
        # The same as its parameter C, which scikit-learn 1.10 renames.
        regression.fit(features, is_target, sample_weight=np.full(len(features), self.C))
        self.filters_ = estimator.Xd_.filters_
        self.prototypes_ = estimator.P_
        self.reference_ = space.reference_
        self.coef_ = regression.coef_[0]
        self.intercept_ = float(regression.intercept_[0])

    def _score(self, epochs: FloatArray) -> FloatArray:
        from pyriemann.estimation import Covariances
        from pyriemann.tangentspace import TangentSpace

        prototypes = np.broadcast_to(self.prototypes_, (len(epochs), *self.prototypes_.shape))
        covariances = Covariances("oas").transform(np.concatenate([prototypes, self.filters_ @ epochs], axis=1))
        space = TangentSpace().fit(self.reference_[None])
        return space.transform(covariances) @ self.coef_ + self.intercept_
