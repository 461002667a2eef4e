"""A rest with no flashing, in a whole session with a simulated person."""

import contextlib
import time

import pytest

from acquisition.matrix import Action, Key
from benchmarks.stepped import run_stepped
from speller.conversation import calls
from speller.conversation.keys.pages import WAKE
from speller.outputs.events import CallCarer, Pause, Press, Pulse
from speller.session.watch import ChosenRest
from speller.store.past_sessions import PastSession
from tests.simulated import Collector, calibrated_subject, drive
from tests.speller.session.test_talking import talking
from tests.speller.session.test_watch import AFTER, MORE, has_called, resting

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def in_a_rest(minutes):
    with resting() as session:
        session.command(Press(Key("", Action.REST, str(minutes))))
        run_stepped(session, seconds=2)
        assert f"come back in {minutes} min" in session.view.message and "cannot call" in session.view.message
        yield session


def flashes_within(session, seconds):
    return any(view.lit for view in run_stepped(session, lambda: session.view.lit, seconds))


def test_the_person_says_a_pain_that_the_recording_holds_and_then_chooses_a_rest():
    subject, hip = calibrated_subject("someone"), "My pain is 7 in my left hip."
    with talking(subject) as (session, choose):
        choose("menu", "pain scale", "7", "left", "hip", hip, "menu", "rest or mute", "rest 5 min")
        session.threads.acquisition.attention = lambda start: start.stopping.careful[0]
        session.command(Pause(False))
        drive(session, lambda: "come back in 5 min" in session.view.message)
        assert session.spoken == [hip] and not any(key.label for key in session.view.matrix.keys)
        assert not flashes_within(session, 10)
    assert [passage.text for passage in PastSession.read(session.threads.written_recordings()[0]).passages] == [hip]


def test_nothing_flashes_and_nobody_is_called_until_the_keys_come_back_by_themselves():
    with in_a_rest(1) as session:
        assert not flashes_within(session, 57) and flashes_within(session, 10)
        assert session.view.asleep and not has_called(session, AFTER + MORE) and not session.view.notice


def test_a_headset_that_fails_in_a_rest_calls_after_its_end_and_a_supervisor_would_not_before():
    with in_a_rest(1) as session:
        session._sinks.add([pulses := Collector(Pulse)])
        session.threads.acquisition.spoil = lambda samples, times: None
        assert not has_called(session, 57) and not session.view.call_status
        assert max(pulse.unable_s for pulse in pulses.events) == 0
        assert has_called(session, AFTER + MORE) == calls.SIGNAL_GONE


@pytest.mark.parametrize("commands", [[Press(WAKE)], [Pause(), Pause(False)], [CallCarer(calls.BATTERY_LOW)]], ids=str)
def test_a_carer_or_a_call_ends_it(commands):
    with in_a_rest(60) as session:
        for command in commands:
            session.command(command)
            run_stepped(session, seconds=0.1)
        assert flashes_within(session, 10)


def test_so_does_a_restart():
    with in_a_rest(60) as session:
        session.error = RuntimeError()
    with resting() as session:
        assert flashes_within(session, 10) and session.view.asleep


def test_neither_a_clock_that_is_set_back_nor_a_suspended_computer_lengthens_it(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1e9)
    rest = ChosenRest(5, now=100.0)
    monkeypatch.setattr(time, "time", lambda: 1e9 - 3600)
    assert rest.seconds_left(400.0) == 0
    monkeypatch.setattr(time, "time", lambda: 1e9 + 300)
    assert rest.seconds_left(101.0) == 0
