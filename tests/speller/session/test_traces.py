from dataclasses import replace

import numpy as np
import pytest

from acquisition.simulated.trouble import Trouble
from processing import calibrate
from processing.epochs.cutting import pieces
from speller.session.traces import Tracer, stretch_of
from tests.shared import needs_shared, standard_split
from tests.simulated import model, recording


def followed(fitted, eeg):
    """The tracer at the end, and every electrode that it named on the way."""
    eeg = eeg.pick(fitted.channels)
    tracer, named = Tracer(fitted.channels, eeg.rate, fitted), set()
    for piece in pieces(eeg.signal, eeg.times, eeg.rate):
        tracer.push(*piece)
        named |= set(tracer.mended.lasting)
    return tracer, named


def with_noise(eeg, name, start, end):
    """In seconds; about 25 µV within the decoder's band."""
    signal = eeg.signal.copy()
    span = signal[eeg.channels.index(name), round(start * eeg.rate) : round(end * eeg.rate)]
    span += np.random.default_rng(0).normal(0, 70, len(span))
    return replace(eeg, signal=signal)


def long_recording():
    return recording("SPELLING", repetitions=6)


def test_a_noisy_electrode_is_named_and_drawn_nearer_to_its_clean_signal():
    clean = long_recording()
    tracer, named = followed(model(), with_noise(clean, "P3", 0, 1000))
    row = model().channels.index("P3")
    truth = followed(model(), clean)[0].stretch.before[row]
    assert named == {"P3"} == set(tracer.mended.lasting)
    assert np.std(tracer.stretch.after[row] - truth) < np.std(tracer.stretch.before[row] - truth) / 2


def test_the_advice_ends_when_the_noise_does_and_a_brief_noise_brings_none():
    tracer, named = followed(model(), with_noise(long_recording(), "Oz", 0, 20))
    assert (named, tracer.mended.lasting) == ({"Oz"}, ())
    tracer, named = followed(model(), with_noise(long_recording(), "Oz", 0, 4))
    assert not named


def test_the_traces_do_not_depend_on_chunk_sizes():
    eeg = recording().pick(model().channels)
    tracer = Tracer(eeg.channels, eeg.rate, model())
    for start in range(0, len(eeg.times), 37):
        tracer.push(eeg.signal[:, start : start + 37], eeg.times[start : start + 37])
    np.testing.assert_allclose(tracer.stretch.after, followed(model(), eeg)[0].stretch.after, atol=0.05)


def test_a_model_without_the_calibrated_mets_gives_the_eeg_alone():
    tracer, named = followed(model("swlda"), with_noise(long_recording(), "P3", 0, 1000))
    assert (tracer.stretch.after, named) == (None, set())
    assert np.isfinite(tracer.stretch.before).all()
    assert tracer.adopt(model("swlda")) and not tracer.adopt(model())


@pytest.mark.parametrize("rate", [250, 256, 2048])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_and_an_offset_leave_no_wave_and_alpha_stays(rate, mains):
    times = np.arange(12 * rate) / rate
    tracer = Tracer(["hum", "alpha"], rate)
    tracer.push(np.array([30_000 + 1000 * np.sin(2 * np.pi * mains * times), 20 * np.sin(20 * np.pi * times)]), times)
    assert np.abs(tracer.stretch.before).max(axis=1) == pytest.approx([0, 20], abs=1)


def test_a_gap_is_left_empty():
    eeg = recording()
    middle = len(eeg.times) // 2
    times = eeg.times + 1.0 * (np.arange(len(eeg.times)) > middle + 3 * eeg.rate)
    assert np.isnan(stretch_of(replace(eeg, times=times)).before).mean() == pytest.approx(1 / 5, abs=0.1)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("person", ["J01", "bci2000", "A"])
def test_real_eeg_names_an_electrode_when_it_dries_and_not_when_it_is_clean_or_pops(person):
    train, test = standard_split(person)
    fitted = calibrate(train)
    named = {kinds: followed(fitted, Trouble(kinds).added_to(test[0]))[1] for kinds in [(), ("pops",), ("drying",)]}
    assert [bool(names) for names in named.values()] == [False, False, True]
