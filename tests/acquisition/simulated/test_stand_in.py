import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.simulated.brain import CHANNELS, RATE, simulated_recording
from acquisition.simulated.stand_in import StandIn, likeness_of

PZ = CHANNELS.index("Pz")


@functools.cache
def recording():
    return simulated_recording("BRIGHT", seed=1, strength=5.0)


@functools.cache
def likeness():
    return likeness_of([recording()])


def test_the_response_is_found_and_taken_out_of_the_background():
    response = likeness().to_target[PZ]
    assert response.argmax() / RATE == pytest.approx(0.34, abs=0.03)  # where the simulator puts it
    assert np.ptp(response) > 35
    nobody = likeness_of([simulated_recording("BRIGHT", seed=1, strength=0.0)])
    assert likeness().background[PZ].std() == pytest.approx(nobody.background[PZ].std(), rel=0.2)


def test_responses_come_at_the_flashes_that_are_shown_and_overlap():
    def eeg(*times):
        brain = StandIn(likeness(), seed=3)
        for time in times:
            brain.see_flash(time, attended=False)
        return brain.generate(512)[0]

    first, second, both = (eeg(*times) - eeg() for times in ([0.25], [0.5], [0.25, 0.5]))
    assert first[:, 64:294] == pytest.approx(likeness().to_any, abs=1e-3)
    assert both == pytest.approx(first + second, abs=1e-3)


@given(st.lists(st.integers(1, 40_000), min_size=1, max_size=4))
def test_the_eeg_does_not_depend_on_chunks(counts):
    brain = StandIn(likeness(), seed=2)
    pieces = np.hstack([brain.generate(count)[0] for count in counts])
    assert np.array_equal(pieces, StandIn(likeness(), seed=2).generate(sum(counts))[0])


def test_broken_samples_and_a_large_offset_stay_out_of_the_background():
    signal = recording().signal + 30_000
    signal[2, 5000:5100] = np.nan
    background = likeness_of([replace(recording(), signal=signal)]).background
    assert np.abs(background).max() < 300


def test_recordings_that_cannot_make_one_are_refused_by_cause():
    with pytest.raises(SpellerError, match="needs 20 target flashes with unbroken EEG, but the recordings have 0"):
        likeness_of([recording().with_target(None)])
    with pytest.raises(SpellerError, match="is at 512 Hz, and a stand-in needs all at 256"):
        likeness_of([recording(), replace(recording(), rate=512.0)])
