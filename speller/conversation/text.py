"""The typed text, and what each kind of key does to it."""

import os
import re
import unicodedata
from dataclasses import dataclass, field

from acquisition.markers import TextEdit
from acquisition.matrix import Action, Key
from speller.language.words import fold, unfinished_word

CLOSING_MARKS = frozenset(".,?!:")
_REMEMBERED = 100  # keys that can be taken back: about ten minutes of typing


def common_start(first: str, second: str) -> int:
    """The count of characters with which both begin."""
    return len(os.path.commonprefix([first, second]))  # noqa: RUF071  these are not paths


def edit_between(time: float, before: str, after: str) -> TextEdit:
    keep = common_start(before, after)
    return TextEdit(time, keep, after[keep:])


@dataclass(frozen=True, slots=True)
class _Insertion:
    """What backspace takes back."""

    keep: int
    replaced: str
    added_space: bool


@dataclass(frozen=True, slots=True)
class _Change:
    """What undo takes back: before it, the text was its first `keep` characters and then `rest`."""

    keep: int
    rest: str
    cleared: int  # characters that it added to what was cleared


@dataclass
class Text:
    """Backspace takes back the last key, so a wrong word key costs one selection like a wrong letter."""

    value: str = ""
    joins_marks: bool = True  # sessions of format version 1 were typed without that, and replay so
    cleared: str = ""  # all that went before, which files and other programs keep
    insertions: list[_Insertion] = field(default_factory=list)
    changes: list[_Change] = field(default_factory=list)

    @property
    def settled(self) -> str:
        """The start of what was cleared and the text, as far as no undo would change it."""
        cleared = len(self.cleared)
        end = cleared + len(self.value)
        for change in reversed(self.changes):
            cleared -= change.cleared
            end = min(end, cleared + change.keep)
        return (self.cleared + self.value)[:end]

    def forget_changes(self) -> None:
        self.insertions.clear()
        self.changes.clear()

    def forget_cleared(self, most: int) -> int:
        """Drops the oldest of what was cleared, so that it does not grow for ever. Returns how many characters."""
        count = min(most, len(self.cleared))
        self.cleared = self.cleared[count:]
        return count

    def press(self, key: Key) -> None:
        before = self.value
        cleared = len(self.cleared)
        was_cleared = bool(self.changes) and self.changes[-1].cleared > 0
        if self.changes and (key.action is Action.UNDO or (key.action is Action.BACKSPACE and was_cleared)):
            self._undo()
            return
        if key.action is Action.BACKSPACE:
            last = self.insertions.pop() if self.insertions else _Insertion(max(len(before) - 1, 0), "", False)
            self.value = before[: last.keep] + last.replaced
        elif key.action is Action.CLEAR and before:
            self.cleared += before if before[-1].isspace() else f"{before} "
            self.value = ""
            self.insertions.clear()
        elif key.action is Action.DELETE_WORD:
            self.value = re.sub(r"\S+\Z", "", before.rstrip())
            self.insertions.clear()
        elif key.action in (Action.TYPE, Action.WORD, Action.PHRASE, Action.MARK) and key.value:
            keep, added = self._insertion(key)
            is_joined = self.joins_marks and keep < len(before)
            adds_space = added.endswith(" ") and (key.action is not Action.TYPE or is_joined)
            self.insertions.append(_Insertion(keep, before[keep:], adds_space))
            self.value = before[:keep] + added
        if self.value != before:
            keep = common_start(self.value, before)
            self.changes.append(_Change(keep, before[keep:], len(self.cleared) - cleared))
        del self.insertions[:-_REMEMBERED], self.changes[:-_REMEMBERED]

    def _undo(self) -> None:
        change = self.changes.pop()
        self.cleared = self.cleared[: len(self.cleared) - change.cleared]
        self.value = self.value[: change.keep] + change.rest
        self.insertions.clear()

    def _insertion(self, key: Key) -> tuple[int, str]:
        end = len(self.value)
        if key.action is Action.WORD:
            return end - len(self._completed_by(key.value)), key.value if key.value.endswith("'") else f"{key.value} "
        if key.action is Action.MARK:
            return len(self.value.rstrip(" ")), f"{key.value} "
        if key.action is Action.PHRASE:
            return end, f"{' ' if self.value[-1:].strip() else ''}{key.value} "
        if key.value in CLOSING_MARKS and self.insertions and self.insertions[-1].added_space:
            return end - 1, f"{key.value} "  # before the space that a word key added
        joined = unicodedata.normalize("NFC", self.value[-1:] + key.value)
        if self.joins_marks and self.value and len(joined) == 1:  # Korean letters make syllables, and accents sit on
            return end - 1, joined
        return end, key.value

    def _completed_by(self, word: str) -> str:
        """What a word key replaces. After "l'e" it is "e" for "eau", but after "don'" all of it for "don't"."""
        typed = unfinished_word(self.value)
        head, apostrophe, tail = typed.partition("'")
        is_part = fold(word.partition("'")[0]) == fold(head) and "'" in word
        return tail if apostrophe and not is_part else typed
