"""The windows that ask the carer something."""

import time
from collections.abc import Sequence

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QDialog, QPlainTextEdit, QWidget

from acquisition.words import for_window
from speller.outputs.alarm import alarm
from speller.outputs.chosen import Chime
from speller.outputs.events import CarerIsHere, Surroundings
from speller.outputs.screen import Screen
from speller.session.standby import Standby
from speller.store.home import remember
from speller.ui.carer.widgets import Part, button, column, label, row

_LARGE_UP_TO = 160  # characters, as in the longest phrase; in a label, more would be cut off on a small screen


class Dialog(QDialog):
    """No QMessageBox: on Windows that asks for the system menu, and crashes on Qt's offscreen platform."""

    def compose(self, title: str, *parts: Part) -> None:
        self.setWindowTitle(f"P300 Speller: {title}")
        layout = column(*parts)
        layout.setContentsMargins(28, 24, 28, 24)
        self.setLayout(layout)
        self.setMinimumWidth(580)


class SafetyWarning(Dialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.agree = button("I understand", self.accept, primary=True)
        self.compose(
            "before you start",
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
        self.agree.setFocus()
        self.accepted.connect(lambda: remember(warned=True))


class Confirmation(Dialog):
    """Before what cannot be undone. Enter keeps things as they are."""

    def __init__(self, question: str, action: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.confirm = button(action, self.accept)
        keep = button("&Keep", self.reject, primary=True)
        keep.setDefault(True)
        self.compose("are you sure?", label(question), row(None, self.confirm, keep))
        keep.setFocus()


def _scrolling_text(text: str, name: str) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setPlainText(text)
    box.setReadOnly(True)
    box.setTabChangesFocus(True)
    box.setAccessibleName(name)
    return box


class Listing(Dialog):
    """For more than a label can hold. It can be scrolled and copied."""

    def __init__(self, title: str, lead: str, entries: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.entries = _scrolling_text("\n\n".join(entries), title)
        close = button("&Close", self.accept, primary=True)
        self.compose(title, label(lead, "heading"), self.entries, row(None, close))
        self.resize(820, 520)
        close.setFocus()


class CallWindow(Dialog):
    """Drives a standby whose call stands, and so sounds for as long as it shows. Whoever closes it has answered."""

    def __init__(self, standby: Standby, detail: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._standby = standby
        self._has_given_up = False
        self._status = label(role="heading")
        standby.start(Screen(sinks=[Chime()]))
        self._tick()
        view = standby.view
        self.answer = button("I am here", self.accept, primary=True)
        reason = label(f"{view.call} {for_window(detail)}")
        words = view.said.quoted if view.said else ""
        self.said = label(words, "title") if len(words) <= _LARGE_UP_TO else _scrolling_text(words, "What was said")
        parts = [label("The person needs you", "title"), *([self.said] if view.said else []), self._status, reason]
        self.compose("calling", *parts, row(None, self.answer))
        self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        self.answer.setFocus()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(500)
        self.finished.connect(self._end)

    def give_up(self) -> None:
        """Closes it with nobody there, so the call stays in the journal."""
        self._has_given_up = True
        self.reject()

    def _tick(self) -> None:
        self._standby.command(Surroundings(is_chime_silent=alarm().is_silent()))
        self._standby.tick(time.monotonic())
        self._status.setText(self._standby.view.call_status)

    def _end(self) -> None:
        self._timer.stop()
        if not self._has_given_up:
            self._standby.command(CarerIsHere(answers=True))
        self._standby.close()
