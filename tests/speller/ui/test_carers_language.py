"""What the carer reads, in a language other than English."""

import re
from dataclasses import replace

import polib
import pytest
from PyQt5.QtGui import QImage, QPainter
from PyQt5.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QPushButton,
    QScrollArea,
    QTabBar,
    QTabWidget,
    QTreeWidget,
    QWidget,
)

from acquisition.amplifiers.caps import RECOMMENDED
from acquisition.brainflow.board import MAKES
from acquisition.errors import SpellerError, listed
from acquisition.words import Words, for_log, for_window
from speller.conversation import calls
from speller.conversation.state import Ending, PastMessage
from speller.language.models.files import how_to_get
from speller.language.translations import CATALOGUES, translator
from speller.measuring.calibration.fitting import train
from speller.outputs.events import CallCarer
from speller.session.signal_check import gel_advice
from speller.session.standby import Standby
from speller.session.view import PAUSED, Phase, View
from speller.store.home import remember
from speller.store.moving import export_subject, import_subject
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.banners import VoiceCheck
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.jobs import JobBar
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.settings.sections import VoiceAndCall
from speller.ui.carer.sources import SimulatedSource, StreamSource
from speller.ui.person import panels
from speller.ui.person.scene import Scene
from tests.simulated import recording
from tests.speller.ui.frames import SIZE
from tests.speller.ui.test_phrases_and_history import TIME, change_journal
from tests.speller.ui.test_window import carer  # noqa: F401

GERMAN = Settings(language="de")


def labels(widget):
    return " ".join(label.text() for label in widget.findChildren(QLabel))


def test_the_warning_of_seizures_is_translated_and_says_by_whom(qtbot, subject):
    GERMAN.save(subject.settings_path)
    qtbot.addWidget(warning := SafetyWarning(person=subject))
    assert "epileptische Anfälle" in labels(warning)
    assert "Sprachmodell" in labels(warning)


def test_a_list_of_names_is_joined_in_german_and_only_safe_names_reach_the_log():
    advice = gel_advice(RECOMMENDED[:6])
    assert "Fz, Cz, P3, Pz und 2 weitere" in for_window(advice, translator("de"))
    assert "Fz, Cz, P3, Pz and 2 more" in for_log(advice)
    people = listed(["Ann", "yes"])
    assert (for_window(people, translator("de")), for_log(people)) == ("Ann und yes", "… and …")


def test_an_import_says_in_german_that_no_phone_will_ring_and_that_the_name_is_taken(subject, tmp_path):
    export_subject(subject, file := tmp_path / "a.zip")
    with pytest.raises(SpellerError) as taken:
        import_subject(file)
    assert "schon eine Person „sim“" in for_window(taken.value, translator("de"))
    assert any("kein Telefon" in for_window(note, translator("de")) for note in import_subject(file, "Bo").notes)


def test_the_picture_of_german_keys_has_word_keys(qtbot):
    qtbot.addWidget(preview := MatrixPreview())
    preview.show_typing(GERMAN)
    view = preview._shown[1]
    assert (view.text, all(key.label for key in view.matrix.keys)) == ("Ich möchte ", True)


def visible_texts(window):
    """But for what is painted, and what stands in the fields that the carer edits."""
    for widget in filter(QWidget.isVisible, window.findChildren(QWidget)):
        yield widget.toolTip()
        if isinstance(widget, QLabel | QAbstractButton):
            yield widget.text()
        elif isinstance(widget, QLineEdit):
            yield widget.placeholderText()
        elif isinstance(widget, QTabBar):
            yield from map(widget.tabText, range(widget.count()))
        elif isinstance(widget, QComboBox):
            yield from map(widget.itemText, range(widget.count()))
        elif isinstance(widget, QListWidget):
            yield from (widget.item(row).text() for row in range(widget.count()))
        elif isinstance(widget, QTreeWidget):
            for item in (widget.headerItem(), *map(widget.topLevelItem, range(widget.topLevelItemCount()))):
                yield from map(item.text, range(widget.columnCount()))


def words_in(text):
    return set(re.findall(r"[^\W\d_]{2,}", re.sub(r"{.*?}", "", text).casefold()))


@pytest.mark.live
def test_the_everyday_pages_show_no_english_in_german_and_fit_a_small_screen(carer, no_report, monkeypatch):  # noqa: F811
    """A word counts as English unless the German catalogue has it, or it is one of the names that this test gives."""
    subject = Subject.named("Ute")
    subject.save_settings(replace(GERMAN, switch="Space", listen=True, call_on_error=False, gap_ms=20.0))
    trained = train(subject, [], [replace(recording("UHR", seed=5, strength=0.0), simulated=False, name="amp")])
    said = PastMessage(1, "Danke", Ending.SAID, TIME, sounded=False, by_carer=frozenset(range(5)))
    change_journal(subject, lambda state: state.said.append(said))
    remember(subject="Ute", warned=True, source="amp")
    monkeypatch.setattr(VoiceAndCall, "find_voices", lambda self: None)  # the system's, whatever they are called
    monkeypatch.setattr(VoiceCheck, "check", lambda self, subject: None)
    monkeypatch.setattr("speller.ui.carer.chooser.serial_ports", dict)
    user = carer()
    window = user.window
    window.showNormal()
    window.resize(1280, 698)  # as it opens on 1366 by 768
    assert "Sprachmodell" in window.windowTitle()
    names = f"Ute Danke amp {subject.folder} {' '.join(RECOMMENDED)} ntfy {' '.join(m.title for m in MAKES.values())}"
    german = words_in(" ".join([names, *(entry.msgstr for entry in polib.pofile(str(CATALOGUES / "de.po")))]))
    english, too_wide = set(), set()

    def look():
        user.wait(lambda: not any(jobs.is_busy for jobs in window.findChildren(JobBar)))
        QApplication.processEvents()
        english.update(text for text in visible_texts(window) if words_in(text) - german)
        areas = filter(QWidget.isVisible, window.findChildren(QScrollArea))
        if window.width() > 1280 or any(area.horizontalScrollBar().maximum() for area in areas):
            too_wide.add(window.current)

    window.state.source = SimulatedSource("", 1.0)
    window.go("Signal")
    look()
    window.state.source, window.state.trained = StreamSource("amp"), trained
    for name in (name for name in window.pages if name != "Signal"):
        window.go(name)
        assert window.current == name
        look()
        page = window.pages[name]
        for fold in page.findChildren(QPushButton):
            if fold.isCheckable() and "Erweitert" not in fold.text():
                fold.setChecked(True)
                look()
        if name == "Source":
            for make in range(page.chooser.make.count()):
                page.chooser.make.setCurrentIndex(make)
                look()
        for tabs in page.findChildren(QTabWidget):
            for tab in (tab for tab in range(tabs.count()) if tabs.tabText(tab) != "Erweitert"):
                tabs.setCurrentIndex(tab)
                look()
    assert (english, too_wide) == (set(), set())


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
