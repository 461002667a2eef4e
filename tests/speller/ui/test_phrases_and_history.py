import gc
from dataclasses import replace

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QGuiApplication, QTextCursor
from PyQt5.QtWidgets import QFileDialog, QLabel

from acquisition.errors import SpellerError
from acquisition.words import for_window
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.phrases import Topic, starter_topics
from speller.conversation.state import Ending, Message, PastMessage, Said
from speller.conversation.text import Authored, Text
from speller.session.standby import Standby
from speller.session.view import View
from speller.store.home import remember
from speller.store.journal import all_messages, change_journal
from speller.store.own_words import load_topics, phrases_path, save_topics
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.application import open_window, qt_application
from speller.ui.carer.dialogs import CallWindow
from speller.ui.carer.pages.settings import SettingsPage
from speller.ui.carer.settings.editors import editor_for
from speller.ui.carer.state import WindowState
from tests.boards import board, obf

TIME = "2026-03-01T09:30:00+01:00"


@pytest.fixture
def person():
    return Subject.named("sim").create()


@pytest.fixture
def page(qtbot, person):
    """Goes to a page of the one window, and waits until it is ready."""
    qt_application()
    remember(warned=True, subject="sim")
    window = open_window()
    window.state.chosen = person

    def go(name):
        window.go(name)
        qtbot.waitUntil(lambda: not window.state.jobs.is_busy, timeout=30_000)
        return window.pages[window.current]

    go.window = window
    yield go
    window.close()
    window.deleteLater()
    qtbot.wait(20)
    gc.collect()  # here, on the Qt thread


@pytest.fixture
def settings_page(qtbot, person, monkeypatch):
    """Opens that page alone, which is several times quicker than the whole window."""
    monkeypatch.setattr("speller.ui.carer.pages.settings._SAVE_AFTER_MS", 0)
    state = WindowState()
    state.chosen = person
    qtbot.addWidget(alone := SettingsPage(state))

    def enter():
        alone.show()
        alone.enter()
        return alone

    return enter


def names(person):
    return [topic.name for topic in load_topics(person, "en")]


def test_topics_are_added_renamed_moved_and_deleted_and_saved_as_that_is_done(settings_page, person, qtbot):
    save_topics(person, [Topic("a", ("one",)), Topic("b", ("two",))])
    editor = settings_page().phrases
    editor.add.click()
    qtbot.keyClicks(editor.name, "<b>TV")
    editor.lines.setPlainText(" Louder. \n\n" + "\n".join(f"Channel {number}" for number in range(20)))
    assert 'takes 2 keys: "<b>TV" and "<b>TV 2"' in editor.note.text()
    editor.up.click()
    qtbot.waitUntil(lambda: names(person) == ["a", "<b>TV", "b"])
    assert load_topics(person, "en")[1].phrases[:2] == ("Louder.", "Channel 0")
    editor.topics.setCurrentRow(0)
    editor.delete.click()
    editor.question.reject()
    assert editor.topics.count() == 4
    editor.delete.click()
    editor.question.confirm.click()
    qtbot.waitUntil(lambda: names(person) == ["<b>TV", "b"])


def test_the_carer_marks_a_phrase_as_urgent_and_it_stays_so_when_it_is_reworded(settings_page, person, qtbot):
    save_topics(person, [Topic("mine", ("My tube is out.", "I am choking."))])
    editor = settings_page().phrases
    editor.topics.setCurrentRow(0)
    assert (editor.urgent.item(0).checkState(), editor.urgent.item(1).text()) == (
        Qt.Unchecked,
        "I am choking. (always)",
    )
    editor.urgent.item(0).setCheckState(Qt.Checked)
    qtbot.waitUntil(lambda: person.settings().urgent_phrases == ("My tube is out.",))
    editor.lines.setPlainText("My tube has come out.\nI am choking.")
    qtbot.waitUntil(lambda: person.settings().urgent_phrases == ("My tube has come out.",))


def typing_in(settings_page, person, *topics, marked=()):
    save_topics(person, list(topics))
    person.save_settings(replace(person.settings(), urgent_phrases=marked))
    editor = settings_page().phrases
    editor.topics.setCurrentRow(0)
    editor.lines.moveCursor(QTextCursor.End)
    return editor


def test_a_new_phrase_that_only_begins_like_an_urgent_one_is_not_urgent(settings_page, person, qtbot):
    editor = typing_in(settings_page, person, Topic("mine", ()))
    qtbot.keyClicks(editor.lines, "I need help with my glasses.")
    assert (editor.urgent.item(0).text(), editor.urgent.marked) == ("I need help with my glasses.", [])


def test_erasing_an_urgent_phrase_word_by_word_leaves_no_word_that_calls(settings_page, person, qtbot):
    editor = typing_in(settings_page, person, Topic("mine", ("No air",)), marked=("No air",))
    for rest in ("No", ""):
        editor.lines.setPlainText(rest)
    assert editor.urgent.marked == []


def test_rewording_an_urgent_phrase_leaves_it_urgent_in_another_topic(settings_page, person, qtbot):
    editor = typing_in(settings_page, person, Topic("a", ("No air",)), Topic("b", ("No air",)), marked=("No air",))
    qtbot.keyClicks(editor.lines, " at all")
    assert editor.urgent.marked == ["No air", "No air at all"]


def test_the_buttons_for_a_message_are_in_sight_in_a_low_window(page, qtbot):
    page.window.showNormal()
    page.window.setFixedSize(1100, 600)
    delete = page("History").messages.delete
    qtbot.waitUntil(lambda: delete.visibleRegion().boundingRect() == delete.rect())


@pytest.mark.live
def test_the_call_window_cuts_off_none_of_the_words(qtbot, person):
    qt_application()
    for count in (1, 4, 60):
        said = Said(Authored("This message goes on and on. " * count), urgent="I am choking.")
        standby = Standby(person, Settings())
        standby.view = View(call=BY_THE_PERSON, said=said)
        qtbot.addWidget(window := CallWindow(standby, ""))
        window.show()
        box = window.said
        assert (box.toPlainText() if count == 60 else box.text()).startswith("“I am choking.”")
        assert box.heightForWidth(box.width()) <= box.height()
        assert window.focusWidget() is window.answer
        window.give_up()


@pytest.mark.parametrize(
    ("name", "lines", "cause"),
    [
        ("pain", "Long " + "x" * 156, '"Long xx'),
        ("n" * 25, "a", "n" * 25),
        ("", "a", "Topic 1 has no name"),
        ("Toilet", "a", '"toilet"'),
        ("My phrases", "a", '"My phrases" already'),
        ("pain", "\n".join(map(str, range(341))), 'no room for all of "pain"'),
    ],
    ids=range(6),
)
def test_what_is_past_a_limit_is_refused_by_name_and_stays_in_the_editor(
    settings_page, person, qtbot, name, lines, cause
):
    settings = settings_page()
    editor = settings.phrases
    editor.name.clear()
    qtbot.keyClicks(editor.name, name)
    editor.lines.setPlainText(lines)
    editor.topics.setCurrentRow(2)
    with pytest.raises(SpellerError) as refusal:  # which the window shows, and stays on this page
        settings.leave()
    assert cause in for_window(refusal.value)
    editor.topics.setCurrentRow(0)
    assert (editor.name.text(), editor.lines.toPlainText(), phrases_path(person).exists()) == (name, lines, False)


def test_stored_phrases_past_the_limits_outlast_other_changes_and_the_starter_set_follows_the_language(
    settings_page, person
):
    phrases = ("x" * 300, *map(str, range(600)))
    person.save_settings(replace(person.settings(), phrases=phrases))
    settings = settings_page()
    settings.editors["language"].show("de")
    settings.leave()
    assert (person.settings().language, person.settings().phrases) == ("de", phrases)
    assert (settings.phrases.name.text(), phrases_path(person).exists()) == (starter_topics("de")[0].name, False)


def test_a_damaged_file_is_told_of_and_never_written_over(settings_page, person):
    phrases_path(person).write_text("{")
    settings = settings_page()
    settings.editors["phrases"].show(["Tea"])
    settings.leave()
    assert ("damaged" in settings.phrases.problem.text(), settings.phrases.add.isEnabled()) == (True, False)
    assert (person.settings().phrases, phrases_path(person).read_text()) == (("Tea",), "{")


def test_an_import_and_the_starter_set_add_to_what_is_there(settings_page, person, qtbot, tmp_path, monkeypatch):
    save_topics(person, [Topic("pain", ("Ouch.",))])
    file = obf(tmp_path / "a.obf", board("food", "Soup", {"label": "wipe", "action": ":clear"}))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(file)], ""))
    editor = settings_page().phrases
    editor.import_boards.click()
    qtbot.waitUntil(lambda: editor.name.text() == "food")
    assert editor.report.entries.toPlainText() == 'From "food", buttons that only act: "wipe".'
    editor.report.accept()
    editor.starter.click()
    assert names(person)[:3] == ["pain", "food", "position"]
    assert load_topics(person, "en")[0].phrases[:2] == ("Ouch.", "I am in pain.")


def test_keys_that_flash_in_another_way_ask_for_a_new_calibration(subject, settings_page, tmp_path):
    settings = settings_page()
    (file := tmp_path / "mine.toml").write_text('rows = ["a b", "c <call>"]')

    def choose(name, value):
        settings.editors[name].show(value)
        settings.leave()
        return "new calibration" in settings.outcome.text()

    assert [choose("layout", each) for each in ("classic", "large", str(file))] == [False, True, False]
    assert (settings.editors["layout"].widget.currentText(), subject.settings().layout) == (
        "File: mine.toml",
        str(file),
    )
    assert choose("central", True)


def test_the_layout_without_a_call_key_is_listed_only_for_a_person_who_has_it(qapp):
    editor = editor_for("layout")
    is_listed = []
    for stored in ("typing", "Classic", "large"):
        editor.show(stored)
        assert editor.read() == stored.casefold()
        is_listed.append(editor.widget.findData("classic") >= 0)
    assert is_listed == [False, True, False]


def leave_messages(state):
    state.history = [PastMessage(n, f"<i>text\n{n}", Ending.FINISHED, TIME) for n in (1, 2)]
    state.history.append(PastMessage(3, "I was", Ending.UNFINISHED, TIME))
    state.left_behind = Message(Text("I was"))


def test_messages_are_read_copied_and_deleted_after_a_question(page, person):
    change_journal(person, leave_messages)
    messages = page("History").messages
    first = messages.table.topLevelItem(0)
    assert [first.text(place) for place in range(3)] == ["2026-03-01 09:30", "unfinished", "I was"]
    messages.table.topLevelItem(2).setSelected(True)
    messages.copy.click()
    assert QGuiApplication.clipboard().text() == messages.whole.toPlainText() == "<i>text\n1\n\nI was"
    messages.delete.click()
    assert "learned words still hold" in messages.question.findChild(QLabel).text()
    assert len(all_messages(person)) == 3
    messages.question.confirm.click()
    assert ([each.number for each in all_messages(person)], messages.whole.toPlainText()) == ([2], "<i>text\n2")


class Headset:
    recordings = ()
    is_simulated = False


@pytest.mark.slow
def test_going_on_is_the_default_for_as_long_as_there_is_a_last_text(page, person, qtbot, monkeypatch):
    change_journal(person, leave_messages)
    state, plans = page.window.state, []
    state.source = Headset()
    monkeypatch.setattr(page.window.voice, "check", lambda subject: None)
    monkeypatch.setattr(page.window.pages["Spell"], "_spell", plans.append)
    spell = page("Spell")
    assert (spell.resume.property("role"), spell.begin.property("role")) == ("primary", "")
    assert "kept in History" in spell.kept.text()
    qtbot.keyClick(page.window.focusWidget(), Qt.Key_Return)
    state.types_next = True  # as for a start without calibration
    page("Spell")
    assert [plan.resume for plan in plans] == [True, True]

    messages = page("History").messages
    messages.delete.click()
    messages.question.confirm.click()
    page("Spell")
    assert (spell.text.text(), spell.resume.isVisible(), spell.begin.property("role")) == ("", False, "primary")
