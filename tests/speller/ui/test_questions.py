from dataclasses import replace
from itertools import product

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest

from speller.measuring.calibration.needs import Gaze, Sight, suited
from speller.session.flashing.warnings import flash_warnings
from speller.store.home import remember
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.questions import Questions
from tests.simulated import QUICK
from tests.speller.ui.test_people import opened  # noqa: F401

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("sight", "gaze"), list(product(Sight, Gaze)))
def test_no_answers_bring_a_risk_of_seizures_and_later_ones_undo_them(sight, gaze):
    settings = suited(Settings(voice_rate=7), sight, gaze)
    assert flash_warnings(settings) == []
    assert suited(settings, Sight.GOOD, Gaze.STEADY) == Settings(voice_rate=7)


def test_a_new_persons_answers_set_their_keys_language_and_switch(opened):  # noqa: F811
    window = opened()
    page = window.pages["Subject"]
    page.new_name.setText("Bo")
    page.next.click()
    questions = page.questions
    questions.language.show("de")
    questions.sight.ticks[Sight.POOR].click()
    assert not questions.save.isEnabled()
    questions.gaze.ticks[Gaze.FIXED].click()
    questions.switch.assign.click()
    QTest.keyClick(questions, Qt.Key_F9)
    questions.save.click()
    slow = {"pause_s": 3.5, "flash_ms": 125, "gap_ms": 125}
    wanted = Settings(language="de", layout="large", central=True, high_contrast=True, switch="F9", **slow)
    assert (Subject.named("Bo").settings(), window.current) == (wanted, "Source")
    assert (window.pages["Source"].isVisible(), window.pages["Source"].title.text()) == (True, "Welches Headset?")
    window.state.choose(Subject.named("Cy").create())
    window.state.subject.save_settings(QUICK)
    window.go("History")
    assert (window.pages["History"].title.text(), window.windowTitle()) == ("History", "P300 Speller")


def test_in_a_german_window_a_new_person_is_offered_german_and_an_english_one_keeps_english(opened, subject):  # noqa: F811
    Subject.named("Ute").save_settings(Settings(language="de"))
    remember(subject="Ute")
    page = opened().pages["Subject"]
    offered = [Questions(each, page).language.read() for each in (Subject.named("Bo").create(), subject)]
    assert offered == ["de", "en"]


def test_asking_again_changes_only_what_is_answered_and_saved(opened, subject):  # noqa: F811
    remember(subject="sim")
    page = opened().pages["Subject"]
    page.ask.click()
    page.questions.sight.ticks[Sight.NONE].click()
    assert "will not work for someone who cannot see" in page.questions.problem.text()
    page.questions.gaze.ticks[Gaze.STEADY].click()
    page.questions.later.click()
    assert subject.settings() == QUICK
    page.ask.click()
    page.questions.clicks.click()
    page.questions.switch.set_name("Mouse left")
    page.questions.save.click()
    assert ("cannot serve both" in page.questions.problem.text(), subject.settings()) == (True, QUICK)
    page.questions.switch.remove.click()
    page.questions.save.click()
    assert subject.settings() == replace(QUICK, clicks=True)
