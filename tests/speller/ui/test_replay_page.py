from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtWidgets import QFileDialog

from acquisition.formats.xdf_writer import write_recording
from benchmarks.people import RECORDINGS
from speller.store.home import remember
from speller.ui.carer.pages.source import FILES
from speller.ui.carer.state import PartChooser
from tests.shared import needs_shared
from tests.simulated import recording
from tests.speller.ui.test_window import carer  # noqa: F401

pytestmark = pytest.mark.live


def opened(carer, monkeypatch, path):  # noqa: F811
    remember(warned=True, subject="sim")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    user = carer()
    user.step(9)
    user.click(user["Replay"].browse)
    return user


def test_a_replay_has_the_eeg_beside_the_keys_names_a_dry_electrode_and_ends_with_a_report(
    carer,  # noqa: F811
    subject,
    monkeypatch,
    tmp_path,
):
    eeg = recording("SPELL", repetitions=6)
    signal = eeg.signal.copy()
    signal[eeg.channels.index("P3")] += np.random.default_rng(0).normal(0, 70, len(eeg.times))
    write_recording(replace(eeg, signal=signal, simulated=False), tmp_path / "a&b.xdf")
    user = opened(carer, monkeypatch, tmp_path / "a&b.xdf")
    user.click(user["Replay"].begin)
    user.session()
    page = user.window.running
    page.speed.setCurrentText("Speed 4x")
    user.wait(lambda: "Add gel at P3" in page.view.advice.text())
    keys, traces = page.driver.window.surface, page.view.traces
    areas = [QRect(each.mapToGlobal(QPoint()), each.size()) for each in (keys, traces)]
    assert keys.isExposed() and not areas[0].intersects(areas[1])
    user.wait(lambda: not user.window.running and user["Replay"].report.isVisible())
    report = (subject.folder / "replay.html").read_text(encoding="utf-8")
    assert user["Replay"].text.text() == "SPELL"
    assert all(words in report for words in ("a&amp;b.xdf", "Right: 5 of 5", "<td>P3</td>", "Add gel at P3"))
    assert "stopped" not in report
    assert "With METS and without" in report


def test_a_replay_that_is_stopped_says_so(carer, subject, monkeypatch, tmp_path):  # noqa: F811
    write_recording(replace(recording(), simulated=False), tmp_path / "a.xdf")
    user = opened(carer, monkeypatch, tmp_path / "a.xdf")
    user.click(user["Replay"].begin)
    user.session()
    user.press(Qt.Key_Escape)
    user.wait(lambda: not user.window.running and user["Replay"].report.isVisible())
    assert "stopped before the end" in user["Replay"].outcome.text()


@needs_shared
def test_the_parts_of_a_file_are_offered_for_replaying_and_for_calibrating(carer, subject, monkeypatch):  # noqa: F811
    def tick(part):
        user.wait(lambda: any(each.isVisible() for each in user.window.findChildren(PartChooser)))
        chooser = user.window.findChildren(PartChooser)[-1]
        assert (set(chooser.ticks), chooser.use.isEnabled()) == ({"train", "test"}, False)
        chooser.ticks[part].click()
        user.click(chooser.use)
        user.wait(lambda: [each.name for each in user.window.state.recordings] == [f"s7.mat#{part}"])

    user = opened(carer, monkeypatch, RECORDINGS / "bnci/s7.mat")
    tick("test")
    assert user["Replay"].recordings.currentItem().text(0) == "s7.mat#test"
    user.step(2)
    user["Source"].tabs.setCurrentIndex(FILES)
    user["Source"].files.setPlainText(str(RECORDINGS / "bnci/s7.mat"))
    user.click(user["Source"].next)
    tick("train")
