import threading
import time
from dataclasses import replace

import pytest
from PyQt5.QtCore import QSize, Qt, QTimer
from PyQt5.QtGui import QImage, QPainter
from PyQt5.QtTest import QTest

from acquisition.errors import SpellerError
from speller.experiments.protocol import Question
from speller.experiments.running import Stopped
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style
from speller.ui.person.scene import Scene
from speller.ui.stage import WindowStage, window_stage

pytestmark = pytest.mark.usefixtures("qapp")
K = Qt.Key
SCALE = Question("effort", "How hard was that?", (0, 20), ("not at all", "extremely"))
CHOICE = Question("look", "Which?", choices=("white", "<b>face</b>", "neither"))


@pytest.fixture
def stage(qapp):
    stage = WindowStage(Settings(full_screen=False), threading.Event(), False, list)
    yield stage
    stage.window.close()


def press(stage, *keys):
    QTimer.singleShot(0, lambda: [QTest.keyClick(stage.window.surface, key) for key in keys])


@pytest.mark.parametrize(
    ("question", "keys", "answer"),
    [
        (SCALE, [K.Key_Return, K.Key_0, K.Key_Return], 0),
        (SCALE, [K.Key_1, K.Key_5, K.Key_Return, K.Key_3], 15),
        (SCALE, [K.Key_2, K.Key_5, K.Key_Return], 5),
        (SCALE, [K.Key_Left, K.Key_Right, K.Key_Left, K.Key_Enter], 19),
        (SCALE, [K.Key_4, K.Key_Tab], None),
        (CHOICE, [K.Key_1, K.Key_7, K.Key_Return, K.Key_Down, K.Key_Down, K.Key_Return], 2),
    ],
)
def test_only_a_marked_and_confirmed_answer_counts(stage, question, keys, answer):
    press(stage, *keys)
    assert stage.ask(question) == answer


def test_a_click_marks_an_answer(stage):
    def click():
        surface = stage.window.surface
        QTest.mouseClick(
            surface, Qt.MouseButton.LeftButton, pos=stage.interlude.cells(surface.size())[3].center().toPoint()
        )

    QTimer.singleShot(0, click)
    press(stage, K.Key_Return)
    assert stage.ask(CHOICE) == 3


def test_no_key_but_esc_shortens_a_break_and_a_fit_is_waited_for(stage):
    press(stage, K.Key_Return)
    began = time.monotonic()
    stage.rest(0.2, 1, 2)
    assert time.monotonic() - began >= 0.2
    press(stage, K.Key_Escape)
    assert stage.wait_for(lambda: time.sleep(0.1) or "model") == "model"
    with pytest.raises(Stopped):
        stage.rest(60, 1, 2)


def test_a_picture_that_cannot_be_shown_is_refused(subject, tmp_path):
    (tmp_path / "face.png").write_text("no picture")
    settings = [Settings(style=Style.PICTURE, picture=str(tmp_path / "face.png"))]
    with pytest.raises(SpellerError, match="cannot be shown"), window_stage(subject, settings, False, list, print):
        pass


def test_without_feedback_the_screen_is_the_same_whatever_was_typed():

    def picture(view):
        scene, image = Scene(Settings(), False, ""), QImage(QSize(683, 384), QImage.Format.Format_RGB32)
        scene.prepare(view, image.size(), 1.0)
        with QPainter(image) as painter:
            scene.paint(painter, view)
        return image

    right = View(Phase.READING, goal="HELLO", position=2, text="HE")
    wrong = replace(right, text="HX")
    assert picture(right) != picture(wrong)
    assert picture(replace(right, hides_text=True)) == picture(replace(wrong, hides_text=True))
