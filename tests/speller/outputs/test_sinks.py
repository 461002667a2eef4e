"""A sink of one's own, as a new file would hold it, in a whole session without threads or LSL."""

import contextlib
import threading
from dataclasses import replace

from acquisition import SpellerError
from acquisition.matrix import Action
from benchmarks.stepped import run_stepped
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import Ring, Say
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.outputs.events import CarerIsHere, Press
from speller.outputs.sinks import Dispatcher, Sink
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from tests.simulated import QUICK, Collector, drive, stepped


class Pager(Sink):
    takes = (Ring, Say)

    def __init__(self, failures):
        self.failures, self.tries = failures, []

    def take(self, event):
        self.tries.append(event)
        if len(self.tries) <= self.failures:
            raise SpellerError("The pager is out of reach.")
        if isinstance(event, Ring) and event.reason:
            self.command(CarerIsHere(answers=True))


@contextlib.contextmanager
def with_pager(subject, pager, key):
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, language="none"), sinks=(pager,)))
    session.threads.acquisition.attention = lambda start: None
    with contextlib.closing(session):
        session.start()
        session.command(Press(key))
        yield session


def test_a_call_is_tried_until_it_is_taken_its_failure_is_told_once_and_a_sink_can_answer(subject):
    with with_pager(subject, pager := Pager(failures=3), SPECIAL_KEYS["<call>"]) as session:
        drive(session, lambda: Ring("") in pager.tries)
    assert pager.tries == [Ring(BY_THE_PERSON)] * 4 + [Ring("")]
    assert [notice.message for notice in session.notices].count("The pager is out of reach.") == 1


def test_speech_that_failed_is_not_tried_again(subject):
    with with_pager(
        subject, pager := Pager(failures=1), replace(SPECIAL_KEYS["<call>"], action=Action.SAY, value="no")
    ) as session:
        run_stepped(session, seconds=6)
    assert pager.tries == [Say("no")]


def test_a_sink_that_hangs_holds_up_no_other():
    release, taken = threading.Event(), threading.Event()
    stuck, other = Collector(Ring), Collector(Ring)
    stuck.take, other.take = lambda event: release.wait(), lambda event: taken.set()
    dispatcher = Dispatcher(print)
    dispatcher.add([stuck, other])
    try:
        assert dispatcher.send(Ring("help")) and not dispatcher.send(Say("no"))
        assert taken.wait(60)
    finally:
        release.set()
        dispatcher.close()


def test_a_live_session_has_fewer_than_twenty_attributes(subject):
    with with_pager(subject, Pager(0), SPECIAL_KEYS["<space>"]) as session:
        run_stepped(session, seconds=2)
    assert len(vars(session)) < 20
