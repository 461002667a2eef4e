"""--pipeline MODULE:FUNCTION, in each command that takes it and wherever it is missing."""

import contextlib
import shutil
import sys
from pathlib import Path

import pytest

from acquisition import SpellerError
from acquisition.formats.bids.writing import add_run
from acquisition.formats.xdf_writer import write_recording
from acquisition.words import for_window
from processing import calibrate, save_model
from speller.conversation.calls import CALIBRATION_LOST
from speller.measuring.calibration.method import Method
from speller.session.starting.plans import Plan
from speller.store.catalogue import model_entries
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from tests.own_code import NAME
from tests.shared import needs_shared, standard_split
from tests.simulated import QUICK, STRONG, drive, model, recording, stepped

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[3] / "examples" / "tangent_space.py"
ANN = ("--subject", "ann", "--json")
OWN = ("--pipeline", NAME)


@pytest.fixture
def files(lab):
    write_recording(recording("BRAIN7", seed=3, repetitions=6), Path("first.xdf"))
    write_recording(recording(), Path("second.xdf"))


@pytest.fixture
def example(lab, monkeypatch):
    shutil.copy(EXAMPLE, "tangent_space.py")
    monkeypatch.delitem(sys.modules, "tangent_space", raising=False)
    return "--pipeline", "tangent_space:make"


@pytest.fixture
def ann(lab):
    """Whose model in use is of the laboratory's classifier."""
    subject = Subject.named("ann")
    subject.save_settings(QUICK)
    save_model(calibrate([recording()], NAME), path := subject.new_model_path())
    subject.use_model(path)
    lab.forget()
    return subject


def test_only_the_command_can_name_the_code_that_a_calibration_goes_on_with(cli, lab, files, no_report):
    assert cli("calibrate", "first.xdf", *ANN, *OWN).json["verdict"] == "good"
    lab.forget()
    replay = ("replay", "second.xdf", *ANN, "--speed", "max")
    for command in (replay, ("calibrate", *ANN, "--refit"), ("calibrate", "second.xdf", *ANN, "--extend")):
        assert f'needs "{NAME}"' in cli(*command).problem
    assert not lab.has_run
    assert cli(*replay, *OWN).json["text"] == "SPELL"
    assert "set that in its code" in cli("calibrate", *ANN, "--refit", *OWN, "--tune", "thin.step=2").problem

    lab.write("::8", "1::8")
    assert "--refit" in cli(*replay, *OWN).problem
    assert cli("calibrate", *ANN, "--refit", *OWN).json["in_use"]
    assert cli("calibrate", "second.xdf", *ANN, "--extend", *OWN).json["earlier"]
    summary = Subject.named("ann").model().summary
    assert (summary.pipeline, summary.letters) == (NAME, 11)

    assert cli("calibrate", *ANN, "--refit", "--pipeline", "swlda").json["in_use"]
    assert f'would use swlda, and not "{NAME}"' in cli(*replay, *OWN).problem
    assert "would use swlda" in cli("run", *ANN, *OWN).problem


def test_the_method_beside_a_cut_off_calibration_imports_nothing_either(lab):
    with pytest.raises(SpellerError, match="runs only if you name it"):
        Method(NAME).fit([recording()])
    assert not lab.has_run


def test_evaluate_and_simulate_take_it(cli, files):
    split = ("--train", "first.xdf", "--test", "second.xdf", "--json")
    results = cli("evaluate", *split, *OWN, "--pipeline", "SWLDA", "--tune", "softclip.limit=3").json["pipelines"]
    assert list(results) == [NAME, "swlda"] and results[NAME]["auc"] > 0.9
    Path("phrases.txt").write_text("no")
    typed = cli("simulate", *split, *OWN, "--phrases", "phrases.txt", "--passes", 1, "--language", "none").json
    assert typed["selection_accuracy"] > 0.7


def test_a_protocol_can_name_it_but_only_the_command_lets_it_run(cli, lab):
    protocol = 'name = "Own"\nconditions = [{ name = "a", copy = "HI" }]\n[[calibrations]]\nname = "c"\npipeline = "%s"'
    Path("own.toml").write_text(protocol % NAME)
    Path("ours.toml").write_text(protocol % "default")
    assert "runs only if you name it" in cli("experiment", "own.toml", "--check").problem
    assert not lab.has_run
    assert len(cli("experiment", "own.toml", "--check", "--json", *OWN).json["blocks"]) == 2
    assert "would use default" in cli("experiment", "ours.toml", "--check", *OWN).problem


@pytest.mark.live
def test_a_study_runs_it_in_spawned_workers_and_notices_an_edit(cli, lab):
    for run in (1, 2):
        add_run(recording("AB7", seed=run, repetitions=2, strength=2.0), Path("data"), "01", run)

    def study():
        finished = cli("study", "data", *OWN, "--json")
        assert "Thin()" in Path(finished.json["report"]).read_text("utf-8")
        [kept] = Path("data").rglob("finished/*.json")
        return finished.json["people"]["01"][NAME]["auc"], kept.stat().st_mtime_ns

    first = study()
    assert study() == first
    lab.write("::8", ":2")
    assert study()[0] != first[0]


def test_the_window_says_why_it_does_not_open_and_still_lists_it(ann, lab):
    with pytest.raises(SpellerError) as refusal:
        stepped(ann, Plan(Kind.FREE, QUICK))
    shown = for_window(refusal.value)
    assert NAME in shown and "History" in shown and "--" not in shown
    assert NAME in model_entries(ann)[0].about
    assert not lab.has_run


@pytest.mark.parametrize("has_earlier", [True, False])
def test_unattended_goes_on_with_a_model_of_ours_or_else_calls(has_earlier, ann, lab):
    if has_earlier:
        save_model(model(), ann.new_model_path())
    with contextlib.closing(stepped(ann, Plan(Kind.FREE, QUICK, is_unattended=True), "no")) as session:
        session.start()
        drive(session, lambda: session.choices if has_earlier else session.task.state.call)
        assert NAME in session.view.warning
        assert has_earlier or session.task.state.call == CALIBRATION_LOST
    assert not lab.has_run


@needs_shared
def test_the_example_on_real_eeg(cli, example):
    assert len(EXAMPLE.read_text().splitlines()) < 20
    train, test = standard_split("J01")
    for name, each in (("a.xdf", train[0]), ("b.xdf", train[1]), ("c.xdf", test[0])):
        write_recording(each, Path(name))
    calibrated = cli("calibrate", "a.xdf", "b.xdf", *ANN, *example).json
    assert calibrated["auc"] > 0.85 and "tangent_space:make" in Path(calibrated["report"]).read_text("utf-8")
    evaluated = cli("evaluate", "--train", "a.xdf", "--train", "b.xdf", "--test", "c.xdf", *example, "--json").json
    assert evaluated["pipelines"]["tangent_space:make"]["auc"] > 0.85
    replayed = cli("replay", "c.xdf", *ANN, "--speed", "max", *example).json
    assert replayed["text"] == replayed["target"]


@pytest.mark.live
def test_the_example_live_and_a_pipeline_that_cannot_be_stored_is_refused_before_any_flash(spawn, cli, lab, example):
    ann = Subject.named("ann")
    ann.save_settings(QUICK)
    spawn("simulated-subject", "--strength", STRONG).says("Sending")
    live = (*ANN, "--headless", "--publish")
    lab.write("        return self", "        self.scale_ = lambda X: X\n        return self")
    assert "cannot be stored" in spawn("calibrate", *live, *OWN).wait().problem
    assert not ann.sessions()

    save_model(calibrate([recording("BRAIN7", seed=3, repetitions=6)], example[1]), ann.new_model_path())
    copied = spawn("run", *live, *example, "--copy", "hi").wait().json
    assert copied["text"] == "HI"
    assert "cannot be shown" not in Path(copied["report"]).read_text("utf-8")
    replayed = cli("replay", copied["recording"], *ANN, "--speed", "max", *example).json
    assert replayed["selections"] == copied["selections"]
    assert ann.learned_path()
