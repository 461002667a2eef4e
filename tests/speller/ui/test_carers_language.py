"""What the carer reads, in a language other than English."""

import pytest
from PyQt5.QtGui import QImage, QPainter
from PyQt5.QtWidgets import QLabel

from acquisition.words import Words
from speller.conversation import calls
from speller.language.models.files import how_to_get
from speller.outputs.events import CallCarer
from speller.session.standby import Standby
from speller.session.view import PAUSED, Phase, View
from speller.store.home import remember
from speller.store.settings import Settings
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.main_window import MainWindow
from speller.ui.person import panels
from speller.ui.person.scene import Scene
from tests.speller.ui.frames import SIZE

GERMAN = Settings(language="de")


def labels(widget):
    return " ".join(label.text() for label in widget.findChildren(QLabel))


def test_the_warning_of_seizures_is_translated_and_says_by_whom(qtbot, subject):
    GERMAN.save(subject.settings_path)
    qtbot.addWidget(warning := SafetyWarning(person=subject))
    assert "epileptische Anfälle" in labels(warning)
    assert "Sprachmodell" in labels(warning)


@pytest.mark.slow
def test_the_window_opens_in_the_last_persons_language_and_fits_a_small_screen(qtbot, subject):
    GERMAN.save(subject.settings_path)
    remember(subject=subject.name, warned=True)
    qtbot.addWidget(window := MainWindow())
    assert "Sprachmodell" in window.windowTitle()
    assert window.steps.item(3).text() == "4  Kalibrieren"
    assert "Ist das Signal gut?" in labels(window.pages["Signal"])
    assert "Welches Headset?" in labels(window.pages["Source"])
    assert window.minimumSizeHint().width() <= 1366


def test_the_calls_window_is_translated(qtbot, subject):
    standby = Standby(subject, GERMAN)
    standby.command(CallCarer(calls.BATTERY_LOW))
    qtbot.addWidget(window := CallWindow(standby, ""))
    assert "Der Akku des Computers ist fast leer." in labels(window)
    assert window.answer.text() == "Ich bin da"
    window.give_up()


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        (View(Phase.READING, call=calls.BY_THE_PERSON), "Die Person ruft. Pflegeperson: zum Annehmen eine Taste"),
        (View(Phase.READING, notice=Words("Good again: {names}.", names="Pz")), "Wieder gut: Pz."),
        (View(Phase.READING), "Esc: beenden"),
        (View(Phase.READING, notice=how_to_get()), "Für die Pflegeperson: "),
        (View(Phase.WAITING, message=Words("Good again: {names}.", names="Pz")), "Für die Pflegeperson: Wieder gut"),
        (View(Phase.PAUSED, message=PAUSED), "Pflegeperson: weiter mit F5."),
    ],
)
def test_what_the_persons_screen_tells_the_carer_is_in_their_language(qapp, monkeypatch, view, expected):
    written = []
    monkeypatch.setattr(panels, "write", lambda _, area, text, *more, **named: written.append(text))
    monkeypatch.setattr(panels, "write_stack", lambda _, area, lines, *more: written.extend(line[0] for line in lines))
    image = QImage(SIZE, QImage.Format.Format_RGB32)
    scene = Scene(Settings(language="fr", carer_language="de"), False, "Esc: stop")
    scene.prepare(view, SIZE, 1.0)
    with QPainter(image) as painter:
        scene.paint(painter, view)
    assert any(expected in text for text in written)
    assert not any("`" in text for text in written)
