"""pyRiemann's xDAWN covariances and tangent space, kept as plain arrays so that a model needs no pickle."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import Classifier
from processing.stages.features import channel_covariance


class RiemannClassifier(Classifier):
    """xDAWN covariances, their tangent space, and logistic regression (Barachant 2014).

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
