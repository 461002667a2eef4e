"""The window's look and building blocks. Labels show plain text, so that a name with markup in it stays a name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from PyQt5 import QtWidgets
from PyQt5.QtCore import QEvent, QObject, QSize, Qt
from PyQt5.QtGui import QColor, QPalette

from speller.ui.carer.language import worded

Part = QtWidgets.QWidget | QtWidgets.QLayout | None  # None stretches


@dataclass(frozen=True, slots=True)
class Theme:
    window: str
    surface: str
    text: str
    quiet: str
    line: str
    accent: str
    good: str
    caution: str
    bad: str


NORMAL = Theme("#f4f6f8", "#ffffff", "#1c232b", "#566170", "#c9d0d8", "#0b62b8", "#1b7f47", "#9a6100", "#b92f25")
HIGH_CONTRAST = Theme("#ffffff", "#ffffff", "#000000", "#000000", "#000000", "#00307a", "#00501e", "#5c3a00", "#8a0000")


def apply_theme(application: QtWidgets.QApplication, high_contrast: bool = False) -> None:
    c = HIGH_CONTRAST if high_contrast else NORMAL
    palette = QPalette(QColor(c.surface), QColor(c.window))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(c.accent))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    application.setPalette(palette)
    application.setStyleSheet(f"""
        QWidget {{ color: {c.text}; font-size: {17 if high_contrast else 15}px }}
        QWidget:disabled {{ color: #8a94a0 }}
        QComboBox {{ combobox-popup: 0 }}
        QLabel[role=title] {{ font-size: 24px; font-weight: 600 }}
        QLabel[role=heading] {{ font-weight: 600 }}
        QLabel[role=quiet] {{ color: {c.quiet} }}
        QLabel[role=text], QLabel[role=verdict] {{
            font-size: 20px; background: {c.surface}; border: 1px solid {c.line}; border-radius: 6px; padding: 10px }}
        QLabel[role=verdict] {{ border-left: 8px solid {c.accent} }}
        QLabel[grade=good] {{ border-left-color: {c.good} }}
        QLabel[grade=fair] {{ border-left-color: {c.caution} }}
        QLabel[grade=poor] {{ border-left-color: {c.bad} }}
        QLabel[role=warning] {{ background: {c.surface}; border: 2px solid {c.bad}; border-radius: 6px; padding: 8px }}
        QLabel[role=state], QLabel[role=caution] {{
            background: {c.surface}; border: 1px solid {c.line}; border-radius: 6px; padding: 8px }}
        QLabel[role=caution] {{ border: 2px solid {c.caution} }}
        QFrame[role=banner] {{ background: {c.surface}; border: 2px solid {c.bad}; border-radius: 6px }}
        QFrame[role=offer] {{ background: {c.surface}; border: 2px solid {c.accent}; border-radius: 6px }}
        QPushButton {{ background: {c.surface}; border: 2px solid {c.line}; border-radius: 6px; padding: 7px 16px }}
        QPushButton {{ font-weight: 400 }}
        QPushButton[role=primary] {{ background: {c.accent}; border-color: {c.accent}; color: white; font-weight: 600 }}
        QCheckBox, QRadioButton {{ padding: 3px 0 }}
        QPushButton:focus {{ border: 2px solid black; text-decoration: underline; outline: none }}
        QPushButton:disabled {{ background: {c.window}; border-color: #dde2e8; color: #8a94a0 }}
        QLineEdit, QPlainTextEdit, QListWidget, QTreeWidget {{
            background: {c.surface}; border: 1px solid {c.line}; border-radius: 4px; padding: 4px }}
        QLineEdit:focus, QPlainTextEdit:focus, QListWidget:focus, QTreeWidget:focus {{ border-color: {c.accent} }}
        QListWidget::item {{ padding: 7px }}
        QListWidget::item:selected, QTreeWidget::item:selected {{ background: {c.accent}; color: white }}
        QListWidget::item:disabled {{ color: #8a94a0 }}
        QWidget[role=side] {{ background: {c.surface}; border-right: 1px solid {c.line} }}
        QListWidget[role=steps] {{ border: none; background: transparent; padding: 12px 8px; outline: none }}
        QListWidget[role=steps]::item:selected:focus {{ border: 2px solid black }}
        QListWidget[role=steps]::item {{ padding: 10px; border-radius: 6px }}
        QProgressBar {{ border: 1px solid {c.line}; border-radius: 4px; background: {c.surface}; max-height: 12px }}
        QProgressBar::chunk {{ background: {c.accent} }}
    """)


def label(text: str = "", role: str = "") -> QtWidgets.QLabel:
    widget = QtWidgets.QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(True)
    widget.setProperty("role", role)
    return widget


def show_or_hide(widget: QtWidgets.QLabel, text: str) -> None:
    """For a label that takes no room while it has nothing to say."""
    widget.setText(text)
    widget.setVisible(bool(text))


def warning(message: object) -> str:
    """A message or an error in the window's words, behind the warning sign. Empty if there is none."""
    return f"⚠ {worded(message)}" if message else ""


def line_edit(placeholder: str = "", name: str = "") -> QtWidgets.QLineEdit:
    line = QtWidgets.QLineEdit()
    line.setPlaceholderText(placeholder)
    line.setAccessibleName(name)
    return line


def text_box(name: str) -> QtWidgets.QPlainTextEdit:
    box = QtWidgets.QPlainTextEdit()
    box.setAccessibleName(name)
    box.setTabChangesFocus(True)
    return box


def button(text: str, action: Callable[[], Any], primary: bool = False) -> QtWidgets.QPushButton:
    widget = QtWidgets.QPushButton(text)
    widget.setProperty("role", "primary" if primary else "")
    widget.setAutoDefault(True)  # so that Enter presses it
    widget.clicked.connect(lambda: action())
    return widget


def set_primary(widget: QtWidgets.QPushButton, primary: bool) -> None:
    widget.setProperty("role", "primary" if primary else "")
    if style := widget.style():  # which does not notice a new role by itself
        style.unpolish(widget)
        style.polish(widget)


def _filled(layout: QtWidgets.QBoxLayout, parts: Iterable[Part], stretch: Sequence[int]) -> QtWidgets.QBoxLayout:
    layout.setSpacing(10)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QtWidgets.QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    for place, share in enumerate(stretch):
        layout.setStretch(place, share)
    return layout


def row(*parts: Part, stretch: Sequence[int] = ()) -> QtWidgets.QBoxLayout:
    """`stretch` has the shares of the spare room for the first parts."""
    return _filled(QtWidgets.QHBoxLayout(), parts, stretch)


def column(*parts: Part, stretch: Sequence[int] = ()) -> QtWidgets.QBoxLayout:
    return _filled(QtWidgets.QVBoxLayout(), parts, stretch)


def panel(content: QtWidgets.QLayout, margins: bool = True) -> QtWidgets.QWidget:
    widget = QtWidgets.QWidget()
    widget.setLayout(content)
    if not margins:
        content.setContentsMargins(0, 0, 0, 0)
    return widget


def folded(title: str, content: QtWidgets.QLayout) -> QtWidgets.QBoxLayout:
    """What few people need, behind a tick."""
    inside = panel(content, margins=False)
    inside.hide()
    tick = QtWidgets.QCheckBox(title)
    tick.toggled.connect(inside.setVisible)
    return column(tick, inside)


class _WheelGuard(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()  # so that it goes on to the page, and scrolls that
        return bool(event.type() == QEvent.Type.Wheel)


def ignore_wheel(window: QtWidgets.QWidget) -> None:
    """Keeps the mouse wheel from the window's controls, or scrolling would change whatever passes under it."""
    guard = _WheelGuard(window)
    for control in window.findChildren(
        (QtWidgets.QComboBox, QtWidgets.QAbstractSpinBox, QtWidgets.QSlider, QtWidgets.QTabBar)
    ):
        control.installEventFilter(guard)
        if control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)


class _Fitting(QtWidgets.QWidget):
    """Asks for no more than its content needs, where wrapped text would ask for its preferred height."""

    def __init__(self, content: QtWidgets.QWidget) -> None:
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


def scrolling(content: QtWidgets.QWidget) -> QtWidgets.QScrollArea:
    """Scrolls only where the screen is too small for it."""
    area = QtWidgets.QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QtWidgets.QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(_Fitting(content))
    return area


class Table(QtWidgets.QTreeWidget):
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
            item = self.topLevelItem(number) or QtWidgets.QTreeWidgetItem(self)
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
