"""A classifier of your own: pyRiemann's tangent space. From this folder, run

speller evaluate --train A.xdf --test B.xdf --pipeline default --pipeline tangent_space:make
"""

from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline


def make(rate: float) -> Pipeline:
    """A classifier of (epochs, channels, samples), for epochs at `rate` Hz."""
    return make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression())
