import contextlib
import gc
import zipfile
from dataclasses import replace
from datetime import date, timedelta

import pytest
from PyQt5.QtCore import QSize
from PyQt5.QtGui import QImage, QPainter
from PyQt5.QtWidgets import QFileDialog, QLabel

from speller.conversation.state import Ending, PastMessage
from speller.measuring.weeks import PastCall, Tally, Weeks
from speller.session.starting.plans import Plan
from speller.session.view import Phase, View
from speller.store.home import OwnHeadset, recall, remember, remember_headset
from speller.store.journal import change_journal
from speller.store.moving import export_subject
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.application import open_window, qt_application
from speller.ui.person.scene import Scene
from tests.simulated import QUICK, calibrated_subject, stepped

pytestmark = pytest.mark.slow


@pytest.fixture
def opened(qtbot):
    qt_application()
    remember(warned=True)
    windows = []
    yield lambda: (windows.append(open_window()), windows[-1])[1]
    for window in windows:
        window.close()
        window.deleteLater()
    qtbot.wait(20)
    gc.collect()  # here, on the Qt thread


def test_a_person_is_imported_where_there_is_none_and_then_again_under_another_name(
    opened, subject, qtbot, tmp_path, monkeypatch
):
    export_subject(subject, file := tmp_path / "a.zip")
    subject.delete()
    remember(warned=True)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *arguments: (str(file), ""))
    window = opened()
    page = window.pages["Subject"]

    def press(button):
        button.click()
        qtbot.waitUntil(lambda: not window.state.jobs.is_busy, timeout=30_000)

    press(page.bring)
    assert (page.names.currentText(), "no phone" in page.arrival.entries.toPlainText()) == ("sim", True)
    page.arrival.accept()
    press(page.bring)
    page.question.name.setText("Bo")
    press(page.question.use)
    assert ([each.name for each in Subject.all()], window.state.chosen.name) == (["Bo", "sim"], "Bo")


def test_the_window_exports_without_the_eeg_and_keeps_deleting_apart(opened, subject, qtbot, tmp_path, monkeypatch):
    subject.new_session_path("calibration").write_bytes(b"EEG")
    remember(subject="sim")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *arguments, **options: (str(tmp_path / "a.zip"), ""))
    window = opened()
    window.go("History")
    page = window.pages["History"]
    qtbot.waitUntil(page.isEnabled, timeout=30_000)
    for tab, shown in ((3, (False, True)), (2, (True, False))):
        page.tabs.setCurrentIndex(tab)
        assert (page.export.isVisible(), page.delete.isVisible()) == shown
    page.without_eeg.click()
    page.export.click()
    qtbot.waitUntil(lambda: "Exported" in page.lead.text(), timeout=30_000)
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert {name.rpartition(".")[2] for name in archive.namelist()} == {"json", "toml", "model"}


@pytest.mark.live
def test_a_second_person_gets_no_further_than_their_own_warning_and_not_the_first_ones_headset(opened, subject):
    remember_headset(OwnHeadset("sim", "amp"))
    window = opened()
    page = window.pages["Subject"]
    page.new_name.setText("Bo")
    page.next.click()
    page.questions.later.click()
    window.warning.reject()
    assert (window.current, page.again.isVisible(), recall().is_warned("Bo")) == ("Subject", False, False)
    page.next.click()
    window.warning.agree.click()
    assert (window.current, recall().is_warned("Bo")) == ("Source", True)


@pytest.mark.live
def test_type_as_last_time_takes_the_chosen_persons_headset(opened, subject):
    calibrated_subject("Bo").remember_warning()
    remember_headset(OwnHeadset("sim", "hers"))
    remember_headset(OwnHeadset("Bo", "his"))
    window = opened()
    page = window.pages["Subject"]
    page.again.click()
    assert str(window.state.source) == "his"
    window.go("Subject")
    page.names.setCurrentText("sim")
    assert (window.state.source, recall().subject) == (None, "Bo")
    page.again.click()
    assert (str(window.state.source), recall().subject, recall().source) == ("hers", "sim", "hers")


@pytest.mark.parametrize("view", [View(Phase.READING), View(Phase.READING, notice="Add gel."), View(Phase.PAUSED)])
def test_the_keys_screen_shows_whose_it_is(view):
    def painted(name):
        scene, image = Scene(Settings(), False, "Esc: stop", name), QImage(800, 600, QImage.Format_RGB32)
        scene.prepare(view, QSize(800, 600), 1.0)
        with QPainter(image) as painter:
            scene.paint(painter, view)
        return image.copy(0, 0, 800, 550), image.copy(0, 550, 100, 50)

    qt_application()
    (keys, name), (other_keys, other_name) = painted("Ann"), painted("Bo" * 50)
    assert (keys == other_keys, name == other_name) == (True, False)


def test_an_ordinary_day_begins_with_the_persons_own_news_and_a_first_visit_with_how_it_works(
    opened, subject, qtbot, monkeypatch
):
    def say(state):
        state.said = [PastMessage(1, "Tea, please.", Ending.SAID, "2027-03-01T09:30:00+01:00", withdrawn=True)]

    change_journal(subject, say)
    end = date(2027, 3, 1)
    days = {end - timedelta(age): Tally(keys=50, seconds=900 - 10 * age) for age in range(40)}
    calls = [PastCall("2027-03-01T10:00:00+01:00", "The person is calling.", 180)]
    monkeypatch.setattr("speller.ui.carer.lately.weeks_of", lambda *arguments: Weeks(end, days, calls))
    remember_headset(OwnHeadset("sim", "amp"))
    page = opened().pages["Subject"]

    def shown():
        return "\n".join(label.text() for label in page.findChildren(QLabel) if label.isVisible())

    qtbot.waitUntil(lambda: "Speed: slower" in shown() and "Tea, please." in shown(), timeout=30_000)
    assert all(words in shown() for words in ("headset “amp”", "withdrawn", "10:00. The person is calling."))
    assert (page.title.text(), "GND" in shown(), page.new_name.isVisible()) == ("sim", False, False)
    page.add.click()
    assert ("Tea" in shown(), "GND" in shown(), page.new_name.isVisible()) == (False, True, True)
    page.names.setCurrentText("sim")
    assert (page.again.isVisible(), "GND" in shown()) == (True, False)


def test_a_calibration_knows_its_person_too(subject):
    with contextlib.closing(stepped(subject, Plan(Kind.CALIBRATION, replace(QUICK, language="none"), "AB"))) as session:
        assert session.person == subject


def test_the_page_of_weeks_says_when_it_is_too_early_and_lists_the_calls(opened, subject, qtbot, monkeypatch):
    remember(subject="sim")
    window = opened()
    page = window.pages["Weeks"]

    def verdicts():
        window.go("Weeks")
        qtbot.waitUntil(page.isEnabled, timeout=30_000)
        return [card.verdict.text() for card in page.cards.values()]

    assert verdicts() == [f"{name}: too early to say" for name in ("Speed", "Mistakes", "Signal")]
    end = date(2027, 3, 1)
    days = {end - timedelta(age): Tally(keys=50, seconds=300 + 10 * age, taking_back=3) for age in range(40)}
    calls = [PastCall("2027-03-01T10:00:00+01:00", "The person is calling.", 180)]
    monkeypatch.setattr("speller.ui.carer.pages.weeks.weeks_of", lambda *arguments: Weeks(end, days, calls))
    assert verdicts() == ["Speed: faster", "Mistakes: no clear change", "Signal: too early to say"]
    assert [page.calls.topLevelItem(0).text(place) for place in range(2)] == ["2027-03-01 10:00", "3 minutes"]
