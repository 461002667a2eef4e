"""Accuracy on public recordings that the models did not train on.

Each bound leaves room for a harmless change, and fails on a loss that a person would notice. docs/figures.md has the
measured figures.
"""

import functools

import numpy as np
import pytest

from acquisition.simulated.trouble import Trouble
from benchmarks.people import PEOPLE
from processing import calibrate
from processing.comparison import assess
from tests.shared import needs_shared, standard_split

pytestmark = [needs_shared, pytest.mark.slow]


@functools.cache
def real_model(name, pipeline):
    return calibrate(standard_split(name)[0], pipeline)


@functools.cache
def real_auc(name, pipeline):
    return assess(real_model(name, pipeline), standard_split(name)[1]).auc


def test_the_default_is_ahead_of_bci2000s_method_which_works_too():
    default, swlda = (np.mean([real_auc(name, each) for name in PEOPLE]) for each in ("default", "swlda"))
    assert default > swlda > 0.85


def test_the_papers_method_decodes():
    assert real_auc("J01", "dws1") > 0.85


def test_the_strongest_person_is_good_with_the_short_epoch_and_the_weakest_poor_with_the_long():
    models = [real_model(name, "default") for name in ("J01", "s6")]
    assert [(model.summary.grade, model.preprocessing.samples) for model in models] == [("good", 72), ("poor", 102)]


def test_cross_validation_promises_about_what_comes():
    assert real_model("J01", "default").summary.auc == pytest.approx(real_auc("J01", "default"), abs=0.02)


@pytest.mark.parametrize("kind", ["pops", "bursts", "drying", "ventilator"])
def test_the_calibrated_mets_loses_little_to_trouble(kind):
    troubled = list(map(Trouble((kind,)).added_to, standard_split("bci2000")[1]))
    assert real_auc("bci2000", "default") - assess(real_model("bci2000", "default"), troubled).auc < 0.035
