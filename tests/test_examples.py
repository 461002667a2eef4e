import re
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import mne
import numpy as np
import pytest
from matplotlib import pyplot
from PIL import Image

from acquisition import read_recording
from acquisition.formats.xdf_writer import write_recording
from processing.pipelines import PIPELINES
from tests.simulated import recording

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Runs an example as a script, and gives the lines that it printed."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")

    def run_example(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *arguments])
        with mne.use_log_level("info"):  # so that a script's own level does not outlast it
            runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    yield run_example
    pyplot.close("all")


def keys_in(lines):
    return "".join(line.split()[0] for line in lines[2:-1])


def test_the_simulated_session_is_spelled(run):
    lines = run("spell_from_recording.py")
    assert (keys_in(lines), lines[-1]) == ("HELLO", "Intended: HELLO")


def test_the_users_own_files_are_spelled(run, tmp_path):
    write_recording(recording("BRAIN"), tmp_path / "train.xdf")
    write_recording(recording("OK", seed=5), tmp_path / "test.xdf")
    assert keys_in(run("spell_from_recording.py", "--train", "train.xdf", "--test", "test.xdf")) == "OK"


def test_the_first_electrode_chosen_is_at_the_simulated_p300(run, monkeypatch):
    """It reads the simulated calibration, of which three electrodes are enough here."""
    monkeypatch.setattr("acquisition.read_recording", lambda file: read_recording(file).pick(["Fz", "Pz", "Oz"]))
    assert run("choose_electrodes.py", "--count", "1")[-1].split()[-1] == "Pz"


def test_the_electrode_with_the_response_is_chosen_before_a_dead_one_and_noise(run, tmp_path):
    whole = recording("BRAIN").pick(["Fz", "Cz", "Pz"])
    noise = np.random.default_rng(0).normal(0, 10, len(whole.times))
    write_recording(replace(whole, signal=np.array([noise, 0 * noise, whole.signal[2]])), tmp_path / "mine.xdf")
    lines = run("choose_electrodes.py", "mine.xdf", "--count", "2")
    assert lines[1].endswith(" with Pz")
    assert " with Pz," in lines[2]


def test_the_plotted_peak_is_the_simulated_p300(run, tmp_path):
    """That one has about 10 microvolts at 340 ms, between Cz and Pz."""
    peak = re.fullmatch(r"Peak at [CP]z: (\S+) microvolts, (\d+) ms after the flash", run("plot_response.py")[0])
    assert float(peak[1]) == pytest.approx(10, abs=3)
    assert int(peak[2]) == pytest.approx(340, abs=30)
    with Image.open(tmp_path / "response.png") as picture:
        assert np.asarray(picture).std() > 0


def test_a_recording_without_targets_is_not_plotted(run, tmp_path):
    write_recording(recording().with_target(None), tmp_path / "free.xdf")
    with pytest.raises(SystemExit, match="does not say which letters were attended"):
        run("plot_response.py", "free.xdf")


@pytest.mark.parametrize(
    "command",
    ["spell_from_recording.py --train gone --test gone", "choose_electrodes.py gone", "plot_response.py gone"],
)
def test_a_missing_file_is_one_message(run, command):
    with pytest.raises(SystemExit, match='Cannot read "gone"'):
        run(*command.split())


@pytest.mark.filterwarnings("ignore")  # MOABB's own deprecations
def test_the_papers_pipelines_find_nothing_in_moabbs_noise(run, monkeypatch, tmp_path):
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))  # MOABB writes to MNE's configuration
    pytest.importorskip("moabb", reason="MOABB is not installed")
    means = {line.split()[0]: float(line.split()[1]) for line in run("papers_in_moabb.py", "--people", "1")[-8:]}
    assert {"dws1", "mets-sews2", "xdawn"} < set(means)
    assert list(means.values()) == pytest.approx([0.5] * 8, abs=0.2)


def test_the_pipelines_for_moabb_are_the_spellers_own():
    pipelines = runpy.run_path(str(EXAMPLES / "papers_in_moabb.py"))["pipelines"]()
    epochs = recording().to_epochs(0.0, 1.0)
    labels = epochs.events[:, 2]
    assert pipelines.pop("bayesian-lda").fit(epochs, labels).score(epochs, labels) > 0.9
    for name, pipeline in pipelines.items():
        assert [repr(stage) for _, stage in pipeline.steps] == list(map(repr, PIPELINES[name].stages(256.0)))


def test_the_moabb_example_says_how_to_get_moabb(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "moabb.evaluations", None)
    with pytest.raises(SystemExit, match="pip install moabb"):
        run("papers_in_moabb.py")
