import pytest

from speller.measuring.calibration.fitting import train
from tests.simulated import recording


@pytest.mark.parametrize("is_partial", [False, True])
def test_a_poor_calibration_that_was_stopped_early_leaves_the_better_model_in_use(subject, is_partial):
    before = subject.model_path()
    trained = train(subject, [], [recording(strength=0.0)], is_partial=is_partial)
    assert (trained.summary.grade, subject.model_path()) == ("poor", before if is_partial else trained.path)
