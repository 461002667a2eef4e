"""`speller experiment` over LSL, in the terminal and in the window."""

import io
import json
from dataclasses import replace
from pathlib import Path

import pytest
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtTest import QTest

from acquisition.lsl.library import lsl
from acquisition.simulated.amplifier import SimulatedSubject
from processing import save_model
from speller.cli.stage import TerminalStage
from speller.experiments.protocol import Question
from speller.experiments.running import Stopped
from speller.store.home import remember
from tests.simulated import STRONG

PACE = Path(__file__).with_name("pace.toml")
QUICK = ("--set", "pause_s=0.3", "--set", "threshold=0.99")


@pytest.fixture
def command(subject, running):
    running(SimulatedSubject(strength=STRONG))
    return ("experiment", PACE, "--subject", "sim", "--publish", "--json", *QUICK)


def test_a_check_needs_no_amplifier_and_a_run_needs_a_calibration(cli, subject):
    checked = cli("experiment", PACE, "--check", "--participant", 2, "--subject", "sim", "--json").json
    assert [(block["condition"], block["copy"]) for block in checked["blocks"]] == [("slow", "GO"), ("fast", "HI")]
    assert 'condition "slow": The model of "sim" was calibrated with flashes 66 ms apart' in checked["warnings"][-1]
    subject.model_path().unlink()
    assert "Calibrate first" in cli("experiment", PACE, "--subject", "sim", "--participant", 1).problem
    assert cli("experiment", PACE, "--subject", "sim").status == 2


@pytest.mark.live
def test_after_a_kill_it_goes_on_and_one_marker_stream_tells_of_it_all(cli, spawn, command):
    arguments = (*command, "--participant", 2, "--headless")
    spawn(*arguments).says("A break of 2 s").kill()
    program = spawn(*arguments).says("Going on after block 1 of 2")
    [info] = lsl().resolve_byprop("name", "Speller markers", timeout=30)
    inlet, last = lsl().StreamInlet(info, recover=False), {}
    events = []
    while last.get("event") != "answer":
        events.append(last := json.loads(inlet.pull_sample(30)[0][0]))
    assert events[-2:] == [
        {"event": "block-end", "name": "Pace", "participant": 2, "block": 2, "condition": "fast", "finished": True},
        {"event": "answer", "block": 2, "question": "effort", "answer": None, "choice": ""},
    ]
    result = program.wait().json
    assert result["blocks"] == [{"condition": "slow", "text": "GO"}, {"condition": "fast", "text": "HI"}]
    assert [Path(path).exists() for path in result["recordings"]] == [True, True]
    assert [answer["block"] for answer in result["answers"]] == [1, 2]
    again = cli(*arguments)
    assert (again.json, "has finished this experiment" in again.err) == (result, True)


@pytest.mark.live
def test_one_window_shows_the_blocks_and_takes_the_answers(qapp, cli, command):
    windows = set()
    remember(warned=True)
    answers = [[Qt.Key.Key_1, Qt.Key.Key_0, Qt.Key.Key_Return], [Qt.Key.Key_Escape]]

    def sit_in_front():
        for window in qapp.topLevelWindows():
            if window.isVisible() and window.title() == "P300 Speller: matrix":
                windows.add(window)
                interlude = getattr(window.draw.__self__, "interlude", None)
                if interlude and interlude.question and interlude.marked is None and answers:
                    for key in answers.pop(0):
                        QTest.keyClick(window, key)

    timer = QTimer(timeout=sit_in_front)
    timer.start(200)
    try:
        result = cli(*command, "--participant", 1, "--windowed").json
    finally:
        timer.stop()
    assert result["blocks"] == [{"condition": "fast", "text": "HI"}, {"condition": "slow", "text": "GO"}]
    assert ([answer["number"] for answer in result["answers"]], result["finished"], len(windows)) == ([10], False, 1)


@pytest.mark.live
def test_a_rehearsal_with_the_simulated_subject_leaves_nothing_in_a_real_persons_folder(
    cli, subject, command, tmp_path
):
    model = subject.model()
    save_model(replace(model, summary=replace(model.summary, simulated=False)), subject.model_path())
    (tmp_path / "one.toml").write_text('name = "One"\nconditions = [{ name = "a", copy = "K" }]')
    result = cli("experiment", tmp_path / "one.toml", *command[2:], "--participant", 1, "--headless").json
    assert result["blocks"] == [{"condition": "a", "text": "K"}]
    assert not subject.sessions()
    assert not (subject.folder / "experiments").exists()


def test_the_terminal_asks_until_it_gets_an_answer_or_none(monkeypatch):
    monkeypatch.setattr("speller.cli.stage.can_answer", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n11\nseven\n 0 \n-\n"))
    question = Question("effort", "Hard?", (0, 10))
    assert [TerminalStage().ask(question) for _ in range(2)] == [0, None]
    with pytest.raises(Stopped):
        TerminalStage().ask(question)
