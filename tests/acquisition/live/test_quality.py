import numpy as np
import pytest

from acquisition import read_recording
from acquisition.live.quality import Condition, judge_channels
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
