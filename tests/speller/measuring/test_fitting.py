import shlex
from dataclasses import replace

import pytest

from acquisition.formats.xdf_writer import write_recording
from acquisition.markers import Presentation, SelectionStart
from acquisition.simulated.brain import simulated_recording
from processing import calibrate, save_model
from processing.pipelines import PIPELINES
from speller.cli.subjects import command_to_use
from speller.measuring.calibration.fitting import train
from speller.measuring.calibration.method import Method
from speller.store.past_sessions import unfinished_calibration
from speller.store.subjects import Subject
from tests.programs import wait_until, without_report
from tests.simulated import STRONG, calibrated_subject, model, recording, taught

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report", "fitted_once")]


def saved(eeg, path):
    write_recording(eeg, path)
    return path


@pytest.mark.parametrize(("is_partial", "keeps_better"), [(False, False), (True, False), (False, True)])
def test_a_calibration_at_chance_comes_into_use_only_if_whole_and_on_the_command_line(
    subject, is_partial, keeps_better
):
    before = (subject.model_path(), taught(subject, 40))
    trained = train(subject, [], [recording(strength=0.0)], is_partial=is_partial, keeps_better=keeps_better)
    assert (trained.summary.grade, trained.comparison.is_worse, trained.comparison.misfits) == ("poor", True, ())
    expected = before if is_partial or keeps_better else (trained.path, None)
    assert (subject.model_path(), subject.learned_path()) == expected


def test_a_simulated_model_never_keeps_a_real_one_out_nor_replaces_it(subject):
    real = train(subject, [], [replace(recording(strength=0.0), simulated=False)], keeps_better=True)
    assert (subject.model_path(), real.comparison.is_worse) == (real.path, False)
    train(subject, [], [recording()])
    assert subject.model_path() == real.path


def test_a_damaged_learned_model_leaves_its_calibration_to_compare_with(subject):
    before = subject.model_path()
    taught(subject, 40).write_bytes(b"torn")
    train(subject, [], [recording(strength=0.0)], keeps_better=True)
    assert subject.model_path() == before


def one_key_at_a_time(eeg):
    markers = (
        replace(m, presentation=Presentation.SINGLE) if isinstance(m, SelectionStart) else m for m in eeg.markers
    )
    return replace(eeg, markers=tuple(markers))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda eeg: eeg.pick([name for name in eeg.channels if name != "Pz"]), "needs Pz"),
        (one_key_at_a_time, "another way of flashing"),
        (lambda eeg: simulated_recording("SPELL", 3, 0.25, strength=0.0), "another speed"),
    ],
)
def test_the_reason_why_the_better_model_may_not_serve_is_given(change, words):
    subject = Subject.named("a")
    train(subject, [], [recording()])
    [misfit] = train(subject, [], [change(recording(seed=5, strength=0.0))], keeps_better=True).comparison.misfits
    assert words in misfit


def test_the_command_says_that_it_is_worse_and_its_way_back_leads_to_what_typing_taught(cli, tmp_path):
    subject = calibrated_subject("Ann O'Lee")
    before = (subject.model_path(), taught(subject, 40))
    file = saved(recording(strength=0.0), tmp_path / "away.xdf")
    told = cli("calibrate", "--subject", subject.name, file).out
    assert "clearly worse" in told
    assert "layout=" not in told
    assert subject.model_path() != before[0]
    [command] = [line.removeprefix("To go back: ") for line in told.splitlines() if line.startswith("To go back")]
    assert cli(*shlex.split(command)[1:]).status == 0
    assert (subject.model_path(), subject.learned_path()) == before

    fields = cli("calibrate", "--subject", subject.name, file, "--json").json
    assert (fields["worse"], fields["in_use"], fields["model"]) == (True, True, str(subject.model_path()))
    assert (fields["earlier"]["model"], fields["earlier"]["command"]) == (str(before[1]), command)


@pytest.mark.parametrize("name", ["s01", "Zoë & Bo", "-x", 'say "hi"', "$HOME", "%PATH%", "a\\", "*", "रानी", "a!b"])
def test_the_way_back_has_nothing_that_any_shell_would_change(cli, name):
    subject = calibrated_subject(name)
    first = subject.model_path()
    save_model(model(), subject.new_model_path())
    command = command_to_use(subject, first)
    assert not set(command) & set("$%`!\\*?~")
    assert cli(*shlex.split(command)[1:]).status == 0
    assert subject.model_path() == first


def test_extending_keeps_the_pipeline_tuning_and_channels_unless_others_are_named(cli, tmp_path):
    files = [saved(recording(seed=seed, strength=STRONG), tmp_path / f"{seed}.xdf") for seed in range(4)]

    def calibrated(*words):
        findings = cli("calibrate", "--subject", "a", files.pop(), *words, "--json").json["findings"]
        made = Subject.named("a").model()
        told = [finding["cause"] for finding in findings if finding["cause"].startswith("As asked")]
        return made.summary.letters, made.summary.pipeline, made.stages[-1].get_params(), made.channels, told

    first = calibrated("--pipeline", "swlda", "--tune", "stepwiselda.max_features=7", "--channels", "Cz,Pz,Oz")
    assert (first[1], first[2]["max_features"], first[3]) == ("swlda", 7, ("Cz", "Pz", "Oz"))
    assert calibrated("--extend") == (10, *first[1:])
    _, _, settings, _, [told] = calibrated("--extend", "--tune", "stepwiselda.p_enter=0.05")
    assert (settings["max_features"], settings["p_enter"], "p_enter=0.05" in told) == (7, 0.05, True)
    _, pipeline, _, channels, [told] = calibrated("--extend", "--pipeline", "default")
    assert (pipeline, channels, "default in place of swlda" in told) == ("default", first[3], True)


@pytest.mark.live
def test_resuming_keeps_the_method_of_the_calibration_that_was_cut_off(subject, spawn):
    live = ("calibrate", "--subject", "sim", "--headless", "--publish", "--json")
    method = Method("swlda", ("stepwiselda.max_features=9",), ("Cz", "Pz", "Oz"))
    spawn("simulated-subject", "--strength", STRONG).says("Sending")
    cut_off = spawn(*live, "--text", "ABCD", "--pipeline", "swlda", "--tune", *method.changes, "--channels", "Cz,Pz,Oz")
    wait_until(lambda: list(subject.folder.glob("sessions/*.json")) and unfinished_calibration(subject), 60)
    cut_off.kill()
    resumed = spawn(*live, "--resume", before=without_report).wait()
    assert (resumed.json["in_use"], Method.of(subject.model())) == (True, method)
    assert "Going on with the pipeline swlda" in resumed.err


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_a_saved_model_that_was_not_tuned_shows_no_tuning(subject, pipeline):
    channels = ("Cz", "Pz", "Oz")
    save_model(calibrate([recording(repetitions=2)], pipeline, channels), subject.new_model_path())
    assert Method.of(subject.model()) == Method(pipeline, (), channels)


def test_tuning_is_read_back_from_a_saved_model(subject):
    changes = ("mets.soft=true", "mets.threshold=auto", "decimate.to=32")
    train(subject, [], [recording()], Method(changes=changes))
    assert Method.of(subject.model()).changes == changes
