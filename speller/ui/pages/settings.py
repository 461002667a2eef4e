"""Edit the subject's settings. The form is made from their declarations."""

import dataclasses
from pathlib import Path
from typing import Any

from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QColorDialog, QFileDialog, QFormLayout, QLineEdit, QTabWidget, QWidget

from speller.language.vocabulary import Vocabulary
from speller.store.changes import checked_change, forget_words, import_vocabulary
from speller.store.settings import Settings
from speller.ui.desk import Desk, Page
from speller.ui.editors import Editor, editor_for
from speller.ui.widgets import button, label, row

_FILES = ("picture", "layout", "text_file")


class SettingsPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.editors: dict[str, Editor] = {}
        self.tabs = QTabWidget()
        self.outcome = label()
        forms: dict[str, QFormLayout] = {}
        for setting in dataclasses.fields(Settings):
            group = setting.metadata["group"]
            title = setting.metadata["label"]
            if group not in forms:
                self.tabs.addTab(tab := QWidget(), f"&{group}")
                forms[group] = QFormLayout(tab)
            self.editors[setting.name] = editor_for(setting)
            editor: Any = self.editors[setting.name].widget
            if setting.name in _FILES or setting.name.endswith("_colour"):
                editor = row(editor, button("Choose…", lambda name=setting.name: self._choose(name)))  # type: ignore[misc]
            forms[group].addRow(title, editor)
        forms["Language"].addRow("The person's own words", row(button("&Import a text file…", self._import), None))
        forms["Language"].addRow("Better word prediction", row(button("&Download", desk.download_requested.emit), None))
        self.unwanted = QLineEdit()
        self.forget = button("For&get", self._forget)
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
            editor.show(getattr(settings, name))

    def _save(self) -> None:
        values = {name: editor.read() for name, editor in self.editors.items()}
        settings = checked_change(self._before, self._before.updated(values))
        self.desk.subject.save_settings(settings)
        self._fill(settings)
        self.outcome.setText("Saved.")
        self.desk.changed.emit()

    def _choose(self, name: str) -> None:
        editor = self.editors[name]
        if name in _FILES:
            ask = QFileDialog.getSaveFileName if name == "text_file" else QFileDialog.getOpenFileName
            chosen = ask(self, editor.widget.accessibleName(), options=QFileDialog.Option.DontConfirmOverwrite)[0]
        else:
            colour = QColorDialog.getColor(QColor(editor.read()), self)
            chosen = colour.name() if colour.isValid() else ""
        editor.show(chosen or editor.read())

    def _import(self) -> None:
        subject = self.desk.subject
        if files := list(map(Path, QFileDialog.getOpenFileNames(self, "Text that the person wrote")[0])):
            self.desk.jobs.run("Learning…", lambda _: import_vocabulary(subject, files), self._count_words)

    def _forget(self) -> None:
        subject = self.desk.subject
        words = self.unwanted.text()
        self.desk.jobs.run("Forgetting…", lambda _: forget_words(subject, words), self._count_words)

    def _count_words(self, known: Vocabulary) -> None:
        self.unwanted.clear()
        self.outcome.setText(f"{len(known.words)} of the person's own words are now known.")
