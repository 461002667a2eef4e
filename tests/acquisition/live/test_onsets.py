import numpy as np
import pytest

from acquisition.live.onsets import OnsetAligner
from acquisition.markers import Flash, SelectionStart
from acquisition.matrix import CLASSIC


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
