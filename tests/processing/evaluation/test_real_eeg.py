"""Accuracy on public recordings that the models did not train on."""

import numpy as np
import pytest

from benchmarks.people import PEOPLE
from processing import calibrate
from processing.evaluation.comparison import assess
from tests.shared import j01_model, needs_shared, standard_split

pytestmark = needs_shared


def mean_auc(pipeline):
    return np.mean([assess(calibrate(train, pipeline), test).auc for train, test in map(standard_split, PEOPLE)])


def test_the_default_is_ahead_of_bci2000s_method_which_reaches_its_known_figure():
    assert mean_auc("default") > 0.875 > mean_auc("swlda") > 0.86


def test_the_papers_method_decodes():
    assert mean_auc("dws1") > 0.8


def test_j01_is_good_and_s6_is_poor():
    assert (j01_model().summary.grade, calibrate(standard_split("s6")[0]).summary.grade) == ("good", "poor")


def test_cross_validation_promises_about_what_comes():
    train, test = standard_split("J01")
    fitted = calibrate(train)
    assert fitted.summary.auc == pytest.approx(assess(fitted, test).auc, abs=0.02)
