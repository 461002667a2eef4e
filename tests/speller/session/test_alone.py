"""Live sessions with nobody at the keyboard."""

import contextlib
import itertools
import time
from dataclasses import replace

import psutil

from acquisition.matrix import Action
from processing import save_model
from speller.conversation.calls import ANSWERED, BY_THE_PERSON, CALLING, KEYS_COVERED, NO_HEADSET, SIGNAL_GONE
from speller.conversation.conversation import Conversation
from speller.conversation.keys.layouts import CALL, SPECIAL_KEYS
from speller.desktop.watchdog import PATIENCE_VARIABLE, Watchdog
from speller.outputs.screen import Screen
from speller.session.live.guidance import DOES_NOT_FIT
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.session.view import Phase
from speller.store.home import recall, remember
from speller.store.journal import Journal
from speller.store.log import hang_dump_path
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject
from tests.programs import wait_until
from tests.simulated import QUICK, STRONG, drive, model


@contextlib.contextmanager
def typing(subject, rings=None, **changes):
    session = launch_simulated(subject, Plan(Kind.FREE, replace(QUICK, **changes)), "a long text to type", STRONG)
    session.start(Screen(ring=[].append if rings is None else rings.append))
    try:
        yield session
    finally:
        session.close()


def looking_for(*labels):
    return lambda start: next((n for n, key in enumerate(start.matrix.keys) if key.label in labels), None)


def test_a_call_rings_through_sleep_until_it_is_answered(subject):
    rings = []
    with typing(subject, rings, max_repetitions=4) as session:
        person = session.threads.companions[0]
        person.attention = lambda start: looking_for("menu", "sleep" if session.task.call else "call")(start)
        drive(session, lambda: session.view.call and session.view.asleep)
        assert (session.view.call, rings) == (BY_THE_PERSON, [False, True])
        person.attention = lambda start: None
        session.answer_call()
        drive(session, lambda: not session.view.call)
        assert rings == [False, True, False]


def test_the_carer_is_told_when_the_calibration_finds_no_response(subject):
    with typing(subject, max_repetitions=2, sleep_after=0) as session:
        session.threads.companions[0].attention = lambda start: None
        drive(session, lambda: DOES_NOT_FIT in [notice.message for notice in session.notices])
    assert session.choices == []


def test_a_question_is_spoken_after_a_short_quiet_and_the_screen_shows_when_flashing_is_near(subject):
    with typing(subject, language="none", pause_s=1.0, max_repetitions=100) as session:
        session.threads.companions[0].attention = lambda start: (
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


def test_a_signal_that_stays_away_calls_once(subject):
    rings = []
    with typing(subject, rings, call_after_s=1) as session:
        drive(session, lambda: session.view.lit)
        session.threads.companions[0].stop()
        drive(session, lambda: session.view.call)
        assert session.view.call == SIGNAL_GONE
        assert (Journal(subject).read().call, session.view.call_status) == (SIGNAL_GONE, CALLING)
        session.answer_call()
        ticks = iter(range(100, -1, -1))
        drive(session, lambda: not next(ticks))
        assert (rings, session.view.call_status) == ([False, True, False], ANSWERED)


def test_a_covered_session_calls_and_goes_on_when_it_is_seen_again(subject):
    with typing(subject, call_after_s=1) as session:
        drive(session, lambda: session.view.lit)
        session.set_covered(True)
        drive(session, lambda: session.view.phase is Phase.WAITING and "covered" in session.view.message)
        drive(session, lambda: session.view.call == KEYS_COVERED)
        session.set_covered(False)
        drive(session, lambda: session.view.text)


def test_the_timing_that_the_person_chose_is_kept_and_no_other_setting(subject):
    with typing(subject, language="none", pause_s=0.4) as session:
        session.threads.companions[0].attention = looking_for("menu", "speed", "slower")
        drive(
            session, lambda: any(choice.key == "slower" for choice in session.choices) and session.settings.gap_ms > 33
        )
    assert subject.settings() == replace(QUICK, gap_ms=session.settings.gap_ms)
    assert session.timing.gap >= 4 / 60


def test_what_was_cleared_stays_in_the_text_file(subject, tmp_path):
    with typing(subject, text_file=str(tmp_path / "out.txt")) as session:
        session.set_paused(True)
        letter = replace(SPECIAL_KEYS["<space>"], action=Action.TYPE, value="x")
        for key in (letter, SPECIAL_KEYS["<enter>"], SPECIAL_KEYS["<clear>"], letter):
            session.press(key)
    assert (session.view.text, (tmp_path / "out.txt").read_text()) == ("x", "x\nx\n")
    assert (session.spoken, Journal(subject).read().message.is_open) == (["x"], False)


def test_unattended_waits_for_the_amplifier_and_comes_back_from_a_crash_with_the_text(subject, spawn):
    remember(subject="sim", source="Simulated subject")
    supervisor = spawn("unattended", "--headless", "--publish").says("Waiting for the amplifier")
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day to all of you who are here")
    supervisor.says(" flashes ")
    supervisor.kill_children()
    supervisor.says("Waiting for the amplifier", times=2)
    text = Journal(subject).read().message.text.value
    wait_until(lambda: len(subject.sessions()) == 2, 60)
    supervisor.says(" flashes ", times=supervisor.err.count(" flashes ") + 1)
    children = psutil.Process(supervisor.process.pid).children(recursive=True)
    assert supervisor.interrupt().wait().status == 0
    assert not any(child.is_running() for child in children)
    later = PastSession.read(subject.sessions()[1])
    assert later.text.startswith(text) and len(later.text) > len(text) > 0


def fail_once_the_call_rings():
    take = Conversation.take
    Conversation.take = lambda task, *outcome: 1 / 0 if task.call else take(task, *outcome) + task.press(CALL)


def test_a_call_outlasts_an_error_and_a_session_that_begins_a_new_text(subject, spawn):
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day").says("Sending")
    live = ("run", "--subject", "sim", "--headless", "--publish")
    failed = spawn(*live, "--set", "call_on_error=false", before=fail_once_the_call_rings).wait()
    assert (failed.status, "ZeroDivisionError" in failed.err, "Nobody has answered" in failed.err) == (1, True, True)
    assert spawn(*live).says(BY_THE_PERSON).interrupt().wait().status == 0
    assert Journal(subject).read().call == BY_THE_PERSON


def test_an_amplifier_that_never_comes_calls(subject, spawn):
    program = spawn("run", "--subject", "sim", "--wait", "--headless", "--stream", "none", "--set", "call_after_s=1")
    assert program.says(NO_HEADSET).interrupt().wait().status == 0
    assert Journal(subject).read().call == NO_HEADSET


def hang():
    with Watchdog(hang_dump_path()) as watchdog:
        watchdog.feed()
        time.sleep(1000)


def test_a_supervised_program_that_hangs_is_ended(spawn, monkeypatch):
    monkeypatch.setenv(PATIENCE_VARIABLE, "0.2")
    hang_dump_path().parent.mkdir(parents=True)
    assert spawn(hang).wait().status == 1
    assert "in hang" in hang_dump_path().read_text()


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
