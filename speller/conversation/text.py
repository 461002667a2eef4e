"""The typed text, and what each kind of key does to it."""

import os
import re
import unicodedata
from collections import deque

from acquisition.markers import TextEdit
from acquisition.matrix import Action, Key
from speller.language.words import fold, unfinished_word

CLOSING_MARKS = frozenset(".,?!:")
_REMEMBERED = 100


def edit_between(time: float, before: str, after: str) -> TextEdit:
    keep = len(os.path.commonprefix([before, after]))  # noqa: RUF071  these are not paths
    return TextEdit(time, keep, after[keep:])


class Text:
    """Backspace takes back the last key, so a wrong word key costs one selection like a wrong letter."""

    def __init__(self, value: str = "", joins_marks: bool = True) -> None:
        """Sessions of format version 1 were typed without `joins_marks`, and replay so."""
        self.value = value
        self.cleared = ""  # all that went before, which files and other programs keep
        self._joins_marks = joins_marks
        self._insertions: deque[tuple[int, str, bool]] = deque(maxlen=_REMEMBERED)  # kept, replaced, added a space
        self._history: deque[tuple[TextEdit, int]] = deque(maxlen=_REMEMBERED)  # to an earlier text and `cleared`

    def press(self, key: Key) -> None:
        before = self.value
        cleared = len(self.cleared)
        was_cleared = bool(self._history) and self._history[-1][1] < cleared
        if self._history and (key.action is Action.UNDO or (key.action is Action.BACKSPACE and was_cleared)):
            edit, cleared = self._history.pop()
            self.cleared = self.cleared[:cleared]
            self.value = before[: edit.keep] + edit.added
            self._insertions.clear()
            return
        if key.action is Action.BACKSPACE:
            keep, replaced, _ = self._insertions.pop() if self._insertions else (max(len(before) - 1, 0), "", None)
            self.value = before[:keep] + replaced
        elif key.action is Action.CLEAR and before:
            self.cleared += before if before[-1].isspace() else f"{before} "
            self.value = ""
            self._insertions.clear()
        elif key.action is Action.DELETE_WORD:
            self.value = re.sub(r"\S+\Z", "", before.rstrip())
            self._insertions.clear()
        elif key.action in (Action.TYPE, Action.WORD, Action.PHRASE, Action.MARK) and key.value:
            keep, added = self._insertion(key)
            is_joined = self._joins_marks and keep < len(before)
            adds_space = added.endswith(" ") and (key.action is not Action.TYPE or is_joined)
            self._insertions.append((keep, before[keep:], adds_space))
            self.value = before[:keep] + added
        if self.value != before:
            self._history.append((edit_between(0.0, self.value, before), cleared))

    def _insertion(self, key: Key) -> tuple[int, str]:
        end = len(self.value)
        if key.action is Action.WORD:
            return end - len(self._completed_by(key.value)), key.value if key.value.endswith("'") else f"{key.value} "
        if key.action is Action.MARK:
            return len(self.value.rstrip(" ")), f"{key.value} "
        if key.action is Action.PHRASE:
            return end, f"{' ' if self.value[-1:].strip() else ''}{key.value} "
        if key.value in CLOSING_MARKS and self._insertions and self._insertions[-1][2]:
            return end - 1, f"{key.value} "  # before the space that a word key added
        joined = unicodedata.normalize("NFC", self.value[-1:] + key.value)
        if self._joins_marks and self.value and len(joined) == 1:  # Korean letters make syllables, and accents sit on
            return end - 1, joined
        return end, key.value

    def _completed_by(self, word: str) -> str:
        """What a word key replaces. After "l'e" it is "e" for "eau", but after "don'" all of it for "don't"."""
        typed = unfinished_word(self.value)
        head, apostrophe, tail = typed.partition("'")
        is_part = fold(word.partition("'")[0]) == fold(head) and "'" in word
        return tail if apostrophe and not is_part else typed
