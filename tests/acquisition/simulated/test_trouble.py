import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import periodogram

from acquisition import SpellerError
from acquisition.simulated.brain import CHANNELS, RATE, SimulatedBrain, simulated_recording
from acquisition.simulated.trouble import KINDS, Trouble, TroubleSource, trouble_names

ONES = np.ones((len(CHANNELS), 1))


@functools.cache
def recording():
    return simulated_recording("AB", seed=1)


def made(*kinds, seconds=120, recorded=(), rate=RATE):
    return TroubleSource(Trouble(kinds, recorded), CHANNELS, rate, ONES, 0).generate(round(seconds * rate))


@pytest.mark.slow
@given(st.lists(st.integers(0, 700), min_size=1, max_size=5))
def test_trouble_does_not_depend_on_chunks(counts):
    source = TroubleSource(Trouble(tuple(KINDS)), CHANNELS, RATE, ONES, 0)
    assert np.array_equal(np.hstack(list(map(source.generate, counts))), made(*KINDS, seconds=sum(counts) / RATE))


@pytest.mark.parametrize("rate", [64.0, 250.5])
def test_kinds_add_up_at_any_rate(rate):
    assert made(*KINDS, seconds=30, rate=rate) == pytest.approx(sum(made(k, seconds=30, rate=rate) for k in KINDS))


@pytest.mark.parametrize(("kind", "low", "high"), [("hum", 49.9, 50.1), ("ventilator", 0.19, 0.34), ("coughs", 0.5, 5)])
def test_what_all_electrodes_share_has_its_frequency(kind, low, high):
    waves = made(kind)
    frequencies, power = periodogram(waves.mean(axis=0), RATE)
    assert low < frequencies[power.argmax()] < high
    assert np.corrcoef(waves).min() > 0.4


def test_one_electrode_dries_at_a_time_and_blinks_are_at_the_front():
    turns = np.split(made("drying"), 6, axis=1)
    assert [sorted(turn.std(axis=1).round(1)) for turn in turns] == [[0] * 7 + [2]] * 6
    assert len({turn.std(axis=1).argmax() for turn in turns}) == 6
    assert CHANNELS[made("blinks").std(axis=1).argmax()] == "Fz"


def test_trouble_is_sized_by_the_eeg_and_leaves_the_recording_and_its_broken_samples_as_they_were():
    signal = recording().signal * np.array([10, 1, 1, 1, 1, 1, 1, 1], np.float32)[:, None] + 20_000
    signal[1, 100] = np.nan
    before = replace(recording(), signal=signal.copy())
    after = Trouble(("hum",)).added_to(before)
    added = np.nanstd(after.signal - signal, axis=1)
    assert (added[0] > 3 * added[1:].max(), np.isnan(after.signal).sum()) == (True, 1)
    assert np.array_equal(before.signal, signal, equal_nan=True)
    assert np.array_equal(after.signal, Trouble(("hum",)).added_to(before).signal, equal_nan=True)


def test_a_brain_in_trouble_has_its_own_eeg_underneath():
    clean, troubled = (SimulatedBrain(0.0, 4).in_trouble(Trouble(k)).generate(512)[0] for k in ((), ("drying",)))
    assert np.count_nonzero(np.abs(troubled - clean).max(axis=1)) == 1


def test_recorded_artefacts_keep_their_microvolts_and_their_pace_on_two_electrodes():
    times = np.arange(30 * 100) / 100
    other = replace(recording(), signal=50 * np.sin(2 * np.pi * 5 * times)[None], times=times, rate=100.0)
    waves = made(seconds=20, recorded=(other,))
    assert sorted(waves.std(axis=1)) == pytest.approx([0] * 6 + [50 / 2**0.5] * 2, abs=1)
    frequencies, power = periodogram(waves[waves.std(axis=1).argmax()], RATE)
    assert frequencies[power.argmax()] == pytest.approx(5)
    with pytest.raises(SpellerError, match="too short to take artefacts from: 20 s are needed"):
        Trouble((), (replace(other, signal=other.signal[:, :900], times=times[:900]),))


def test_names_are_read_in_any_case_and_order_and_a_wrong_one_is_refused(tmp_path):
    (file := tmp_path / "a,b.csv").touch()
    assert trouble_names(["Pop, DRY,", str(file), "pops"]) == tuple(sorted([str(file), "drying", "pops"]))
    assert set(trouble_names(["all"])) == set(KINDS)
    with pytest.raises(SpellerError, match=r'no trouble "sneezes", and no such file\. Choose from blinks'):
        trouble_names(["pops,sneezes"])
