"""Live sessions with nobody at the keyboard."""

import contextlib
import itertools
from dataclasses import replace

import pytest

from acquisition.matrix import Action
from benchmarks.stepped import run_stepped
from processing import save_model
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Ring
from speller.conversation.keys.layouts import CALL, SPECIAL_KEYS
from speller.outputs.events import CarerIsHere, Pause, Press
from speller.outputs.sinks import Screen
from speller.session.live.guidance import DOES_NOT_FIT
from speller.session.starting.plans import Plan
from speller.session.view import Phase
from speller.store.home import recall
from speller.store.journal import Journal
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject
from tests.simulated import QUICK, STRONG, Collector, drive, model, stepped


@contextlib.contextmanager
def typing(subject, *sinks, **changes):
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, **changes)), "a long text to type", STRONG)
    session.start(Screen(sinks=sinks))
    try:
        yield session
    finally:
        session.close()


def looking_for(*labels):
    return lambda start: next((n for n, key in enumerate(start.matrix.keys) if key.label in labels), None)


def test_a_call_rings_through_sleep_until_it_is_answered(subject):
    rings = Collector(Ring)
    with typing(subject, rings, max_repetitions=4) as session:
        person = session.threads.acquisition
        person.attention = lambda start: looking_for("menu", "sleep" if session.task.call else "call")(start)
        drive(session, lambda: session.view.call and session.view.asleep)
        assert (session.view.call, rings.events) == (BY_THE_PERSON, [Ring(BY_THE_PERSON)])
        person.attention = lambda start: None
        session.command(CarerIsHere(answers=True))
        drive(session, lambda: not session.view.call)
        assert rings.events == [Ring(BY_THE_PERSON), Ring("")]


def test_the_carer_is_told_when_the_calibration_finds_no_response(subject):
    with typing(subject, max_repetitions=2, sleep_after=0) as session:
        session.threads.acquisition.attention = lambda start: None
        drive(session, lambda: DOES_NOT_FIT in [notice.message for notice in session.notices])
    assert session.choices == []


@pytest.mark.slow
def test_a_question_is_spoken_after_a_short_quiet_and_the_screen_shows_when_flashing_is_near(subject):
    with typing(subject, language="none", pause_s=1.0, max_repetitions=100) as session:
        session.threads.acquisition.attention = lambda start: (
            None if start.text.endswith("?") else looking_for(*(("menu", "?") if start.text else ("a",)))(start)
        )
        views = drive(session, lambda: session.view.text == "a?")
        assert session.spoken == []
        drive(session, lambda: session.spoken)
        drive(session, lambda: "withdraw" in [key.label for key in session.view.matrix.keys])
        assert (session.spoken, len(session.choices)) == (["a?"], 3)
    outcomes = [each.outcome for each in PastSession.read(session.threads.recording).selections if each.outcome]
    assert "idle" not in [outcome.reason for outcome in outcomes]  # so it did not wait for a whole round
    steps = [step for step, _ in itertools.groupby((view.phase, view.about_to_flash) for view in views)]
    first = steps.index((Phase.READING, False))
    assert steps[first + 1 : first + 3] == [(Phase.READING, True), (Phase.FLASHING, True)]
    flashes = [
        flash for selection in PastSession.read(session.threads.recording).selections for flash in selection.flashes
    ]
    for key in range(36):
        times = [flash.time for flash in flashes if key in flash.keys]
        assert all(fourth - first > 1 for first, fourth in zip(times, times[3:], strict=False))


@pytest.mark.slow
def test_the_timing_that_the_person_chose_is_kept_and_no_other_setting(subject):
    with typing(subject, language="none", pause_s=0.4) as session:
        session.threads.acquisition.attention = looking_for("menu", "speed", "slower")
        drive(
            session, lambda: any(choice.key == "slower" for choice in session.choices) and session.settings.gap_ms > 33
        )
        session.threads.acquisition.attention = lambda start: None
        run_stepped(session, seconds=2)
    assert subject.settings() == replace(QUICK, gap_ms=session.settings.gap_ms)
    onsets = [flash.time for flash in PastSession.read(session.threads.recording).selections[-1].flashes]
    assert min(later - earlier for earlier, later in itertools.pairwise(onsets)) > 5.9 / 60


def test_what_was_cleared_stays_in_the_text_file(subject, tmp_path):
    with typing(subject, text_file=str(tmp_path / "out.txt")) as session:
        session.command(Pause())
        letter = replace(SPECIAL_KEYS["<space>"], action=Action.TYPE, value="x")
        for key in (letter, SPECIAL_KEYS["<enter>"], SPECIAL_KEYS["<clear>"], letter):
            session.command(Press(key))
    assert (session.view.text, (tmp_path / "out.txt").read_text()) == ("x", "x\nx\n")
    assert (session.spoken, Journal(subject).read().message.is_open) == (["x"], False)


def fail_once_the_call_rings():
    take = Conversation.take
    Conversation.take = lambda task, *outcome: 1 / 0 if task.call else take(task, *outcome) + task.press(CALL)


@pytest.mark.live
def test_a_call_outlasts_an_error_and_a_session_that_begins_a_new_text(subject, spawn):
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day").says("Sending")
    live = ("run", "--subject", "sim", "--headless", "--publish")
    failed = spawn(*live, "--set", "call_on_error=false", before=fail_once_the_call_rings).wait()
    assert (failed.status, "ZeroDivisionError" in failed.err, "Nobody has answered" in failed.err) == (1, True, True)
    assert spawn(*live).says(BY_THE_PERSON).interrupt().wait().status == 0
    assert Journal(subject).read().call == BY_THE_PERSON


@pytest.mark.live
def test_a_simulated_stream_changes_nothing_of_a_real_person(spawn, tmp_path):
    subject = Subject.named("Ann")
    save_model(replace(model(), summary=replace(model().summary, simulated=False)), subject.new_model_path())
    subject.save_settings(replace(QUICK, text_file=str(tmp_path / "hers.txt")))
    before = {path: path.read_bytes() for path in subject.folder.rglob("*") if path.is_file()}
    spawn("simulated-subject", "--strength", STRONG, "--text", "hello")
    ended = spawn("run", "--subject", "Ann", "--headless", "--publish", "--wait", "--selections", 1, "--json").wait()
    assert ended.json["text"] and "this is a trial" in ended.err
    assert {path: path.read_bytes() for path in subject.folder.rglob("*") if path.is_file()} == before
    assert (recall().subject, (tmp_path / "hers.txt").exists()) == ("", False)
