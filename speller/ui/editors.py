"""A widget for each kind of setting, with one way to show a value and one to read it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PyQt5.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QSpinBox, QWidget


@dataclass(frozen=True, slots=True)
class Editor:
    widget: QWidget
    show: Callable[[Any], None]
    read: Callable[[], Any]


def _switch(setting: dataclasses.Field[Any]) -> Editor:
    box = QCheckBox()
    return Editor(box, box.setChecked, box.isChecked)


def _choice(setting: dataclasses.Field[Any]) -> Editor:
    box = QComboBox()
    box.addItems(setting.metadata["choices"])
    return Editor(box, box.setCurrentText, box.currentText)


def _line(setting: dataclasses.Field[Any]) -> Editor:
    line = QLineEdit()
    return Editor(line, line.setText, lambda: line.text().strip())


def _list(setting: dataclasses.Field[Any]) -> Editor:
    line = QLineEdit()
    return Editor(
        line,
        lambda entries: line.setText(" | ".join(entries)),
        lambda: [entry.strip() for entry in line.text().split("|") if entry.strip()],
    )


def _whole_number(setting: dataclasses.Field[Any]) -> Editor:
    box = QSpinBox()
    box.setRange(*setting.metadata["limits"])
    return Editor(box, box.setValue, box.value)


def _number(setting: dataclasses.Field[Any]) -> Editor:
    low, high = setting.metadata["limits"]
    box = QDoubleSpinBox()
    box.setDecimals(4 if high < 1 else 2)
    box.setSingleStep(0.01 if high < 1 else 1)
    box.setRange(low, high)
    return Editor(box, box.setValue, box.value)


_BY_TYPE = {bool: _switch, str: _line, tuple: _list, int: _whole_number, float: _number}


def editor_for(setting: dataclasses.Field[Any]) -> Editor:
    make = _choice if setting.metadata["choices"] else _BY_TYPE[type(setting.default)]
    editor = make(setting)
    editor.widget.setAccessibleName(setting.metadata["label"])
    return editor
