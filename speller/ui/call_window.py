"""Calls the carer when the speller itself has stopped."""

from typing import Any

from PyQt5.QtWidgets import QDialog, QWidget

from speller.outputs.alarm import alarm
from speller.ui.widgets import button, column, label, row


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
