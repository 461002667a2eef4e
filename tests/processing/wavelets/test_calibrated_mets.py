"""On simulated EEG whose clean form is known. test_real_eeg.py has real EEG with simulated trouble."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.simulated.brain import CHANNELS, simulated_recording
from acquisition.simulated.trouble import Trouble
from processing import CalibratedMets, Mets, calibrate, load_model, save_model
from processing.epochs.cutting import cut_epochs
from processing.pipelines import PIPELINES, find_pipeline, find_pipelines

GRID = PIPELINES["default"].preprocessing
PZ = CHANNELS.index("Pz")


@functools.cache
def recording(seed):
    return simulated_recording("BRAIN", 6, seed=seed)


@functools.cache
def epochs(seed):
    return cut_epochs(recording(seed), GRID)


@functools.cache
def mets():
    return CalibratedMets(GRID.rate).fit(epochs(1))


@functools.cache
def calibrated():
    return calibrate([recording(1)])


def with_noise_at(clean, rows, size=3.0):
    """EEG of another time, so that only the other electrodes can tell it from their own."""
    noisy = clean.copy()
    for number, row in enumerate(rows, 1):
        noisy[:, row] += size * np.roll(epochs(3)[:, PZ], 17 * number, axis=0)
    return noisy


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("rows", [[PZ], [PZ, PZ + 1]])
def test_noisy_electrodes_are_found_and_mended_and_their_neighbours_left_alone(rows):
    clean = mets().transform(epochs(2))
    noisy = with_noise_at(clean, rows)
    mending = mets().mend(noisy)
    assert rms(mending.epochs - clean) < 0.45 * rms(noisy - clean)
    sizes = np.median(mending.noise, axis=0)
    assert set(np.flatnonzero(sizes)) == set(rows)


@pytest.mark.parametrize("gain", [1, 2])
def test_no_electrode_is_blamed_for_ordinary_eeg_even_if_all_of_it_has_grown(gain):
    assert (mets().mend(gain * epochs(2)).noise > 0).mean() < 0.07  # which leaves room for the blinks


def test_a_sway_of_all_electrodes_is_removed():
    clean = mets().transform(epochs(2))
    breaths = np.sin(2 * np.pi * 0.3 * GRID.times + np.arange(len(clean))[:, None, None])
    sway = 60 * np.linspace(0.5, 1.5, len(CHANNELS))[:, None] * breaths
    assert rms(mets().transform(clean + sway) - clean) < 0.25 * rms(sway)


def test_under_an_average_reference_it_mends_as_well_and_keeps_that_reference():
    def averaged(values):
        return values - values.mean(axis=1, keepdims=True)

    stage = CalibratedMets(GRID.rate).fit(averaged(epochs(1)))
    clean = stage.transform(averaged(epochs(2)))
    noisy = averaged(with_noise_at(clean, [PZ]))
    mended = stage.transform(noisy)
    assert rms(mended - clean) < 0.45 * rms(noisy - clean)
    assert np.abs(mended.mean(axis=1)).max() < 1e-3


def test_bursts_in_the_calibration_do_not_become_its_yardstick():
    stage = CalibratedMets(GRID.rate).fit(cut_epochs(Trouble(("bursts",)).added_to(recording(1)), GRID))
    noise = stage.mend(with_noise_at(epochs(2), [PZ], size=1.5)).noise
    assert (noise[:, PZ] > 0).mean() > 0.8


@given(st.lists(st.integers(0, 359), min_size=1, max_size=8))
@pytest.mark.slow
def test_an_epoch_comes_out_the_same_whatever_is_beside_it_and_upside_down_too(numbers):
    noisy = np.where(np.arange(360)[:, None, None] % 2, epochs(2), with_noise_at(epochs(2), [0, PZ]))[numbers]
    before = noisy.copy()
    alone = np.concatenate([mets().transform(epoch[None]) for epoch in noisy])
    assert -mets().transform(-noisy) == pytest.approx(alone, abs=0.02)
    assert np.array_equal(noisy, before)


def test_a_longer_stretch_is_mended_all_along():
    wide = replace(GRID, samples=126)
    clean, other = (cut_epochs(recording(seed), wide) for seed in (2, 3))
    noisy = clean.copy()
    noisy[:, PZ] += 3 * other[:, PZ]
    errors = mets().mend_longer(noisy) - mets().mend_longer(clean)
    assert all(rms(part) < 0.45 * rms(noisy - clean) for part in np.split(errors, 3, axis=2))


@pytest.mark.parametrize("rows", [[0], [0, 1], [0, 0, 1]], ids=["one", "two", "a copy"])
def test_few_copied_and_flat_channels_give_finite_epochs(rows):
    for train in (epochs(1)[:, rows], np.pad(epochs(1)[:, rows], ((0, 0), (0, 1), (0, 0)))):
        assert np.isfinite(CalibratedMets(GRID.rate).fit(train).transform(train + 5 * train[::-1, ::-1])).all()


@pytest.mark.slow
def test_a_stored_model_mends_as_it_did(tmp_path):
    model, noisy = calibrated(), with_noise_at(epochs(2), [PZ])
    save_model(model, tmp_path / "a.model")
    noisy = noisy if model.preprocessing == GRID else np.pad(noisy, ((0, 0), (0, 0), (0, 30)))
    assert np.array_equal(load_model(tmp_path / "a.model").scores(noisy, None), model.scores(noisy, None))


@pytest.mark.slow
def test_a_cough_speaks_neither_for_a_key_nor_against_it():
    model = calibrated()
    clean = cut_epochs(recording(2), model.preprocessing)
    jolts = 15 * np.linspace(0.7, 1.3, len(CHANNELS))[:, None] * np.roll(clean[:, PZ, None], 40, axis=0)
    assert np.abs(model.scores(clean + jolts, None)).mean() < 0.25 * np.abs(model.scores(clean, None)).mean()


def test_tuning_the_papers_mets_adds_it_to_the_default_and_to_no_pipeline_that_lacks_it():
    assert not any(isinstance(stage, Mets) for stage in find_pipeline("default").stages(128))
    pipelines = find_pipelines(["default", "swlda"], ["METS.threshold=auto", "calibratedmets.wavelet=db2"])
    ours, papers = pipelines["default"].stages(128)[:2]
    assert (ours.wavelet, papers.threshold, len(pipelines["swlda"].stages(128))) == ("db2", "auto", 3)


def test_new_eeg_of_a_dense_cap_passes_although_its_calibration_was_short():
    seen, unseen = np.random.default_rng(0).normal(size=(2, 60, 128, 72))
    mending = CalibratedMets(128).fit(seen).mend(unseen)
    assert mending.noise.any(axis=1).mean() < 0.2


def test_a_large_slow_wave_is_removed_without_leaving_a_ripple():
    epochs = cut_epochs(simulated_recording("ABC", 5), PIPELINES["default"].preprocessing)
    spoiled = epochs[5:6].copy()
    spoiled[0, 2] += 140 * np.exp(-0.5 * ((np.arange(72) / 128 - 0.3) / 0.05) ** 2)
    mended = CalibratedMets(128).fit(epochs).transform(spoiled)[0, 2]
    assert np.abs(np.diff(mended, 2)).max() < 2 * np.abs(np.diff(epochs[5, 2], 2)).max()
