"""`evaluate --learn` takes each file as a session."""

from dataclasses import replace

import numpy as np
import pytest

from acquisition.simulated.brain import simulated_recording
from processing.comparison import assess
from tests.processing.average_person import calibrated

pytestmark = pytest.mark.slow


def test_a_loose_electrode_in_one_file_leaves_the_next_alone_but_what_a_sound_file_taught_is_kept():
    model = calibrated()
    first, second = (simulated_recording("JAZ", 4, 0.125, seed) for seed in (8, 9))
    loose = first.signal.copy()
    loose[3] += np.random.default_rng(0).normal(0, 150, loose.shape[1])

    def scores_after(*earlier):
        return assess(model, [*earlier, second], learn=True).scores[-1]

    alone = scores_after()
    assert np.array_equal(scores_after(replace(first, signal=loose)), alone)
    assert not np.allclose(scores_after(first), alone)
