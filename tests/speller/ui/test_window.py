import gc
import sys
from collections import deque
from dataclasses import replace

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtTest import QTest

from acquisition.formats.xdf_writer import write_recording
from acquisition.lsl.outlets import Outlet
from acquisition.matrix import CLASSIC
from acquisition.simulated.amplifier import SimulatedSubject
from speller.conversation.calls import STOPPED_BY_ERROR
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.outputs.alarm import alarm
from speller.outputs.events import Press
from speller.session.starting.demo import wanting
from speller.session.threads import SessionThreads
from speller.session.view import Phase
from speller.store.home import recall, remember
from speller.store.journal import Journal
from speller.store.past_sessions import PastSession
from speller.store.subjects import Subject
from speller.ui.application import open_window, qt_application
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.pages.source import FILES, SIMULATED
from tests.displays import needs_xvfb, under_xvfb
from tests.shared import J01_TEST, J01_TRAIN, needs_shared
from tests.simulated import QUICK, STRONG, recording

pytestmark = pytest.mark.live


class Carer:
    def __init__(self, qtbot):
        qt_application()
        self.qtbot, self.window = qtbot, open_window()

    def __getitem__(self, name):
        return self.window.pages[name]

    def wait(self, is_met):
        self.qtbot.waitUntil(lambda: bool(is_met() or self.window.banner.isVisible()), timeout=90_000)
        assert is_met(), self.window.error.text()

    def click(self, button):
        self.wait(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.LeftButton)

    def step(self, number):
        self.wait(lambda: not self.window.state.jobs.is_busy)
        steps = self.window.steps
        self.qtbot.mouseClick(
            steps.viewport(), Qt.LeftButton, pos=steps.visualItemRect(steps.item(number - 1)).center()
        )

    def session(self):
        self.wait(lambda: self.window.running)
        return self.window.running.run.session

    def press(self, key):
        QTest.keyClick(self.window.running.driver.window.surface, key)


@pytest.fixture
def carer(qtbot, monkeypatch):
    carers = []

    def open_application():
        carers.append(Carer(qtbot))
        return carers[-1]

    yield open_application
    for each in carers:
        each.window.close()
        each.window.deleteLater()
    qtbot.wait(20)
    gc.collect()  # here, on the Qt thread


class Headset(SimulatedSubject):
    """Like a real one, it is not marked as simulated, and its wearer sees the screen without a marker stream."""

    def __init__(self, text):
        super().__init__(wanting(text, BUILT_IN["typing"])[1], "amp", strength=STRONG, watches="nothing")
        self.description = replace(self.description, details={})
        self._outlet = Outlet(self.description)
        self._seen = deque()

    def start(self):
        self._decode = SessionThreads.decode
        SessionThreads.decode = lambda threads, marker: (self._seen.append(marker), self._decode(threads, marker))[1]
        super().start()

    def stop(self):
        SessionThreads.decode = self._decode
        super().stop()

    def _watch(self):
        return [self._seen.popleft() for _ in range(len(self._seen))]


def test_from_the_first_launch_by_way_of_practice_to_a_spoken_word(carer, qtbot, running):
    Subject.named("Ann <b>/ Lee").save_settings(replace(QUICK, calibration_repetitions=6))  # only to be quick
    headset = running(Headset("Hi?"))
    user = carer()
    user.click(user.window.findChild(SafetyWarning).agree)
    qtbot.keyClicks(user["Subject"].new_name, "Ann <b>/ Lee")
    user.click(user["Subject"].next)
    user.wait(lambda: user["Source"].streams.chosen == 0)
    user.click(user["Source"].next)
    user.wait(lambda: "All electrodes are good" in user["Signal"].summary.text())
    user.click(user["Signal"].next)
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.current == "Verdict")
    assert "Good" in user["Verdict"].verdict.text()
    assert user.window.focusWidget().text() == "&Next: practise"
    user.click(user["Verdict"].next)
    spell = user["Spell"]
    assert (spell.copy.property("role"), spell.goal.text()) == ("primary", "I am cold.")
    spell.goal.setText("I am.")  # only to be quick
    user.click(spell.copy)
    practice = user.session()
    user.wait(lambda: not user.window.running)
    assert (spell.text.text().strip(), practice.spoken, spell.begin.property("role")) == ("I am.", [], "primary")
    assert "not the person's own" in spell.outcome.text() and spell._speak_it.isHidden()
    user.click(spell.begin)
    session = user.session()
    user.wait(lambda: session.spoken)
    assert (session.spoken, recall().warned, recall().source) == (["Hi?"], True, headset.description.name)


def test_a_trial_with_the_simulated_person_changes_nothing_of_the_real_ones(carer, subject, no_report):
    def files():
        return {path: path.read_bytes() for path in subject.folder.rglob("*") if path.is_file()}

    before = files()
    remember(warned=True, subject="sim", source="amp")
    user = carer()
    user.click(user["Subject"].next)
    user["Source"].tabs.setCurrentIndex(SIMULATED)
    user["Source"].wish.setText("water")
    user["Source"].strength.setCurrentText("flawless")
    user.click(user["Source"].next)
    user.click(user["Signal"].next)
    user["Calibrate"].text.setText("BRAIN")
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.running and user.window.running.run.curve.points)
    user.wait(lambda: user.window.current == "Verdict")
    user.click(user["Verdict"].next)
    user.click(user["Spell"].begin)
    user.session()
    user.wait(lambda: not user.window.running)
    assert user["Spell"].text.text().strip() == "water"
    assert (files(), Subject.all(), recall().source) == (before, [subject], "amp")


def test_an_edited_setting_is_saved_on_leaving_and_a_wrong_one_keeps_the_page_open(carer, subject):
    remember(warned=True, subject="sim")
    user = carer()
    user.step(7)
    editors = user["Settings"].editors
    editors["language"].widget.setCurrentText("German")
    editors["phrases"].widget.setPlainText("ja | nein\n\nDanke")
    user.step(1)
    assert subject.settings() == replace(QUICK, language="de", phrases=("ja | nein", "Danke"))
    user.step(7)
    assert user["Settings"].title.text() == "Einstellungen"
    user["Settings"].editors["key_colour"].widget.setText("pinkish")
    user.step(1)
    assert (user.window.current, "pinkish" in user.window.error.text()) == ("Settings", True)


def test_an_error_that_ends_the_typing_calls_the_carer(carer, subject, running):
    running(Headset("a long text"))
    subject.save_settings(QUICK)
    remember(warned=True, subject="sim", source="amp")
    user = carer()
    user.click(user["Subject"].again)
    user.click(user["Spell"].begin)
    user.session().threads.acquisition.montage.apply = lambda raw: 1 / 0
    user.wait(lambda: user.window.findChild(CallWindow))
    assert alarm().is_on
    assert Journal(subject).read().call == STOPPED_BY_ERROR
    user.window.findChild(CallWindow).answer.click()
    assert (alarm().is_on, Journal(subject).read().call) == (False, "")


def test_a_call_rings_on_when_its_session_is_stopped_and_when_the_window_opens_again(carer, subject, running):
    running(Headset("a long text"))
    subject.save_settings(replace(QUICK, call_on_error=False, call_after_s=0))
    remember(warned=True, subject="sim", source="amp")
    user = carer()
    user.click(user["Subject"].again)
    user.click(user["Spell"].begin)
    session = user.session()
    session.command(Press(SPECIAL_KEYS["<call>"]))
    user.wait(lambda: session.view.call)
    user.click(user.window.running.stop)
    assert alarm().is_on and user.window.findChild(CallWindow).isVisible()
    user.window.close()
    assert not alarm().is_on
    user = carer()
    assert alarm().is_on
    user.window.findChild(CallWindow).answer.click()
    assert (alarm().is_on, Journal(subject).read().call) == (False, "")


def test_restoring_the_defaults_asks_first_and_turns_the_safety_calls_on(carer, subject):
    subject.save_settings(before := replace(QUICK, call_after_s=0, call_on_error=False, carer_language="en"))
    remember(warned=True, subject="sim")
    user = carer()
    user.step(7)
    user.click(user["Settings"].restore)
    QTest.keyClick(user["Settings"].question, Qt.Key_Return)
    assert (user["Settings"].question.isVisible(), subject.settings()) == (False, before)
    user.click(user["Settings"].restore)
    user.click(user["Settings"].question.confirm)
    assert (subject.settings().call_after_s, subject.settings().call_on_error) == (60, True)
    assert subject.settings().carer_language == "en"


@needs_shared
def test_a_real_recording_is_replayed_with_pause_and_speed(carer, no_report):
    remember(warned=True, subject=Subject.named("J01").create().name)
    user = carer()
    user.click(user["Subject"].next)

    def choose(files):
        user.wait(lambda: user["Source"].isEnabled())
        user["Source"].tabs.setCurrentIndex(FILES)
        user["Source"].files.setPlainText("\n".join(map(str, files)))
        user.click(user["Source"].next)

    choose(J01_TRAIN[:2])
    user.click(user["Signal"].next)
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.current == "Verdict")
    user.step(2)
    choose([J01_TEST[2]])
    user.wait(lambda: user.window.current == "Signal")
    user.click(user["Signal"].skip)
    user.click(user["Replay"].begin)
    session, page = user.session(), user.window.running
    user.wait(lambda: page.driver.window.view.lit in CLASSIC.lines())
    user.click(page.pause)
    user.wait(lambda: session.view.phase is Phase.PAUSED)
    position, tick = session.player.playhead.position(), session._now
    user.wait(lambda: session._now > tick + 0.1)
    assert (session.player.playhead.position(), session.view.phase) == (position, Phase.PAUSED)
    page.speed.setCurrentText("Speed 8x")
    user.click(page.pause)
    user.wait(lambda: page.progress.value() > 30)
    user.wait(lambda: not user.window.running)
    assert sum(typed != wanted for typed, wanted in zip(user["Replay"].text.text(), "TRAVEL", strict=True)) <= 1


def test_a_returning_user_spells_after_two_clicks_and_the_keyboard_works(carer, subject, running):
    class Amplifier(SimulatedSubject):
        """Does not ask for markers, like a real one."""

        def __init__(self):
            super().__init__(name="amp", watches="")

    running(Amplifier())
    subject.save_settings(replace(subject.settings(), clipboard=True, keystrokes=True))
    remember(warned=True, subject="sim", source="amp")
    user = carer()
    user.click(user["Subject"].again)
    user.click(user["Spell"].begin)
    session = user.session()
    user.wait(lambda: session.view.lit)
    for key in (Qt.Key_F5, "h", "x", Qt.Key_Backspace, "i", Qt.Key_Space, "U", Qt.Key_F2, Qt.Key_F3):
        user.press(key)
    user.wait(lambda: session.view.text == "hi U" and session.task.asleep)
    if sys.platform == "linux":
        user.wait(lambda: any("Speech is not available" in notice.message for notice in session.notices))
    user.wait(lambda: session.spoken and QGuiApplication.clipboard().text() == "hi U")  # both wait for the journal
    assert (session.view.phase, session.spoken) == (Phase.PAUSED, ["hi U"])
    user.press(Qt.Key_Escape)
    user.wait(lambda: not user.window.running)
    assert not PastSession.read(subject.sessions()[0]).crashed

    user.click(user["Spell"].resume)
    assert user.session().view.text == "hi U"
    user.window.close()
    assert not PastSession.read(subject.sessions()[1]).crashed


def test_errors_appear_in_the_window_and_long_work_can_be_cancelled(carer, subject, tmp_path, qtbot):
    remember(warned=True, subject="sim")
    user = carer()
    user.step(2)
    user.wait(lambda: user["Source"].isEnabled())
    user["Source"].tabs.setCurrentIndex(FILES)
    user["Source"].files.setPlainText(str(tmp_path / "a.xdf"))
    user.click(user["Source"].next)
    user.wait(lambda: "No such file" in user.window.error.text())
    write_recording(recording(), tmp_path / "a.xdf")
    user.window.banner.hide()
    user.click(user["Source"].next)
    user.click(user["Signal"].next)
    user.click(user["Calibrate"].begin)
    user.click(user.window.state.jobs.cancel_button)
    user.window.state.jobs.finish()
    assert (user.window.current, len(subject.models())) == ("Calibrate", 1)

    user.step(8)
    user["History"].tabs.setCurrentIndex(user["History"].tabs.count() - 1)
    user.click(user["History"].delete)
    user.click(user["History"].question.confirm)
    assert (Subject.all(), user.window.current) == ([], "Subject")


@needs_xvfb
def test_the_opengl_window_flashes_a_replay(subject, tmp_path):
    remember(warned=True)
    write_recording(recording("OK"), tmp_path / "a.xdf")
    script = (
        "from speller.ui.person.matrix_window import has_opengl; from speller.cli import main\n"
        "try: main()\nfinally: print(has_opengl())"
    )
    assert under_xvfb(script, "replay", tmp_path / "a.xdf", "--subject", "sim").split() == ["OK", "True"]
