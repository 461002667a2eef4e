"""Tick the phrases that also call the carer."""

from collections.abc import Sequence

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QListWidget, QListWidgetItem

from speller.conversation.urgency import Urgency


class UrgentPhrases(QListWidget):
    """It lists one topic's phrases, and holds the setting `urgent_phrases` for all topics."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.marked: list[str] = []
        self._phrases: list[str] = []
        self._language = "en"
        self.setWordWrap(True)
        self.itemChanged.connect(self._take_tick)

    def set_marked(self, marked: Sequence[str]) -> None:
        self.marked = list(marked)
        self.list_phrases(self._phrases, self._language)

    def list_phrases(self, phrases: Sequence[str], language: str) -> None:
        self._phrases, self._language = list(phrases), language
        self.clear()
        for phrase in dict.fromkeys(phrases):
            others = [each for each in self.marked if each != phrase]
            is_fixed = Urgency(others, language).is_urgent(phrase)
            item = QListWidgetItem(f"{phrase} (always)" if is_fixed else phrase)
            item.setData(Qt.ItemDataRole.UserRole, phrase)
            item.setCheckState(Qt.CheckState.Checked if is_fixed or phrase in self.marked else Qt.CheckState.Unchecked)
            if is_fixed:
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.addItem(item)

    def follow_edit(self, phrases: Sequence[str]) -> None:
        """An urgent phrase stays so when its wording is changed."""
        gone = [phrase for phrase in self._phrases if phrase not in phrases]
        new = [phrase for phrase in phrases if phrase not in self._phrases]
        if len(gone) == len(new) == 1 and Urgency(self.marked, self._language).is_urgent(gone[0]):
            self.marked = [phrase for phrase in self.marked if phrase != gone[0]]
            self.marked += [] if Urgency(self.marked, self._language).is_urgent(new[0]) else new
            self.changed.emit()
        self.list_phrases(phrases, self._language)

    def _take_tick(self, item: QListWidgetItem) -> None:
        phrase = item.data(Qt.ItemDataRole.UserRole)
        self.marked = [each for each in self.marked if each != phrase]
        self.marked += [phrase] if item.checkState() == Qt.CheckState.Checked else []
        self.changed.emit()
