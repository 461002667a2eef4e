import gc
import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QColor, QGuiApplication, QImage, QPainter
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QMessageBox

from acquisition import SpellerError
from acquisition.formats.xdf_writer import write_recording
from acquisition.matrix import CLASSIC
from acquisition.simulated.amplifier import SimulatedSubject
from speller.session.view import Phase, View
from speller.store.home import recall, remember
from speller.store.past_sessions import PastSession
from speller.store.settings import Settings, Style
from speller.store.subjects import Subject
from speller.ui.application import open_window, qt_application
from speller.ui.pages.source import FILES, SIMULATED
from speller.ui.safety import SafetyWarning
from speller.ui.scene import Scene
from tests.shared import J01_TEST, J01_TRAIN, needs_shared
from tests.simulated import recording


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
        self.wait(lambda: not self.window.desk.jobs.is_busy)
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


def test_from_the_first_launch_to_a_typed_word(carer, qtbot):
    user = carer()
    user.click(user.window.findChild(SafetyWarning).agree)
    qtbot.keyClicks(user["Subject"].new_name, "Ann <b>/ Lee")
    user.click(user["Subject"].add)
    user.step(7)
    for name, value in {"flash_ms": 33, "gap_ms": 50, "pause_s": 0.3, "calibration_repetitions": 3, "seed": 0}.items():
        user["Settings"].editors[name].show(value)
    user.click(user["Settings"].save)
    user.step(2)
    user.wait(lambda: user["Source"].isEnabled())
    user["Source"].tabs.setCurrentIndex(SIMULATED)
    user["Source"].wish.setText("water")
    user["Source"].strength.setCurrentText("flawless")
    user.click(user["Source"].next)
    user.wait(lambda: "All channels are good" in user["Signal"].summary.text())
    user.click(user["Signal"].next)
    user["Calibrate"].text.setText("BRAIN")
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.running and user.window.running.run.curve.points)
    user.wait(lambda: user.window.current == "Verdict")
    assert "Good" in user["Verdict"].verdict.text()
    user.click(user["Verdict"].next)
    user.click(user["Spell"].begin)
    user.session()
    user.wait(lambda: not user.window.running)
    assert user["Spell"].text.text().strip() == "water"
    assert recall().warned


@needs_shared
def test_a_real_recording_is_replayed_with_pause_and_speed(carer, qtbot):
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
    user.step(6)
    user.click(user["Spell"].begin)
    session, page = user.session(), user.window.running
    user.wait(lambda: page.driver.window.view.lit in CLASSIC.lines())
    user.click(page.pause)
    position = session.player.playhead.position()
    qtbot.wait(300)
    assert (session.player.playhead.position(), session.view.phase) == (position, Phase.PAUSED)
    page.speed.setCurrentText("Speed 8x")
    user.click(page.pause)
    user.wait(lambda: page.progress.value() > 30)
    user.wait(lambda: not user.window.running)
    assert user["Spell"].text.text() == "TRAVEL"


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
    for key in (Qt.Key_Space, "h", "x", Qt.Key_Backspace, "i", Qt.Key_F2, Qt.Key_F3):
        user.press(key)
    user.wait(lambda: session.view.text == "hi" and session.task.asleep)
    if sys.platform == "linux":
        user.wait(lambda: any("Speech is not available" in notice.message for notice in session.notices))
    assert (session.view.phase, QGuiApplication.clipboard().text()) == (Phase.PAUSED, "hi")
    user.press(Qt.Key_Escape)
    user.wait(lambda: not user.window.running)
    assert not PastSession.read(subject.sessions()[0]).crashed

    user.click(user["Spell"].resume)
    assert user.session().view.text == "hi"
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
    user.click(user.window.desk.jobs.cancel_button)
    user.window.desk.jobs.finish()
    assert (user.window.current, len(subject.models())) == ("Calibrate", 1)

    user.step(8)
    user.click(user["History"].delete)
    user.click(user["History"].question.button(QMessageBox.Yes))
    assert (Subject.all(), user.window.current) == ([], "Subject")


def painted(settings, view):
    scene, image = Scene(settings, True, ""), QImage(800, 600, QImage.Format_RGB32)
    scene.prepare(view, QSize(800, 600), 1.0)
    with QPainter(image) as painter:
        scene.paint(painter, view)
    return scene, image


@pytest.mark.parametrize("style", Style)
def test_a_flash_changes_its_keys_and_the_patch_and_nothing_else(qapp, tmp_path, style):
    face = QImage(8, 8, QImage.Format_RGB32)
    face.fill(QColor("pink"))
    face.save(str(tmp_path / "face.png"))
    settings, view = Settings(style=style, picture=str(tmp_path / "face.png")), View(Phase.FLASHING)
    (scene, dark), (_, lit) = painted(settings, view), painted(settings, replace(view, lit=CLASSIC.column(2)))
    assert {key for key in range(36) if dark.copy(scene.cell(key)) != lit.copy(scene.cell(key))} == CLASSIC.column(2)
    assert [image.pixelColor(scene.patch.center()).name() for image in (dark, lit)] == ["#000000", "#ffffff"]


def test_a_file_that_is_no_picture_is_a_message(qapp):
    with pytest.raises(SpellerError, match="no picture"):
        Scene(Settings(style=Style.PICTURE, picture=__file__), False, "")


needs_xvfb = pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")


def under_xvfb(script, *arguments):
    number = 100 + os.getpid() % 5000  # apart from that of a test in another process
    server = ["xvfb-run", "-n", str(number), "-a", "-s", "-screen 0 800x600x24 -nolisten tcp"]
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "SPELLER_OPENGL": "1"}
    done = subprocess.run(
        [*server, sys.executable, "-c", script, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@needs_xvfb
def test_the_opengl_window_flashes_a_replay(subject, tmp_path):
    remember(warned=True)
    write_recording(recording("OK"), tmp_path / "a.xdf")
    script = (
        "from speller.ui.matrix_window import has_opengl; from speller.cli import main\n"
        "try: main()\nfinally: print(has_opengl())"
    )
    assert under_xvfb(script, "replay", tmp_path / "a.xdf", "--subject", "sim").split() == ["OK", "True"]


OTHER_PROGRAM = """
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QLineEdit
from speller.outputs.keystrokes import Keystrokes

application = QApplication([])
editor = QLineEdit()
editor.show()
editor.activateWindow()
QTest.qWaitForWindowActive(editor)
keystrokes = Keystrokes()
for text in ("he", "help ", "he", "hello, you"):
    keystrokes(text)
for _ in range(200):
    if editor.text() != text:
        QTest.qWait(50)
print(editor.text())
"""


@needs_xvfb
@pytest.mark.skipif(not importlib.util.find_spec("pynput"), reason="the keystrokes extra is not installed")
def test_keystrokes_reach_the_window_that_has_the_keyboard():
    assert under_xvfb(OTHER_PROGRAM) == "hello, you\n"
