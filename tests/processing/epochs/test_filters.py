import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from processing.epochs.cutting import BandPass


def test_the_filter_is_a_butterworth_that_ignores_an_offset():
    signal = np.random.default_rng(0).normal(0, 20, (2, 2000)).astype(np.float32)
    signal[:, 0] = 0
    sections = np.vstack([butter(2, 0.5, "highpass", fs=256, output="sos"), butter(4, 16, fs=256, output="sos")])
    filtered, broken = BandPass(0.5, 16, (2, 4), 256, 2).apply(signal + 30_000)
    assert broken is None
    assert filtered == pytest.approx(sosfilt(sections, signal), abs=0.01)
