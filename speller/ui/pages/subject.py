"""Choose or add the subject."""

from PyQt5.QtWidgets import QLineEdit, QListWidget

from speller.store.home import recall, remember
from speller.store.subjects import MAX_NAME, Subject
from speller.ui.desk import Desk, Page
from speller.ui.sources import StreamSource
from speller.ui.widgets import button, row


class SubjectPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._subjects: list[Subject] = []
        self.names = QListWidget()
        self.new_name = QLineEdit()
        self.names.setAccessibleName("Subjects")
        self.names.currentRowChanged.connect(self._choose)
        self.names.itemActivated.connect(lambda: desk.go.emit("Source"))
        self.new_name.setPlaceholderText("A new subject's name")
        self.new_name.setAccessibleName("A new subject's name")
        self.new_name.setMaxLength(MAX_NAME)
        self.new_name.returnPressed.connect(self._add)
        self.add = button("&Add", self._add)
        self.again = button("Spell as &last time", self._spell_again, primary=True)
        self.next = button("&Next: source", lambda: desk.go.emit("Source"), primary=True)
        self.compose(
            "Who is typing?",
            "Each subject has their own calibration, settings and words. It all stays on this computer.",
            self.names,
            row(self.new_name, self.add),
            row(self.again, None, self.next),
        )

    def enter(self) -> None:
        wanted = self.desk.chosen.name if self.desk.chosen else recall().subject
        self.names.blockSignals(True)
        self.names.clear()
        self._subjects = Subject.all()
        self.names.addItems([s.name + ("" if s.models() else "   (not calibrated yet)") for s in self._subjects])
        self.names.setCurrentRow(next((n for n, s in enumerate(self._subjects) if s.name == wanted), -1))
        self.names.blockSignals(False)
        self._choose(self.names.currentRow())
        (self.again if not self.again.isHidden() else self.names if self._subjects else self.new_name).setFocus()

    def _choose(self, number: int) -> None:
        subject = self._subjects[number] if number >= 0 else None
        if subject != self.desk.chosen:
            self.desk.chosen = subject
            self.desk.trained = None
        if subject:
            remember(subject=subject.name)
        self.next.setEnabled(subject is not None)
        self.again.setVisible(bool(subject and subject.models() and (self.desk.source or recall().source)))
        self.desk.changed.emit()

    def _add(self) -> None:
        self.desk.chosen = Subject.named(self.new_name.text()).create()
        self.desk.trained = None
        self.new_name.clear()
        self.enter()
        self.next.setFocus()

    def _spell_again(self) -> None:
        if self.desk.source is None or self.desk.recordings:
            self.desk.source = StreamSource(recall().source) if recall().source else None
        self.desk.go.emit("Spell")
