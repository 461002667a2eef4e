"""What a user of scikit-learn and MNE expects of the stages."""

import pickle
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.special import expit
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from acquisition import SpellerError
from processing import (
    BayesianLda,
    CalibratedMets,
    Decimate,
    DwtQda,
    LiftingArea,
    LinearSvm,
    Mets,
    RiemannClassifier,
    SemblanceWindow,
    SoftClip,
    Standardize,
    StepwiseLda,
    ToeplitzLda,
    WaveletShrinkage,
    Xdawn,
    load_model,
)
from processing.pipelines import PIPELINES, find_pipeline

RATE = 32
NAMES = ["Fz", "Cz", "Pz", "T7"]
RESPONSE = np.outer([1.0, 0.5, 0.0, -0.5], np.exp(-(((np.arange(24) / RATE - 0.35) / 0.1) ** 2)))
CLASSIFIERS = [
    BayesianLda(RATE),
    ToeplitzLda(),
    LinearSvm(),
    StepwiseLda(),
    RiemannClassifier(2),
    DwtQda("db4", level=2),
    LiftingArea(RATE, levels=1),
]
LEARNING = [Standardize(), SoftClip(), Xdawn(2), Mets(RATE), CalibratedMets(RATE), SemblanceWindow(RATE), *CLASSIFIERS]
STAGES = [Decimate(RATE, 16), WaveletShrinkage(RATE), *LEARNING]


def each(stages):
    return pytest.mark.parametrize("stage", stages, ids=lambda stage: type(stage).__name__)


def trials(count=96, size=1.5, seed=0):
    labels = np.arange(count) % 6 == 0
    return np.random.default_rng(seed).normal(size=(count, 4, 24)) + size * labels[:, None, None] * RESPONSE, labels


def in_mne(array, names=NAMES, rate=RATE, start=0.0, kinds="eeg"):
    return mne.EpochsArray(array, mne.create_info(names, rate, kinds), tmin=start, verbose="error")


def output(stage, epochs):
    return stage.transform(epochs) if hasattr(stage, "transform") else stage.decision_function(epochs)


ARRAY, LABELS = trials()


@pytest.mark.slow
def test_cross_validation_and_a_grid_search_give_the_same_on_epochs_as_on_their_array():
    def results(epochs):
        pipeline = make_pipeline(SoftClip(), Decimate(RATE), ToeplitzLda())
        search = GridSearchCV(pipeline, {"decimate__to": [4, 16]}, scoring="neg_log_loss", cv=2, error_score="raise")
        areas = cross_val_score(pipeline, epochs, LABELS, scoring="roc_auc", cv=2, error_score="raise")
        return [*areas, *search.fit(epochs, LABELS).cv_results_["mean_test_score"]]

    found = results(in_mne(ARRAY))
    assert found == pytest.approx(results(ARRAY))
    assert min(found[:2]) > 0.8


def test_scikit_learns_own_calibration_takes_a_pipeline():
    calibrated = CalibratedClassifierCV(make_pipeline(Xdawn(2), LinearSvm()), cv=2).fit(ARRAY, LABELS)
    test, truth = trials(seed=1)
    assert roc_auc_score(truth, calibrated.predict_proba(test)[:, 1]) > 0.8


@each(STAGES)
def test_channels_are_matched_by_name(stage):
    stage = pickle.loads(pickle.dumps(clone(stage).fit(in_mne(ARRAY), LABELS)))
    others = in_mne(np.hstack([ARRAY[:, ::-1], ARRAY[:, :1] ** 2]), ["EEG T3", "PZ", "cz", "Fz", "Oz"])
    assert output(stage, others) == pytest.approx(output(stage, ARRAY))
    with pytest.raises(ValueError, match="lack Cz and T7"):
        output(stage, in_mne(ARRAY[:, ::2], NAMES[::2]))
    with pytest.raises(SpellerError, match="fitted on 4 channels, but these epochs have 1"):
        output(stage, ARRAY[:, :1])


def test_a_list_of_epochs_is_joined_by_name():
    parts = [in_mne(ARRAY[:40]), in_mne(ARRAY[40:, ::-1], NAMES[::-1])]
    assert ToeplitzLda().fit(parts, LABELS).coef_ == pytest.approx(ToeplitzLda().fit(ARRAY, LABELS).coef_)
    with pytest.raises(ValueError, match="32 Hz, but these epochs have 64 Hz"):
        ToeplitzLda().fit([parts[0], in_mne(ARRAY[40:], rate=64)], LABELS)


def test_names_that_mean_one_position_stay_apart_and_a_new_fit_forgets_the_names():
    names = ["T7", "T3", "Cz", "Pz"]
    stage = Standardize().fit(in_mne(ARRAY, names))
    assert stage.transform(in_mne(ARRAY[:, ::-1], names[::-1])) == pytest.approx(stage.transform(ARRAY))
    with pytest.raises(ValueError, match="two of those match one"):
        stage.transform(in_mne(ARRAY))
    assert stage.fit(ARRAY).transform(in_mne(ARRAY, list("abcd"))) == pytest.approx(stage.transform(ARRAY))


@each([stage for stage in STAGES if hasattr(stage, "rate")])
def test_a_wrong_rate_is_refused(stage):
    with pytest.raises(ValueError, match="has rate=32, but the epochs that reach it have 64 Hz"):
        clone(stage).fit(in_mne(ARRAY, rate=64), LABELS)


def test_250_hz_is_not_256_even_without_fitting():
    with pytest.raises(ValueError, match="Give it rate=250"):
        Decimate(256).transform(in_mne(ARRAY, rate=250))


@pytest.mark.parametrize("epochs", [ARRAY, in_mne(ARRAY)], ids=["array", "Epochs"])
def test_the_rate_is_known_after_decimate(epochs):
    with pytest.raises(ValueError, match=r"Give it rate=16\. After Decimate"):
        make_pipeline(Decimate(RATE, 16), SoftClip(), BayesianLda(RATE)).fit(epochs, LABELS)
    assert make_pipeline(Decimate(RATE, 16), BayesianLda(16)).fit(epochs, LABELS).score(epochs, LABELS) > 0.8


def test_an_array_that_the_user_has_resampled_claims_no_rate():
    halved = Mets(RATE).fit_transform(in_mne(ARRAY))[:, :, ::2]
    assert Decimate(16, 8).transform(halved).shape == (96, 4, 6)
    assert (type(2 * halved), type(halved.sum())) == (np.ndarray, np.float64)


@pytest.mark.parametrize("name", PIPELINES)
def test_every_pipeline_gives_its_stages_their_true_rates(name):
    rate = PIPELINES[name].preprocessing.rate
    for stage in PIPELINES[name].stages(rate):
        assert getattr(stage, "rate", rate) == rate
        rate = stage.rate_after(rate) if isinstance(stage, Decimate) else rate


def test_tuning_decimate_tells_the_classifier():
    assert find_pipeline("default", ["decimate.to=16"]).stages(128)[-1].rate == 16
    for value in ("0", "fast", "NaN"):
        with pytest.raises(SpellerError, match="should be a rate in Hz"):
            find_pipeline("default", [f"decimate.to={value}"])


@pytest.mark.parametrize(
    ("epochs", "message"),
    [
        (in_mne(ARRAY, rate=64), "fitted on 32 Hz, but these epochs have 64 Hz"),
        (in_mne(ARRAY, start=-0.25), "start at 0 s, but these epochs start at -0.25 s"),
        (ARRAY[:, :, :20], "24 samples an epoch, but these epochs have 20"),
        (ARRAY[0], r"but got the shape \(4, 24\)"),
    ],
    ids=["rate", "start", "length", "one epoch"],
)
def test_epochs_that_are_cut_otherwise_than_the_fitted_ones_are_refused(epochs, message):
    pipeline = make_pipeline(SoftClip(), ToeplitzLda()).fit(in_mne(ARRAY), LABELS)
    with pytest.raises(ValueError, match=message):
        pipeline.predict(epochs)


def test_a_baseline_before_the_flash_and_a_trigger_channel_are_warned_of():
    with pytest.warns(UserWarning, match="start at the flash, but these start at -0.25 s"):
        make_pipeline(SoftClip(), LiftingArea(RATE)).fit(in_mne(ARRAY, start=-0.25), LABELS)
    with pytest.warns(UserWarning, match="trigger channel"):
        SoftClip().fit(in_mne(ARRAY, kinds=["eeg"] * 3 + ["stim"]))


def test_too_few_labels_are_refused():
    with pytest.raises(ValueError, match="one label for each of 96 epochs"):
        ToeplitzLda().fit(ARRAY, LABELS[:-1])


@each(LEARNING)
def test_an_unfitted_stage_says_so(stage):
    for method in ("transform", "decision_function", "predict", "predict_proba"):
        if hasattr(stage, method):
            with pytest.raises(NotFittedError, match=f"This {type(stage).__name__} is not fitted"):
                getattr(stage, method)(ARRAY)


@each(CLASSIFIERS)
@pytest.mark.slow
def test_probabilities_come_true_on_new_epochs(stage):
    train, labels = trials(600, size=0.8)
    test, truth = trials(1500, size=0.8, seed=1)
    fitted = clone(stage).fit(train, np.where(labels, "Target", "NonTarget"))
    both = fitted.predict_proba(test)
    assert both.sum(axis=1) == pytest.approx(1)
    stated = both[:, list(fitted.classes_).index("Target")]
    assert stated[:50].argsort().tolist() == fitted.decision_function(test[:50]).argsort().tolist()
    for third in np.array_split(np.argsort(stated), 3):
        assert stated[third].mean() == pytest.approx(truth[third].mean(), abs=0.06)


@each(CLASSIFIERS)
@pytest.mark.slow
def test_probabilities_claim_little_after_a_fit_to_noise(stage):
    noise, labels = trials(240, size=0)
    stated = clone(stage).fit(noise, labels).predict_proba(trials(200, size=0, seed=1)[0])[:, 1]
    assert np.abs(stated - 1 / 6).mean() < 0.06


def test_probabilities_approach_those_of_bayes_rule():
    test = trials(600, size=0.8, seed=1)[0]
    response = 0.8 * RESPONSE
    exact = expit((test * response).sum(axis=(1, 2)) - (response**2).sum() / 2 + np.log(1 / 5))
    stated = ToeplitzLda().fit(*trials(12_000, size=0.8)).predict_proba(test)[:, 1]
    assert np.abs(stated - exact).mean() < 0.03


def test_a_fit_on_a_handful_of_epochs_scores_but_has_no_probabilities():
    fitted = ToeplitzLda().fit(ARRAY, LABELS).fit(ARRAY[:24], LABELS[:24])
    assert roc_auc_score(LABELS[:24], fitted.decision_function(ARRAY[:24])) > 0.9
    with pytest.raises(NotFittedError, match="at least 5 epochs of each class"):
        fitted.predict_proba(ARRAY)


@pytest.mark.parametrize("file", sorted(Path(__file__).parents[2].glob("version_*/subjects/*/*/*.model")))
def test_the_stages_of_stored_models_count_as_fitted(file):
    model = load_model(file)
    epochs = np.random.default_rng(0).normal(size=(3, len(model.channels), model.preprocessing.samples))
    assert make_pipeline(*model.stages).decision_function(epochs).tolist() == model.scores(epochs, None).tolist()


@pytest.mark.parametrize("stage", [stage for stage in LEARNING if not isinstance(stage, Mets)], ids=str)
def test_a_broken_sample_spoils_no_fitting_and_gets_no_label(stage):
    is_target = np.arange(120) % 4 == 0
    sound = np.random.default_rng(0).normal(size=(120, *RESPONSE.shape)) + is_target[:, None, None] * RESPONSE
    broken = sound.copy()
    broken[3, 2, 5] = np.nan
    with pytest.raises(ValueError, match="NaN or infinity in 1 epoch: index 3"):
        clone(stage).fit(broken, is_target)
    if stage in CLASSIFIERS:
        fitted = clone(stage).fit(sound, is_target)
        expected = np.where(np.arange(120) == 3, np.nan, fitted.decision_function(sound))
        np.testing.assert_allclose(fitted.decision_function(broken), expected)
        for predict in (fitted.predict, fitted.predict_proba):
            with pytest.raises(ValueError, match="index 3"):
                predict(broken)
