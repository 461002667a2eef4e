"""Asks before a person's data is deleted."""

from PyQt5.QtWidgets import QDialog, QWidget

from speller.ui.widgets import button, column, label, row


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
