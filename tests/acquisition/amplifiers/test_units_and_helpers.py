import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.amplifiers.description import Channel, StreamDescription, parse_description
from acquisition.amplifiers.montage import Montage, Setup, counting_rows
from acquisition.channels import microvolts_per
from tests.fabricated import RATE, channels_xml, eeg
from tests.simulated import recording

STEPS = np.arange(4 * RATE)


def described(**shared):
    listing = channels_xml(["Cz"], **shared)
    return parse_description(
        f"<info><channel_count>1</channel_count><nominal_srate>1</nominal_srate><desc>{listing}</desc></info>"
    )


@pytest.mark.parametrize(
    ("unit", "size"),
    [("µV", 1), ("\u03bcV", 1), ("Millivolts", 1e3), ("[V]", 1e6), ("0,1 uV", 0.1), ("1/32uV", 1 / 32), ("-6", 1)],
)
def test_a_unit_may_be_spelled_in_many_ways(unit, size):
    assert microvolts_per(unit) == pytest.approx(size)


@pytest.mark.parametrize(
    ("shared", "unit", "microvolts"),
    [
        ({"unit": "microvolts", "scaling_factor": "0.1"}, None, 10),
        ({"unit": "mV", "scaling_factor": "0,5", "scaling_offset": "-1"}, None, 49_000),
        ({"scaling_factor": "0.1"}, "uV", 10),
        ({"unit": "V", "scaling_factor": "0.1"}, "0.5uV", 50),
    ],
)
def test_a_streams_own_scaling_holds_unless_the_size_of_a_step_is_given(shared, unit, microvolts):
    assert Montage(described(**shared), Setup(unit=unit)).apply(np.array([[100]])).item() == pytest.approx(microvolts)


@pytest.mark.parametrize("shared", [{}, {"unit": "counts"}, {"unit": "uV", "scaling_factor": "0"}])
def test_a_unit_or_factor_of_no_use_is_asked_for(shared):
    with pytest.raises(SpellerError, match="--unit"):
        Montage(described(**shared), Setup())


def test_helper_channels_are_left_out_aloud_although_the_stream_calls_them_eeg():
    labels = ["Timestamp", "Counter", "Interpolate", "AF3", "left ear", "Battery", "AccX", "Markers"]
    source = StreamDescription("headset", RATE, tuple(map(Channel, labels)))
    montage = Montage(source, Setup())
    assert montage.names == ("AF3", "left ear")
    assert "Timestamp, Counter, Interpolate, Battery, AccX and Markers" in montage.notes[0]
    assert Montage(source, Setup(pick="AF3,AccX")).names == ("AF3", "AccX")


@pytest.mark.parametrize(
    "values",
    [STEPS, STEPS % 256, STEPS // 8, 1.6e9 + STEPS / RATE, -STEPS % 16, 7.0 * (STEPS % 100 < 5)],
    ids=["counter", "wrapping", "packets", "clock", "falling", "codes"],
)
def test_what_counts_or_holds_codes_is_known_by_its_samples(values):
    assert counting_rows(np.vstack([eeg(1, len(STEPS)), values]), RATE) == [1]


def test_eeg_that_drifts_hums_or_is_flat_is_no_counter():
    signal = recording().signal[0, : len(STEPS)]
    rows = [signal, np.rint(signal), signal + STEPS, signal + 300 * np.sin(2 * np.pi * 50 * STEPS / RATE), 0 * signal]
    assert counting_rows(np.array(rows), RATE) == []
