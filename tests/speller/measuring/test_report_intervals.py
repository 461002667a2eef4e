"""A report's intervals hold the true value as often as they say, also when a letter's flashes are alike."""

import numpy as np
import pytest
from scipy import stats

from processing.metrics import LetterTrials
from speller.measuring.reports.intervals import accuracy_intervals, auc_difference, auc_interval, mean_band

LETTERS = np.repeat(np.arange(8), 60)
IS_TARGET = np.arange(len(LETTERS)) % 6 == 0


@pytest.mark.slow
def test_the_aucs_interval_allows_for_attention_that_differs_by_letter():
    random = np.random.default_rng(0)
    true = stats.norm.cdf(1 / np.sqrt(2 + 0.7**2))
    found = [
        auc_interval(random.normal(IS_TARGET * random.normal(1, 0.7, 8)[LETTERS]), IS_TARGET, LETTERS)
        for _ in range(300)
    ]
    assert 0.92 < np.mean([each.low < true < each.high for each in found]) < 0.99


@pytest.mark.slow
def test_the_accuracys_interval_allows_for_letters_that_differ():
    random = np.random.default_rng(0)
    right = random.binomial(10, random.beta(3, 2, (400, 12))).astype(float)
    found = accuracy_intervals(LetterTrials(np.full(right.shape, 10), right))
    assert 0.92 < np.mean([each.low < 0.6 < each.high for each in found]) < 0.99


@pytest.mark.parametrize(("right", "letters"), [(0, 6), (4, 6), (6, 6), (1, 1), (70, 80)])
def test_with_one_trial_for_each_letter_the_interval_is_wilsons(right, letters):
    counts = LetterTrials(np.ones((1, letters), dtype=int), (np.arange(letters) < right)[None].astype(float))
    expected = stats.binomtest(right, letters).proportion_ci(method="wilson")
    assert accuracy_intervals(counts)[0] == pytest.approx((right / letters, *expected))


def test_the_band_of_a_mean_is_students_interval_over_the_letters_means():
    values = np.random.default_rng(0).normal(size=(len(LETTERS), 3))
    expected = stats.ttest_1samp(values.reshape(8, 60, 3).mean(axis=1), 0).confidence_interval()
    np.testing.assert_allclose(mean_band(values, LETTERS), [values.mean(axis=0), *expected])


def test_a_difference_is_paired_and_one_letter_has_no_interval():
    scores = np.random.default_rng(0).normal(IS_TARGET)
    assert auc_difference(scores, 2 * scores, IS_TARGET, LETTERS) == (0, 0, 0)
    assert "too few letters" in f"{auc_interval(scores, IS_TARGET, 0 * LETTERS):.2f}"
