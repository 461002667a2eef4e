"""If the person has had no fair chance to choose for `call_after_s`, the carer is called within 15 s more."""

import contextlib
import functools
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from acquisition.simulated.brain import SimulatedBrain, simulated_recording
from acquisition.simulated.trouble import Trouble
from benchmarks.people import PEOPLE
from benchmarks.stepped import Headset, launch_stepped, run_stepped
from benchmarks.watch import MISHAPS, seconds_to_call
from processing import Scored, calibrate, decode, save_model
from processing.epochs.repair import Resemblance
from speller.conversation import calls
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.outputs.events import CallCarer, CarerIsHere, Pause, Press, Surroundings
from speller.outputs.power import Battery, PowerWatch
from speller.session.starting.plans import Plan
from speller.session.watch import ANSWERED, CALLING, CALLING_IN_SILENCE, LONG_PAUSE
from speller.store.journal import Journal
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.shared import needs_shared

AFTER, MORE = 15, 15
SETTINGS = Settings(call_after_s=AFTER, language="none", learning=False, seed=0)


@functools.cache
def ordinary_model():
    """Of a response like most people's, who need several seconds for a key."""
    return calibrate([simulated_recording("BRAIN7", 8, 8 / 60, 3, 1.0)])


def ordinary_subject():
    subject = Subject.named("ordinary")
    if not subject.exists:
        save_model(ordinary_model(), subject.new_model_path())
    return subject


def resting(headset=None, subject=None, **changes):
    headset = headset or Headset(SimulatedBrain(1.0, 1))
    plan = Plan(Kind.FREE, replace(SETTINGS, **changes), resume=True)
    session = launch_stepped(subject or ordinary_subject(), plan, headset)
    session.start()
    return contextlib.closing(session)


def has_called(session, seconds):
    run_stepped(session, lambda: session.view.call, seconds)
    return session.view.call


@pytest.mark.slow
@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("asleep", [False, True])
def test_every_mishap_calls_neither_early_nor_late(mishap, asleep):
    with resting() as session:
        if asleep:
            session.command(Press(SPECIAL_KEYS["<sleep>"]))
        assert not has_called(session, 12)
        assert AFTER - 3 <= seconds_to_call(session, mishap, AFTER + MORE + 5) <= AFTER + MORE
        assert (Journal(session.subject).read().call, session.view.asleep) == (session.view.call, asleep)


@pytest.mark.parametrize(
    ("mishap", "reason"),
    [
        ("The amplifier stops", calls.SIGNAL_GONE),
        ("The cap slides off: 200 µV of noise", calls.SIGNAL_UNUSABLE),
        ("The keys are covered", calls.KEYS_COVERED),
        ("The carer pauses and leaves", calls.STILL_PAUSED),
        ("A book lies on the keyboard", calls.NO_CHANCE),
    ],
)
def test_the_call_gives_its_reason_and_comes_again_if_the_carer_answers_and_mends_nothing(mishap, reason):
    with resting() as session:
        run_stepped(session, seconds=3)
        seconds_to_call(session, mishap, 60)
        run_stepped(session, seconds=0.1)
        assert (session.view.call, session.view.call_status) == (reason, CALLING)
        session.command(CarerIsHere(answers=True))
        run_stepped(session, seconds=0.1)
        assert (ANSWERED in session.view.call_status or reason == calls.NO_CHANCE) and not session.view.call
        assert AFTER <= seconds_to_call(session, mishap, 60) <= AFTER + MORE


@pytest.mark.parametrize(
    ("patience", "command", "status"),
    [
        (60, Pause(), "If this lasts 60 seconds, the carer is called."),
        (60, Pause(is_long=True), "If this lasts 15 minutes, the carer is called."),
        (0, Pause(), "Nobody is being called."),
        (60, Surroundings(), ""),
        (60, CallCarer(calls.BATTERY_LOW), CALLING_IN_SILENCE),
    ],
)
def test_the_person_reads_whether_help_is_coming(patience, command, status):
    with resting(call_after_s=patience) as session:
        session.command(Surroundings(is_chime_silent=True))
        session.command(command)
        run_stepped(session, seconds=2)
        assert session.view.call_status == status


def test_the_person_reads_of_a_trouble_only_while_it_lasts():
    with resting() as session:
        session.command(Surroundings(is_covered=True))
        run_stepped(session, seconds=1)
        session.command(Surroundings())
        assert {view.call_status for view in run_stepped(session, seconds=5) if view.lit} == {""}
        seconds_to_call(session, "The cap slides off: 200 µV of noise", 8)
        assert session.view.call_status == "The signal is poor. If this lasts 15 seconds, the carer is called."


def test_a_long_pause_calls_when_its_time_is_up_and_a_patience_of_0_never_does():
    with resting() as session:
        session.command(Pause(is_long=True))
        run_stepped(session, seconds=1)
        session.tick(began := session.threads.acquisition.time)
        session.tick(began + LONG_PAUSE - 5)
        assert not session.task.call
        session.tick(began + LONG_PAUSE + MORE)
        assert session.task.call == calls.STILL_PAUSED
        session.command(CarerIsHere(answers=True))
    with resting(call_after_s=0) as session:
        session.command(Pause())
        run_stepped(session, seconds=1)
        session.tick(1e6)
        assert not session.task.call


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{}, {"pause_s": 60}, {"gap_ms": 2000, "flash_ms": 1000}, {"max_repetitions": 1}, {"sleep_after": 0}],
    ids=str,
)
def test_rest_calls_nobody_at_any_pace(changes):
    with resting(**changes) as session:
        assert not has_called(session, 130)


@pytest.mark.slow
def test_neither_does_trouble_that_the_person_can_type_through_nor_a_short_loss_now_and_then():
    headset = Headset(SimulatedBrain(1.0, 1).in_trouble(Trouble(("ventilator", "drying", "pops", "coughs", "jaw"))))
    headset.spoil = lambda samples, times: None if times[0] % 40 > 32 else samples
    with resting(headset) as session:
        assert not has_called(session, 170)


def test_noise_is_not_taken_for_rest():
    with resting(max_repetitions=2, call_after_s=0) as session:
        seconds_to_call(session, "The cap slides off: 200 µV of noise", 30)
        assert (session.view.asleep, session.view.message) == (False, "No usable signal, so nothing was selected.")


def test_a_start_without_calibration_is_watched_too():
    with resting(subject=Subject.named("new"), calibration_repetitions=30) as session:
        assert not has_called(session, 26)
        assert seconds_to_call(session, "Every channel sticks at the rail", 60) <= AFTER + MORE


def test_the_time_without_a_chance_outlasts_crashes_but_not_an_orderly_stop():
    def lives_without_calling(crashes):
        with resting() as session:
            seconds_to_call(session, "The amplifier stops", 12)
            session.error = RuntimeError() if crashes else None
        return not session.view.call

    assert all(lives_without_calling(crashes=False) for _ in range(4))
    assert [lives_without_calling(crashes=True) for _ in range(3)] == [True, True, False]


def test_a_battery_is_told_of_once_and_calls_when_low_and_each_time_that_it_has_halved():
    watch, sent = PowerWatch(), []
    watch.command = sent.append

    def after(state):
        sent.clear()
        watch.see(state)
        return [type(command).__name__ for command in sent]

    assert [after(state) for state in (None, Battery(True, 5))] == [[], []]
    falling = [after(Battery(False, percent)) for percent in (80, 50, 19, 12, 9, 8)]
    assert falling == [["Notice"], [], ["CallCarer"], [], ["CallCarer"], []]
    assert (after(Battery(True, 8)), after(Battery(False, 8))) == ([], ["Notice", "CallCarer"])


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["bci2000", "s7"])
def test_real_eeg_resembles_its_calibration_in_trouble_too_and_noise_of_its_own_size_does_not(name):
    model, [test] = calibrate(PEOPLE[name].train()), PEOPLE[name].test()
    resemblance = Resemblance(model.repair, model.preprocessing.rate)

    def usable_share(recording):
        scored = (event for event in decode(model, recording) if isinstance(event, Scored))
        epochs = [next(scored).epoch for _ in range(300)]
        return np.mean([epoch is not None and resemblance.holds_for(epoch) for epoch in epochs])

    noise = np.random.default_rng(0).normal(0, 3 * model.repair.size.mean(), test.signal.shape).astype(np.float32)
    assert usable_share(test) > 0.95
    assert usable_share(Trouble(("ventilator", "drying", "pops", "coughs")).added_to(test)) > 0.8
    assert usable_share(replace(test, signal=noise)) < 0.2


class LeftAlone(RuleBasedStateMachine):
    """Mishaps, moments of signal, crashes and answers in any order, against a real session.

    The model knows only how long ago the person surely had no chance, and whether they surely had one all along.
    """

    @initialize()
    def start(self):
        self.stack = contextlib.ExitStack()
        folder = self.stack.enter_context(tempfile.TemporaryDirectory())
        self.stack.enter_context(pytest.MonkeyPatch.context()).setenv("SPELLER_HOME", folder)
        self.headset = Headset(SimulatedBrain(1.0, 1))
        self.session = self.stack.enter_context(resting(self.headset))
        self.surely_unable = 0.0  # seconds
        self.perhaps_unable = 0.0

    def passes(self, seconds):
        self.surely_unable += seconds
        self.perhaps_unable += seconds

    @rule(mishap=st.sampled_from(list(MISHAPS)), seconds=st.integers(1, 25), moment=st.sampled_from([0, 1, 3]))
    def a_mishap_and_then_a_moment_of_signal(self, mishap, seconds, moment):
        was_calling, began = self.session.view.call, self.headset.time
        seconds_to_call(self.session, mishap, seconds)
        self.headset.spoil = lambda samples, times: samples
        self.session.command(Surroundings())
        if self.session.view.is_paused:  # which only a carer can end
            self.session.command(Pause(False))
            self.surely_unable = began - self.headset.time
        run_stepped(self.session, seconds=moment + 0.01)
        self.passes(self.headset.time - began)
        assert self.session.view.call or self.surely_unable <= AFTER + MORE
        assert was_calling or not self.session.view.call or self.perhaps_unable >= AFTER - 3

    @precondition(lambda self: not self.session.view.call and self.perhaps_unable < 8)
    @rule()
    def all_is_well_for_a_while(self):
        assert not has_called(self.session, 25)
        self.surely_unable = self.perhaps_unable = 0.0

    @precondition(lambda self: self.session.view.call)
    @rule()
    def the_carer_answers(self):
        self.session.command(CarerIsHere(answers=True))
        run_stepped(self.session, seconds=0.1)
        assert not self.session.view.call
        self.surely_unable = self.perhaps_unable = 0.0

    @rule()
    def the_session_crashes(self):
        call, self.session.error = self.session.view.call, RuntimeError()
        self.session.close()
        self.session = self.stack.enter_context(resting(self.headset))
        assert self.session.view.call == call
        self.surely_unable = max(self.surely_unable - 6, 0)  # the journal has it in steps; a supervisor loses none

    def teardown(self):
        self.stack.close()


TestLeftAlone = pytest.mark.slow(LeftAlone.TestCase)
TestLeftAlone.settings = settings(max_examples=max(settings().max_examples // 5, 10), stateful_step_count=8)
