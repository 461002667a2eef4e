"""Whole experiments on stepped sessions."""

import contextlib
import csv
import tomllib
from pathlib import Path

import pytest

from acquisition import read_recording
from acquisition.errors import SpellerError
from acquisition.simulated.amplifier import follow_the_cue
from acquisition.simulated.brain import SimulatedBrain
from benchmarks.stepped import Headset, launch_stepped
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.experiments.blocks import Experiment
from speller.experiments.protocol import parse_protocol
from speller.experiments.record import Record
from speller.experiments.running import Run, Stopped
from speller.outputs.events import Press
from speller.session.laboratory.connections import Laboratory
from speller.session.view import Phase
from speller.store.experiments import progress_behind
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.store.subjects import Subject
from tests.own_code import NAME as OWN_PIPELINE
from tests.simulated import STRONG, drive, taught, to_the_end

pytestmark = pytest.mark.slow

TWO = """
name = "Two"
instructions = "Welcome"
closing = "Thanks"
settings = { flash_ms = 33, gap_ms = 33, pause_s = 0.9, threshold = 0.99, seed = 0 }
conditions = [{ name = "a", copy = "HI", instructions = "Ready?" }, { name = "b", copy = "GO", feedback = false }]
questions = [
    { name = "awake", text = "Awake?", choices = ["=yes", "no"], when = "start" },
    { name = "effort", text = "Hard?", scale = [0, 10] },
    { name = "mood", text = "Happy?", scale = [0, 10], when = "end" },
]
"""
CALIBRATED = """
name = "Calibrated"
settings = { flash_ms = 33, gap_ms = 33, pause_s = 0.3, threshold = 0.99, seed = 0 }
calibrations = [{ name = "c", copy = "BRAIN", repetitions = 4, channels = ["Cz", "Pz", "Oz"] }]
conditions = [{ name = "a", copy = "HI" }]
"""


class Script:
    """A stage that notes each step, and stops in the one with the number `stops_in`."""

    def __init__(self, stops_in=None):
        self.steps, self.views, self.stops_in = [], [], stops_in

    def step(self, name):
        self.steps.append(name)
        if len(self.steps) == self.stops_in:
            raise Stopped

    def instruct(self, text):
        self.step(text)

    def rest(self, seconds, done, blocks):
        self.step(f"break {done}/{blocks}")

    def ask(self, question):
        self.step(question.name)
        return {"awake": 1, "effort": 0}.get(question.name)

    def show(self, session):
        with contextlib.closing(session):
            session.start()
            views = drive(session, lambda: session.task.position == 1)
            self.step(session.task.goal)
            session.command(Press(SPECIAL_KEYS["<backspace>"]))
            self.views.append(views + drive(session, lambda: session.view.phase is Phase.FINISHED))

    def wait_for(self, work):
        self.step("fit")
        return work()


def run(subject, text=TWO, stage=None, participant=1, restart=False, spoil=None):
    experiment = Experiment(parse_protocol(tomllib.loads(text)), Path(), subject.settings(), {})
    record = Record(experiment, subject, participant, restart)
    model = None if experiment.protocol.calibrations else record.model_of(subject)
    headset = Headset(SimulatedBrain(1.0, 1, STRONG), follow_the_cue)
    headset.spoil = spoil or headset.spoil
    with record.begun(), contextlib.suppress(Stopped):
        launch = lambda plan: launch_stepped(subject, plan, headset)  # noqa: E731
        Run(experiment, record, model, stage or Script(), Laboratory(), launch, print).go_on()
    return record


def header_of(record, block):
    return PastSession.read(record.recordings(block)[0]).header


def typed(record):
    return [(block.condition, block.text) for block in record.progress.blocks]


STEPS = ["Welcome", "awake", "Ready?", "HI", "effort", "break 1/2", "GO", "effort", "mood", "Thanks"]


def test_an_experiment_runs_in_order_and_its_answers_are_found_from_its_recordings(subject):
    record = run(subject, stage=(stage := Script()))
    assert stage.steps == STEPS
    assert typed(record) == [("a", "HI"), ("b", "GO")]
    assert header_of(record, 2)["experiment"] == {"name": "Two", "participant": 1, "block": 2, "condition": "b"}
    assert progress_behind(record.recordings(2)[0]) == record.progress
    with record.answers_path.open(encoding="utf-8", newline="") as file:
        rows = [list(row.values())[:-1] for row in csv.DictReader(file)]
    assert rows == [
        ["Two", "sim", "1", "", "", "awake", "1", "'=yes"],
        ["Two", "sim", "1", "1", "a", "effort", "0", ""],
        ["Two", "sim", "1", "2", "b", "effort", "0", ""],
        ["Two", "sim", "1", "", "", "mood", "", ""],
    ]


def test_the_person_gets_no_cue_while_flashing_no_notice_no_repair_and_only_the_feedback_that_is_wanted(subject):
    record = run(subject, TWO.replace('"Ready?"', '"Ready?", cue_while_flashing = true'), stage := Script())
    cued, plain = stage.views
    assert all(view.cue is not None for view in cued if view.lit)
    assert all(view.cue is None for view in plain if view.lit)
    assert {view.cue for view in plain} == {None, 6, 14}  # G and O
    assert [{view.hides_text for view in views} for views in (cued, plain)] == [{False}, {True}]
    past = PastSession.read(record.recordings(2)[0])
    assert "Risk of seizures" in str(past.markers)
    assert not any(view.notice for view in plain)
    assert len(past.selections) == 2
    assert read_recording(past.path).times[-1] > past.selections[-1].flashes[-1].time + 0.8  # its epoch is whole


def test_nothing_of_the_subject_is_changed_even_by_a_condition_that_learns(subject, monkeypatch):
    def stored():
        files = [path for path in subject.folder.rglob("[!.]*") if path.is_file()]
        return {path: path.read_bytes() for path in files if not {"sessions", "experiments"} & set(path.parts)}

    monkeypatch.setattr("speller.session.starting.spelling.load_vocabulary", lambda path: pytest.fail("their words"))
    before = stored()
    learning = 'copy = "HELLO", prior = true, settings = { learning = true, language_model = "none" }'
    record = run(subject, TWO.replace('copy = "HI"', learning))
    assert stored() == before
    assert PastSession.read(record.recordings(1)[0]).selections[1].start.prior
    first, second = (header_of(record, block) for block in (1, 2))
    assert (first["learns"], second["learns"], first["model"]) == (True, False, second["model"])


@pytest.mark.parametrize("step", range(1, len(STEPS)))
def test_wherever_it_is_cut_off_it_goes_on_and_repeats_nothing_that_was_finished(subject, step):
    model = subject.model_path()
    assert not run(subject, stage=Script(stops_in=step)).progress.finished
    taught(subject, 5)
    record = run(subject, stage=(stage := Script()))
    again = {2: ["Welcome"], 3: ["Welcome"], 4: ["Welcome", "Ready?"]}.get(step, [])
    left = [name for name in STEPS[step - 1 :] if step < 5 or name != "break 1/2"]  # the stop has been a break
    assert stage.steps == again + left
    assert typed(record) == [("a", "HI"), ("b", "GO")]
    assert [answer.question for answer in record.progress.answers] == ["awake", "effort", "effort", "mood"]
    assert [path for path in subject.sessions() if progress_behind(path)] == record.recordings(1) + record.recordings(2)
    if step > 2:
        assert header_of(record, 2)["model"] == model.name


def test_a_changed_protocol_is_noticed_and_a_restart_keeps_the_earlier_answers(subject):
    run(subject, stage=Script(stops_in=3))
    run(subject, f"# A comment changes nothing.{TWO}", Script(stops_in=1))
    changed = TWO.replace("GO", "OK")
    with pytest.raises(SpellerError, match="has changed since participant 1 began it, in conditions"):
        run(subject, changed)
    record = run(subject, changed, restart=True)
    assert typed(record) == [("a", "HI"), ("b", "OK")]
    [earlier] = record.folder.glob("before-*/answers.csv")
    assert "awake" in earlier.read_text()
    assert run(subject, stage=Script(stops_in=1), participant=2).namesakes() == [
        '"sim" has already taken part as participant 1.'
    ]


def test_progress_from_a_later_release_is_refused(subject):
    path = run(subject, stage=Script(stops_in=3)).folder / "progress.json"
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(SpellerError, match="format version 2"):
        run(subject)


def test_a_calibration_serves_the_experiment_alone_and_is_not_recorded_again_for_its_fit(subject, no_report):
    in_use = subject.model_path()
    run(subject, CALIBRATED, Script(stops_in=1))
    assert unfinished_calibration(subject) is None
    run(subject, CALIBRATED, Script(stops_in=2))
    record = run(subject, CALIBRATED, stage := Script())
    assert stage.steps == ["fit", "HI"]
    assert typed(record) == [("c", ""), ("a", "HI")]
    [_, new] = subject.models()
    assert (header_of(record, 2)["model"], subject.model_path()) == (new.name, in_use)
    assert subject.model(new).channels == ("Cz", "Pz", "Oz")


def test_a_calibration_that_cannot_be_fitted_is_recorded_again(no_report):
    new = Subject.named("new")
    with pytest.raises(SpellerError, match='records calibration "c" again'):
        run(new, CALIBRATED, spoil=lambda samples, times: 0 * samples)
    assert typed(run(new, CALIBRATED)) == [("c", ""), ("a", "HI")]


def test_a_block_whose_recording_fails_does_not_count(subject, monkeypatch):
    class FullDisk(Script):
        def show(self, session):
            monkeypatch.setattr("acquisition.formats.xdf_writer.XdfWriter.write_samples", self.fail)
            to_the_end(session)

        def fail(self, *arguments):
            raise OSError(28, "No space left on device")

    with pytest.raises(SpellerError, match="runs this block again"):
        run(subject, stage=FullDisk())
    assert not any(map(progress_behind, subject.sessions()))


def test_a_calibration_of_the_users_own_classifier_serves_its_conditions(subject, lab, monkeypatch, no_report):
    monkeypatch.setattr("speller.store.leave._named", OWN_PIPELINE)
    record = run(subject, CALIBRATED.replace("repetitions = 4", f'repetitions = 4, pipeline = "{OWN_PIPELINE}"'))
    assert typed(record)[-1] == ("a", "HI")
    assert subject.model(subject.folder / "models" / header_of(record, 2)["model"]).summary.pipeline == OWN_PIPELINE
