import numpy as np
import pytest

from speller.session.traces import Stretch, Tracer
from speller.ui.application import qt_application
from speller.ui.carer.plots import Traces

NAMES = tuple(f"E{number}" for number in range(64))


@pytest.fixture
def traces(qtbot):
    qt_application()
    qtbot.addWidget(plot := Traces())
    plot.resize(500, 400)
    plot.show()
    return plot


def noise(channels, samples=320):
    return np.random.default_rng(0).normal(0, 10, (channels, samples))


def lines_drawn(curve):
    return set(np.round(curve.getData()[1] / -100).astype(int))


def test_the_connected_inputs_of_a_biosemi_are_drawn_wherever_they_are(traces):
    times = np.arange(7 * 2048) / 2048
    connected = [3, 20, 25, 30, 37, 47, 57, 62]
    signal = np.tile(262_143 - 300 * np.sin(2 * np.pi * 0.7 * times), (64, 1))  # the rail, less the reference
    signal[connected] = noise(8, len(times))
    tracer = Tracer(NAMES, 2048)
    tracer.push(signal, times)
    traces.display(tracer.stretch)
    assert traces.labels == [NAMES[row] for row in connected]
    assert "8 of 64" in traces.caption


def test_a_full_cap_is_drawn_whole_and_a_mended_electrode_is_named(traces):
    traces.display(Stretch(NAMES, noise(64)), ["E41"])
    assert lines_drawn(traces.after) == set(range(64))
    assert traces.labels[41] == "⚠ E41"


def test_a_large_wave_is_shrunk_and_keeps_its_shape(traces):
    wave = 500 * np.sin(np.linspace(0, 20, 320))
    traces.display(Stretch(("Cz",), wave[None]))
    assert traces.labels == ["Cz ÷16"]
    np.testing.assert_allclose(traces.after.getData()[1], wave / 16)


def test_the_eeg_before_mets_shows_only_where_it_was_changed(traces):
    after = noise(3, 640)
    traces.display(Stretch(NAMES[:3], after + np.array([[0], [15], [0]]), after))
    assert (lines_drawn(traces.before), "METS" in traces.caption) == ({1}, True)
    traces.display(Stretch(NAMES[:3], after))
    assert (lines_drawn(traces.after), "METS" in traces.caption) == ({0, 1, 2}, False)
