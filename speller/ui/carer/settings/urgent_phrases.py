"""Tick the phrases that also call the carer."""

from collections.abc import Collection, Sequence

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QListWidget, QListWidgetItem

from speller.conversation.phrases import Urgency


class UrgentPhrases(QListWidget):
    """It lists one topic's phrases, and holds the setting `urgent_phrases` for all topics."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.marked: list[str] = []
        self._phrases: list[str] = []
        self._language = "en"
        self._followed: set[str] = set()  # urgent, and not only on the way to a longer phrase that is being typed
        self._reworded: set[str] = set()  # marked by an edit, and so perhaps only the rest of a line that is going
        self.setWordWrap(True)
        self.itemChanged.connect(self._take_tick)

    def set_marked(self, marked: Sequence[str]) -> None:
        self.marked = list(marked)
        self.list_phrases(self._phrases, self._language)

    def list_phrases(self, phrases: Sequence[str], language: str) -> None:
        self._language = language
        self._followed, self._reworded = set(filter(Urgency(self.marked, language).is_urgent, phrases)), set()
        self._fill(phrases)

    def _fill(self, phrases: Sequence[str]) -> None:
        self._phrases = list(phrases)
        self.clear()
        for phrase in dict.fromkeys(phrases):
            others = [each for each in self.marked if each != phrase]
            is_fixed = Urgency(others, self._language).is_urgent(phrase)
            item = QListWidgetItem(f"{phrase} (always)" if is_fixed else phrase)
            item.setData(Qt.ItemDataRole.UserRole, phrase)
            item.setCheckState(Qt.CheckState.Checked if is_fixed or phrase in self.marked else Qt.CheckState.Unchecked)
            if is_fixed:
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.addItem(item)

    def follow_edit(self, phrases: Sequence[str], in_any_topic: Collection[str]) -> None:
        """An urgent phrase stays so when its wording is changed, and no other becomes so."""
        gone = [phrase for phrase in self._phrases if phrase not in phrases]
        new = [phrase for phrase in phrases if phrase not in self._phrases]
        is_reworded = len(gone) == len(new) == 1 and gone[0] in self._followed
        dropped = {phrase for phrase in gone if is_reworded or phrase in self._reworded}.difference(in_any_topic)
        marked = [phrase for phrase in self.marked if phrase not in dropped]
        self._followed -= set(gone) if is_reworded else self._reworded & set(gone)
        if is_reworded:
            self._followed.add(new[0])
            if not Urgency(marked, self._language).is_urgent(new[0]):
                marked.append(new[0])
                self._reworded.add(new[0])
        if marked != self.marked:
            self.marked = marked
            self.changed.emit()
        self._fill(phrases)

    def _take_tick(self, item: QListWidgetItem) -> None:
        phrase = item.data(Qt.ItemDataRole.UserRole)
        self.marked = [each for each in self.marked if each != phrase]
        self._followed.discard(phrase)
        self._reworded.discard(phrase)
        if item.checkState() == Qt.CheckState.Checked:
            self.marked.append(phrase)
            self._followed.add(phrase)
        self.changed.emit()
