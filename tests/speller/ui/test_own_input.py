"""The person's switch in real windows, where it must never pass for the carer."""

import contextlib
from dataclasses import replace

import pytest
from PyQt5.QtCore import QPoint, QSize, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QLineEdit

from speller.conversation import calls
from speller.outputs.events import CallCarer, Click
from speller.session.standby import Standby
from speller.session.view import Phase
from speller.ui.carer.dialogs import CallWindow
from speller.ui.carer.settings.editors import editor_for
from speller.ui.person.driver import SessionDriver
from speller.ui.person.scene import Scene
from tests.simulated import QUICK
from tests.speller.ui.frames import view_of

PRESSES = {
    "Space": lambda window: QTest.keyClick(window, Qt.Key_Space),
    "Return": lambda window: QTest.keyClick(window, Qt.Key_Return),
    "Mouse left": lambda window: QTest.mouseClick(window, Qt.LeftButton),
}


@contextlib.contextmanager
def driven(session):
    driver = SessionDriver(session)
    driver.start()
    try:
        yield driver
    finally:
        driver.stop()


@pytest.mark.live
@pytest.mark.parametrize("name", ["Space", "Mouse left"])
def test_the_switch_calls_from_the_keys_window_and_only_another_key_answers(subject, qtbot, name):
    standby = Standby(subject, replace(QUICK, switch=name, switch_s=1.0))
    standby.command(CallCarer(calls.NO_HEADSET))
    with driven(standby) as driver:
        qtbot.waitUntil(lambda: bool(standby.view.call))
        PRESSES[name](driver.window.surface)
        qtbot.waitUntil(lambda: bool(standby.view.scan and standby.view.scan.offered))
        assert standby.view.call == calls.NO_HEADSET
        qtbot.wait(300)
        PRESSES[name](driver.window.surface)
        qtbot.waitUntil(lambda: standby.view.call == calls.BY_THE_PERSON)
        QTest.keyClick(driver.window.surface, Qt.Key_A)
        qtbot.waitUntil(lambda: not standby.view.call)


def test_the_switch_types_into_no_field_of_the_carers_until_the_session_has_ended(subject, qtbot):
    field = QLineEdit()
    qtbot.addWidget(field)
    with driven(Standby(subject, replace(QUICK, switch="space"))):
        QTest.keyClicks(field, "a b")
    QTest.keyClicks(field, " c")
    assert field.text() == "ab c"


@pytest.mark.parametrize(
    ("name", "own"), [*((name, {"switch": name}) for name in PRESSES), ("Mouse left", {"clicks": True})]
)
def test_the_person_does_not_press_i_am_here(subject, qtbot, name, own):
    standby = Standby(subject, replace(QUICK, **own))
    standby.command(CallCarer(calls.BY_THE_PERSON))
    window = CallWindow(standby, "")
    qtbot.addWidget(window)
    window.open()
    PRESSES[name](window.answer)
    assert window.isVisible()
    QTest.keyClick(window, Qt.Key_Escape)
    assert not standby.view.call


@pytest.mark.parametrize("name", PRESSES)
def test_the_carer_assigns_the_switch_by_pressing_it(qtbot, name):
    editor = editor_for("switch")
    field = editor.widget
    qtbot.addWidget(field)
    field.assign.click()
    QTest.keyClick(field.assign, Qt.Key_F5)
    assert (editor.read(), field.assign.text()) == ("", "Not that key. Press another")
    PRESSES[name](field.assign)
    assert (editor.read(), field.assign.text()) == (name, f"{name}: change…")
    field.assign.click()
    QTest.keyClick(field.assign, Qt.Key_Escape)
    assert editor.read() == name
    QTest.mouseClick(field.remove, Qt.LeftButton)
    assert editor.read() == ""


@pytest.mark.parametrize("layout", ["typing", "large"])
def test_a_click_finds_the_key_that_is_drawn_there_and_none_while_the_keys_are_held(qapp, layout):
    settings = replace(QUICK, layout=layout, language="none")
    scene, view = Scene(settings, False, ""), replace(view_of(settings), takes_clicks=True)
    scene.prepare(view, QSize(1366, 768), 1.0)
    middles = [scene.cell(place).center() for place in range(len(view.matrix.keys))]
    assert list(map(scene.click_at, middles)) == [Click(key, place) for place, key in enumerate(view.matrix.keys)]
    assert scene.click_at(QPoint(683, 50)) is None
    scene.prepare(replace(view, phase=Phase.PAUSED), QSize(1366, 768), 1.0)
    assert {click.key.label for click in map(scene.click_at, middles) if click} <= {"call"}


@pytest.mark.live
def test_a_click_calls_while_there_are_no_keys_and_only_the_other_button_answers(subject, qtbot):
    standby = Standby(subject, replace(QUICK, clicks=True))
    with driven(standby) as driver:
        surface = driver.window.surface
        QTest.mouseClick(surface, Qt.LeftButton, pos=QPoint(surface.width() * 87 // 100, surface.height() * 83 // 100))
        qtbot.waitUntil(lambda: standby.view.call == calls.BY_THE_PERSON)
        QTest.mouseClick(surface, Qt.LeftButton)
        qtbot.wait(250)
        assert standby.view.call
        QTest.mouseClick(surface, Qt.RightButton)
        qtbot.waitUntil(lambda: not standby.view.call)
