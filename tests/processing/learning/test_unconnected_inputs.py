"""Inputs without an electrode stand still, which no longer shows once a reference is subtracted."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.amplifiers.imitations import imitate
from acquisition.amplifiers.montage import Montage, Setup
from acquisition.formats.xdf_writer import write_recording
from acquisition.live.quality import Condition, judge_channels
from processing import calibrate
from tests.simulated import recording

pytestmark = pytest.mark.slow

WIRED = {"Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"}


@functools.cache
def biosemi():
    imitation = imitate(recording(), "biosemi")
    return imitation.description, np.hstack([packet.samples for packet in imitation.packets()])


def through_biosemi(**setup):
    description, raw = biosemi()
    montage = Montage(description, Setup(cap="biosemi64", **setup))
    times = recording().times[0] + np.arange(raw.shape[1]) / 2048
    return replace(recording(), signal=montage.apply(raw), channels=montage.names, rate=2048.0, times=times)


def with_rows(*rows):
    eeg = recording()
    names = (*eeg.channels, *(f"X{number}" for number in range(len(rows))))
    return replace(eeg, signal=np.vstack([eeg.signal, *rows]).astype(np.float32), channels=names)


@pytest.mark.parametrize("reference", [None, "average", "none", "Fz"])
def test_of_64_inputs_the_connected_ones_are_kept_and_the_others_shown_to_have_no_contact(reference):
    eeg = through_biosemi(reference=reference)
    assert set(calibrate([eeg]).channels) == WIRED - {reference}
    verdicts = judge_channels(eeg.signal[:, : 3 * 2048], eeg.rate, eeg.channels)
    assert {each.name for each in verdicts if each.condition is not Condition.RAILING} == WIRED - {reference}


@pytest.mark.parametrize("unconnected", ["A1", "A1,A2"])
def test_one_or_two_unconnected_inputs_are_known_by_their_size(unconnected):
    eeg = through_biosemi(pick=f"{unconnected},A21,A25,A29,A31,B6,B16,B26,B30")
    assert set(calibrate([eeg]).channels) == WIRED


def test_inputs_at_either_rail_are_left_out_when_the_reference_is_as_quiet_as_eeg():
    reference = recording(seed=9).signal[0] + 20_000
    eeg = with_rows(262_143 - reference, -262_144 - reference, 262_143 - reference)
    assert calibrate([eeg]).channels == recording().channels


def test_electrodes_that_are_joined_by_gel_or_sent_twice_are_kept():
    first, second = recording().signal[:2]
    noise = np.random.default_rng(0).normal(0, 0.5, (2, len(first)))
    eeg = with_rows(first, *(second + noise))
    assert calibrate([eeg]).channels == eeg.channels


@pytest.mark.parametrize(("gain", "shared"), [(1e-6, 0), (100, 0), (1, 300)], ids=["small", "large", "reference"])
def test_a_wrong_unit_or_a_loose_reference_costs_no_electrode(gain, shared):
    eeg = recording()
    signal = gain * eeg.signal + shared * np.sin(2 * np.pi * 3 * eeg.times)
    assert calibrate([replace(eeg, signal=signal.astype(np.float32))]).channels == eeg.channels


@pytest.mark.live
def test_the_user_is_told_and_the_model_decodes_the_live_stream_of_all_64(cli, tmp_path):
    write_recording(through_biosemi(), tmp_path / "all.xdf")
    told = cli("calibrate", "--subject", "a", tmp_path / "all.xdf").out
    assert "Left out as flat or unconnected: Fp1, AF7" in told
    assert "In use: P3, PO7, Oz, Pz, Fz, Cz, P4 and PO8." in told
    write_recording(recording("HI", seed=7), tmp_path / "hi.xdf")
    live = ("--amplifier", "biosemi", "--speed", 4, "--headless", "--json")
    assert cli("replay", tmp_path / "hi.xdf", "--subject", "a", *live).json["text"] == "HI"


def test_with_nothing_connected_there_is_no_model():
    with pytest.raises(SpellerError, match="unconnected"):
        calibrate([through_biosemi(pick="A1,A2,A3,A4")])
