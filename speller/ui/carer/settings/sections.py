"""The parts of the Settings page: the form that saves what was changed, and the rows that are no settings."""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from PyQt5.QtCore import QObject, QSignalBlocker, QTimer, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLabel

from acquisition.errors import SpellerError, explain
from speller.desktop.shortcuts import is_autostart_on, make_shortcuts, set_autostart
from speller.language.own.vocabulary import Vocabulary
from speller.language.translations import for_translation as N_
from speller.outputs.alarm import Alarm
from speller.outputs.speech import speaker
from speller.store.changes import change_vocabulary, checked_change, import_vocabulary
from speller.store.home import home, home_options, private_folder
from speller.store.settings import DECLARATIONS, Settings
from speller.ui.carer.jobs import unseen_jobs
from speller.ui.carer.language import tr
from speller.ui.carer.settings.editors import UrgentPhrases, editor_for
from speller.ui.carer.settings.phrases import PhrasesEditor
from speller.ui.carer.state import WindowState
from speller.ui.carer.widgets import button, label, line_edit, row, warning

_TRIAL_RING_MS = 3000
_LOOKING = N_("Looking for voices…")
_CALLS_BY_ITSELF = N_("The speller sounds its call by itself if the person cannot type or an error stops the typing.")
_AUTOSTART = N_(
    "It then waits for the last headset, goes straight to the keys with the last person's text, and comes back "
    "by itself after a crash. The computer has to log in by itself."
)


class SettingsForm:
    """`try_out` raises for settings that cannot be shown, which are then not saved. `saved` follows each saving."""

    def __init__(self, state: WindowState, try_out: Callable[[Settings], None], saved: Callable[[], None]) -> None:
        self._state, self._try_out, self._saved = state, try_out, saved
        self.editors = {name: editor_for(name) for name in DECLARATIONS}
        urgent = cast(UrgentPhrases, self.editors["urgent_phrases"].widget)
        self.phrases = PhrasesEditor(state, self.editors["phrases"], urgent, self.save)
        self.stored = Settings()
        self._shown: dict[str, Any] = {}

    def fill(self, settings: Settings) -> None:
        self.stored = settings
        for name, editor in self.editors.items():
            with QSignalBlocker(editor.widget):  # this is no edit, and judging each as one takes long
                editor.show(getattr(settings, name))
        self._shown = {name: editor.read() for name, editor in self.editors.items()}
        self.phrases.load(settings.language)

    def changes(self) -> dict[str, Any]:
        """Only what was changed, as a field may show a stored value rounded."""
        values = {name: editor.read() for name, editor in self.editors.items()}
        return {name: value for name, value in values.items() if value != self._shown.get(name, value)}

    def save(self) -> None:
        """Saves all that can be, and raises for the first change that cannot. That one stays in its field."""
        if not (self.changes() or self.phrases.has_changes) or self._state.chosen is None:
            return
        try:
            self._store(self.changes(), with_topics=True)
        except SpellerError:
            for _ in range(2):  # one change may need another, as a picture to flash needs its file
                for name, value in self.changes().items():
                    with contextlib.suppress(SpellerError):
                        self._store({name: value}, with_topics=False)
            with contextlib.suppress(SpellerError):
                self._store({}, with_topics=True)
            self._store(self.changes(), with_topics=True)

    def _store(self, changes: dict[str, Any], with_topics: bool) -> None:
        before = self.stored
        settings = checked_change(before, before.updated(changes))
        self.phrases.check(before, settings, with_topics)
        self._try_out(settings)
        if with_topics:
            self.phrases.save(before, settings)
        if changes:
            self._state.subject.save_settings(settings)
        self.stored = settings
        self._shown |= changes
        if "layout" in changes:  # which may bring a timing
            for name, editor in self.editors.items():
                if getattr(settings, name) != getattr(before, name):
                    editor.show(getattr(settings, name))
                    self._shown[name] = editor.read()
        if "language" in changes and not self.phrases.has_changes:  # which the starter phrases follow
            self.phrases.load(settings.language)
        self._saved()


class VoiceAndCall(QObject):
    """Lists the system's voices, and lets the carer hear the voice and the call."""

    _speech_failed = pyqtSignal(object)  # from the speech thread

    def __init__(self, form: SettingsForm, rows: QFormLayout, outcome: QLabel) -> None:
        super().__init__(outcome)
        self._form, self._outcome = form, outcome
        self._chime = Alarm()  # of its own, so that the end of a trial cannot silence a real call
        self._speech_failed.connect(self._warn)
        self.jobs = unseen_jobs(outcome)
        self.jobs.failed.connect(lambda error: self._warn(explain(error)))
        self.try_call = button(tr("Try the &call"), self._try_call)
        rows.addRow("", row(button(tr("Try the &voice"), self._try_voice), self.try_call, None))
        rows.addRow("", label(tr("The call replaces no nurse call."), "quiet"))

    def _warn(self, problem: str | None) -> None:
        self._outcome.setText(warning(problem))

    def find_voices(self) -> None:
        settings = self._form.stored
        self._outcome.setText(self._outcome.text() or tr(_LOOKING))
        self.jobs.run("", lambda _: (speaker().voices(settings), speaker().problem(settings)), self._list_voices)

    def _list_voices(self, found: tuple[list[str] | None, str | None]) -> None:
        voices, problem = found
        editor = self._form.editors["voice"]
        for voice in [*(voices or ()), editor.read()]:  # showing one adds it to the choices
            editor.show(voice)
        if problem or self._outcome.text() == tr(_LOOKING):  # and not what a click has brought meanwhile
            self._warn(problem)

    def _try_voice(self) -> None:
        self._form.save()
        settings = self._form.stored
        speaker().say(settings.phrases[-1] if settings.phrases else "1, 2, 3", settings, self._speech_failed.emit)

    def _try_call(self) -> None:
        self._chime.ring(True)
        QTimer.singleShot(_TRIAL_RING_MS, lambda: self._chime.ring(False))


class OwnWords:
    """Changes the person's vocabulary."""

    def __init__(self, state: WindowState, rows: QFormLayout, outcome: QLabel) -> None:
        self._state, self._outcome = state, outcome
        self._unwanted = line_edit(name=tr("Unwanted words"))
        hide = button(tr("&Keep off the keys"), lambda: self._change(Vocabulary.hide))
        allow = button(tr("A&llow again"), lambda: self._change(functools.partial(Vocabulary.hide, hidden=False)))
        forget = button(tr("For&get"), lambda: self._change(Vocabulary.forget))
        rows.addRow(tr("The person's own words"), row(button(tr("&Import a text file…"), self._import), None))
        rows.addRow(tr("Unwanted words"), self._unwanted)
        rows.addRow("", row(hide, allow, forget, None))

    def _import(self) -> None:
        subject = self._state.subject
        if files := list(map(Path, QFileDialog.getOpenFileNames(self._outcome, tr("Text that the person wrote"))[0])):
            self._state.jobs.run(tr("Learning…"), lambda _: import_vocabulary(subject, files), self._count)

    def _change(self, change: Callable[[Vocabulary, str], None]) -> None:
        subject, words = self._state.subject, self._unwanted.text()
        self._state.jobs.run(
            tr("Saving…"), lambda _: change_vocabulary(subject, lambda known: change(known, words)), self._count
        )

    def _count(self, known: Vocabulary) -> None:
        self._unwanted.clear()
        words = tr("{count} of the person's own words are known.").format(count=len(known.words))
        hidden = tr("Kept off the keys: {words}.").format(words=", ".join(sorted(known.hidden)))
        self._outcome.setText(f"{words} {hidden}" if known.hidden else words)


class Starting:
    """The shortcuts and the start with the computer. Since that leaves the person alone, it says when it calls."""

    def __init__(self, rows: QFormLayout, outcome: QLabel) -> None:
        self._outcome = outcome
        self._autostart = QCheckBox(tr("Start &with the computer"))
        self._autostart.clicked.connect(lambda on: set_autostart(on, private_folder(home()), *home_options()))
        self.calls = label()
        rows.addRow(
            row(button(tr("&Put the speller on the desktop and in the start menu"), self._make_shortcuts), None)
        )
        for widget in (self._autostart, label(tr(_AUTOSTART), "quiet"), self.calls):
            rows.addRow(widget)

    def display(self, settings: Settings) -> None:
        self._autostart.setChecked(is_autostart_on())
        calls = {
            tr("Nobody is called if the person cannot type."): settings.call_after_s > 0,
            tr("Nobody is called if an error stops the typing."): settings.call_on_error,
        }
        if off := [words for words, is_on in calls.items() if not is_on]:
            self.calls.setText(warning(" ".join([*off, tr("Turn that on under “Voice and call”.")])))
        else:
            self.calls.setText(tr(_CALLS_BY_ITSELF))

    def _make_shortcuts(self) -> None:
        make_shortcuts(private_folder(home()), *home_options())
        self._outcome.setText(tr("The speller is now on the desktop and in the start menu."))
