"""The look of the operator's windows."""

from dataclasses import dataclass

from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication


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


def apply_theme(application: QApplication, high_contrast: bool = False) -> None:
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
