"""Edit the subject's settings. The form is made from their declarations."""

import dataclasses
from enum import StrEnum
from pathlib import Path
from typing import Any

from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from speller.language.vocabulary import Vocabulary
from speller.store.changes import checked_change, forget_words, import_vocabulary
from speller.store.settings import Settings
from speller.ui.desk import Desk, Page
from speller.ui.widgets import button, label, row

_FILES = ("picture", "layout", "text_file")


def _editor(default: Any, limits: Any) -> Any:
    if isinstance(default, bool):
        return QCheckBox()
    if isinstance(default, StrEnum):
        choices = QComboBox()
        choices.addItems([member.value for member in type(default)])
        return choices
    if limits is None:
        return QLineEdit()
    box: Any = QSpinBox() if isinstance(default, int) else QDoubleSpinBox()
    if isinstance(default, float):
        box.setDecimals(4 if limits[1] < 1 else 2)
        box.setSingleStep(0.01 if limits[1] < 1 else 1)
    box.setRange(*limits)
    return box


class SettingsPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.editors: dict[str, Any] = {}
        self.tabs, self.outcome = QTabWidget(), label()
        forms: dict[str, QFormLayout] = {}
        for setting in dataclasses.fields(Settings):
            group, title = setting.metadata["group"], setting.metadata["label"]
            if group not in forms:
                self.tabs.addTab(tab := QWidget(), f"&{group}")
                forms[group] = QFormLayout(tab)
            editor = self.editors[setting.name] = _editor(setting.default, setting.metadata["limits"])
            editor.setAccessibleName(title)
            if setting.name in _FILES or setting.name.endswith("_colour"):
                editor = row(editor, button("Choose…", lambda name=setting.name: self._choose(name)))  # type: ignore[misc]
            forms[group].addRow(title, editor)
        forms["Language"].addRow("The person's own words", row(button("&Import a text file…", self._import), None))
        self.unwanted, self.forget = QLineEdit(), button("For&get", self._forget)
        self.unwanted.setAccessibleName("Words learned by mistake")
        forms["Language"].addRow(self.unwanted.accessibleName(), row(self.unwanted, self.forget))
        self.save = button("&Save", self._save, primary=True)
        actions = row(button("&Restore the defaults", lambda: self._fill(Settings())), None, self.save)
        self.compose(
            "Settings",
            "These belong to the subject. Calibrate again after changing the flashes.",
            self.tabs,
            self.outcome,
            actions,
        )

    def enter(self) -> None:
        self._fill(Settings())  # so that a damaged file can be replaced
        self._fill(self.desk.subject.settings())

    def _fill(self, settings: Settings) -> None:
        self._before = settings
        self.outcome.clear()
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            if isinstance(editor, QCheckBox):
                editor.setChecked(value)
            elif isinstance(editor, QComboBox):
                editor.setCurrentText(value)
            elif isinstance(editor, QLineEdit):
                editor.setText(" | ".join(value) if isinstance(value, tuple) else value)
            else:
                editor.setValue(value)

    def _save(self) -> None:
        readers = {QCheckBox: "isChecked", QComboBox: "currentText", QLineEdit: "text"}
        values = [f"{name}={getattr(e, readers.get(type(e), 'value'))()}" for name, e in self.editors.items()]
        settings = checked_change(self._before, self._before.with_assignments(values))
        self.desk.subject.save_settings(settings)
        self._fill(settings)
        self.outcome.setText("Saved.")
        self.desk.changed.emit()

    def _choose(self, name: str) -> None:
        editor = self.editors[name]
        if name in _FILES:
            ask = QFileDialog.getSaveFileName if name == "text_file" else QFileDialog.getOpenFileName
            chosen = ask(self, editor.accessibleName(), options=QFileDialog.Option.DontConfirmOverwrite)[0]
        else:
            colour = QColorDialog.getColor(QColor(editor.text()), self)
            chosen = colour.name() if colour.isValid() else ""
        editor.setText(chosen or editor.text())

    def _import(self) -> None:
        subject = self.desk.subject
        if files := list(map(Path, QFileDialog.getOpenFileNames(self, "Text that the person wrote")[0])):
            self.desk.jobs.run("Learning…", lambda _: import_vocabulary(subject, files), self._count_words)

    def _forget(self) -> None:
        subject, words = self.desk.subject, self.unwanted.text()
        self.desk.jobs.run("Forgetting…", lambda _: forget_words(subject, words), self._count_words)

    def _count_words(self, known: Vocabulary) -> None:
        self.unwanted.clear()
        self.outcome.setText(f"{len(known.words)} of the person's own words are now known.")
