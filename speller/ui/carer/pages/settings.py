"""Edit the person's settings. The form is made from their declarations, and every change is saved."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QTabWidget, QWidget

from acquisition.errors import SpellerError, explain
from acquisition.words import for_window
from speller.desktop.shortcuts import autostart_path, make_shortcuts, set_autostart
from speller.language.own.vocabulary import Vocabulary
from speller.outputs.alarm import alarm
from speller.outputs.speech import speaker
from speller.session.flashing.warnings import flash_warnings
from speller.session.starting.spelling import presentation_of
from speller.store.changes import change_vocabulary, checked_change, import_vocabulary
from speller.store.home import home, home_options, private_folder
from speller.store.settings import DECLARATIONS, Declaration, Input, Settings
from speller.ui.carer.charts.pictures import MatrixPreview
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.editors import Editor, ask_for_value, editor_for
from speller.ui.carer.jobs import unseen_jobs
from speller.ui.carer.phrases import PhrasesEditor
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.urgent_phrases import UrgentPhrases
from speller.ui.carer.widgets import button, column, label, row, scrolling

_TABS = ("Everyday", "Phrases", "Voice and call", "Words", "Starting", "Advanced")
_SAVE_AFTER_MS = 600
_TRIAL_RING_MS = 3000
_LOOKING = "Looking for voices…"
_RECALIBRATE = "The keys now flash in another way, so a new calibration is best."


class SettingsPage(Page):
    _failed = pyqtSignal(str)

    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.editors: dict[str, Editor] = {}
        self.tabs = QTabWidget()
        self.outcome = label()
        self.flash_warning = label(role="warning")
        self._failed.connect(self.outcome.setText)
        self._stored = self._on_entering = Settings()
        self._shown: dict[str, Any] = {}
        self._refused_on_leaving: object = None
        self._voice_jobs = unseen_jobs(self)
        self._voice_jobs.failed.connect(lambda error: self.outcome.setText(f"⚠ {explain(error)}"))
        self._preview = MatrixPreview()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._save_quietly)
        forms = {name: QFormLayout() for name in _TABS}
        for name, declaration in DECLARATIONS.items():
            field = self._field(name, declaration)
            if isinstance(field, QCheckBox):
                forms[declaration.group].addRow(field)
            elif declaration.group != "Phrases":
                forms[declaration.group].addRow(declaration.label, field)
        urgent = cast(UrgentPhrases, self.editors["urgent_phrases"].widget)
        self.phrases = PhrasesEditor(state, self.editors["phrases"], urgent, self._save)
        self.phrases.edited.connect(lambda: self._timer.start(_SAVE_AFTER_MS))
        self.phrases.told.connect(self.outcome.setText)
        self._add_trials(forms["Voice and call"])
        self._add_words(forms["Words"])
        self._add_starting(forms["Starting"])
        for name, form in forms.items():
            self.tabs.addTab(scrolling(self.phrases if name == "Phrases" else self._tab(name, form)), name)
        self.tabs.currentChanged.connect(self._find_voices)
        self.restore = button("&Restore the defaults…", self._ask_to_restore)
        actions = row(self.outcome, self.restore)
        actions.setStretch(0, 1)
        in_sight = column(self.flash_warning, actions)
        self.compose("Settings", "These belong to the person, and are saved as you change them.", self.tabs, in_sight)

    def _field(self, name: str, declaration: Declaration) -> Any:
        editor = self.editors[name] = editor_for(name)
        editor.changed.connect(lambda *_: self._edited())
        if declaration.input in (None, Input.SLIDER):
            return editor.widget
        words = "A file…" if declaration.offered else "Choose…"
        field = row(editor.widget, button(words, lambda: ask_for_value(editor, declaration)))
        field.setStretch(0, 1)
        return field

    def _tab(self, name: str, form: QFormLayout) -> QWidget:
        form.setVerticalSpacing(10)
        content = (
            row(form, column(label("What the person will see", "heading"), self._preview))
            if name == "Everyday"
            else row(form)
        )
        for place in range(content.count()):
            content.setStretch(place, 1)
        inside = QWidget()
        inside.setLayout(content)
        return inside

    def _add_trials(self, form: QFormLayout) -> None:
        self.try_voice = button("Try the &voice", self._try_voice)
        form.addRow("", row(self.try_voice, button("Try the &call", self._try_call), None))
        form.addRow("", label("The call replaces no nurse call.", "quiet"))

    def _add_words(self, form: QFormLayout) -> None:
        self.unwanted = QLineEdit()
        self.unwanted.setAccessibleName("Unwanted words")
        self.hide_words = button("&Keep off the keys", lambda: self._change_words(Vocabulary.hide))
        allow = button("A&llow again", lambda: self._change_words(functools.partial(Vocabulary.hide, hidden=False)))
        self.forget = button("For&get", lambda: self._change_words(Vocabulary.forget))
        form.addRow("The person's own words", row(button("&Import a text file…", self._import), None))
        form.addRow("Unwanted words", row(self.unwanted, self.hide_words, allow, self.forget))
        form.addRow("Prediction, voice and listening", row(button("&Download…", self._ask_for_models), None))

    def _ask_for_models(self) -> None:
        self._save_quietly()
        self.state.download_requested.emit()

    def _add_starting(self, form: QFormLayout) -> None:
        self.autostart = QCheckBox("Start &with the computer")
        self.autostart.clicked.connect(lambda on: set_autostart(on, private_folder(home()), *home_options()))
        self.shortcut = button("&Put the speller on the desktop and in the start menu", self._make_shortcuts)
        about = (
            "It then waits for the last headset, goes straight to the keys with the last person's text, and comes back "
            "by itself after a crash. The computer has to log in by itself."
        )
        form.addRow(row(self.shortcut, None))
        form.addRow(self.autostart)
        form.addRow(label(about, "quiet"))
        self.calls = label()
        form.addRow(self.calls)

    def _describe_calls(self) -> None:
        """Beside the switch that leaves the person alone with the speller."""
        calls = {
            "the person cannot type": self._stored.call_after_s,
            "an error stops the typing": self._stored.call_on_error,
        }
        if off := [cause for cause, is_on in calls.items() if not is_on]:
            self.calls.setText(f"⚠ Nobody is called if {' or '.join(off)}. Turn that on under “Voice and call”.")
        else:
            self.calls.setText(f"The speller sounds its call by itself if {' or '.join(calls)}.")

    def enter(self) -> None:
        self.outcome.clear()
        self._refused_on_leaving = None
        self.autostart.setChecked(autostart_path().exists())
        self._fill(Settings())  # so that a damaged file can be replaced
        self._on_entering = self.state.subject.settings()
        self._fill(self._on_entering)

    def leave(self) -> None:
        """Raises once if a change cannot be saved, so that it is not lost unseen, and yet bars nobody from typing."""
        try:
            self._save()
        except SpellerError as error:
            if self._refused_on_leaving != (refusal := str(error)):
                self._refused_on_leaving = refusal
                raise SpellerError(f"{error} All else is saved. Mend it, or leave again to go without it.") from error
        self._voice_jobs.cancel()

    def _values(self) -> dict[str, Any]:
        return {name: editor.read() for name, editor in self.editors.items()}

    def _fill(self, settings: Settings) -> None:
        self._stored = settings
        for name, editor in self.editors.items():
            editor.show(getattr(settings, name))
        self._shown = self._values()
        self.phrases.load(settings.language)
        self._timer.stop()
        self._describe_calls()
        self._warn_of_flashes(settings)
        self._preview.show_typing(settings)

    def _changes(self) -> dict[str, Any]:
        """Only what was changed, as a field may show a stored value rounded."""
        return {name: value for name, value in self._values().items() if value != self._shown.get(name, value)}

    def _edited(self) -> None:
        """A language or a layout can take seconds to load, so those two are judged only when they are saved."""
        self._timer.start(_SAVE_AFTER_MS)
        changes = {name: value for name, value in self._changes().items() if name not in ("language", "layout")}
        with contextlib.suppress(SpellerError):  # perhaps only half typed, which saving will say
            self._warn_of_flashes(self._stored.updated(changes))

    def _warn_of_flashes(self, settings: Settings) -> None:
        warnings = flash_warnings(settings)
        self.flash_warning.setText("\n".join(f"⚠ {warning}" for warning in warnings))
        self.flash_warning.setVisible(bool(warnings))

    def _save(self) -> None:
        """Saves all that can be, and raises for the first change that cannot. That one stays in its field."""
        self._timer.stop()
        if not (self._changes() or self.phrases.has_changes) or self.state.chosen is None:
            return
        try:
            self._store(self._changes(), with_topics=True)
        except SpellerError:
            for _ in range(2):  # one change may need another, as a picture to flash needs its file
                for name, value in self._changes().items():
                    with contextlib.suppress(SpellerError):
                        self._store({name: value}, with_topics=False)
            with contextlib.suppress(SpellerError):
                self._store({}, with_topics=True)
            self.outcome.clear()
            self._store(self._changes(), with_topics=True)

    def _store(self, changes: dict[str, Any], with_topics: bool) -> None:
        before = self._stored
        settings = checked_change(before, before.updated(changes))
        self.phrases.check(before, settings, with_topics)
        self._preview.show_typing(settings)
        if with_topics:
            self.phrases.save(before, settings)
        if changes:
            self.state.subject.save_settings(settings)
        self._stored = settings
        self._shown |= changes
        if "layout" in changes:  # which may bring a timing
            for name, editor in self.editors.items():
                if getattr(settings, name) != getattr(before, name):
                    editor.show(getattr(settings, name))
                    self._shown[name] = editor.read()
        if "language" in changes and not self.phrases.has_changes:  # which the starter phrases follow
            self.phrases.load(settings.language)
        self._warn_of_flashes(settings)
        self._describe_calls()
        self._say_saved("Saved.")

    def _say_saved(self, words: str) -> None:
        try:
            flashes_alike = presentation_of(self._stored) is presentation_of(self._on_entering)
        except SpellerError:  # the earlier layout's file is gone
            flashes_alike = False
        is_calibrated = bool(self.state.subject.models())
        self.outcome.setText(f"{words} {_RECALIBRATE}" if is_calibrated and not flashes_alike else words)
        self.state.changed.emit()

    def _save_quietly(self) -> None:
        if self.outcome.text().startswith("⚠"):  # it may have been mended by typing what was there before
            self.outcome.clear()
        try:
            self._save()
        except SpellerError as error:  # perhaps only half typed
            self.outcome.setText(f"⚠ Not saved: {for_window(error)}")

    def _ask_to_restore(self) -> None:
        question = (
            f"Put all of {self.state.subject.name}'s settings back to the defaults? The timing, the look, the voice "
            "and the calls change too. The language and the phrases stay."
        )
        self.question = Confirmation(question, "&Restore", self)
        self.question.accepted.connect(self._restore)
        self.question.open()

    def _restore(self) -> None:
        """The person's phrases are their own words, and stay."""
        defaults = self.state.subject.default_settings()
        phrases = {name: self.editors[name].read() for name in ("phrases", "urgent_phrases")}
        settings = defaults.updated(phrases | {"language": self._stored.language})
        try:
            self.phrases.save(self._stored, settings)
        except SpellerError as error:  # filling the form anew would drop what was typed
            self.outcome.setText(f"⚠ Mend this first: {error}")
            return
        self.state.subject.save_settings(settings)
        self._fill(settings)
        self._say_saved("Restored, but for the language and the phrases.")

    def _find_voices(self, tab: int) -> None:
        if _TABS[tab] == "Voice and call":
            self._save_quietly()
            settings = self._stored
            self.outcome.setText(self.outcome.text() or _LOOKING)
            self._voice_jobs.run(
                "", lambda _: (speaker().voices(settings), speaker().problem(settings)), self._list_voices
            )

    def _list_voices(self, found: tuple[list[str] | None, str | None]) -> None:
        voices, problem = found
        editor = self.editors["voice"]
        chosen = editor.read()
        for voice in [*(voices or ()), chosen]:  # showing one adds it to the choices
            editor.show(voice)
        if problem or self.outcome.text() == _LOOKING:  # and not what a click has brought meanwhile
            self.outcome.setText(f"⚠ {problem}" if problem else "")

    def _try_voice(self) -> None:
        self._save()
        words = self._stored.phrases[-1] if self._stored.phrases else "1, 2, 3"
        speaker().say(words, self._stored, self._failed.emit)

    def _try_call(self) -> None:
        alarm().ring(True)
        QTimer.singleShot(_TRIAL_RING_MS, lambda: alarm().ring(False))

    def _make_shortcuts(self) -> None:
        make_shortcuts(private_folder(home()), *home_options())
        self.outcome.setText("The speller is now on the desktop and in the start menu.")

    def _import(self) -> None:
        subject = self.state.subject
        if files := list(map(Path, QFileDialog.getOpenFileNames(self, "Text that the person wrote")[0])):
            self.state.jobs.run("Learning…", lambda _: import_vocabulary(subject, files), self._count_words)

    def _change_words(self, change: Callable[[Vocabulary, str], None]) -> None:
        subject, words = self.state.subject, self.unwanted.text()
        self.state.jobs.run(
            "Saving…", lambda _: change_vocabulary(subject, lambda known: change(known, words)), self._count_words
        )

    def _count_words(self, known: Vocabulary) -> None:
        self.unwanted.clear()
        hidden = f" Kept off the keys: {', '.join(sorted(known.hidden))}." if known.hidden else ""
        self.outcome.setText(f"{len(known.words)} of the person's own words are known.{hidden}")
