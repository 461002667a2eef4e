"""`speller unattended`: real processes that are killed and frozen, and files that are damaged."""

import contextlib
import functools
import sys
import threading
from dataclasses import replace

import psutil
import pytest

from acquisition import SpellerError
from acquisition.live.child_process import ChildProcess
from processing import save_model
from speller.conversation import calls
from speller.conversation.effects import Ring
from speller.outputs.sinks import Screen
from speller.session import watch
from speller.session.standby import Standby
from speller.session.starting.plans import Plan
from speller.session.unattended import supervisor
from speller.session.unattended.damage import last_start, usable_settings
from speller.store.home import home, recall, remember
from speller.store.journal import Journal
from speller.store.log import hang_dump_path
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.programs import has_ended, wait_until
from tests.simulated import QUICK, STRONG, Collector, calibrated_subject, drive, model, stepped


def session_of(program):
    """The innermost, since on Windows the process that is started may be only a launcher."""
    children = psutil.Process(program.process.pid).children(recursive=True)
    return [child for child in children if not has_ended(child) and "run" in child.cmdline()][-1]


@pytest.mark.live
def test_it_waits_for_the_amplifier_and_comes_back_with_the_text_however_the_session_ends(subject, spawn):
    remember(subject="sim", source="Simulated subject")
    subject.save_settings(replace(QUICK, language="none"))
    program = spawn("unattended", "--headless", "--publish").says("Waiting for the amplifier")
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day to all of you who are here and there")
    for starts, end in ((2, psutil.Process.kill), (3, psutil.Process.terminate)):
        program.says(" flashes ", times=program.err.count(" flashes ") + 1)
        end(session_of(program))
        program.says("Waiting for the amplifier", times=starts)
    text = Journal(subject).read().message.text.value
    program.says(" flashes ", times=program.err.count(" flashes ") + 1)
    children = psutil.Process(program.process.pid).children(recursive=True)
    assert program.interrupt().wait().status == 0
    wait_until(lambda: all(map(has_ended, children)))
    later = PastSession.read(subject.sessions()[2])
    assert later.text.startswith(text) and len(later.text) > len(text) > 0


@pytest.mark.live
def test_a_frozen_session_is_started_again_and_one_that_loses_its_supervisor_calls(subject, spawn):
    remember(subject="sim", source="Simulated subject")
    subject.save_settings(replace(QUICK, call_after_s=3600))
    program = spawn("unattended", "--headless", before=notice_silence_soon).says("Waiting for the amplifier")
    (frozen := session_of(program)).suspend()
    (home() / f"frozen-{frozen.pid}").touch()
    wait_until(lambda: has_ended(frozen))
    program.says("Waiting for the amplifier", times=2)
    orphan = session_of(program)
    try:
        program.process.kill()
        assert wait_until(lambda: Journal(subject).read().call) == calls.SUPERVISOR_GONE
    finally:
        orphan.kill()


def notice_silence_soon():
    """Only that of a frozen session, since a busy computer can silence a sound one for seconds."""

    def patience(self):
        children = psutil.Process().children(recursive=True)
        return 1 if any((home() / f"frozen-{child.pid}").exists() for child in children) else 1000

    supervisor.Supervisor._patience = property(patience, lambda self, seconds: None)


CHILD = """
import sys, time
from acquisition.live.child_process import tell_parent
with open(sys.argv[1], "a") as runs:
    runs.write(".")
    run = runs.tell()
exec(sys.argv[2])
"""


@pytest.fixture
def supervised(subject, tmp_path, monkeypatch):
    """Runs a few lines in the place of a session. Gives the restarts, the rings, and the calls for help."""
    if sys.flags.ignore_environment:
        pytest.skip("an embedded Python would not find the child, as it ignores PYTHONPATH")
    (tmp_path / "child.py").write_text(CHILD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=";" if sys.platform == "win32" else ":")
    monkeypatch.setattr(supervisor, "FIRST_PAUSE", 0)
    rings, helps = Collector(Ring), []

    def new_standby(unable_since):
        standby = Standby(subject, QUICK, unable_since=unable_since)
        standby.start(Screen(sinks=[rings]))
        return standby

    def run(lines):
        new_child = functools.partial(ChildProcess, "child", str(tmp_path / "runs"), lines)
        keeper = supervisor.Supervisor(lambda _: new_child(), new_standby, lambda: helps.append(1), threading.Event())
        return keeper.run(), {ring.reason for ring in rings.events}, len(helps)

    return run


@pytest.mark.live
def test_only_the_carers_stop_ends_it_and_help_is_called_from_the_third_failure_on(supervised):
    assert supervised("run < 5 or tell_parent(is_stopped=True)") == (4, {"", calls.KEEPS_FAILING}, 2)


@pytest.mark.live
def test_the_supervisor_makes_the_call_that_a_hung_session_owes(supervised, subject, monkeypatch):
    monkeypatch.setattr(supervisor, "_HUNG_WHEN_DUE", 0.2)
    hangs = "tell_parent(unable_s=68, call_in_s=0.1); time.sleep(1000)"
    restarts, rings, _ = supervised(f"if run == 1: {hangs}\ntell_parent(is_stopped=True)")
    assert (restarts, calls.NOT_RUNNING in rings, Journal(subject).read().call) == (1, True, calls.NOT_RUNNING)


def hang():
    from speller.outputs.events import Pulse
    from speller.session.unattended import link

    link.os.environ[link.SUPERVISED], link._DUMP_AFTER = "{}", 0.1
    link.SupervisorLink().take(Pulse(0.0, 60.0))
    threading.Event().wait()


@pytest.mark.live
def test_a_session_whose_pulse_stops_leaves_where_it_stood(spawn):
    hang_dump_path().parent.mkdir(parents=True)
    hang_dump_path().touch()
    spawn(hang)
    assert wait_until(lambda: "in hang" in hang_dump_path().read_text())


def without_grace():
    watch.GRACE = 0.0


@pytest.mark.live
def test_an_amplifier_that_never_comes_calls(subject, spawn):
    waiting = ("--wait", "--headless", "--stream", "none", "--set", "call_after_s=1")
    program = spawn("run", "--subject", "sim", *waiting, before=without_grace)
    assert program.says(calls.NO_HEADSET).interrupt().wait().status == 0
    assert Journal(subject).read().call == calls.NO_HEADSET


def type_once(subject):
    settings, damage = usable_settings(subject)
    session = stepped(subject, Plan(Kind.FREE, settings, is_unattended=True, damage=tuple(damage)), "no")
    with contextlib.closing(session):
        session.start()
        drive(session, lambda: session.view.lit)
    return session


@pytest.fixture
def typed(subject):
    """The last of two people to have typed, with settings of their own."""
    type_once(calibrated_subject("another"))
    subject.save_settings(replace(QUICK, language="none", capitals=False, layout="classic", flash_colour="#112233"))
    remember(subject="sim", source="headset", warned=True, network=True)
    type_once(subject)
    return subject


DAMAGE = {"empty": b"", "zeros": bytes(300), "cut": b'{"format_version": 1, "sub', "gone": None}


def spoil(path, damage):
    path.unlink() if DAMAGE[damage] is None else path.write_bytes(DAMAGE[damage])


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_files_give_way_to_the_last_good_ones_and_the_carer_is_told(typed, damage):
    memory, settings, record = recall(), typed.settings(), typed.record_path.read_bytes()
    for path in (home() / "memory.json", typed.record_path, typed.settings_path):
        spoil(path, damage)
    assert last_start() == (memory, ["memory.json", "subject.json"])
    assert (last_start(), typed.record_path.read_bytes()) == ((memory, []), record)
    session = type_once(Subject.named("sim"))
    assert (session.settings, "settings" in session.view.warning) == (settings, True)
    assert [path.read_bytes() for path in home().glob("memory-unreadable-*")] == [DAMAGE[damage]] * (damage != "gone")


@pytest.mark.parametrize("damage", ["empty", "gone"])
def test_without_spares_the_last_person_and_headset_are_found_by_what_they_left(typed, damage):
    for spare in list(home().rglob(".good-*")):
        spare.unlink()
    spoil(home() / "memory.json", damage)
    last, restored = last_start()
    assert (last.subject, last.source, last.warned, set(restored)) == ("sim", "headset", True, {"memory.json"})
    spoil(typed.record_path, damage)
    assert (last_start()[1], Subject.existing("sim").name) == (["subject.json"], "sim")


def test_without_any_recording_of_typing_no_headset_is_guessed_and_the_next_start_goes_on_too(typed):
    for path in [*home().rglob(".good-*"), home() / "memory.json", *typed.sessions()]:
        path.unlink()
    assert [(last.subject, last.source) for last, _ in (last_start(), last_start())] == [("sim", "")] * 2


def test_a_first_start_is_no_damage(subject):
    assert (last_start()[0].subject, last_start()[1]) == ("", [])


@pytest.mark.parametrize(
    ("good", "bad"), [('"#112233"', '"green"'), ('"classic"', '"gone.toml"'), ('language = "none"', 'language = "xx"')]
)
def test_a_mistyped_setting_costs_only_itself_and_its_file_is_left_alone(typed, good, bad):
    wanted = replace(typed.settings(), pause_s=0.4)
    typed.save_settings(wanted)
    typed.settings_path.write_text(mistyped := typed.settings_path.read_text().replace(good, bad))
    for _ in range(2):
        session = type_once(typed)
        assert (session.settings, "A stored setting is not used" in session.view.warning) == (wanted, True)
    assert typed.settings_path.read_text() == mistyped


@pytest.mark.parametrize("damage", ["zeros", "gone"])
def test_a_lost_model_gives_way_to_an_earlier_one_and_with_none_left_the_carer_is_called(subject, damage):
    earlier = subject.model_path()
    save_model(model(), newer := subject.new_model_path())
    subject.use_model(newer)
    subject.save_settings(replace(QUICK, layout="yes-no", learning=False))
    spoil(newer, damage)
    session = type_once(subject)
    assert ("Going on from an earlier model" in session.view.warning, session.view.call) == (True, "")
    spoil(earlier, damage)
    with pytest.raises(SpellerError, match="calibrate again"):
        stepped(subject, Plan(Kind.FREE, QUICK))
    session = type_once(subject)
    assert (session.view.call, session.settings.layout) == (calls.CALIBRATION_LOST, Settings().layout)
