import contextlib
from dataclasses import replace

import numpy as np
import pytest

from acquisition.formats.xdf_writer import write_recording
from processing.model import Grade
from speller.measuring.calibration.tryout import Tried
from speller.store.home import remember
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.store.settings import Style
from speller.store.subjects import Subject
from speller.ui.carer.sources import SimulatedSource, Source
from tests.simulated import QUICK, STRONG, drive, recording, stepped, to_the_end
from tests.speller.ui.test_window import carer  # noqa: F401

pytestmark = pytest.mark.slow


class AnswersToFaces(Source):
    def launch(self, subject, plan):
        strength = STRONG if plan.settings.style is Style.FACE else 0.0
        return stepped(subject, plan, strength=strength, seed=plan.experiment.block)


def test_the_better_way_comes_into_use_only_when_chosen_and_with_a_model_of_its_own(carer, monkeypatch):  # noqa: F811
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *_: "")
    subject = Subject.named("Ann")
    subject.save_settings(before := replace(QUICK, calibration_repetitions=4))
    remember(warned=True, subject="Ann")
    user = carer()
    state, page, runs = user.window.state, user["Tryout"], []
    monkeypatch.setattr(state, "start", lambda prepare: runs.append(prepare()))
    state.use_source(AnswersToFaces(), "Tryout")

    user.click(page.begin)
    with contextlib.closing(session := runs[-1].session):
        session.start()
        drive(session, lambda: session.task.position == 1)
    runs[-1].after()
    assert "stopped early" in page.advice.text() and "part 1 of 6" in page.begin.text()

    for _ in range(6):
        user.click(page.begin)
        to_the_end(runs[-1].session)
        runs[-1].after()
    user.wait(lambda: page.cards[1].use.isVisible())
    assert [each.verdict.text() for each in page.cards] == [
        "No usable response",
        "Clearly faster than now",
        "No usable response",
    ]
    assert [each.property("role") for each in (page.cards[1].use, page.keep)] == ["primary", ""]
    assert user.window.focusWidget() is page.keep
    assert (subject.settings(), subject.models(), unfinished_calibration(subject)) == (before, [], None)

    user.click(page.cards[1].use)
    user.wait(lambda: user.window.current == "Verdict")
    assert subject.settings() == replace(before, style=Style.FACE)
    sources = [PastSession.read(subject.folder / "sessions" / name) for name in subject.model().summary.sources]
    assert [each.header["experiment"]["block"] for each in sources] == [2, 5]


def test_the_faster_of_two_better_ways_is_offered_and_a_simulated_one_leaves_the_real_keys(carer, monkeypatch, subject):  # noqa: F811
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *_: "")
    remember(warned=True, subject="sim")
    user = carer()
    state, page = user.window.state, user["Tryout"]
    state.source = SimulatedSource("", 1.0)
    write_recording(recording(), path := state.user.new_session_path("calibration"))
    page.sitting.parts = [[path]] * 3 + [[]] * 3
    page.sitting.results = [Tried(Grade.GOOD, seconds, np.linspace(60, 61, 6) / seconds) for seconds in (20, 10, 5)]
    user.window.go("Tryout")
    assert [each.verdict.text() for each in page.cards[1:]] == ["Clearly faster than now"] * 2
    assert [each.use.property("role") for each in page.cards[1:]] == ["", "primary"]
    user.click(page.cards[2].use)
    user.wait(lambda: user.window.current == "Verdict")
    assert (state.user.settings().gap_ms, subject.settings()) == (125, QUICK)
