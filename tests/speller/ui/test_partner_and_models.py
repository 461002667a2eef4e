"""The carer tells the speller what was said, and gets the models."""

from dataclasses import replace

import pytest
from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from acquisition.lsl.library import now
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.language.models.files import USUAL
from speller.outputs.events import Pause, Press
from speller.session.starting import spelling
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.home import remember
from speller.store.journal import Journal
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.ui.application import qt_application
from speller.ui.carer.banners import DownloadOffer
from speller.ui.carer.pages.running import RunningPage
from speller.ui.carer.state import Run
from speller.ui.person.driver import SessionDriver
from tests.simulated import QUICK, STRONG
from tests.speller.language.test_fetching import CONTENT, MODEL

pytestmark = pytest.mark.live


@pytest.fixture
def page(qtbot, subject):
    session = launch_simulated(subject, Plan(Kind.FREE, QUICK), "never typed", STRONG)
    session.threads.companions[0].attention = lambda start: None
    driver = SessionDriver(session)
    qtbot.addWidget(page := RunningPage(Run(session, "Typing", lambda: None), driver))
    page.show()
    driver.start()
    yield page
    driver.stop()
    assert session.error is None


def test_what_the_carer_said_is_shown_and_never_reaches_the_message(qtbot, page):
    session, keys = page.run.session, page.driver.window.surface

    def press(*codes):
        for code in codes:
            QTest.keyClick(keys, code)

    press(
        Qt.Key_F4,
        "n",
        "o",
        Qt.Key_Escape,
        Qt.Key_Escape,
        Qt.Key_F4,
        "t",
        "e",
        "x",
        Qt.Key_Backspace,
        "a",
        Qt.Key_Space,
        "?",
    )
    qtbot.waitUntil(lambda: session.view.draft == "tea ?", timeout=30_000)
    assert session.view.phase != "flashing"
    press(Qt.Key_Return, Qt.Key_Return)
    qtbot.waitUntil(lambda: session.view.heard == "tea ?" and session.view.phase == "flashing", timeout=30_000)
    qtbot.keyClicks(page.said, "<b>Or milk?")
    qtbot.keyClick(page.said, Qt.Key_Return)
    qtbot.waitUntil(lambda: page.heard.text() == "Heard: “<b>Or milk?”", timeout=30_000)
    assert page.focusWidget() is page.said
    qtbot.keyClicks(page.said, "Never mind")
    for code in (Qt.Key_F4, Qt.Key_Escape):
        qtbot.keyClick(page.said, code)
    assert (page.said.text(), session.partner.draft) == ("", None)
    press("x")
    qtbot.waitUntil(lambda: bool(session.view.text), timeout=30_000)
    assert (session.view.text, session.spoken, page.heard.textFormat()) == ("x", [], Qt.PlainText)


def test_typing_that_the_carer_has_left_does_not_keep_the_person_from_the_keys(qtbot, page):
    session = page.run.session
    QTest.keyClick(page.driver.window.surface, Qt.Key_F4)
    qtbot.waitUntil(lambda: session.view.draft == "", timeout=30_000)
    session.partner.edit_draft("Are you", session._now - 31)
    qtbot.waitUntil(lambda: (session.view.phase, session.view.heard) == ("flashing", "Are you"), timeout=30_000)
    for code in ("o", "k", Qt.Key_Return):
        QTest.keyClick(page.driver.window.surface, code)
    qtbot.waitUntil(lambda: session.view.heard == "ok", timeout=30_000)
    assert session.view.text == ""


def test_a_key_that_answers_a_call_types_nothing_however_long_it_is_held(qtbot, page):
    session, keys = page.run.session, page.driver.window.surface
    session.command(Press(SPECIAL_KEYS["<call>"]))
    qtbot.waitUntil(lambda: bool(session.view.call), timeout=30_000)
    QTest.keyPress(keys, "a")
    qtbot.waitUntil(lambda: not session.view.call, timeout=30_000)
    qtbot.wait(600)  # until keys that come with the answer are over
    for code, letter, is_repeat in ((Qt.Key_A, "a", True), (Qt.Key_B, "b", False), (Qt.Key_B, "b", True)):
        QApplication.sendEvent(keys, QKeyEvent(QEvent.KeyPress, code, Qt.NoModifier, letter, is_repeat))
    qtbot.waitUntil(lambda: len(session.view.text) >= 2, timeout=30_000)
    assert (session.view.text, session.view.by_carer) == ("bb", {0, 1})


def called(qtbot, session):
    session.command(Press(SPECIAL_KEYS["<call>"]))
    qtbot.waitUntil(lambda: bool(session.view.call), timeout=30_000)


def test_esc_on_a_call_only_answers_it_however_long_it_is_held_and_the_next_one_stops(qtbot, page):
    session, driver = page.run.session, page.driver
    called(qtbot, session)
    QTest.keyPress(driver.window.surface, Qt.Key_Escape)
    qtbot.waitUntil(lambda: not session.view.call and now() > driver._answered_at + 1, timeout=30_000)
    QApplication.sendEvent(driver.window.surface, QKeyEvent(QEvent.KeyPress, Qt.Key_Escape, Qt.NoModifier, "", True))
    flashes = session.observations.flashes
    qtbot.waitUntil(lambda: session.observations.flashes > flashes + 1, timeout=30_000)
    with qtbot.waitSignal(driver.finished, timeout=30_000):
        QTest.keyClick(driver.window.surface, Qt.Key_Escape)
    assert driver.was_stopped


def test_a_key_that_something_holds_down_answers_no_call(qtbot, page):
    session, keys = page.run.session, page.driver.window.surface
    QTest.keyPress(keys, "j")
    called(qtbot, session)
    QApplication.sendEvent(keys, QKeyEvent(QEvent.KeyPress, Qt.Key_J, Qt.NoModifier, "j", True))
    QTest.keyRelease(keys, "j")
    session.command(Pause())
    qtbot.waitUntil(lambda: session.view.is_paused, timeout=30_000)
    assert (bool(session.view.call), session.view.text) == (True, "j")


def test_while_the_keyboard_is_another_programs_a_click_answers_a_call_or_stops_the_flashing(qtbot, subject):
    session = launch_simulated(subject, Plan(Kind.FREE, replace(QUICK, full_screen=True)), "never typed", STRONG)
    session.threads.companions[0].attention = lambda start: None
    session.settings = replace(session.settings, keystrokes=True)  # only now, so that none is typed
    (driver := SessionDriver(session)).start()
    try:
        assert driver.window.surface.width() < 0.7 * driver.window.screen.geometry().width()
        called(qtbot, session)
        QTest.mouseClick(driver.window.surface, Qt.LeftButton)
        qtbot.waitUntil(lambda: not session.view.call and now() > driver._answered_at + 1, timeout=30_000)
        for is_paused in (False, True):
            assert session.view.is_paused == is_paused
            QTest.mouseClick(driver.window.surface, Qt.LeftButton)
            qtbot.waitUntil(lambda was=is_paused: session.view.is_paused != was, timeout=30_000)
    finally:
        driver.stop()


def test_only_a_shutdown_that_really_comes_ends_the_session(page):
    application = qt_application()
    assert not application.isFallbackSessionManagementEnabled()
    application.aboutToQuit.emit()
    assert (page.driver.was_stopped, Journal(page.run.session.subject).read().message.is_open) == (True, False)


def test_f4_answers_a_call_and_still_takes_the_question(qtbot, page):
    session = page.run.session
    session.command(Press(SPECIAL_KEYS["<call>"]))
    qtbot.waitUntil(lambda: bool(session.view.call), timeout=30_000)
    for code in (Qt.Key_F4, "o", "k", "?", Qt.Key_Return):
        QTest.keyClick(page.driver.window.surface, code)
    qtbot.waitUntil(lambda: session.view.heard == "ok?", timeout=30_000)
    assert (session.view.text, session.view.call, session.spoken) == ("", "", [])


def test_a_download_is_offered_until_it_is_answered_and_again_for_a_further_model(qtbot, home, tmp_path, monkeypatch):
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path / "models"))
    remember()
    (home / "memory.json").write_text('{"format_version": 1, "offered_download": true}')  # as release 2 left it
    qtbot.addWidget(offer := DownloadOffer())
    assert (offer.isHidden(), f"{USUAL.megabytes + 64} MB" in offer.words.text()) == (False, True)
    offer.decline.click()
    offer.offer(Settings())
    assert offer.isHidden()
    offer.offer(Settings(listen=True))
    assert (offer.isHidden(), "listen" in offer.words.text()) == (False, True)

    monkeypatch.setattr(spelling, "ALL_MODELS", (MODEL,))
    offer.take_from(tmp_path)
    qtbot.waitUntil(lambda: "holds no whole model" in offer.words.text())
    (tmp_path / "weights").write_bytes(CONTENT)
    offer.take_from(tmp_path)
    qtbot.waitUntil(lambda: "Ready from the next session on" in offer.words.text())
    assert MODEL.is_here()
