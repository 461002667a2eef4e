"""The calibration's choice between a short and a long epoch."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from acquisition import SpellerError
from acquisition.markers import Flash
from processing import calibrate, load_model, save_model
from processing.comparison import assess
from processing.epochs.cutting import cut_epochs, cut_lengths
from processing.learning.calibration import run_calibration
from processing.learning.diagnosis import diagnose
from processing.learning.forecast import Candidate, auc_gain, could_gain, is_faster
from processing.pipelines import PIPELINES, Pipeline, find_pipeline
from speller.measuring.reports.calibration import calibration_report
from speller.store.subjects import Subject
from tests.simulated import model, recording

DEFAULT = PIPELINES["default"]
SHORT, LONG = 72, 102  # samples
IS_TARGET = np.arange(360) % 6 == 0  # three letters of ten repetitions


def late(seed=3):
    """A weak response whose P300 peaks at 0.64 s."""
    source = recording("BRAIN7", seed, repetitions=6, strength=0.9)
    return replace(
        source, markers=tuple(replace(m, time=m.time - 0.3) if isinstance(m, Flash) else m for m in source.markers)
    )


@functools.cache
def late_calibration():
    return run_calibration([late()], DEFAULT, "default")


@functools.cache
def late_with(samples):
    return always(samples, late())


@functools.cache
def short_auc():
    return assess(late_with(SHORT), [late(4)]).auc


def always(samples, source):
    return run_calibration(
        [source], Pipeline(replace(DEFAULT.preprocessing, samples=samples), DEFAULT.stages), ""
    ).model


def candidates(d_prime, long_d_prime, is_target=IS_TARGET, seed=0):
    """Gaussian scores that share most of their noise, as those of two lengths do."""
    shared, *own = np.random.default_rng(seed).normal(size=(3, len(is_target)))
    long, short = (np.sqrt(0.9) * shared + np.sqrt(0.1) * noise for noise in own)
    return Candidate(0.8, long + long_d_prime * is_target), Candidate(0.56, short + d_prime * is_target)


@pytest.mark.slow
def test_a_late_weak_response_gets_the_long_epoch_and_is_decoded_better_with_it():
    fitted = late_calibration().model
    assert fitted.preprocessing.samples == late_calibration().trials.epochs.shape[-1] == LONG
    assert assess(fitted, [late(4)]).auc > short_auc() + 0.03


def test_a_strong_early_response_gets_the_short_epoch():
    assert model().preprocessing.samples == SHORT


@pytest.mark.slow
def test_a_calibration_that_keeps_the_short_epoch_is_as_if_there_had_been_no_choice():
    source = recording("BRAIN7", repetitions=6, strength=1.0)
    chosen, fixed = calibrate([source]), always(SHORT, source)
    assert (chosen.preprocessing, chosen.summary.auc) == (fixed.preprocessing, fixed.summary.auc)


@pytest.mark.slow
def test_the_stated_auc_allows_for_having_taken_the_better_of_two():
    assert late_with(SHORT).summary.auc < late_calibration().model.summary.auc < late_with(LONG).summary.auc


@pytest.mark.slow
def test_a_model_with_the_long_epoch_is_stored_and_goes_on_learning(tmp_path):
    save_model(late_calibration().model, tmp_path / "a.model")
    loaded = load_model(tmp_path / "a.model")
    assert loaded.preprocessing.samples == LONG
    assert assess(loaded, [late(4)], learn=True).auc > short_auc() + 0.05


@pytest.mark.slow
def test_tuned_settings_keep_the_choice():
    tuned = run_calibration([late()], find_pipeline("default", ["bayesianlda.jitter=0"]), "default").model
    assert (tuned.preprocessing.samples, tuned.stages[-1].jitter) == (LONG, 0)


@pytest.mark.slow
def test_the_report_says_which_length_was_chosen():
    report = calibration_report(
        Subject.named("a"), late_calibration(), diagnose(late_calibration(), [late()]), [late()], ""
    )
    assert "0.8 s after each flash, chosen over 0.56 s" in report


@pytest.mark.slow
def test_gaps_that_void_every_long_epoch_leave_the_short_one():
    source = recording("BRAIN7", repetitions=6, strength=1.0)
    kept = np.arange(len(source.times)) % 200 > 2
    gappy = replace(source, signal=source.signal[:, kept], times=source.times[kept])
    short, long = cut_lengths(gappy, DEFAULT.grids)
    np.testing.assert_array_equal(short, cut_epochs(gappy, DEFAULT.preprocessing))
    assert np.isnan(long).all()
    assert calibrate([gappy]).preprocessing.samples == SHORT


@pytest.mark.slow
def test_a_fit_can_be_cancelled_while_the_long_epoch_is_tried():
    def cancel(share):
        if 0.4 <= share < 0.8:
            raise SpellerError("Cancelled.")

    with pytest.raises(SpellerError, match="Cancelled"):
        run_calibration([late()], DEFAULT, "default", progress=cancel)


@pytest.mark.parametrize(("d_prime", "is_worth_it"), [(0.8, True), (2.0, False)])
def test_a_twentieth_more_d_prime_is_worth_the_wait_only_for_a_weak_response(d_prime, is_worth_it):
    is_target = np.tile(IS_TARGET, 100)
    assert is_faster(*candidates(d_prime, 1.05 * d_prime, is_target), is_target, 0.125) == is_worth_it


def test_noise_alone_seldom_brings_the_long_epoch_in_three_letters():
    assert np.mean([is_faster(*candidates(1.2, 1.2, seed=seed), IS_TARGET, 0.125) for seed in range(200)]) < 0.15


def test_a_long_epoch_that_is_voided_more_often_has_to_make_up_for_it():
    long, short = candidates(1.0, 1.3)
    gappy = replace(long, scores=np.where(np.arange(360) < 180, np.nan, long.scores))
    assert (is_faster(long, short, IS_TARGET, 0.125), is_faster(gappy, short, IS_TARGET, 0.125)) == (True, False)


def test_the_long_epoch_is_not_fitted_where_it_cannot_gain():
    assert [could_gain(candidates(each, each)[1], 0.8, IS_TARGET, 0.125) for each in (1.0, 3.0)] == [True, False]


def test_the_gain_is_that_in_auc_and_its_error_is_its_scatter():
    pairs = [[each.scores for each in candidates(1.0, 1.2, seed=seed)] for seed in range(200)]
    gains, errors = np.array([auc_gain(*pair, IS_TARGET) for pair in pairs]).T
    assert gains[0] == pytest.approx(roc_auc_score(IS_TARGET, pairs[0][0]) - roc_auc_score(IS_TARGET, pairs[0][1]))
    assert errors.mean() == pytest.approx(gains.std(), rel=0.15)
