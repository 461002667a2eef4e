import gc
import json
from dataclasses import replace
from threading import Event

import pytest
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import QApplication, QFileDialog, QPushButton, QWidget

from acquisition.amplifiers.caps import biosemi_pins
from acquisition.brainflow.board import Board
from acquisition.errors import SpellerError
from acquisition.simulated.amplifier import SimulatedSubject
from speller.conversation.state import Ending, PastMessage
from speller.conversation.text import Text
from speller.outputs.speech import speaker
from speller.store.home import recall, remember, remember_board
from speller.store.journal import all_messages, change_journal
from speller.ui.application import open_window, qt_application
from speller.ui.carer import chooser
from speller.ui.carer.dialogs import ElectrodeNames
from speller.ui.carer.sources import StreamSource


@pytest.fixture
def opened(qtbot, subject, monkeypatch):
    qt_application()
    monkeypatch.setattr(speaker(), "problem", lambda settings: None)
    remember(warned=True, subject="sim")
    windows = []
    yield lambda: (windows.append(open_window()), windows[-1])[1]
    for window in windows:
        window.close()
        window.deleteLater()
    qtbot.wait(20)
    gc.collect()  # here, on the Qt thread


@pytest.fixture
def parent(qtbot):
    qtbot.addWidget(widget := QWidget())
    return widget


@pytest.fixture
def until(qtbot):
    return lambda is_met: qtbot.waitUntil(lambda: bool(is_met()), timeout=90_000)


@pytest.mark.live
def test_a_make_is_chosen_connected_and_its_electrodes_named(opened, until):
    window = opened()
    window.go("Source")
    window.pages["Source"].chooser.make.setCurrentText("Simulated test signal")
    window.pages["Source"].next.click()
    page = window.pages["Signal"]
    until(lambda: window.current == "Signal" and page.name.isEnabled())
    page.name.click()
    page.naming.places["C3"].setCurrentText("fz")
    page.naming.save.click()
    assert "Fz more than once" in page.naming.problem.text()
    for wire, box in page.naming.places.items():
        box.setCurrentText({"Fz": "AF7", "C3": "TP9"}.get(wire, "not used"))
    page.naming.save.click()
    until(page.places.isVisible)
    assert "poor places" in page.places.text()
    page.name.click()
    page.naming.recommended.click()
    page.naming.save.click()
    until(lambda: page.name.isEnabled() and not page.places.isVisible())
    names = page._preview.source.montage.names
    assert names == ("Fz", "P3", "Cz", "P4", "Pz", "PO7", "Oz", "PO8")  # only C3 and C4 have to move
    assert recall().source == ""  # a simulated signal is nobody's headset


@pytest.mark.parametrize(
    ("count", "cap"),
    [  # as on BioSemi's charts
        (32, "A12=P3,A13=Pz,A14=PO3,A16=Oz,A18=PO4,A19=P4,A31=Fz,A32=Cz"),
        (64, "A21=P3,A25=PO7,A29=Oz,A31=Pz,B6=Fz,B16=Cz,B26=P4,B30=PO8"),
        (128, "A1=Cz,A7=P3,A10=PO7,A19=Pz,A23=Oz,B4=P4,B7=PO8,C21=Fz"),
    ],
)
def test_the_best_places_of_a_biosemi_go_to_the_pins_that_its_cap_has_there(parent, count, cap):
    naming = ElectrodeNames({pin: pin for pin in biosemi_pins(count)}, parent)
    naming.recommended.click()
    naming.save.click()
    assert ",".join(entry for entry in naming.cap.split(",") if not entry.endswith("=-")) == cap
    assert f"standard cap of {count}" in naming.filled.text()
    assert [box.accessibleName() for box in naming.places.values()] == [f"Wire {pin}" for pin in naming.places]


def test_the_best_places_are_not_guessed_for_a_biosemi_cap_that_is_not_known(parent):
    naming = ElectrodeNames({pin: pin for pin in biosemi_pins(256)}, parent)
    naming.recommended.click()
    assert ("not one of 256" in naming.problem.text(), naming.places["A1"].currentText()) == (True, "A1")


def test_the_port_that_appears_is_taken(qtbot, monkeypatch):
    ports = {"COM1": ("COM1: Communications Port", False)}
    monkeypatch.setattr(chooser, "serial_ports", lambda: dict(ports))
    qtbot.addWidget(choice := chooser.HeadsetChooser())
    choice.make.setCurrentText("OpenBCI Cyton")
    with pytest.raises(SpellerError, match="Plug"):
        choice.board()
    ports["COM7"] = ("COM7: USB Serial Port", True)
    choice.look_for_ports()
    assert choice.board() == Board("cyton", serial_port="COM7")


@pytest.mark.live
def test_a_remembered_headset_is_driven_and_a_bad_signal_stops_the_check_but_not_the_person(opened, until):
    remember_board(Board("synthetic", "amp"))
    remember(source="amp")
    window = opened()
    window.pages["Subject"].again.click()
    page = window.pages["Signal"]
    until(lambda: "noisy" in page.summary.text())
    assert "F8" not in page.summary.text()  # as noisy, but not in the calibration
    assert (window.current, "The calibration needs P3 and P4" in page.summary.text()) == ("Signal", True)
    page.skip.click()
    assert window.current == "Spell"


@pytest.mark.live
def test_a_headset_that_is_off_is_told_of_and_waited_for(opened, until, running):
    remember(source="amp")
    window = opened()
    window.pages["Subject"].again.click()
    until(lambda: "not sending" in window.pages["Signal"].summary.text())
    assert window.pages["Signal"].skip.isEnabled()
    running(SimulatedSubject(name="amp", watches="nothing"))
    until(lambda: window.current == "Spell")
    assert not window.state.is_headset_off


@pytest.mark.live
def test_a_message_from_the_history_goes_on_and_the_last_text_is_kept(opened, until, running, subject):
    def leave_messages(state):
        state.history, state.messages_made = [PastMessage(1, "Dear Jo,", Ending.FINISHED)], 1
        state.message.text = Text("half a")

    change_journal(subject, leave_messages)
    running(SimulatedSubject(lambda start: None, "amp"))  # as `speller simulated-subject`, which needs the markers
    window = opened()
    window.state.source = StreamSource("amp")
    window.go("History")
    until(window.pages["History"].messages.go_on.isEnabled)
    window.pages["History"].messages.go_on.click()
    window.pages["Spell"].resume.click()
    until(lambda: window.running and window.running.run.session.view.lit)
    assert window.running.run.session.view.text.strip() == "Dear Jo,"
    window.running.driver.stop()
    assert [message.text for message in all_messages(subject)] == ["half a", "Dear Jo,"]


@pytest.mark.slow
def test_the_wheel_changes_no_setting(opened):
    window = opened()
    window.go("Settings")
    editors = window.pages["Settings"].editors
    for name in ("language", "voice_rate", "max_repetitions", "flash_ms"):
        before, point = editors[name].read(), QPointF(5, 5)
        notch = QWheelEvent(
            point, point, QPoint(), QPoint(0, -120), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False
        )
        QApplication.sendEvent(editors[name].widget, notch)
        assert editors[name].read() == before


@pytest.mark.slow
def test_a_refused_edit_holds_up_neither_other_settings_nor_the_way_out(opened, subject):
    before, window = subject.settings(), opened()
    window.go("Settings")
    page = window.pages["Settings"]
    page.phrases.lines.setPlainText("x" * 300)
    page.editors["key_colour"].show("pinkish")
    page.editors["size"].show(60)
    window.go("Subject")
    assert (window.current, subject.settings()) == ("Settings", replace(before, size=60))
    assert ("“Colour of the keys”" in window.error.text(), page.phrases.lines.toPlainText()) == (True, "x" * 300)
    window.go("Subject")
    assert window.current == "Subject"


@pytest.mark.live
def test_settings_take_clicks_while_voices_are_looked_for(opened, until, subject, monkeypatch, qtbot, tmp_path):
    found = Event()
    monkeypatch.setattr(speaker(), "voices", lambda settings: found.wait(30) and ["Ann"])
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    window = opened()
    window.go("Settings")
    page = window.pages["Settings"]
    page.tabs.setCurrentIndex(2)
    qtbot.mouseClick(page.editors["call_on_error"].widget, Qt.LeftButton, pos=QPoint(8, 12))
    next(each for each in page.tabs.currentWidget().findChildren(QPushButton) if each.text() == "Choose…").click()
    until(lambda: not subject.settings().call_on_error)
    found.set()
    until(lambda: page.editors["voice"].widget.findData("Ann") > 0)
    assert subject.settings().banked_recordings == str(tmp_path)
    assert "Nobody is called if an error" in page.starting.calls.text()


def test_what_release_2_remembered_still_opens(home):
    home.mkdir()
    stored = {"format_version": 1, "warned": True, "subject": "Ann", "source": "amp", "offered_download": True}
    (home / "memory.json").write_text(json.dumps(stored))
    remember_board(Board("synthetic"))
    assert (recall().subject, recall().board_of("amp")) == ("Ann", None)


@pytest.mark.live
def test_the_keys_take_the_display_that_is_left(opened, until, running, subject):
    subject.save_settings(replace(subject.settings(), display=3))
    running(SimulatedSubject(lambda start: None, "amp"))
    window = opened()
    window.state.source = StreamSource("amp")
    window.go("Spell")
    until(window.pages["Spell"].begin.isEnabled)
    window.pages["Spell"].begin.click()
    until(lambda: window.running and window.running.run.session.view.lit)
    assert any("Display 3 is not connected" in notice.message for notice in window.running.run.session.notices)


@pytest.mark.live
def test_a_make_that_the_setup_program_cannot_drive_says_so_at_once(opened, monkeypatch, tmp_path):
    monkeypatch.setattr("acquisition.brainflow.left_out.libraries_folder", lambda: tmp_path)
    window = opened()
    window.go("Source")
    page = window.pages["Source"]
    for make, needs_pip in (("Muse 2", True), ("Muse 2 with a BLED112 stick", False)):
        page.chooser.make.setCurrentText(make)
        assert ("installed with pip" in page.outcome.text()) == needs_pip
