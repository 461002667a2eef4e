import numpy as np
import pytest
from scipy.stats import linregress, ttest_ind
from sklearn.base import clone
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from processing import (
    BayesianLda,
    Decimate,
    DwtQda,
    LinearSvm,
    Mets,
    RiemannClassifier,
    StepwiseLda,
    ToeplitzLda,
    Xdawn,
)
from processing.classifiers.toeplitz import block_toeplitz, shrunk_covariance
from processing.metrics import auc, bits_per_selection
from processing.pipelines import PIPELINES
from processing.wavelets.classifiers import lowest_bands, strongest_features, without_outliers
from tests.simulated import recording


def trials(count=600, channels=4, samples=24, size=0.5, seed=0):
    random, labels = np.random.default_rng(seed), np.arange(count) % 4 == 0
    response = np.outer(np.linspace(1, -0.5, channels), np.exp(-(((np.arange(samples) / samples - 0.45) / 0.15) ** 2)))
    return random.normal(size=(count, channels, samples)) + size * labels[:, None, None] * response, labels, response


def agreement(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


def test_shrinkage_matches_scikit_learn():
    data = np.random.default_rng(0).normal(size=(50, 3)) @ np.random.default_rng(1).normal(size=(3, 8))
    data -= data.mean(axis=0)
    scale = data.std(axis=0)
    assert shrunk_covariance(data) == pytest.approx(ledoit_wolf(data / scale)[0] * np.outer(scale, scale))


def test_block_toeplitz_on_a_worked_case():
    covariance = np.array([[4.0, 1, 2, 6], [1, 4, 0, 2], [2, 0, 8, 3], [6, 2, 3, 2]])
    assert block_toeplitz(covariance, 2).tolist() == [[6, 2, 1, 3], [2, 3, 0, 1], [1, 0, 6, 2], [3, 1, 2, 3]]


def test_toeplitz_lda_finds_the_matched_filter_in_white_noise():
    epochs, labels, response = trials(4000, size=1)
    assert agreement(ToeplitzLda().fit(epochs, labels).coef_, response) > 0.98


def test_the_bayesian_estimate_beats_plain_toeplitz_lda_after_a_short_calibration():
    (short, labels, _), (test, truth, _) = trials(120), trials(3000, seed=1)
    plain, bayesian = (
        roc_auc_score(truth, c.fit(short, labels).decision_function(test)) for c in (ToeplitzLda(), BayesianLda(32))
    )
    assert bayesian > plain + 0.03


def test_stepwise_lda_is_least_squares_on_the_features_that_matter():
    epochs, labels, _ = trials(size=0)
    epochs[:, 1, 3] += labels
    epochs[:, 2, 9] -= labels
    weights = StepwiseLda(p_enter=1e-4, p_remove=1e-3).fit(epochs, labels).coef_
    assert np.argwhere(weights).tolist() == [[1, 3], [2, 9]]
    assert agreement(
        epochs[:, [1, 2], [3, 9]] @ weights[weights != 0],
        LinearRegression().fit(epochs[:, [1, 2], [3, 9]], labels).predict(epochs[:, [1, 2], [3, 9]]),
    ) == pytest.approx(1)
    assert np.count_nonzero(StepwiseLda(max_features=5).fit(epochs, labels).coef_) == 5


def test_a_feature_enters_at_the_p_value_of_its_regression_and_leaves_when_others_replace_it():
    epochs, labels, _ = trials(200, 1, 1, size=0)
    p = linregress(epochs.ravel(), labels).pvalue
    assert [StepwiseLda(limit, 1).fit(epochs, labels).coef_.any() for limit in (0.99 * p, 1.01 * p)] == [False, True]
    one, two = np.random.default_rng(0).normal(size=(2, 200))
    features = np.array([labels + one, labels - one, labels + 0.3 * two]).T[:, None]
    assert StepwiseLda().fit(features + 0.01 * trials(200, 1, 3, seed=5)[0], labels).coef_[0, 2] == 0


def test_the_svm_agrees_with_libsvm():
    epochs, labels, _ = trials()
    reference = SVC(kernel="linear", C=0.01, class_weight="balanced").fit(epochs.reshape(600, -1), labels)
    assert agreement(LinearSvm().fit(epochs, labels).coef_, reference.coef_) > 0.95


@pytest.mark.slow
def test_riemann_agrees_with_pyriemanns_own_pipeline():
    from pyriemann.estimation import XdawnCovariances  # here, since it imports PyTorch
    from pyriemann.tangentspace import TangentSpace

    epochs, labels, _ = trials(200, size=1)
    penalty = {"alpha": 10} if hasattr(LogisticRegression(), "alpha") else {"C": 0.1}  # scikit-learn 1.10 has 1 / C
    reference = make_pipeline(
        XdawnCovariances(2, estimator="oas"), TangentSpace(), LogisticRegression(**penalty, class_weight="balanced")
    )
    ours, theirs = (c.fit(epochs, labels).decision_function(epochs) for c in (RiemannClassifier(2), reference))
    assert ours == pytest.approx(theirs, abs=0.02)


def test_xdawns_first_filter_points_at_the_response():
    epochs, labels, response = trials(size=2)
    assert abs(agreement(Xdawn(3).fit(epochs, labels).filters_[0], response[:, 11])) > 0.98


def test_costagliolas_steps():
    epochs, labels, _ = trials(2000, 10, 128, size=0.2)
    features = lowest_bands(epochs, "db4", 5)
    assert features.shape[1] == 200  # the paper's 20 by 10
    squares = ttest_ind(features[labels], features[~labels], equal_var=False).statistic ** 2
    chosen = strongest_features(features, labels, 0.7)
    assert squares[chosen[:-1]].sum() < 0.7 * squares.sum() <= squares[chosen].sum()
    reference = QuadraticDiscriminantAnalysis().fit(features[:, chosen], labels).decision_function(features[:, chosen])
    assert agreement(DwtQda("db4").fit(epochs, labels).decision_function(epochs), reference) > 0.95
    assert len(without_outliers(np.append(np.tile([-1.0, 1], 50), 40)[:, None], 3.5)) == 100


def test_rows_and_columns_get_a_model_each():
    epochs, labels, response = trials(1200, 4, 128, size=0)
    is_row = np.arange(1200) // 4 % 2 == 0
    epochs += (labels * np.where(is_row, 1.5, -0.5))[:, None, None] * response
    scores = DwtQda().fit(epochs, labels, is_row).decision_function(epochs, is_row)
    assert min(roc_auc_score(labels[kind], scores[kind]) for kind in (is_row, ~is_row)) > 0.9


@pytest.mark.parametrize("name", PIPELINES)
@pytest.mark.slow
def test_stages_are_scikit_learn_estimators_that_take_volts_and_flat_or_doubled_channels(name):
    rate = PIPELINES[name].preprocessing.rate
    epochs, labels, _ = trials(160, 4, round(0.8 * rate), size=3)
    epochs = 1e-6 * np.hstack([epochs, epochs[:, :1], 0 * epochs[:, :1]])
    pipeline = clone(make_pipeline(*PIPELINES[name].stages(rate)))
    assert cross_val_score(pipeline, epochs, labels, scoring="roc_auc", cv=2, error_score="raise").min() > 0.9


def test_stages_take_mnes_epochs():
    epochs = recording().to_epochs()
    pipeline = make_pipeline(Mets(256), Decimate(256), ToeplitzLda()).fit(epochs, epochs.events[:, 2])
    assert (pipeline.predict(epochs) == epochs.events[:, 2]).mean() > 0.95


def test_metrics_against_scikit_learn_and_wolpaws_formula():
    scores, labels = np.round(trials()[0][:, 0, 11], 1), trials()[1]
    assert auc(np.append(scores, np.nan), np.append(labels, True)) == pytest.approx(roc_auc_score(labels, scores))
    assert [bits_per_selection(*case) for case in ((1, 32), (0.5, 2), (0.9, 2))] == pytest.approx(
        [5, 0, 0.531], abs=1e-3
    )
