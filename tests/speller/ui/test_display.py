"""Vertical sync, and a screen that locks."""

from dataclasses import replace

import numpy as np
import pytest

from speller.conversation.calls import KEYS_COVERED
from speller.outputs.events import CarerIsHere
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from speller.ui.person.driver import SessionDriver
from speller.ui.person.matrix_window import keeps_to_refresh
from tests.displays import needs_xvfb, spawned_under_xvfb

pytestmark = pytest.mark.live


@pytest.mark.parametrize(
    ("gaps_ms", "rate", "expected"),
    [
        ([16.7] * 12, 60, True),
        ([16.68] * 12, 59, True),
        ([0.5, 0.5, 9, *[16.2, 17.1] * 4, 50], 60, True),  # two are queued, and one is late
        ([13.9] * 12, 144, True),
        ([0.6] * 12, 60, False),
        ([11] * 12, 60, False),
        ([25] * 12, 60, False),
        ([5, 10, 23, 28] * 3, 60, False),  # right only on average
    ],
)
def test_only_swaps_in_step_with_the_display_count_as_synchronised(gaps_ms, rate, expected):
    assert keeps_to_refresh(np.cumsum([0, *gaps_ms]) / 1000, rate) is expected


SWAPS = """
from PyQt5.QtTest import QTest
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from speller.ui.application import qt_application
from speller.ui.person.driver import NO_SYNC, SessionDriver
from dataclasses import replace

qt_application()
subject = Subject.named("sim")
session = launch_simulated(subject, Plan(Kind.FREE, replace(subject.settings(), language="none")), "x")
driver = SessionDriver(session)
driver.window.screen.refreshRate = lambda: 20.0  # so slow that a busy computer does not keep step by chance
print(driver.window.is_synchronised)
driver.start()
while not (session.observations.flashes or session.error):
    QTest.qWait(20)
print(driver.window.is_synchronised, [notice.message for notice in session.notices].count(NO_SYNC))
driver.stop()
"""


@needs_xvfb
def test_opengl_that_does_not_wait_for_the_display_is_found_out_before_the_first_flash(subject, spawn):
    assert spawned_under_xvfb(spawn, SWAPS).split() == ["True", "False", "1"]


def test_a_locked_screen_stops_the_flashes_and_calls_the_carer(subject, qtbot, monkeypatch):
    locked = [True]
    monkeypatch.setattr("speller.desktop.screen_on.is_locked", lambda: bool(locked))
    settings = replace(subject.settings(), call_after_s=1, language="none")
    session = launch_simulated(subject, Plan(Kind.FREE, settings), "x" * 150)
    monkeypatch.setattr(type(session), "needs_to_be_seen", True)
    monkeypatch.setattr("speller.session.watch.GRACE", 3.0)
    driver = SessionDriver(session)
    try:
        driver.start()
        qtbot.waitUntil(lambda: "covered" in session.view.message, timeout=60_000)
        session.command(CarerIsHere(answers=True))  # on a busy computer the start may have taken that long
        qtbot.waitUntil(lambda: session.view.call == KEYS_COVERED, timeout=60_000)
        flashes = session.observations.flashes
        locked.clear()
        qtbot.waitUntil(lambda: session.observations.flashes > flashes + 2, timeout=60_000)
    finally:
        driver.stop()
