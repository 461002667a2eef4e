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


NORMAL = Theme("#f7f4ee", "#ffffff", "#26231f", "#5f5a52", "#d9d2c5", "#1d5f96", "#1b7f47", "#9a6100", "#b92f25")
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
        QLabel[role=large] {{ font-size: 20px }}
        QLabel[role=text] {{ font-size: 22px; padding: 4px 8px;
            border: 0 solid {c.accent}; border-left-width: 4px; background: transparent }}
        QLabel[role=verdict] {{ font-size: 20px; background: {c.surface}; padding: 10px;
            border: 1px solid {c.line}; border-left: 8px solid {c.accent} }}
        QFrame[role=card] {{ background: {c.surface}; border: 1px solid {c.line}; border-radius: 12px }}
        QLabel[grade=good] {{ border-left-color: {c.good} }}
        QLabel[grade=fair] {{ border-left-color: {c.caution} }}
        QLabel[grade=poor] {{ border-left-color: {c.bad} }}
        QLabel[role=warning] {{ background: {c.surface}; border: 2px solid {c.bad}; border-radius: 6px; padding: 8px }}
        QLabel[role=state], QLabel[role=caution] {{
            background: {c.surface}; border: 1px solid {c.line}; border-radius: 6px; padding: 8px }}
        QLabel[role=caution] {{ border: 2px solid {c.caution} }}
        QFrame[role=banner] {{ background: {c.surface}; border: 2px solid {c.bad}; border-radius: 6px }}
        QFrame[role=offer] {{ background: {c.surface}; border: 2px solid {c.accent}; border-radius: 6px }}
        QPushButton {{ background: {c.surface}; border: 2px solid {c.line}; border-radius: 9px; padding: 7px 16px }}
        QPushButton {{ font-weight: 400 }}
        QPushButton[role=primary] {{ background: {c.accent}; border-color: {c.accent}; color: white; font-weight: 600 }}
        QPushButton[role=primary] {{ padding: 11px 26px }}
        QPushButton[role=link] {{ background: none; border-color: transparent; color: {c.accent}; padding: 5px 4px }}
        QPushButton[role=link]:hover {{ text-decoration: underline }}
        QCheckBox, QRadioButton {{ padding: 3px 0 }}
        QPushButton:focus {{ border: 2px solid black; outline: none }}
        QPushButton[role=primary]:focus {{ text-decoration: underline }}
        QPushButton:disabled {{ background: {c.window}; border-color: #e6e1d7; color: #8a94a0 }}
        QPushButton[role=link]:disabled {{ background: none; border-color: transparent }}
        QTabWidget::pane {{ border: none; border-top: 1px solid {c.line} }}
        QTabBar::tab {{ padding: 8px 14px; color: {c.quiet}; border-bottom: 3px solid transparent }}
        QTabBar::tab:selected {{ color: {c.accent}; border-bottom-color: {c.accent} }}
        QHeaderView::section {{ background: {c.surface}; color: {c.quiet}; border: none; padding: 4px }}
        QTreeWidget::item {{ padding: 3px 0 }}
        QLineEdit, QPlainTextEdit, QListWidget, QTreeWidget {{
            background: {c.surface}; border: 1px solid {c.line}; border-radius: 4px; padding: 4px }}
        QLineEdit:focus, QPlainTextEdit:focus, QListWidget:focus, QTreeWidget:focus {{ border-color: {c.accent} }}
        QListWidget::item {{ padding: 7px }}
        QListWidget::item:selected, QTreeWidget::item:selected {{ background: {c.accent}; color: white }}
        QListWidget::item:disabled {{ color: #8a94a0 }}
        QWidget[role=side] {{ background: {c.surface}; border-right: 1px solid {c.line} }}
        QListWidget[role=steps] {{ border: none; background: transparent; padding: 12px 8px; outline: none }}
        QListWidget[role=steps]::item:selected:focus {{ border: 2px solid black }}
        QListWidget[role=steps]::item {{ padding: 10px; border-radius: 9px }}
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


def link(text: str, action: Callable[[], Any]) -> QtWidgets.QPushButton:
    """A button for what is seldom wanted, which leaves the eye to the page's main one."""
    widget = button(text, action)
    widget.setProperty("role", "link")
    return widget


def set_primary(widget: QtWidgets.QPushButton, primary: bool) -> None:
    _restyle(widget, "role", "primary" if primary else "")


def set_grade(verdict: QtWidgets.QLabel, grade: str) -> None:
    """Colours it as good, fair or poor, or with "" as none of them."""
    _restyle(verdict, "grade", str(grade))


def _restyle(widget: QtWidgets.QWidget, name: str, value: str) -> None:
    widget.setProperty(name, value)
    if style := widget.style():  # which does not notice a new value by itself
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


def card(*parts: Part) -> QtWidgets.QFrame:
    frame = QtWidgets.QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(layout := column(*parts))
    layout.setContentsMargins(20, 16, 20, 16)
    return frame


def unfolder(title: str, *parts: QtWidgets.QWidget) -> QtWidgets.QPushButton:
    """Shows and hides what few people need. It starts hidden."""

    def show(is_open: bool) -> None:
        toggle.setText(f"{'▾' if is_open else '▸'} {title}")
        for part in parts:
            part.setVisible(is_open)

    toggle = link(title, lambda: None)
    toggle.setCheckable(True)
    toggle.setSizePolicy(QtWidgets.QSizePolicy.Policy.Maximum, QtWidgets.QSizePolicy.Policy.Fixed)
    toggle.toggled.connect(show)
    show(False)
    return toggle


def folded(title: str, content: QtWidgets.QLayout) -> QtWidgets.QBoxLayout:
    inside = panel(content, margins=False)
    return column(unfolder(title, inside), inside)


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
