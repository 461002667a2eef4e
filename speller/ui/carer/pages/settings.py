"""Edit the person's settings. The form is made from their declarations, and every change is saved."""

import contextlib

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QFormLayout, QTabWidget, QWidget

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.translations import for_translation as N_
from speller.session.flashing.warnings import flash_warnings
from speller.session.starting.spelling import presentation_of
from speller.store.settings import DECLARATIONS, Input, Settings
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.language import tr
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.settings.editors import ask_for_value
from speller.ui.carer.settings.sections import OwnWords, SettingsForm, Starting, VoiceAndCall
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import button, column, label, link, panel, row, scrolling, show_or_hide, warning

_TABS = (N_("Everyday"), N_("Phrases"), N_("Voice and call"), N_("Words"), N_("Starting"), N_("Advanced"))
_SAVE_AFTER_MS = 600
_RECALIBRATE = N_("The keys now flash in another way, so a new calibration is best.")


class SettingsPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.outcome = label()
        self.flash_warning = label(role="warning")
        self._on_entering = Settings()
        self._refused_on_leaving = ""
        self._preview = MatrixPreview()
        self._form = SettingsForm(state, self._preview.show_typing, lambda: self._show_saved(tr("Saved.")))
        self.editors, self.phrases = self._form.editors, self._form.phrases
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._save_quietly)
        self.phrases.edited.connect(lambda: self._timer.start(_SAVE_AFTER_MS))
        self.phrases.told.connect(self.outcome.setText)
        rows = {tab: QFormLayout() for tab in _TABS}
        for name, declaration in DECLARATIONS.items():
            self.editors[name].changed.connect(lambda *_: self._edited())
            if declaration.group != "Phrases":  # whose editors are part of `phrases`
                self._add_row(rows[declaration.group], name)
        self.voice_and_call = VoiceAndCall(self._form, rows["Voice and call"], self.outcome)
        self._own_words = OwnWords(state, rows["Words"], self.outcome)
        rows["Words"].addRow(
            tr("Prediction, voice and listening"), row(button(tr("&Download…"), self._ask_for_models), None)
        )
        self.starting = Starting(rows["Starting"], self.outcome)
        self.tabs = QTabWidget()
        for tab in _TABS:
            self.tabs.addTab(scrolling(self._tab(tab, rows[tab])), tr(tab))
        self.tabs.currentChanged.connect(self._open_tab)
        self.restore = link(tr("&Restore the defaults…"), self._ask_to_restore)
        in_sight = column(self.flash_warning, row(self.outcome, self.restore, stretch=(1, 0)))
        self.compose(
            tr("Settings"), tr("These belong to the person, and are saved as you change them."), self.tabs, in_sight
        )

    def _add_row(self, rows: QFormLayout, name: str) -> None:
        editor, declaration = self.editors[name], DECLARATIONS[name]
        if isinstance(editor.widget, QCheckBox):  # it has its own label
            rows.addRow(editor.widget)
        elif declaration.input in (None, Input.SLIDER):
            rows.addRow(tr(declaration.label), editor.widget)
        else:
            ask = button(
                tr("A file…") if declaration.offered else tr("Choose…"), lambda: ask_for_value(editor, declaration)
            )
            rows.addRow(tr(declaration.label), row(editor.widget, ask, stretch=(1, 0)))

    def _tab(self, name: str, rows: QFormLayout) -> QWidget:
        rows.setVerticalSpacing(10)
        if name == "Everyday":
            return panel(row(rows, self._preview.headed(), stretch=(4, 3)))
        return self.phrases if name == "Phrases" else panel(rows)

    def _open_tab(self, number: int) -> None:
        if _TABS[number] == "Voice and call":
            self._save_quietly()
            self.voice_and_call.find_voices()

    def _ask_for_models(self) -> None:
        self._save_quietly()
        self.state.download_requested.emit()

    def enter(self) -> None:
        self.outcome.clear()
        self._refused_on_leaving = ""
        self._fill(Settings())  # so that a damaged file can be replaced
        self._on_entering = self.state.subject.settings()
        self._fill(self._on_entering)

    def leave(self) -> None:
        """Raises once if a change cannot be saved, so that it is not lost unseen, and yet bars nobody from typing."""
        self._timer.stop()
        try:
            self._form.save()
        except SpellerError as error:
            self.outcome.clear()
            if self._refused_on_leaving != str(error):
                self._refused_on_leaving = str(error)
                refusal = Words("{error} All else is saved. Mend it, or leave again to go without it.", error=error)
                raise SpellerError(refusal) from error
        self.voice_and_call.jobs.cancel()

    def _fill(self, settings: Settings) -> None:
        self._form.fill(settings)
        self._timer.stop()
        self.starting.display(settings)
        self._warn_of_flashes(settings)
        self._preview.show_typing(settings)

    def _edited(self) -> None:
        """A language or a layout can take seconds to load, so those two are judged only when they are saved."""
        self._timer.start(_SAVE_AFTER_MS)
        changes = {name: value for name, value in self._form.changes().items() if name not in ("language", "layout")}
        with contextlib.suppress(SpellerError):  # perhaps only half typed, which saving will say
            self._warn_of_flashes(self._form.stored.updated(changes))

    def _warn_of_flashes(self, settings: Settings) -> None:
        show_or_hide(self.flash_warning, "\n".join(warning(each.words) for each in flash_warnings(settings)))

    def _save_quietly(self) -> None:
        self._timer.stop()
        if self.outcome.text().startswith("⚠"):  # it may have been mended by typing what was there before
            self.outcome.clear()
        try:
            self._form.save()
        except SpellerError as error:  # perhaps only half typed
            self.outcome.setText(warning(Words("Not saved: {error}", error=error)))

    def _show_saved(self, words: str) -> None:
        stored = self._form.stored
        self._warn_of_flashes(stored)
        self.starting.display(stored)
        try:
            flashes_alike = presentation_of(stored) is presentation_of(self._on_entering)
        except SpellerError:  # the earlier layout's file is gone
            flashes_alike = False
        is_calibrated = bool(self.state.subject.models())
        self.outcome.setText(f"{words} {tr(_RECALIBRATE)}" if is_calibrated and not flashes_alike else words)
        self.state.changed.emit()

    def _ask_to_restore(self) -> None:
        question = tr(
            "Put all of {name}'s settings back to the defaults? The timing, the look, the voice "
            "and the calls change too. The language, the phrases, the switch and the click stay."
        ).format(name=self.state.subject.name)
        self.question = Confirmation(question, tr("&Restore"), self, self._restore)

    def _restore(self) -> None:
        """The person's phrases are their own words, and stay."""
        stored = self._form.stored
        phrases = {name: self.editors[name].read() for name in ("phrases", "urgent_phrases")}
        kept = {name: getattr(stored, name) for name in ("language", "carer_language", "switch", "switch_s", "clicks")}
        settings = self.state.subject.default_settings().updated(phrases | kept)
        try:
            self.phrases.save(stored, settings)
        except SpellerError as error:  # filling the form anew would drop what was typed
            self.outcome.setText(warning(Words("Mend this first: {error}", error=error)))
            return
        self.state.subject.save_settings(settings)
        self._fill(settings)
        self._show_saved(tr("Restored, but for the language, the phrases, the switch and the click."))
