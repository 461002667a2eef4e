"""Tells the person's switch from the carer's keyboard and mouse."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QCoreApplication, QEvent, QObject, Qt
from PyQt5.QtGui import QKeySequence

from speller.outputs.events import Command, SwitchMoved
from speller.store.settings import LEFT_BUTTON

_BUTTONS = {
    Qt.MouseButton.LeftButton: LEFT_BUTTON,
    Qt.MouseButton.RightButton: "Mouse right",
    Qt.MouseButton.MiddleButton: "Mouse middle",
    Qt.MouseButton.BackButton: "Mouse back",
    Qt.MouseButton.ForwardButton: "Mouse forward",
}
_KEYS = (QEvent.Type.KeyPress, QEvent.Type.KeyRelease)
_CLICKS = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick, QEvent.Type.MouseButtonRelease)
PRESSES = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)


def switch_name(event: Any) -> str:
    """The event's key or button, as the setting `switch` names it. For any other event, nothing."""
    if event.type() in _KEYS:
        return QKeySequence(event.key()).toString()
    return _BUTTONS.get(event.button(), "") if event.type() in _CLICKS else ""


class SwitchFilter(QObject):
    """Takes the switch's events from all of our windows, so that it never presses a carer's button or types."""

    def __init__(self, name: str, command: Callable[[Command], None] = lambda command: None) -> None:
        super().__init__()
        self._switch = name.casefold()
        self._command = command

    def start(self) -> None:
        if self._switch:
            QCoreApplication.instance().installEventFilter(self)  # type: ignore[union-attr]

    def stop(self) -> None:
        QCoreApplication.instance().removeEventFilter(self)  # type: ignore[union-attr]

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ApplicationDeactivate:  # its release would go to another program
            self._command(SwitchMoved(is_down=False))
        if switch_name(event).casefold() != self._switch:
            return False
        if not (event.type() in _KEYS and event.isAutoRepeat()):
            self._command(SwitchMoved(is_down=event.type() in PRESSES))
        return True
