"""The editors of all settings and of the phrases, and saving what was changed in them."""

import contextlib
from collections.abc import Callable
from typing import Any, cast

from PyQt5.QtCore import QSignalBlocker

from acquisition.errors import SpellerError
from speller.store.changes import checked_change
from speller.store.settings import DECLARATIONS, Settings
from speller.ui.carer.settings.editors import editor_for
from speller.ui.carer.settings.phrases import PhrasesEditor
from speller.ui.carer.settings.urgent_phrases import UrgentPhrases
from speller.ui.carer.state import WindowState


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
