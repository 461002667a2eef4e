import numpy as np
import pytest

from acquisition import read_recording
from acquisition.live.onsets import OnsetAligner
from acquisition.live.quality import Condition, judge_channels
from acquisition.markers import Flash, SelectionStart
from acquisition.matrix import CLASSIC
from tests.shared import RECORDINGS, needs_shared
from tests.simulated import recording

TIMES = np.arange(1280) / 256
FAULTS = {
    "flat": lambda signal: 0 * TIMES + 3,
    "railing": lambda signal: 0 * TIMES + 262143,
    "noisy": lambda signal: 20 * signal[2],
    "mains at 50 Hz": lambda signal: signal[2] + 60 * np.sin(2 * np.pi * 50 * TIMES),
    "mains at 60 Hz": lambda signal: signal[2] + 60 * np.sin(2 * np.pi * 60 * TIMES),
    "bridged to Pz": lambda signal: signal[3] + 0.01 * signal[0],
    "broken": lambda signal: np.nan * TIMES,
    "good": lambda signal: signal[2] + 30_000,
}


@pytest.mark.parametrize("verdict", FAULTS)
def test_each_fault_is_named_and_spares_the_other_channels(verdict):
    signal = recording().signal[:, :1280].copy()
    signal[2] = FAULTS[verdict](signal)
    channels = judge_channels(signal, 256, recording().channels)
    assert channels[2].verdict == verdict
    assert bool(channels[2].remedy) == (verdict != "good")
    assert all(channel.condition is Condition.GOOD for channel in channels[:2] + channels[4:])


@needs_shared
def test_real_eeg_is_good():
    real = read_recording(RECORDINGS / "bci2000/eeg3_1.dat")
    assert {c.condition for c in judge_channels(real.signal[:, 5000:6280], real.rate, real.channels)} == {
        Condition.GOOD
    }


@pytest.mark.parametrize("size", [1, 7, 200])
@pytest.mark.parametrize("polarity", [1, -1])
def test_a_photodiode_gives_the_true_onsets_whatever_the_chunks(size, polarity):
    times, marks = np.arange(3000) / 1000, 1 + 0.125 * np.arange(12)
    lights = marks + np.random.default_rng(0).uniform(0.03, 0.05, 12)
    lit = ((times >= lights[:, None]) & (times < lights[:, None] + 0.06)).any(axis=0)
    diode = 500 + polarity * 900 * lit + np.random.default_rng(1).normal(0, 5, 3000)
    aligner = OnsetAligner(0.0, has_light=True)
    markers = [SelectionStart(0.5, CLASSIC, 12), *(Flash(time, CLASSIC.row(0)) for time in marks)]
    aligned = [ready for marker in markers for ready in aligner.add_marker(marker)]
    for first in range(0, 3000, size):
        aligned += aligner.add_samples(diode[first : first + size], times[first : first + size])
    assert [flash.time for flash in aligned[1:]] == pytest.approx(lights, abs=0.001)


def test_without_light_the_stored_delay_is_used():
    assert OnsetAligner(0.04, has_light=False).add_marker(Flash(1.0, CLASSIC.row(0)))[0].time == 1.04
