"""The stored homes lack their calibrations' recordings, so a simulated one takes each one's place."""

import shlex
from dataclasses import replace

import pytest

from processing import save_model
from speller.measuring.calibration.fitting import train
from speller.measuring.calibration.method import Method
from speller.store.subjects import Subject
from tests.old_homes import NAME, old_subject
from tests.simulated import STRONG, model, recording, taught

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_report", "fitted_once")]

REFIT = ("calibrate", "--subject", NAME, "--refit")


def in_use(subject):
    return subject.model_path(), subject.learned_path()


def refit_states(cli):
    return [row["refit"] for row in cli("subjects", "--json").json["subjects"]]


@pytest.mark.parametrize("release", [1, 2, 3])
def test_an_old_model_is_offered_a_new_fit_gets_todays_default_and_can_be_gone_back_to(cli, home, release):
    subject = old_subject(home, release, recording())
    before, sessions = in_use(subject), subject.sessions()
    command = cli("subjects").out.rpartition(": speller ")[2]
    assert command in cli("subjects", "show", NAME).out + "\n"
    assert in_use(subject) == before

    told = cli(*shlex.split(command)).out
    new = subject.model()
    assert [stage.get_params() for stage in new.stages] == [stage.get_params() for stage in model().stages]
    assert (new.adaptation, subject.sessions(), refit_states(cli)) == (None, sessions, [None])
    assert ("is not in this new fit" in told) == (release > 1)  # release 1 did not learn

    cli(*shlex.split(told.partition("To go back: speller ")[2].splitlines()[0]))
    assert (in_use(subject), refit_states(cli)) == (before, ["tried"])


@pytest.mark.parametrize("release", [1, 2, 3])
def test_without_its_recording_the_old_model_stays_and_the_cause_is_named(cli, home, release):
    subject = old_subject(home, release)
    refused = cli(*REFIT)
    assert f'its recording "{subject.model().summary.sources[0]}" is gone' in refused.err
    assert (len(subject.models()), refit_states(cli)) == (1, ["no-recording"])


@pytest.mark.parametrize(
    ("change", "words"), [({"sources": ()}, "without a calibration"), ({"accuracy": 0.0}, "no response")]
)
def test_a_model_without_true_labels_behind_it_is_not_fitted_again(cli, home, change, words):
    subject = old_subject(home, 1, recording())
    old = subject.model()
    save_model(replace(old, summary=replace(old.summary, **change)), subject.model_path())
    assert words in cli(*REFIT).err
    assert len(subject.models()) == 1


def test_a_clearly_worse_fit_is_not_put_in_use(cli, home):
    subject = old_subject(home, 3, recording(strength=0.0))
    before = in_use(subject)
    result = cli(*REFIT, "--json").json
    assert (result["worse"], result["in_use"], in_use(subject)) == (True, False, before)


def test_a_new_fit_is_measured_against_the_old_fit_and_not_against_what_typing_taught(cli):
    subject = Subject.named(NAME)
    eeg = recording(repetitions=10, strength=1.2).pick(["Fz", "Cz", "Pz", "Oz"])
    train(subject, [], [eeg])
    taught(subject, 40, auc=0.999)
    assert train(subject, [], [eeg], keeps_better=True).comparison.is_worse  # as a new calibration it would be
    result = cli(*REFIT, "--json").json
    assert (result["worse"], result["in_use"]) == (False, True)


def test_an_old_models_tuning_is_kept_but_not_its_releases_defaults(home):
    old = old_subject(home, 1).model()
    assert Method.of(old).changes == ()
    old.stages[0].threshold = "auto"
    assert Method.of(old).changes == ("mets.threshold=auto",)


def test_a_papers_pipeline_is_not_old(cli):
    save_model(model("mets"), Subject.named(NAME).new_model_path())
    assert refit_states(cli) == [None]


@pytest.mark.parametrize("other", ["--extend", "--short", "--resume", "some.xdf"])
def test_refit_goes_with_no_new_recording(cli, other):
    assert "stored recording" in cli(*REFIT, other).err


@pytest.mark.live
def test_typing_starts_with_one_line_of_hint_and_the_old_model(spawn, home):
    subject = old_subject(home, 3, recording())
    spawn("simulated-subject", "--strength", STRONG).says("Sending")
    typed = spawn("run", "--subject", NAME, "--headless", "--publish", "--copy", "A", "--json").wait()
    assert (typed.json["text"], typed.err.count("--refit"), len(subject.models())) == ("A", 1, 1)
