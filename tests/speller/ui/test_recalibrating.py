import contextlib
from dataclasses import replace

import pytest

from acquisition.formats.xdf_writer import write_recording
from acquisition.text.plain_values import to_plain
from speller.measuring.calibration.fitting import train
from speller.measuring.calibration.ladder import ANSWERS, CENTRE, FACE, FULL, OTHER_WAYS
from speller.measuring.calibration.method import LearningCurve, Method
from speller.session.starting.plans import Plan
from speller.store.home import remember
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from speller.ui.carer.pages.running import OperatorView
from speller.ui.carer.pages.source import FILES
from speller.ui.carer.sources import SimulatedSource, StreamSource
from tests.old_homes import NAME, old_subject
from tests.own_code import NAME as OWN_PIPELINE
from tests.simulated import QUICK, STRONG, recording, stepped, taught
from tests.speller.ui.test_window import carer  # noqa: F401

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def without_reports(monkeypatch):
    """Drawing one takes longer than all else here."""
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *_: "")


def calibrated(method=Method()):
    """On simulated EEG that passes for real, or the window would work on a stand-in."""
    subject = Subject.named("Ann")
    train(subject, [], [replace(recording(), simulated=False)], method)
    subject.save_settings(replace(QUICK, calibration_repetitions=10))
    remember(warned=True, subject="Ann")
    return subject


def to_calibrate_from(user, eeg, path):
    write_recording(replace(eeg, simulated=False), path)
    user.step(2)
    user.wait(lambda: user["Source"].isEnabled())
    user["Source"].tabs.setCurrentIndex(FILES)
    user["Source"].files.setPlainText(str(path))
    user.click(user["Source"].next)
    user.click(user["Signal"].next)


def test_a_worse_calibration_waits_for_the_carer_who_can_take_it_and_go_back(carer, tmp_path):  # noqa: F811
    subject = calibrated()
    before = (subject.model_path(), taught(subject, 40))
    user = carer()
    to_calibrate_from(user, recording(seed=5, strength=0.0), tmp_path / "away.xdf")
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.current == "Verdict")
    page = user["Verdict"]
    assert (subject.model_path(), subject.learned_path()) == before
    assert "earlier calibration stays in use" in page.verdict.text()
    assert "about the new calibration" in page.lead.text()
    assert [button.property("role") for button in (page.again, page.use_new, page.next)] == ["primary", "", ""]
    assert (page.next.text(), page.other_way.isVisible()) == ("&Type with the earlier one", False)

    user.click(page.use_new)
    assert (subject.model_path(), subject.learned_path()) == (subject.models()[1], None)
    assert ("Poor" in page.verdict.text(), page.use_new.isVisible()) == (True, False)

    user.step(8)
    history = user["History"]
    history.tabs.setCurrentIndex(1)
    user.wait(lambda: history.models.topLevelItemCount() == 3)
    assert history.models.topLevelItem(1).text(1) == "Good, from 5 letters, improved by typing 40 keys"
    history.models.choose(1)
    user.click(history.use)
    assert (subject.model_path(), subject.learned_path()) == before


def test_poor_results_lead_down_the_ladder_and_show_no_curves(carer):  # noqa: F811
    subject = Subject.named("Ann").create()
    remember(warned=True, subject="Ann")
    user = carer()
    user.window.state.source = StreamSource("amp")
    page, taken = user["Verdict"], []
    while user["Calibrate"].isVisible() or not taken:
        user.window.go("Calibrate")
        assert user["Calibrate"].whole.isChecked() == bool(taken)
        eeg = recording("BRIGHT_WAVES_27" if taken else "HOW", seed=5, strength=0.0)
        header = {"kind": "calibration", "settings": to_plain(subject.settings())}
        write_recording(replace(eeg, simulated=False, session=header), path := subject.new_session_path("calibration"))
        user["Calibrate"]._done(train(subject, [path]))
        assert "No response was found" in page.verdict.text() and "is weak" not in page.findings.text()
        assert (page.other_way.property("role"), page.next.property("role")) == ("primary", "")
        assert not page._plot.isVisible()
        taken.append(page.other_way.text())
        user.click(page.other_way)
    assert taken == [step.action for step in (FULL, FACE, ANSWERS, CENTRE, OTHER_WAYS)]
    assert page.questions.isVisible()


def test_the_step_after_a_simulated_persons_poor_result_leaves_the_real_ones_keys(carer, subject):  # noqa: F811
    remember(warned=True, subject="sim")
    user = carer()
    state = user.window.state
    state.source = SimulatedSource("", 1.0)
    eeg = recording("BRIGHT_WAVES_27", seed=5, strength=0.0)
    header = {"kind": "calibration", "settings": to_plain(QUICK)}
    write_recording(replace(eeg, session=header), path := state.user.new_session_path("calibration"))
    user["Calibrate"]._done(train(state.user, [path]))
    assert user["Verdict"].other_way.text() == FACE.action
    user.click(user["Verdict"].other_way)
    assert (state.user.settings().style, subject.settings()) == ("face", QUICK)


@pytest.mark.parametrize(("strength", "is_drawn"), [(0.0, False), (STRONG, True)])
def test_a_calibration_under_way_draws_a_response_only_where_there_is_one(qtbot, subject, strength, is_drawn):
    fitted = Method().fit([recording(seed=5, strength=strength)])
    curve = LearningCurve([], Method())
    curve.points, curve.latest = [fitted.model.summary], (fitted.model, fitted.trials.averages)
    with contextlib.closing(stepped(subject, Plan(Kind.CALIBRATION, QUICK, "AB"))) as session:
        qtbot.addWidget(view := OperatorView(session, curve))
        view._show_responses()
    assert any(line.getData()[0] is not None for line in view._averages.listDataItems()) == is_drawn


def test_an_old_calibration_is_updated_from_the_first_page_without_a_headset(carer, home):  # noqa: F811
    subject = old_subject(home, 2, recording())
    remember(warned=True, subject=NAME)
    user = carer()
    assert subject.model().mets is None
    user.click(user["Subject"].refit)
    user.wait(lambda: user.window.current == "Verdict")
    assert subject.model().mets is not None
    assert "is not in this new fit" in user["Verdict"].findings.text()
    user.step(1)
    assert (user.window.current, user["Subject"].refit.isVisible()) == ("Subject", False)


def test_adding_to_a_calibration_keeps_its_method(carer, tmp_path):  # noqa: F811
    method = Method("swlda", ("stepwiselda.max_features=9",), ("Cz", "Pz", "Oz"))
    subject = calibrated(method)
    user = carer()
    to_calibrate_from(user, recording(seed=5), tmp_path / "more.xdf")
    user["Calibrate"].extend.setChecked(True)
    assert user["Calibrate"].pipeline.currentText() == "swlda"
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.current == "Verdict")
    assert (Method.of(subject.model()), subject.model().summary.letters) == (method, 10)


def test_a_report_that_fails_is_told_of_beside_the_verdict(carer, tmp_path, monkeypatch):  # noqa: F811
    subject = calibrated()
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *arguments: 1 / 0)
    user = carer()
    to_calibrate_from(user, recording(seed=5), tmp_path / "run.xdf")
    user.click(user["Calibrate"].begin)
    user.wait(lambda: user.window.current == "Verdict")
    assert "The report could not be made: Unexpected error (ZeroDivisionError" in user["Verdict"].findings.text()
    assert subject.model_path() == subject.models()[1]


def test_a_researchers_own_classifier_is_not_added_to_and_the_window_says_why(carer, lab, tmp_path, monkeypatch):  # noqa: F811
    with monkeypatch.context() as patch:
        patch.setattr("speller.store.leave._named", OWN_PIPELINE)
        calibrated(Method(OWN_PIPELINE))
    lab.forget()
    user = carer()
    to_calibrate_from(user, recording(seed=5), tmp_path / "more.xdf")
    user["Calibrate"].extend.setChecked(True)
    monkeypatch.setattr(
        "sys.excepthook", lambda kind, error, trace: user.window.show_error(error)
    )  # as at a real start
    user.click(user["Calibrate"].begin)
    user.wait(user.window.banner.isVisible)
    assert f"own classifier, “{OWN_PIPELINE}”" in user.window.error.text()
    assert not lab.has_run
