"""The warning before the first flash."""

from PyQt5.QtWidgets import QDialog, QWidget

from speller.store.home import remember
from speller.ui.widgets import button, column, label, row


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
