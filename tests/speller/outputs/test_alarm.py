"""Against a PulseAudio server of the test's own."""

import subprocess
import threading

import pytest

from speller.outputs.alarm import Alarm, has_sound_output
from tests.programs import wait_until
from tests.sound import sound_server

pytestmark = pytest.mark.live


@pytest.fixture
def server():
    with sound_server() as server:
        yield server


@pytest.fixture
def alarm(monkeypatch):
    monkeypatch.setattr("speller.outputs.alarm._UNHEARD", 1.5)
    for module in ("speller.outputs.alarm", "acquisition.live.child_process"):
        monkeypatch.setattr(f"{module}.FIRST_PAUSE", 0.05)
    yield (alarm := Alarm())
    alarm.ring(False)


def test_a_dummy_output_is_no_loudspeaker_and_the_call_sounds_once_there_is_one(server, alarm):
    assert not has_sound_output()
    alarm.ring(True)
    wait_until(alarm.is_silent)
    server.plug_in()
    wait_until(lambda: server.is_loud() and not alarm.is_silent())
    assert has_sound_output()


def test_the_call_sounds_on_after_the_sound_server_or_its_own_process_has_died(server, alarm):
    server.plug_in()
    alarm.ring(True)
    wait_until(server.is_loud)
    server.stop()
    wait_until(alarm.is_silent)
    server.start()
    server.plug_in()
    wait_until(server.is_loud)
    (first := alarm._child.process).kill()
    wait_until(lambda: alarm._child.process not in (first, None) and server.is_loud())


@pytest.fixture
def failures(monkeypatch):
    """Each error in it is that of one start of a process."""

    def start(command, **options):
        if errors and "speller.outputs.alarm_process" in command:
            raise errors.pop()
        return popen(command, **options)

    errors, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", start)
    return errors


def test_the_call_sounds_although_starts_and_restarts_fail(server, alarm, failures):
    server.plug_in()
    failures += [OSError(12, "Cannot allocate memory"), MemoryError()]
    alarm.ring(True)
    wait_until(server.is_loud)
    failures.append(OSError(24, "Too many open files"))
    (first := alarm._child.process).kill()
    wait_until(lambda: alarm._child.process not in (first, None) and server.is_loud())
    assert not failures
    failures.append(OSError(12, "Cannot allocate memory"))
    assert has_sound_output()


def test_a_chime_that_never_starts_is_known_to_be_silent_and_is_tried_until_the_answer(alarm, failures):
    failures += [OSError(12, "Cannot allocate memory")] * 1000
    assert not has_sound_output()
    alarm.ring(True)
    wait_until(lambda: alarm.is_silent() and len(failures) < 995)
    assert alarm.is_on
    alarm.ring(False)
    wait_until(lambda: "alarm" not in {thread.name for thread in threading.enumerate()})


def test_the_call_sounds_once_a_thread_can_be_started(server, alarm, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    server.plug_in()
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        alarm.ring(True)
    wait_until(lambda: not alarm.is_silent() and server.is_loud())
    assert alarm.is_on
