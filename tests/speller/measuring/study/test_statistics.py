import math

import numpy as np
import pytest
from scipy.stats import chi2, norm, ttest_1samp, ttest_rel

from speller.measuring.study.statistics import Spread, effect_interval, holm, paired_tests


def by_person(*values):
    return {str(person): value for person, value in enumerate(values) if value is not None}


def test_holms_correction_on_a_worked_case():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([math.nan, 0.6, 0.01]) == pytest.approx([math.nan, 1.0, 0.03], nan_ok=True)


def test_the_papers_table_has_the_sample_sd():
    assert [str(Spread.of(values)) for values in ([0.2, 0.4, 0.6], [0.5])] == ["40.0 ± 20.0 (20.0-60.0)", "50.0"]


def test_a_pair_is_tested_on_the_people_who_have_both():
    first, second = [0.9, 0.8, 0.75, 0.6, 0.95], [0.88, 0.7, 0.7, 0.59, 0.8]
    [test] = paired_tests({"auc": {"a": by_person(None, *first, 0.1), "b": by_person(0.2, *second)}})
    reference = ttest_rel(first, second)
    assert (test.people, test.better, test.worse) == (5, 5, 0)
    assert (test.difference, test.t_p) == pytest.approx((0.066, reference.pvalue))
    assert test.interval == pytest.approx(tuple(reference.confidence_interval()))
    assert test.wilcoxon_p == 2 / 2**5  # all five signs alike


def test_students_sleep_data_give_what_r_prints():
    """By R's `t.test`, and `cohens_d` of its package effectsize."""
    gains = by_person(-1.2, -2.4, -1.3, -1.3, 0.0, -1.0, -1.8, -0.8, -4.6, -1.4)
    [test] = paired_tests({"auc": {"first": gains, "second": dict.fromkeys(gains, 0.0)}})
    assert (round(test.t, 4), test.df, round(test.t_p_holm, 6)) == (-4.0621, 9, 0.002833)
    assert (test.difference, *test.interval) == pytest.approx((-1.58, -2.4598858, -0.7001142))
    assert (test.d_z, *test.d_z_interval) == pytest.approx((-1.28, -2.12, -0.41), abs=0.005)


@pytest.mark.parametrize(("t", "people"), [(0.0, 2), (-40.0, 2), (999.0, 3), (12.0, 30), (-4.0, 500)])
def test_an_effects_limits_leave_the_found_t_in_each_tail(t, people):
    sds = np.sqrt(chi2.ppf((np.arange(2000) + 0.5) / 2000, people - 1) / (people - 1))  # a sample's, if the true is 1
    below = [norm.cdf(t * sds - effect * math.sqrt(people)).mean() for effect in effect_interval(t, people)]
    assert below == pytest.approx([0.975, 0.025], abs=0.001)


def test_a_means_interval_is_students():
    values = [0.61, 0.9, 0.74, 0.8]
    assert Spread.of(values).interval == pytest.approx(tuple(ttest_1samp(values, 0).confidence_interval()))
    assert np.isnan(Spread.of([0.5]).interval).all()


def test_the_correction_counts_every_pair_of_both_measures():
    random = np.random.default_rng(0)
    measures = {m: {name: by_person(*random.random(6)) for name in "abc"} for m in ("auc", "accuracy")}
    measures["auc"]["a"] = by_person(*random.random(6) + 1)
    for against, count in ((None, 6), ("c", 4)):
        tests = paired_tests(measures, against)
        best = min(tests, key=lambda test: test.t_p)
        assert (len(tests), best.t_p_holm) == (count, pytest.approx(count * best.t_p))
        assert min(test.wilcoxon_p_holm for test in tests) == pytest.approx(count * 2 / 2**6)


def test_no_difference_one_difference_for_all_and_one_person_claim_nothing():
    same = by_person(0.1, 0.2, 0.7)
    values = {"a": same, "same": same, "shifted": by_person(0.2, 0.3, 0.8), "one": by_person(0.5)}
    equal, shifted = paired_tests({"auc": values}, "a")
    assert (equal.t_p_holm, equal.wilcoxon_p_holm) == (1, 1)
    assert np.isnan([shifted.t_p_holm, shifted.t, shifted.d_z, *shifted.d_z_interval, equal.d_z]).all()
    assert paired_tests({"auc": {"a": same}}) == []
