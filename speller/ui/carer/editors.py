"""A widget for each kind of setting, with one way to show a value, to read it, and to hear of a change."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QLocale, Qt
from PyQt5.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QPlainTextEdit, QSlider, QSpinBox, QWidget

from speller.language.lexicon.frequencies import languages
from speller.outputs.voice.voices import VOICES
from speller.ui.carer.urgent_phrases import UrgentPhrases

_SLIDERS = ("voice_rate", "voice_volume")
_NAMED: dict[str, Mapping[Any, str]] = {
    "gap_ms": {29.2: "Very fast", 62.5: "Fast (usual)", 125.0: "Medium", 187.5: "Slow", 290.0: "Very slow"},
    "pause_s": {1.0: "1 second", 1.5: "1.5 seconds (usual)", 2.0: "2 seconds", 3.5: "3.5 seconds", 5.0: "5 seconds"},
    "size": {100: "Large", 80: "Medium", 60: "Small", 40: "Very small"},
    "style": {
        "brighten": "Turns white",
        "colour": "Turns a colour",
        "face": "Shows a face",
        "picture": "Shows a picture (see Advanced)",
    },
    "voice": {"": "The usual one"} | {name: voice.label for name, voice in VOICES.items()},
    "call_after_s": {0: "Never", 30: "30 seconds", 60: "A minute (usual)", 300: "5 minutes"},
    "pattern": {
        "adaptive": "Rows and columns, chosen",
        "rows-and-columns": "Rows and columns, shuffled",
        "checkerboard": "Checkerboard",
    },
    "threshold": {0.0: "Automatic", 0.9: "90 %", 0.95: "95 %", 0.99: "99 %", 0.999: "99.9 %"},
}
_LAYOUTS = {
    "typing": "Letters, 6 by 6",
    "large": "Six large keys",
    "yes-no": "Only yes and no",
    "classic": "Classic: letters and digits",
}
_UNITS = {"pause_s": " seconds", "size": " %", "call_after_s": " seconds"}
_LOWEST_MEANS = {"seed": "New each time", "sleep_after": "Never", "display": "The last one"}


@dataclass(frozen=True, slots=True)
class Editor:
    widget: QWidget
    show: Callable[[Any], None]
    read: Callable[[], Any]
    changed: Any  # a signal


def _switch(setting: dataclasses.Field[Any]) -> Editor:
    box = QCheckBox(setting.metadata["label"].replace("&", "&&"))
    return Editor(box, box.setChecked, box.isChecked, box.toggled)


def _unlisted(name: str, value: Any) -> str:
    if name != "gap_ms":
        return f"{value}{_UNITS.get(name, '')}"
    nearest = min(_NAMED[name], key=lambda gap: abs(gap - value))  # a calibration leaves the gap that it measured
    return f"{_NAMED[name][nearest].removesuffix(' (usual)')} ({value:g} ms apart)"


def _choice(names: Mapping[Any, str], describe: Callable[[Any], str]) -> Editor:
    """A stored value that is none of the choices becomes one, so that it is kept."""
    box = QComboBox()
    for value, name in names.items():
        box.addItem(name, value)

    def show(value: Any) -> None:
        value = str(value) if isinstance(value, str) else value
        if box.findData(value) < 0:
            box.addItem(describe(value), value)
        box.setCurrentIndex(box.findData(value))

    return Editor(box, show, box.currentData, box.currentIndexChanged)


def _layout() -> Editor:
    """A file joins the choices by its name, since its whole path would widen the form."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(18)
    for value, name in _LAYOUTS.items():
        box.addItem(name, value)

    def show(value: str) -> None:
        value = value.casefold() if value.casefold() in _LAYOUTS else value
        if box.findData(value) < 0:
            box.addItem(f"File: {Path(value).name}", value)
            box.setItemData(box.count() - 1, value, Qt.ItemDataRole.ToolTipRole)
        box.setCurrentIndex(box.findData(value))

    return Editor(box, show, box.currentData, box.currentIndexChanged)


def _language_names() -> dict[str, str]:
    names = {code: QLocale.languageToString(QLocale(code).language()) for code in languages()}
    names["sh"] = "Serbo-Croatian"  # which Qt does not know by that code
    return dict(sorted(names.items(), key=lambda pair: pair[1])) | {"none": "None: no word prediction"}


def _line(setting: dataclasses.Field[Any]) -> Editor:
    line = QLineEdit()
    return Editor(line, line.setText, lambda: line.text().strip(), line.textChanged)


def _list(setting: dataclasses.Field[Any]) -> Editor:
    lines = QPlainTextEdit()
    lines.setTabChangesFocus(True)
    return Editor(
        lines,
        lambda entries: lines.setPlainText("\n".join(entries)),
        lambda: [entry.strip() for entry in lines.toPlainText().split("\n") if entry.strip()],
        lines.textChanged,
    )


def _whole_number(setting: dataclasses.Field[Any]) -> Editor:
    box: QSlider | QSpinBox = QSlider(Qt.Orientation.Horizontal) if setting.name in _SLIDERS else QSpinBox()
    box.setRange(*setting.metadata["limits"])
    box.setProperty("specialValueText", _LOWEST_MEANS.get(setting.name, ""))
    return Editor(box, box.setValue, box.value, box.valueChanged)


def _number(setting: dataclasses.Field[Any]) -> Editor:
    box = QDoubleSpinBox()
    box.setDecimals(1)
    box.setRange(*setting.metadata["limits"])
    return Editor(box, box.setValue, box.value, box.valueChanged)


_BY_TYPE = {bool: _switch, str: _line, tuple: _list, int: _whole_number, float: _number}


def editor_for(setting: dataclasses.Field[Any]) -> Editor:
    names = {choice: choice for choice in map(str, setting.metadata["choices"])} | dict(_NAMED.get(setting.name, {}))
    if setting.name == "language":
        names = _language_names()
    if setting.name == "layout":
        editor = _layout()
    elif setting.name == "urgent_phrases":
        ticks = UrgentPhrases()
        editor = Editor(ticks, ticks.set_marked, lambda: list(ticks.marked), ticks.changed)
    elif names:
        editor = _choice(names, lambda value: _unlisted(setting.name, value))
    else:
        editor = _BY_TYPE[type(setting.default)](setting)
    editor.widget.setAccessibleName(setting.metadata["label"])
    return editor
