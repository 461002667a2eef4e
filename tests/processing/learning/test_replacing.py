from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.simulated.brain import simulated_recording
from processing.learning.calibration import run_calibration
from processing.learning.diagnosis import falls_short, is_clearly_worse
from processing.pipelines import PIPELINES
from tests.processing.average_person import long_calibration

areas = st.floats(0, 1)
targets = st.integers(8, 5000)


def calibration(text, seed, strength=1.0):
    return run_calibration([simulated_recording(text, 10, 0.125, seed, strength)], PIPELINES["default"], "default")


@pytest.fixture
def good():
    return long_calibration()


@given(st.floats(0, 0.65), st.integers(8, 60), st.floats(0.82, 1))
def test_what_chance_gives_a_few_letters_is_worse_than_any_good_model(area, count, old):
    assert falls_short(area, count, 5 * count, old)


@given(areas, targets, areas)
def test_the_same_auc_or_a_better_one_is_never_worse(area, count, old):
    assert not falls_short(max(area, old), count, 5 * count, min(area, old))


@given(areas, areas, targets, areas)
def test_a_lower_auc_is_worse_wherever_a_higher_one_is(one, other, count, old):
    assert falls_short(min(one, other), count, 5 * count, old) >= falls_short(max(one, other), count, 5 * count, old)


def test_a_drop_that_three_letters_leave_in_doubt_is_clear_from_fifteen():
    assert [falls_short(0.74, 20 * letters, 100 * letters, 0.9) for letters in (3, 15)] == [False, True]


@pytest.mark.slow
def test_three_simulated_letters_are_worse_only_without_attention(good):
    assert [is_clearly_worse(calibration("HOW", 1, strength), good.model) for strength in (1, 0)] == [False, True]


@pytest.mark.slow
def test_what_typing_has_taught_counts(good):
    taught = replace(good.model, adaptation=replace(good.model.present, selections=500, auc=0.995))
    assert (is_clearly_worse(good, good.model), is_clearly_worse(good, taught)) == (False, True)


@pytest.mark.slow
def test_a_calibration_whose_flashes_were_mostly_voided_is_worse(good):
    is_voided = np.arange(len(good.log_ratios)) % 10 > 0
    assert is_clearly_worse(replace(good, log_ratios=np.where(is_voided, 0, good.log_ratios)), good.model)
