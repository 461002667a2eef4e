import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.markers import Flash
from acquisition.matrix import CLASSIC
from acquisition.simulated.brain import CHANNELS, RATE, simulated_recording
from acquisition.simulated.stand_in import StandIn, fit_template

PZ = CHANNELS.index("Pz")


@functools.cache
def recording():
    return simulated_recording("BRIGHT", seed=1, strength=5.0)


@functools.cache
def template():
    return fit_template([recording()])


def test_the_response_is_found_and_taken_out_of_the_background():
    response = template().to_target[PZ]
    assert response.argmax() / RATE == pytest.approx(0.34, abs=0.03)  # where the simulator puts it
    assert np.ptp(response) > 35
    nobody = fit_template([simulated_recording("BRIGHT", seed=1, strength=0.0)])
    assert template().background[PZ].std() == pytest.approx(nobody.background[PZ].std(), rel=0.2)


def test_responses_come_at_the_flashes_that_are_shown_and_overlap():
    def eeg(*times):
        brain = StandIn(template(), seed=3)
        for time in times:
            brain.see_flash(time, attended=False)
        return brain.generate(512)[0]

    first, second, both = (eeg(*times) - eeg() for times in ([0.25], [0.5], [0.25, 0.5]))
    assert first[:, 64:294] == pytest.approx(template().to_any, abs=1e-3)
    assert both == pytest.approx(first + second, abs=1e-3)


@given(st.lists(st.integers(1, 40_000), min_size=1, max_size=4))
def test_the_eeg_does_not_depend_on_chunks(counts):
    brain = StandIn(template(), seed=2)
    pieces = np.hstack([brain.generate(count)[0] for count in counts])
    assert np.array_equal(pieces, StandIn(template(), seed=2).generate(sum(counts))[0])


def test_broken_samples_and_a_large_offset_stay_out_of_the_background():
    signal = recording().signal + 30_000
    signal[2, 5000:5100] = np.nan
    background = fit_template([replace(recording(), signal=signal)]).background
    assert np.abs(background).max() < 300


def test_recordings_that_cannot_make_one_are_refused_by_cause():
    with pytest.raises(SpellerError, match="needs 20 target flashes with unbroken EEG, but the recordings have 0"):
        fit_template([recording().with_target(None)])
    with pytest.raises(SpellerError, match="is at 512 Hz, and a stand-in needs all at 256"):
        fit_template([recording(), replace(recording(), rate=512.0)])


def test_the_noise_of_the_fit_is_not_made_into_a_response():
    nobody = simulated_recording("BRIGHT", seed=1, strength=0.0)
    onsets = nobody.times.searchsorted([flash.time for flash in nobody.flashes])
    is_target = np.concatenate([selection.is_target for selection in nobody.selections])
    epochs = np.array([nobody.signal[:, onset : onset + 230] for onset in onsets])
    plain_average = epochs[is_target].mean(axis=0) - epochs[~is_target].mean(axis=0)
    assert fit_template([nobody]).to_target.std() < 0.3 * plain_average.std()


def sizes_of_responses(person, line, key):
    """Of those to a flash each second, against the template's."""
    brain = StandIn(replace(person, background=0 * person.background, to_any=0 * person.to_any))
    sizes = []
    for _ in range(600):
        brain.watch(Flash(brain.time, CLASSIC.lines()[line]), CLASSIC, key)
        sizes.append(np.ptp(brain.generate(round(RATE))[0][PZ]) / np.ptp(person.to_target[PZ]))
    return np.array(sizes)


def test_a_stand_in_answers_a_little_to_the_next_row_and_not_to_a_far_one():
    person = replace(template(), beside=0.2)
    sizes = [np.median(sizes_of_responses(person, row, key=0)) for row in range(3)]
    assert sizes == pytest.approx([1, 0.2, 0], abs=0.05)
    assert not sizes_of_responses(person, 1, key=None).any()


def test_a_stand_in_lapses_now_and_then_and_wavers_from_spell_to_spell():
    steady, wavering = (sizes_of_responses(replace(template(), wavering=each), 0, 0) for each in (0.0, 0.3))
    assert 0 < np.mean(steady < 0.02) < 0.03
    assert steady.reshape(-1, 15).mean(axis=1).std() < 0.12 < 0.22 < wavering.reshape(-1, 15).mean(axis=1).std()
