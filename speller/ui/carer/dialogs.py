"""The warning before the first flash."""

from typing import Any

from PyQt5.QtWidgets import QDialog, QWidget

from speller.outputs.alarm import alarm
from speller.store.home import remember
from speller.ui.carer.widgets import button, column, label, row


class SafetyWarning(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("P300 Speller: before you start")
        self.agree = button("I understand", self.accept, primary=True)
        layout = column(
            label("Before you start", "title"),
            label("Flashing light can trigger seizures.", "heading"),
            label(
                "Do not use this program with a person who has photosensitive epilepsy, or has had a seizure, "
                "without a doctor's advice. Stay with the person the first times. Esc stops the flashing at once."
            ),
            label("This is not a medical device.", "heading"),
            label(
                "It can type the wrong thing or nothing. Its call key replaces no nurse call: never rely on it alone "
                "to call for help, or to decide on care."
            ),
            row(None, button("Quit", self.reject), self.agree),
        )
        layout.setContentsMargins(28, 24, 28, 24)
        self.setLayout(layout)
        self.setMinimumWidth(580)
        self.agree.setFocus()
        self.accepted.connect(lambda: remember(warned=True))


class CallWindow(QDialog):
    """Sounds for as long as it shows."""

    def __init__(self, reason: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("P300 Speller: calling")
        self.answer = button("I am here", self.accept, primary=True)
        layout = column(label("The person cannot type, and needs you", "title"), label(reason), row(None, self.answer))
        layout.setContentsMargins(28, 24, 28, 24)
        self.setLayout(layout)
        self.setMinimumWidth(580)
        self.finished.connect(lambda: alarm().ring(False))

    def showEvent(self, event: Any) -> None:
        alarm().ring(True)
        super().showEvent(event)


class DeletionQuestion(QDialog):
    """No QMessageBox: on Windows that asks for the system menu, and crashes on Qt's offscreen platform."""

    def __init__(self, name: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Delete this person")
        self.delete = button("&Delete", self.accept)
        keep = button("&Keep", self.reject, primary=True)
        keep.setDefault(True)
        question = label(f"Delete “{name}” with all models, sessions and words? This cannot be undone.")
        layout = column(question, row(None, self.delete, keep))
        layout.setContentsMargins(28, 24, 28, 24)
        self.setLayout(layout)
        self.setMinimumWidth(480)
        keep.setFocus()
