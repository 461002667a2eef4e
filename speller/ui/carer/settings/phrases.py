"""Edit the person's phrases by topic, and import some."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QFileDialog, QListWidget, QStackedWidget, QWidget

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.conversation.phrases import MOST_ON_A_PAGE, MOST_PAGES, OWN, Topic, pages_of, starter_topics
from speller.language.translations import for_translation as N_
from speller.store.changes import add_phrases, check_phrase_change
from speller.store.open_boards import Boards, read_boards
from speller.store.own_words import count_pages, load_topics, quoted, save_topics, tidy_topic
from speller.store.settings import Settings
from speller.ui.carer.dialogs import Confirmation, Listing
from speller.ui.carer.language import counted, listed, tr
from speller.ui.carer.settings.editors import Editor, UrgentPhrases
from speller.ui.carer.state import WindowState
from speller.ui.carer.widgets import button, column, label, line_edit, link, row, show_or_hide, text_box, warning

_STARTER = N_(
    "The starter phrases were written by a language model, and no clinician has checked them. Read them over."
)
_BOARDS = "Open Board Format (*.obf *.obz *.OBF *.OBZ);;All files (*)"


def _phrases(count: int) -> str:
    return counted(count, tr("1 phrase"), tr("{count} phrases"))


class PhrasesEditor(QWidget):
    """It holds what was typed until that can be saved. `own` edits the setting `phrases`, which is the last topic.

    `save_all` saves the settings and the topics together, since they share the room on the menu.
    """

    edited = pyqtSignal()
    told = pyqtSignal(str)

    def __init__(self, state: WindowState, own: Editor, urgent: UrgentPhrases, save_all: Callable[[], None]) -> None:
        super().__init__()
        self._state, self._own, self._save_all = state, own, save_all
        self._saved: list[Topic] = []
        self._draft: list[Topic] = []
        self._language = ""
        self.topics = QListWidget()
        self.urgent = urgent
        self.name = line_edit(name=tr("The topic's name"))
        self.lines = text_box(tr("The topic's phrases, one on each line"))
        self.note = label(role="quiet")
        self.problem = label(role="warning")
        self.add = button(tr("&Add a topic"), self._add)
        self.up = button(tr("Move &up"), lambda: self._move(-1))
        self.down = button(tr("Move do&wn"), lambda: self._move(1))
        self.delete = button(tr("&Delete…"), self._ask_to_delete)
        self.import_boards = link(tr("&Import a board…"), self._import)
        self.starter = link(tr("Bring back the &starter phrases"), self._bring_back)
        self._texts = QStackedWidget()
        self._arrange()
        self.topics.currentRowChanged.connect(self._show_topic)
        self.name.textEdited.connect(self._take_edit)
        self.lines.textChanged.connect(self._take_edit)
        own.changed.connect(self._take_own_edit)

    def _arrange(self) -> None:
        self.topics.setAccessibleName(tr("Topics"))
        self._texts.addWidget(self.lines)
        self._texts.addWidget(self._own.widget)
        left = column(
            label(tr("Topics, as on the menu"), "heading"),
            self.topics,
            row(self.add, self.delete),
            row(self.up, self.down),
        )
        lists = row(
            column(label(tr("Phrases, one on each line"), "heading"), self._texts),
            column(label(tr("Urgent: calls the carer"), "heading"), self.urgent),
        )
        right = column(row(label(tr("Name"), "heading"), self.name), lists, self.note, stretch=(0, 1))
        foot = row(self.import_boards, self.starter, label(tr(_STARTER), "quiet"), stretch=(0, 0, 1))
        self.setLayout(column(self.problem, row(left, right, stretch=(1, 3)), foot, stretch=(0, 1)))

    def load(self, language: str) -> None:
        """A file that cannot be read is never written over, so then only the own phrases can be edited."""
        self._language = language
        try:
            self._saved, problem = load_topics(self._state.subject, language), ""
        except SpellerError as error:
            self._saved, problem = [], f"{warning(error)} {tr('Until then the person has the starter phrases.')}"
        self._draft = list(self._saved)
        show_or_hide(self.problem, problem)
        for widget in (self.add, self.import_boards, self.starter):
            widget.setEnabled(not problem)
        self._list(max(self.topics.currentRow(), 0))

    @property
    def has_changes(self) -> bool:
        return self._draft != self._saved

    def check(self, before: Settings, after: Settings, as_edited: bool) -> None:
        """Raises if the topics, as edited or as saved, do not fit beside these settings."""
        check_phrase_change(self._saved, before, self._draft if as_edited else self._saved, after)

    def save(self, before: Settings, after: Settings) -> None:
        self.check(before, after, as_edited=True)
        if self.has_changes:
            save_topics(self._state.subject, self._draft)
            self._saved = list(self._draft)

    @property
    def _chosen(self) -> Topic | None:
        """None for the own phrases."""
        place = self.topics.currentRow()
        return self._draft[place] if 0 <= place < len(self._draft) else None

    @property
    def _all_phrases(self) -> set[str]:
        return {*self._own.read(), *(phrase for topic in self._draft for phrase in topic.phrases)}

    def _list(self, chosen: int) -> None:
        self.topics.clear()
        self.topics.addItems([*(topic.name for topic in self._draft), tr(OWN)])
        self.topics.setCurrentRow(min(chosen, len(self._draft)))

    def _show_topic(self, place: int) -> None:
        topic = self._chosen
        self.name.setText(topic.name if topic else tr(OWN))
        self.lines.blockSignals(True)
        self.lines.setPlainText("\n".join(topic.phrases) if topic else "")
        self.lines.blockSignals(False)
        self._texts.setCurrentWidget(self.lines if topic else self._own.widget)
        self.name.setEnabled(topic is not None)
        self.delete.setEnabled(topic is not None)
        self.up.setEnabled(topic is not None and place > 0)
        self.down.setEnabled(place + 1 < len(self._draft))
        self.urgent.list_phrases(topic.phrases if topic else self._own.read(), self._language)
        self._describe()

    def _take_own_edit(self) -> None:
        if self._chosen is None and self._own.widget.hasFocus():  # and not when another person's are shown
            self.urgent.follow_edit(self._own.read(), self._all_phrases)
        self._describe()

    def _describe(self) -> None:
        own = tuple(self._own.read())
        topic = self._chosen or Topic(OWN, own)
        pages = pages_of([topic])
        count = len(set(topic.phrases))
        notes = [f"{_phrases(count)}." if count else tr("A topic gets its key once it has a phrase.")]
        if len(pages) > 1:
            names = listed((quoted(page.name) for page in pages), 3)
            several = tr("A key holds {most}, so this topic takes {count} keys: {names}.")
            notes.append(several.format(most=MOST_ON_A_PAGE, count=len(pages), names=names))
        if count < len(topic.phrases):
            notes.append(tr("A phrase that stands here twice is shown once."))
        if self._chosen is None:
            notes.append(tr("These come last on the menu. What the person keeps as a phrase is added here."))
        room = tr("All topics take {count} of the menu's {most} keys.")
        notes.append(room.format(count=count_pages(self._draft, own), most=MOST_PAGES))
        self.note.setText(" ".join(notes))

    def _take_edit(self) -> None:
        if self._chosen and (item := self.topics.currentItem()):
            topic = tidy_topic(self.name.text(), self.lines.toPlainText().split("\n"))
            self._draft[self.topics.currentRow()] = topic
            item.setText(topic.name or tr("(no name)"))
            self.urgent.follow_edit(topic.phrases, self._all_phrases)
            self._describe()
            self.edited.emit()

    def _add(self) -> None:
        taken = {topic.name.casefold() for topic in self._draft}
        new = tr("new topic")
        names = (new, *(f"{new} ({number})" for number in range(2, len(taken) + 2)))
        self._draft.append(Topic(next(name for name in names if name.casefold() not in taken), ()))
        self._list(len(self._draft) - 1)
        self.name.setFocus()
        self.name.selectAll()
        self.edited.emit()

    def _move(self, step: int) -> None:
        place = self.topics.currentRow()
        self._draft.insert(place + step, self._draft.pop(place))
        self._list(place + step)
        self.edited.emit()

    def _ask_to_delete(self) -> None:
        if topic := self._chosen:
            question = tr("Delete the topic “{name}” with its {phrases}?").format(
                name=topic.name, phrases=_phrases(len(topic.phrases))
            )
            self.question = Confirmation(question, tr("&Delete"), self, self._delete)

    def _delete(self) -> None:
        del self._draft[place := self.topics.currentRow()]
        self._list(place)
        self.edited.emit()

    def _is_saved(self) -> bool:
        try:
            self._save_all()
        except SpellerError as error:
            self.told.emit(warning(Words("Mend this first: {error}", error=error)))
            return False
        return True

    def _import(self) -> None:
        if self._is_saved() and (files := QFileDialog.getOpenFileNames(self, tr("Import a board"), "", _BOARDS)[0]):
            language = self._language
            self._state.jobs.run(tr("Reading…"), lambda _: read_boards(map(Path, files), language), self._add_boards)

    def _bring_back(self) -> None:
        """Only those that are missing, so that nothing of the carer's is lost."""
        if self._is_saved():
            have = {(topic.name.casefold(), phrase.casefold()) for topic in self._saved for phrase in topic.phrases}
            missing = [
                Topic(topic.name, tuple(p for p in topic.phrases if (topic.name.casefold(), p.casefold()) not in have))
                for topic in starter_topics(self._language)
            ]
            if missing := [topic for topic in missing if topic.phrases]:
                self._add_boards(Boards(missing))
            else:
                self.told.emit(tr("All the starter phrases are there."))

    def _add_boards(self, boards: Boards) -> None:
        result = add_phrases(self._state.subject, boards)
        changed = [place for place, topic in enumerate(result.topics) if topic not in self._saved]
        self.load(self._language)
        if changed:
            self.topics.setCurrentRow(changed[0])
        added = tr("Added {phrases}.").format(phrases=_phrases(result.added))
        self.told.emit(summary := added if result.added else tr("Nothing was added."))
        if result.left_out:
            self.report = Listing(tr("left out"), f"{summary} {tr('This was left out:')}", result.left_out, self)
            self.report.open()
