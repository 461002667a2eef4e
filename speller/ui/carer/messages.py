"""Read, copy and delete the person's messages."""

from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QSizePolicy, QWidget

from acquisition.errors import SpellerError, counted
from speller.conversation.state import PastMessage
from speller.store.history import STILL_HELD, all_messages, delete_messages, remarks_on, time_of
from speller.store.home import recall
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.state import WindowState
from speller.ui.carer.widgets import Table, button, column, label, row, text_box, warning

_IN_A_ROW = 200  # characters: more than a row is wide
_NONE = "There is no message yet. All that the person says or finishes comes here."


def read_messages(subject: Subject) -> list[PastMessage] | SpellerError:
    """A damaged history must not hide the rest of the page."""
    try:
        return all_messages(subject)
    except SpellerError as error:
        return error


def _beginning(message: PastMessage) -> str:
    return " ".join(message.authored.part(0, _IN_A_ROW).labelled.split())


class Messages(QWidget):
    def __init__(self, state: WindowState) -> None:
        super().__init__()
        self._state = state
        self._messages: list[PastMessage] = []
        self.table = Table("Messages", ("Time", "Note", "Message"))
        self.table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        self.table.setUniformRowHeights(True)
        self.whole = text_box("The whole message")
        self.whole.setReadOnly(True)
        self.whole.setMaximumHeight(130)
        for box, lowest in ((self.table, 110), (self.whole, 50)):  # or a low window pushes the buttons out of sight
            box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            box.setMinimumHeight(lowest)
        self.outcome = label(role="quiet")
        self.copy = button("&Copy", self._copy)
        self.go_on = button("Go &on with it", self._go_on)
        self.delete = button("De&lete from the history…", self._ask_to_delete)
        actions = row(self.copy, self.go_on, self.delete, self.outcome, stretch=(0, 0, 0, 1))
        self.setLayout(column(self.table, self.whole, actions, stretch=(2, 1)))
        self.table.itemSelectionChanged.connect(self._show_chosen)

    def fill(self, found: list[PastMessage] | SpellerError) -> None:
        self.table.clearSelection()
        self._messages = [] if isinstance(found, SpellerError) else found
        self.table.fill([(time_of(each), remarks_on(each), _beginning(each)) for each in self._messages])
        self.table.choose(0)
        self._show_chosen()
        hint = "Hold Ctrl or Shift to choose several." if self._messages else _NONE
        self.outcome.setText(warning(found) if isinstance(found, SpellerError) else hint)

    @property
    def _chosen(self) -> list[PastMessage]:
        """Oldest first, as they are read."""
        places = {index.row() for index in self.table.selectedIndexes()}
        return [self._messages[place] for place in sorted(places, reverse=True)]

    @property
    def _text(self) -> str:
        return "\n\n".join(message.authored.labelled for message in self._chosen)

    def _show_chosen(self) -> None:
        self.whole.setPlainText(text := self._text)
        self.copy.setEnabled(bool(text))
        self.go_on.setEnabled(len(self._chosen) == 1)
        self.delete.setEnabled(bool(text))

    def _go_on(self) -> None:
        state = self._state
        state.reopened = (state.subject, self._chosen[0].authored)
        if state.source and not (state.source.recordings or state.source.is_simulated):
            state.go.emit("Spell")
        elif recall().source:
            state.use_last_headset()
        else:
            state.go.emit("Source")

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self._text)  # type: ignore[union-attr]
        self.outcome.setText(f"Copied {counted(len(self._chosen), 'message')}.")

    def _ask_to_delete(self) -> None:
        chosen = self._chosen
        which = "this message" if len(chosen) == 1 else f"these {len(chosen)} messages"
        question = f"Delete {which} from the history, for the person too? This cannot be undone.\n\n{STILL_HELD}"
        self.question = Confirmation(question, "&Delete", self)
        self.question.accepted.connect(lambda: self._delete(chosen))
        self.question.open()

    def _delete(self, chosen: list[PastMessage]) -> None:
        try:
            delete_messages(self._state.subject, chosen)
            outcome = f"Deleted {counted(len(chosen), 'message')}."
        except SpellerError as error:
            outcome = warning(error)
        self._state.reopened = None
        self._state.messages_deleted.emit()
        self.fill(read_messages(self._state.subject))
        self.outcome.setText(outcome)
