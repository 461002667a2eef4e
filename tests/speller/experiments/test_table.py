"""What an experiment leaves for analysis: the table of selections, and the BIDS export."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from acquisition import SpellerError, read_recording
from acquisition.formats.bids.writing import add_run
from acquisition.formats.xdf_writer import write_recording
from processing.comparison import stopped_early
from speller.measuring.table import rows_of
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from tests.fabricated import labrecorder_file
from tests.simulated import QUICK, calibrated_subject, recording, stepped, to_the_end
from tests.speller.experiments.test_running import Script, run

pytestmark = pytest.mark.slow
TESTS = Path(__file__).parents[2]


def table(cli, tmp_path, *files):
    cli("table", *files, "--output", tmp_path / "rows.csv")
    with (tmp_path / "rows.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cells(rows, *columns):
    return [tuple(row[column] for column in columns) for row in rows]


def test_each_selection_is_a_row_and_a_block_that_was_cut_off_says_so(cli, tmp_path):
    subject = calibrated_subject("=Zoë, B")
    run(subject, stage=Script(stops_in=4))  # after the first letter
    run(subject)
    files = subject.sessions()
    rows = table(cli, tmp_path, *files, files[0])
    assert cells(rows, "block", "condition", "block_finished", "selection", "target", "chosen", "correct") == [
        ("1", "a", "0", "1", "H", "H", "1"),
        ("1", "a", "1", "1", "H", "H", "1"),
        ("1", "a", "1", "2", "I", "I", "1"),
        ("2", "b", "1", "1", "G", "G", "1"),
        ("2", "b", "1", "2", "O", "O", "1"),
    ]
    assert set(cells(rows, "subject", "participant", "pattern")) == {("'=Zoë, B", "1", "rows-and-columns")}
    for row in rows:  # the pause, the flashes that counted, and the last one's epoch
        assert 0.9 < float(row["seconds"]) - int(row["flashes"]) * 4 / 60 < 2.2
        assert float(row["interval_ms"]) == pytest.approx(4000 / 60, abs=1)  # and not the settings' 66
    assert {row["onset"] for row in rows if row["selection"] == "1"} == {"0.0"}


@pytest.mark.parametrize(("repetitions", "pattern"), [(None, "adaptive"), (2, "rows-and-columns")])
def test_the_pattern_is_the_one_that_flashed(cli, tmp_path, subject, repetitions, pattern):
    plan = Plan(Kind.COPY, replace(QUICK, pattern="adaptive"), "A", repetitions=repetitions)
    to_the_end(session := stepped(subject, plan))
    assert cells(table(cli, tmp_path, session.threads.recording), "pattern") == [(pattern,)]


def test_free_typing_of_release_3_has_no_targets_and_its_start_without_calibration_has_its_keys(cli, tmp_path):
    rows = table(cli, tmp_path, TESTS / "version_3/start_without_calibration.xdf")
    assert [row["chosen"] for row in rows if row["chosen"]] == [
        "W", "e", "space", "g", "o", "space", "h", "home", "n", "now"
    ]  # fmt: skip
    assert set(cells(rows, "block", "target", "correct")) == {("", "", "")}


def test_the_packaged_recording_gives_its_targets_although_it_names_no_subject(cli, tmp_path):
    rows = table(cli, tmp_path, TESTS.parent / "replay_data/simulated_session.xdf")
    assert cells(rows, "subject", "target") == [("", letter) for letter in "HELLO"]


def test_a_file_that_is_no_session_is_refused_and_nothing_is_written(cli, tmp_path):
    (tmp_path / "a.xdf").write_bytes(labrecorder_file(recording().signal[:2], [(1.0, "row1")]))
    assert "is not a session" in cli("table", tmp_path / "a.xdf", "--output", tmp_path / "a.csv").err
    assert "should end in .csv" in cli("table", tmp_path / "a.xdf", "--output", tmp_path / "a.xdf").err
    assert not (tmp_path / "a.csv").exists()


def test_a_bids_export_holds_the_condition_and_the_settings_but_no_name_phrase_or_path(tmp_path):
    settings = {"gap_ms": 125, "style": "face", "layout": "C:\\Ann\\keys.toml", "phrases": ["Call Ann"]}
    block = {"name": "Pace", "participant": 2, "block": 3, "condition": "slow\tone"}
    session = {"kind": "copy", "subject": "Ann", "settings": settings, "experiment": block}
    eeg = add_run(replace(recording(), session=session), tmp_path / "data", "01", 1)
    stored = json.loads(eeg.with_suffix(".json").read_bytes())["P300Speller"]
    assert (stored["experiment"], stored["settings"]) == (block, {"gap_ms": 125, "style": "face", "layout": "other"})
    with eeg.with_name(eeg.name.replace("eeg.vhdr", "events.tsv")).open(encoding="utf-8", newline="") as file:
        assert set(cells(csv.DictReader(file, delimiter="\t"), "block", "condition")) == {("3", "slow\tone")}
    assert not any(b"Ann" in path.read_bytes() for path in eeg.parent.iterdir() if path.suffix != ".eeg")
    assert read_recording(eeg).target == "SPELL"


def test_evaluate_and_study_warn_of_a_test_that_stopped_early(cli, tmp_path, subject):
    run(subject)
    write_recording(recording(), fixed := tmp_path / "fixed.xdf")
    early = subject.sessions()[0]
    assert "was sure" in cli("evaluate", "--train", fixed, "--test", early, "--plots", tmp_path / "a.html").err
    assert "was sure" in (tmp_path / "a.html").read_text("utf-8")
    for number, file in enumerate((fixed, early), 1):
        add_run(read_recording(file), tmp_path / "data", "01", number)
    [warning] = cli("study", tmp_path / "data", "--json").json["warnings"]["01"]
    assert "run-02" in warning and "was sure" in warning
    assert stopped_early([recording()]) == ""


@pytest.mark.parametrize("part", ["settings", "experiment"])
def test_a_damaged_header_is_named_and_nothing_is_exported(tmp_path, part):
    header = {"kind": "copy", part: None}
    with pytest.raises(SpellerError, match=f"damaged.*{part}"):
        list(rows_of(PastSession(tmp_path / "a.xdf", header, recording().markers)))
    with pytest.raises(SpellerError, match=f"damaged.*{part}"):
        add_run(replace(recording(), session=header), tmp_path / "data", "01", 1)
    assert not list(tmp_path.rglob("*.eeg"))
