"""Small building blocks. Labels show plain text, so that a name with markup in it stays a name."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PyQt5.QtCore import QEvent, QObject, QSize, Qt
from PyQt5.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSlider,
    QTabBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from acquisition.words import for_window

Part = QWidget | QLayout | None  # None stretches


def label(text: str = "", role: str = "") -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(True)
    widget.setProperty("role", role)
    return widget


def show_or_hide(widget: QLabel, text: str) -> None:
    """For a label that takes no room while it has nothing to say."""
    widget.setText(text)
    widget.setVisible(bool(text))


def warning(message: object) -> str:
    """A message or an error in the window's words, behind the warning sign. Empty if there is none."""
    return f"⚠ {for_window(message)}" if message else ""


def text_box(name: str) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setAccessibleName(name)
    box.setTabChangesFocus(True)
    return box


def button(text: str, action: Callable[[], Any], primary: bool = False) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", "primary" if primary else "")
    widget.setAutoDefault(True)  # so that Enter presses it
    widget.clicked.connect(lambda: action())
    return widget


def set_primary(widget: QPushButton, primary: bool) -> None:
    widget.setProperty("role", "primary" if primary else "")
    if style := widget.style():  # which does not notice a new role by itself
        style.unpolish(widget)
        style.polish(widget)


def _filled(layout: QBoxLayout, parts: Iterable[Part], stretch: Sequence[int]) -> QBoxLayout:
    layout.setSpacing(10)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    for place, share in enumerate(stretch):
        layout.setStretch(place, share)
    return layout


def row(*parts: Part, stretch: Sequence[int] = ()) -> QBoxLayout:
    """`stretch` has the shares of the spare room for the first parts."""
    return _filled(QHBoxLayout(), parts, stretch)


def column(*parts: Part, stretch: Sequence[int] = ()) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, stretch)


def panel(content: QLayout, margins: bool = True) -> QWidget:
    widget = QWidget()
    widget.setLayout(content)
    if not margins:
        content.setContentsMargins(0, 0, 0, 0)
    return widget


def folded(title: str, content: QLayout) -> QBoxLayout:
    """What few people need, behind a tick."""
    inside = panel(content, margins=False)
    inside.hide()
    tick = QCheckBox(title)
    tick.toggled.connect(inside.setVisible)
    return column(tick, inside)


class _WheelGuard(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()  # so that it goes on to the page, and scrolls that
        return bool(event.type() == QEvent.Type.Wheel)


def ignore_wheel(window: QWidget) -> None:
    """Keeps the mouse wheel from the window's controls, or scrolling would change whatever passes under it."""
    guard = _WheelGuard(window)
    for control in window.findChildren((QComboBox, QAbstractSpinBox, QSlider, QTabBar)):
        control.installEventFilter(guard)
        if control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)


class _Fitting(QWidget):
    """Asks for no more than its content needs, where wrapped text would ask for its preferred height."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        content.setParent(self)

    def minimumSizeHint(self) -> QSize:
        least = self._content.minimumSizeHint()
        layout = self._content.layout()
        wrapped = layout.minimumHeightForWidth(max(self.width(), least.width())) if layout else 0
        return QSize(least.width(), max(least.height(), wrapped))

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._content.resize(self.size())
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self.updateGeometry()
        return super().event(event)


def scrolling(content: QWidget) -> QScrollArea:
    """Scrolls only where the screen is too small for it."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(_Fitting(content))
    return area


class Table(QTreeWidget):
    def __init__(self, name: str, header: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(header)
        self.setRootIsDecorated(False)

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        """Keeps the items, and so the selection and the scroll position."""
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(len(rows))
        for number, cells in enumerate(rows):
            item = self.topLevelItem(number) or QTreeWidgetItem(self)
            for place, cell in enumerate(cells):
                item.setText(place, cell)
        for place in range(self.columnCount() - 1):
            self.resizeColumnToContents(place)
            self.setColumnWidth(place, self.columnWidth(place) + 16)

    @property
    def chosen(self) -> int:
        return self.currentIndex().row()

    def choose(self, number: int) -> None:
        self.setCurrentItem(self.topLevelItem(number))
