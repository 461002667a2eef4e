"""One small movement: a switch calls, wakes, takes back and confirms, and does no harm when it misbehaves."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError, read_recording
from acquisition.markers import CarerKey, Means, OwnKey
from acquisition.matrix import Action, Key
from acquisition.simulated.brain import SimulatedBrain
from acquisition.text.plain_values import to_plain
from benchmarks.stepped import Headset, launch_stepped, run_stepped
from speller.conversation import calls
from speller.conversation.keys.layouts import CALL, SPECIAL_KEYS
from speller.conversation.state import State
from speller.measuring.reports.session import figures_of
from speller.outputs.events import CallCarer, Click, Pause, Press, Surroundings, SwitchMoved
from speller.session import switch
from speller.session.standby import Standby
from speller.session.starting.plans import Plan
from speller.session.switch import Switch
from speller.store.journal import Journal
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.replays import replayed_alike
from tests.simulated import QUICK, STRONG

SETTINGS = replace(QUICK, switch="F9", language="none", capitals=False, threshold=0.9999)
KEYS = tuple(map(Key.character, "abc"))
TICK = 0.02


def worked(moves, seconds=40.0):
    """`moves` are (time, is_down). Returns each key that was taken, with how long it had been shown by then."""
    device, moves, taken = Switch(SETTINGS), sorted(moves), []
    shown, since = None, 0.0
    for tick in range(round(seconds / TICK)):
        now = tick * TICK
        while moves and moves[0][0] <= now:
            if key := device.move(moves.pop(0)[1], now):
                assert key == shown
                taken.append((key.value, now - since))
        scan = device.scan(KEYS, now)
        if (offered := scan and scan.offered) != shown:
            assert None in (offered, shown)
            shown, since = offered, now
    assert not device.is_scanning
    return taken


def taps(*times, lasting=0.05):
    return [move for time in times for move in ((time, True), (time + lasting, False))]


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        (taps(0, 2), "a"),
        (taps(0, 4.5), "b"),
        (taps(0, 7), "c"),
        (taps(0, 9.5), "a"),  # the second time round
        (taps(0, 0.1, 0.2, 2, 2.1, 2.2, 2.9), "a"),  # bounces
        (taps(0, 4.5, lasting=3), "a"),  # slow to let go
        ([(0, True), *taps(10, 12)], "a"),  # a release that never arrived
        (taps(0), ""),
        (taps(0, 3.3), ""),  # too late for the first
        (taps(0, 3.7), ""),  # and too early for the second
        ([(0, True)], ""),  # stuck
        ([(0, True), (9, False), (9.01, True), (11, False), (11.01, True)], ""),  # with a loose contact
        *[(taps(*(n * every for n in range(round(20 / every)))), "") for every in (0.12, 0.3, 1.0, 1.2)],  # tremors
    ],
)
def test_only_a_second_and_separate_press_takes_a_key(moves, expected):
    assert "".join(key for key, _ in worked(moves)) == expected


@given(st.lists(st.tuples(st.floats(0, 15), st.booleans()), max_size=12))
def test_whatever_the_switch_does_a_key_that_is_taken_has_been_shown_for_long_enough_to_be_seen(moves):
    assert all(seconds >= 0.25 for _, seconds in worked(moves, seconds=45))


def test_after_a_stall_a_press_does_not_take_the_next_key():
    device = Switch(SETTINGS)
    device.move(True, 0), device.move(False, 0.1), device.scan(KEYS, 0.1)
    assert device.scan(KEYS, 1.2).offered == KEYS[0]
    device.scan(KEYS, 4.5)
    assert device.move(True, 4.5) is None


@pytest.mark.parametrize("name", ["Esc", "F5", "Pause", "Shift", "Mouse", "two keys"])
def test_the_carers_keys_and_unknown_names_cannot_be_the_switch(name):
    with pytest.raises(SpellerError, match=f'switch should be a key such as Space or F9.*not "{name}"'):
        Settings(switch=name)


class Person:
    """Attends to the labels in `wanted`, one for each round, and works a switch."""

    def __init__(self, subject, text="", strength=STRONG, **changes):
        Journal(subject).write(to_plain(State.of(text)))
        self.wanted = []
        self.headset = Headset(SimulatedBrain(1.0, 1, strength), self._attend)
        plan = Plan(Kind.FREE, replace(SETTINGS, **changes), resume=True)
        self.session = launch_stepped(subject, plan, self.headset)
        self.session.command(Surroundings(has_keyboard=True))
        self.session.start()

    def _attend(self, start):
        labels = [key.label.casefold() for key in start.matrix.keys]
        return labels.index(self.wanted.pop(0)) if self.wanted else None

    def close(self):
        self.session.close()

    def wait(self, until=None, seconds=30.0):
        run_stepped(self.session, until or (lambda: False), seconds)
        assert until is None or until(), self.session.view

    def spell(self, *labels):
        count = self.session.view.selections + len(labels)
        self.wanted += labels
        self.wait(lambda: self.session.view.selections == count, 90)

    def tap(self):
        self.session.command(SwitchMoved(True))
        self.session.command(SwitchMoved(False))
        self.wait(seconds=0.05)

    def pick(self, label, is_ready=False):
        """Returns the labels of the scan."""
        if not is_ready:
            self.wait(seconds=1.3)
        self.tap()
        self.wait(lambda: (scan := self.session.view.scan) and scan.offered and scan.offered.label.casefold() == label)
        self.wait(seconds=0.4)
        labels = [key.label.casefold() for key in self.session.view.scan.keys]
        self.tap()
        return labels

    def click(self, label, after=1.8):
        self.wait(seconds=after)
        keys = self.session.view.matrix.keys
        place = [key.label.casefold() for key in keys].index(label)
        self.session.command(Click(keys[place], place))
        self.wait(seconds=0.05)

    def attend_anew(self, label):
        self.session.command(Pause())
        self.wait(seconds=1.5)
        self.wanted.append(label)
        self.session.command(Pause(False))
        self.wait(lambda: not self.wanted)

    def attend_undecoded(self, label):
        """The flashes that will choose it have been shown, and are still to be scored."""
        self.attend_anew(label)
        self.session.threads.step = lambda: None
        self.wait(seconds=6)
        del self.session.threads.step

    def confirm(self, label):
        """In a new round, once the EEG has made it likely."""
        self.attend_anew(label)

        def is_likely():
            matrix, posterior = self.session.observations.posterior or (None, None)
            is_new = matrix is self.session._rounds.loop.offer.matrix
            return is_new and posterior.max() > 0.6 and matrix.keys[posterior.argmax()].label.casefold() == label

        self.wait(is_likely)
        return self.pick(label, is_ready=True)

    @property
    def lessons(self):
        return self.session.threads.worker._decoder._learner._lessons


def person(subject, *arguments, **changes):
    return contextlib.closing(Person(subject, *arguments, **changes))


def own_keys(session):
    markers = read_recording(session.threads.recording).markers
    assert not any(isinstance(marker, CarerKey) for marker in markers)
    return [(marker.key.label.casefold(), marker.means) for marker in markers if isinstance(marker, OwnKey)]


@pytest.fixture
def unsure(monkeypatch):
    """Call it, and the EEG chooses no key early, as with a weak response."""
    return lambda: monkeypatch.setattr("processing.decoding.posterior.Posterior.early_outcome", lambda *_: None)


@pytest.mark.slow
def test_a_key_is_confirmed_and_one_taken_back_as_the_persons_own_and_they_replay_alike(subject, cli, unsure):
    unsure()
    with person(subject, "hi") as her:
        assert her.confirm("q") == ["q", "⌫", "call"]
        assert (her.session.view.text, her.session.view.message) == ("hiq", "Selected: q")
        her.pick("⌫")
        her.confirm("m")
        her.pick("call")
    session = her.session
    assert (session.view.text, session.view.by_carer, session.choices) == ("him", frozenset(), [])
    assert own_keys(session) == [(label, Means.SWITCH) for label in ("q", "⌫", "m", "call")]
    assert PastSession.read(session.threads.recording).authored.labelled == "him"
    assert replayed_alike(cli, session.threads.recording)["text"] == "him"


@pytest.mark.slow
def test_a_confirmed_key_teaches_nothing_and_a_correction_reaches_only_the_key_that_it_erased(subject, monkeypatch):
    with person(subject) as her:
        her.spell("a", "b")
        with monkeypatch.context() as patch:
            patch.setattr("processing.decoding.posterior.Posterior.early_outcome", lambda *_: None)
            her.wait(lambda: len(her.lessons) == 2)
            her.wait(seconds=0.5)
            model = her.session.threads.model
            her.confirm("q")
            her.pick("⌫")
        assert (her.session.view.text, her.session.threads.model) == ("ab", model)
        assert [lesson.is_taken_back for lesson in her.lessons] == [False, False]
        her.pick("⌫")
        her.wait(seconds=0.5)
        assert (her.session.view.text, [lesson.is_taken_back for lesson in her.lessons]) == ("a", [False, True])


@pytest.mark.slow
def test_a_key_that_the_eeg_chooses_just_after_the_press_is_not_offered_a_second_time(subject):
    with person(subject) as her:
        her.attend_undecoded("q")
        her.tap()
        her.wait(lambda: her.session.view.scan.offered)
        assert (her.session.view.text, [key.label for key in her.session.view.scan.keys]) == ("q", ["⌫", "call"])


@pytest.mark.slow
def test_taking_back_leaves_a_wrong_page_and_withdraws_a_wrong_answer_and_erases_no_letter(subject):
    with person(subject, "tea") as her:
        her.spell("menu")
        her.pick("go back")
        assert her.session.task.state.page == her.session.task._keyboard.layout.first
        her.spell("menu", "yes")
        her.pick("withdraw")
    assert (her.session.view.text, her.session.spoken) == ("tea", ["yes", "I take that back."])


@pytest.mark.slow
def test_an_answer_is_not_offered_unless_the_eeg_points_to_it(subject):
    with person(subject, layout="yes-no") as her:
        her.wait(seconds=2)
        assert her.pick("call") == ["call"]


STATES = {
    "typing": lambda her: None,
    "asleep": lambda her: her.session.command(Press(SPECIAL_KEYS["<sleep>"])),
    "paused": lambda her: her.session.command(Pause()),
    "covered": lambda her: her.session.command(Surroundings(is_covered=True, has_keyboard=True)),
    "no signal": lambda her: setattr(her.headset, "spoil", lambda samples, times: None),
    "uncalibrated": lambda her: None,
}


@pytest.mark.slow
@pytest.mark.parametrize("state", STATES)
def test_the_switch_calls_in_every_state_and_never_answers(subject, state):
    with person(Subject.named("new") if state == "uncalibrated" else subject) as her:
        her.wait(seconds=2)
        STATES[state](her)
        her.wait(seconds=2)
        assert her.session.view.switch == switch.READY
        her.session.command(CallCarer(calls.BATTERY_LOW))
        for _ in range(2):
            offered = her.pick("call")
            assert her.session.view.call == Journal(her.session.subject).read().call == calls.BY_THE_PERSON
        assert state in ("typing", "asleep") or offered == ["call"]
        assert (her.session.view.is_paused, her.session.view.asleep) == (state == "paused", state == "asleep")


def test_the_switch_calls_in_a_standby(subject):
    with contextlib.closing(Standby(subject, SETTINGS)) as standby:
        standby.start()
        for tick in range(25):
            if tick in (1, 20):
                assert not standby.view.call
                standby.command(SwitchMoved(True))
                standby.command(SwitchMoved(False))
            standby.tick(tick / 10)
    assert Journal(subject).read().call == calls.BY_THE_PERSON


@pytest.mark.slow
def test_the_switch_wakes(subject):
    with person(subject) as her:
        STATES["asleep"](her)
        her.wait(lambda: her.session.view.asleep)
        assert her.pick("wake") == ["wake", "call"]
        her.wait(lambda: not her.session.view.asleep and her.session.view.lit, 3)


@pytest.mark.slow
@pytest.mark.parametrize("label", ["wake", "call"])
def test_the_switch_ends_a_rest_without_flashing_but_a_single_twitch_does_not(subject, label):
    with person(subject) as her:
        her.session.command(Press(Key("10 minutes", Action.REST, "10")))
        her.wait(seconds=2)
        her.tap()
        assert not any(view.lit for view in run_stepped(her.session, seconds=15))
        assert her.pick(label) == ["wake", "call"]
        her.wait(lambda: her.session.view.lit, 4)
        assert (her.session.view.asleep, bool(her.session.view.call)) == (label == "call", label == "call")


@pytest.mark.slow
def test_a_switch_that_sticks_is_told_of_once_and_the_person_types_on(subject):
    with person(subject, "a") as her:
        her.wait(seconds=2)
        her.session.command(SwitchMoved(True))
        her.wait(seconds=1)
        her.spell("b", "c")
        assert (her.session.view.text, her.session.view.switch, her.session.view.call) == ("abc", switch.NOT_READY, "")
        assert [notice.message for notice in her.session.notices].count(switch.STUCK) == 1


@pytest.mark.slow
def test_presses_do_not_hold_the_watch_off(subject):
    with person(subject, "a long text", call_after_s=10) as her:
        her.headset.spoil = lambda samples, times: 0 * samples
        while not her.session.view.call:
            assert her.headset.time < 35
            her.pick("⌫")
        assert her.session.view.call != calls.BY_THE_PERSON


@pytest.mark.slow
def test_without_a_switch_its_commands_change_nothing(subject):
    with person(subject, switch="") as her:
        her.wait(lambda: her.session.view.lit)
        her.tap()
        views = run_stepped(her.session, seconds=2)
        assert {(view.phase, view.switch, view.scan) for view in views} == {("flashing", "", None)}


def test_the_screen_says_when_another_program_would_get_the_switchs_key():
    assert Switch(SETTINGS).prospect(0, has_keyboard=False) == switch.UNHEARD
    assert Switch(Settings(switch="Mouse right")).prospect(0, has_keyboard=False) == switch.READY


@pytest.mark.slow
def test_clicks_type_turn_pages_sleep_and_wake_as_the_persons_own_and_replay_alike(subject, cli):
    labels = ["o", "o", "x", "⌫", "h", "menu", "sleep", "call", "call", "wake"]
    with person(subject, switch="", clicks=True) as her:
        for label in labels:
            her.click(label)
        her.wait(lambda: not her.session.view.asleep)
    view = her.session.view
    assert (view.text, view.by_carer, view.call) == ("ooh", frozenset(), calls.BY_THE_PERSON)
    assert own_keys(her.session) == [(label, Means.CLICK) for label in labels]
    assert replayed_alike(cli, her.session.threads.recording)["text"] == "ooh"


@pytest.mark.slow
def test_a_click_teaches_nothing_even_while_the_eeg_points_to_another_key(subject, unsure):
    unsure()
    with person(subject, clicks=True) as her:
        model = her.session.threads.model
        her.wanted.append("q")
        her.click("z", after=5)
        her.wait(lambda: her.session.view.text == "z" and her.session.view.lit)
        her.wait(seconds=1)
        assert (her.session.threads.model, list(her.lessons)) == (model, [])


@pytest.mark.slow
def test_a_key_comes_once_for_a_double_click_and_when_the_eeg_chooses_it_too(subject):
    with person(subject, clicks=True) as her:
        her.click("a")
        her.click("a", after=0.2)
        her.attend_undecoded("q")
        her.click("q", after=0)
        her.wait(lambda: her.session.view.selections)
        her.click("q", after=0.2)
        her.wait(seconds=2)
        assert her.session.view.text == "aq"


@pytest.mark.slow
@pytest.mark.parametrize(("labels", "is_called"), [("ab", False), ("aa", True)])
def test_someone_who_types_by_clicks_is_left_in_peace_but_a_gaze_that_rests_is_not(subject, labels, is_called):
    with person(subject, clicks=True, call_after_s=5) as her:
        for label in 6 * labels:
            her.click(label)
        assert bool(her.session.view.call) is is_called


@pytest.mark.slow
@pytest.mark.parametrize("is_on", [True, False])
def test_in_a_pause_a_click_can_only_call_and_without_the_setting_it_never_acts(subject, is_on):
    with person(subject, clicks=is_on) as her:
        her.click("a")
        her.session.command(Pause())
        her.click("b")
        her.session.command(Click(CALL))
        her.wait(seconds=1)
        assert (her.session.view.text, her.session.view.call) == (("a", calls.BY_THE_PERSON) if is_on else ("", ""))


def test_the_left_button_cannot_be_the_switch_and_click_too():
    with pytest.raises(SpellerError, match="cannot serve both switch and clicks"):
        Settings(switch="mouse LEFT", clicks=True)


@pytest.mark.slow
def test_a_reports_speed_counts_the_time_of_clicks_as_well_as_their_letters(subject):
    with person(subject, switch="", clicks=True) as her:
        her.spell("o")
        her.click("h", after=12)
        her.wait(lambda: her.session.view.text == "oh")
    assert figures_of(PastSession.read(her.session.threads.recording)).minutes > 12 / 60
