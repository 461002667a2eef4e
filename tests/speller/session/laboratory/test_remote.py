"""A script pauses and sets targets, and can do nothing else."""

import contextlib
import threading
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import markers, read_recording
from acquisition.lsl.outlets import MarkerOutlet
from acquisition.simulated.brain import SimulatedBrain
from benchmarks.stepped import Headset, launch_stepped, run_stepped
from speller.conversation import calls
from speller.conversation.effects import Notice
from speller.measuring.reports.session import session_report
from speller.outputs.events import Pause, ScriptPause, SetTargets
from speller.session.laboratory.connections import Laboratory
from speller.session.laboratory.remote import command_in
from speller.session.starting.plans import Plan
from speller.session.view import Phase
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject
from tests.programs import wait_until
from tests.replays import replayed_alike
from tests.simulated import QUICK, drive, stepped, to_the_end
from tests.test_docs import examples

COPY = Plan(Kind.COPY, QUICK, "AAAA")


def started(session):
    session.start()
    return contextlib.closing(session)


def told(session):
    return " ".join(notice.message for notice in session.notices)


def is_over(session):
    return lambda: session.view.phase is Phase.FINISHED


@pytest.mark.parametrize(
    ("line", "command"),
    [
        (b"pause", ScriptPause(True)),
        (b"\xef\xbb\xbf Resume\r\n", ScriptPause(False)),
        ("TARGET ä_b".encode(), SetTargets("ä_b")),
    ],
)
def test_a_line_is_a_command_in_any_case_and_with_any_ending(line, command):
    assert command_in(line) == command


@pytest.mark.parametrize("line", [b"", b"target", b"pause 5", b"say yes", b"\xff\x1b[2J{0}", b"target " + b"A" * 1000])
def test_any_other_line_is_told_of(line):
    notice = command_in(line)
    assert isinstance(notice, Notice)
    assert notice.message.isprintable()


@given(st.sampled_from([b"", b"target ", b"pause"]), st.binary())
def test_no_line_is_a_command_of_the_carers_or_the_persons(start, rest):
    assert isinstance(command_in(start + rest), ScriptPause | SetTargets | Notice)


@pytest.mark.slow
def test_a_target_is_for_the_selection_that_has_not_flashed_yet_and_a_replay_agrees(subject, cli):
    with started(session := stepped(subject, COPY)):
        drive(session, lambda: session.view.phase is Phase.READING)
        session.command(SetTargets("h"))
        drive(session, lambda: session.view.lit)
        session.command(SetTargets("i_"))
        drive(session, lambda: session.view.position == 3 and session.view.lit)
        session.command(SetTargets("XY"))
        drive(session, is_over(session))
    assert session.view.text == session.view.goal == read_recording(session.threads.recording).target == "HI A"
    assert "go 2 past" in told(session)
    assert replayed_alike(cli, session.threads.recording)["text"] == "HI A"
    assert "To copy, at the start: AAAA · Cued: HI A" in session_report(PastSession.read(session.threads.recording))


@pytest.mark.slow
def test_without_a_calibration_a_target_is_for_the_next_round_too():
    with started(session := stepped(Subject.named("new"), COPY)):
        drive(session, lambda: session.view.position == 1 and session.view.phase is Phase.READING)
        session.command(SetTargets("Z"))
        drive(session, is_over(session))
    assert read_recording(session.threads.recording).target == "AZAA"


@pytest.mark.slow
def test_a_target_that_is_no_key_is_told_of_and_changes_nothing(subject):
    session = stepped(subject, replace(COPY, goal="A"))
    session.command(SetTargets("B?"))
    to_the_end(session)
    assert 'no key for "?"' in told(session)
    assert session.view.text == "A"
    assert "To copy: A<" in session_report(PastSession.read(session.threads.recording))


@pytest.mark.slow
def test_a_script_can_neither_type_nor_put_off_nor_answer_the_call_for_its_pause(subject):
    plan = Plan(Kind.FREE, replace(QUICK, call_after_s=15, language="none"))
    with started(session := launch_stepped(subject, plan, Headset(SimulatedBrain(1.0, 1)))):
        session.command(SetTargets("A"))
        for _ in range(6):
            session.command(ScriptPause(False))
            session.command(ScriptPause(True))
            run_stepped(session, seconds=5)
        assert session.view.call == calls.STILL_PAUSED
        session.command(ScriptPause(False))
        drive(session, lambda: session.view.lit)
        assert session.view.call == calls.STILL_PAUSED
        assert (session.view.text, session.view.cue) == ("", None)
        assert "target is not set" in told(session)


def test_the_carer_can_end_a_scripts_pause_but_not_the_other_way_round(subject):
    with started(session := stepped(subject, COPY)):

        def is_paused_after(*commands):
            for command in commands:
                session.command(command)
            run_stepped(session, seconds=0.1)
            return session.view.is_paused

        assert not is_paused_after(ScriptPause(True), Pause(False))
        assert is_paused_after(Pause(), ScriptPause(True), ScriptPause(False))
        assert is_paused_after(Pause(False), ScriptPause(True), Pause(is_long=True), ScriptPause(False))
        assert "cannot end a pause" in told(session)
    pauses = [each for each in read_recording(session.threads.recording).markers if isinstance(each, markers.Pause)]
    assert [(each.is_on, each.by_script) for each in pauses][:3] == [(True, True), (False, False), (True, False)]


@pytest.mark.live
def test_a_script_that_starts_late_is_obeyed_and_its_pause_outlasts_a_session(subject):
    with Laboratory(commands="Script") as laboratory:
        plan = replace(COPY, goal="A", laboratory=laboratory)
        script = MarkerOutlet("Script")
        wait_until(script.has_consumers)
        with started(first := stepped(subject, plan)):
            script.send_text("pause", 0.0)
            wait_until(lambda: first.tick(1.0) and first.view.is_paused)
        assert 'no stream "Script" yet' in told(first)
        with started(second := stepped(subject, plan)):
            assert not any(view.lit for view in run_stepped(second, seconds=3))
            for line in ("type help", "target Q", "resume"):
                script.send_text(line, 0.0)
            wait_until(lambda: run_stepped(second, seconds=0.02) and not second.view.is_paused)
            drive(second, is_over(second))
    assert second.view.text == "Q"
    assert '"type help" is not understood' in told(second)


@pytest.mark.live
def test_the_script_in_the_manual_sets_the_text(subject):
    script = threading.Thread(target=exec, args=(examples("laboratory.md", "python")[0], {}))
    script.start()
    with Laboratory(commands="Script") as laboratory:
        session = stepped(subject, replace(COPY, goal="AAA", laboratory=laboratory))
        script.join()
        to_the_end(session)
    assert session.view.text == "HI5"
