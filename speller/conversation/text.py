"""The typed text with its cursor, who typed each character, and what each kind of key does to it."""

import itertools
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from acquisition.markers import TextEdit
from acquisition.matrix import Action, Key
from speller.language.sentences import split_sentences
from speller.language.words import WORD, fold, unfinished_word, wording

Places = frozenset[int]  # of characters in a text
CLOSING_MARKS = frozenset(".,?!:")
# The kinds of key that change the text. Whoever has to know what a key does to it asks these.
WRITING = (Action.TYPE, Action.WORD, Action.PHRASE, Action.MARK, Action.INSERT, Action.REOPEN)
TAKING_BACK = (Action.BACKSPACE, Action.DELETE_WORD, Action.UNDO)
ENDING = (Action.CLEAR, Action.FINISH, Action.SEND)
BRINGING_BACK = (Action.UNDO, Action.BACKSPACE)  # a message that has just been ended
ACTING_AT_THE_END = (Action.REOPEN, *ENDING)  # wherever the cursor is
_REMEMBERED = 100  # keys that can be taken back: about ten minutes of typing


def places_in(places: Places, start: int, end: int) -> Places:
    """Those in a part of the text, counted from its start."""
    return frozenset(place - start for place in places if start <= place < end)


def shifted(places: Iterable[int], by: int) -> Places:
    return frozenset(place + by for place in places)


@dataclass(frozen=True, slots=True)
class Authored:
    text: str
    by_carer: Places = frozenset()

    @classmethod
    def joined(cls, parts: Iterable["Authored"]) -> "Authored":
        """With a space between them."""
        text, by_carer = "", frozenset[int]()
        for part in parts:
            text += " " if text else ""
            by_carer |= shifted(part.by_carer, len(text))
            text += part.text
        return cls(text, by_carer)

    def part(self, start: int, end: int) -> "Authored":
        return Authored(self.text[start:end], places_in(self.by_carer, start, end))

    def stripped(self) -> "Authored":
        return self.part(len(self.text) - len(self.text.lstrip()), len(self.text.rstrip()))

    def sentences(self, language: str) -> list["Authored"]:
        """Together they are the text."""
        finished, rest = split_sentences(self.text, language)
        ends = itertools.accumulate(map(len, [*finished, rest]), initial=0)
        return [self.part(start, end) for start, end in itertools.pairwise(ends)]

    def runs(self) -> list[tuple[str, bool]]:
        """The text in pieces, each with whether the carer typed it."""
        groups = itertools.groupby(range(len(self.text)), lambda place: place in self.by_carer)
        return [("".join(self.text[place] for place in places), is_carers) for is_carers, places in groups]

    @property
    def labelled(self) -> str:
        """For places that show only plain text."""
        if not self.by_carer:
            return self.text
        return "".join(f"[carer: {run}]" if is_carers and run.strip() else run for run, is_carers in self.runs())

    def persons_own(self, language: str, withdrawn: Iterable[str] = ()) -> str:
        """What may be learned. Of a sentence that both wrote, or that was withdrawn, that is the person's words.

        Each has a line of its own. Left together they would pass for a sentence, which the person did not mean.
        """
        taken_back = {wording(each.text) for words in withdrawn for each in Authored(words).sentences(language)}
        if not (self.by_carer or taken_back):
            return self.text
        own = ""
        for sentence in self.sentences(language):
            if wording(sentence.text) in taken_back or any(
                sentence.text[place].isalnum() for place in sentence.by_carer
            ):
                words = WORD.finditer(sentence.text)
                own += "".join(f"{word[0]}\n" for word in words if not places_in(sentence.by_carer, *word.span()))
            else:
                own += sentence.text
        return own


def common_start(first: str, second: str) -> int:
    """The count of characters with which both begin."""
    return len(os.path.commonprefix([first, second]))  # noqa: RUF071  these are not paths


def edit_between(time: float, before: Authored, after: Authored) -> TextEdit:
    """The marker that records this change. `after_edit` reads it back."""
    keep = min([common_start(before.text, after.text), *(before.by_carer ^ after.by_carer)])
    added = after.part(keep, len(after.text))
    return TextEdit(time, keep, added.text, added.by_carer)


def after_edit(before: Authored, edit: TextEdit) -> Authored:
    kept = before.part(0, edit.keep)
    return Authored(kept.text + edit.added, kept.by_carer | shifted(edit.by_carer or (), len(kept.text)))


@dataclass(frozen=True, slots=True)
class _Insertion:
    """What backspace takes back."""

    keep: int
    replaced: str
    added_space: bool


@dataclass(frozen=True, slots=True)
class _Change:
    """What undo takes back: before it, the text was its first `keep` characters, `replaced`, and its last `behind`."""

    keep: int
    replaced: str
    behind: int
    cleared: int  # characters that it added to what was cleared
    by_carer: Places = frozenset()  # in `replaced`
    moved_point: int | None = None


@dataclass
class Text:
    """Keys act at the cursor. Backspace takes back the last key, so a wrong word costs one selection like a letter."""

    value: str = ""
    joins_marks: bool = True  # sessions of format version 1 were typed without that, and replay so
    language: str = "en"  # for moving by sentences
    behind: int = 0  # characters after the cursor
    cleared: str = ""  # the messages before this one, which files and other programs keep
    insertions: list[_Insertion] = field(default_factory=list)
    changes: list[_Change] = field(default_factory=list)
    by_carer: Places = frozenset()
    moved_point: int | None = None  # the place of the last point that was put before a word key's space

    @property
    def authored(self) -> Authored:
        return Authored(self.value, self.by_carer)

    @property
    def has_loose_point(self) -> bool:
        """Whether a digit would now turn the full stop before the cursor into its decimal point.

        Only a space that the person chose parts a point from a digit, and never one of ours.
        """
        return self.moved_point == self.cursor - 2 and self.before_cursor.endswith(". ")

    @property
    def cursor(self) -> int:
        return len(self.value) - self.behind

    @property
    def before_cursor(self) -> str:
        return self.value[: self.cursor]

    @property
    def after_cursor(self) -> str:
        return self.value[self.cursor :]

    def forget_changes(self) -> None:
        self.insertions.clear()
        self.changes.clear()
        self.moved_point = None

    def forget_cleared(self) -> None:
        """Drops the earlier messages that undo cannot bring back, so that `cleared` does not grow for ever."""
        reachable = sum(change.cleared for change in self.changes)
        self.cleared = self.cleared[max(len(self.cleared) - reachable, 0) :]

    def brings_back(self, key: Key) -> bool:
        """Whether this key would bring back a message that was finished or cleared."""
        return key.action in BRINGING_BACK and bool(self.changes) and self.changes[-1].cleared > 0

    def press(self, key: Key) -> None:
        if self.changes and (key.action is Action.UNDO or self.brings_back(key)):
            self._undo()
            return
        if key.action in (Action.MOVE, *ACTING_AT_THE_END):
            self.move(key.value if key.action is Action.MOVE else "end")
        before, cleared = self.before_cursor, len(self.cleared)
        after = self._edited(before, key)
        if after == before:
            return
        self._replace(before, after, len(self.cleared) - cleared)
        if key.by_carer:
            value_start = max(after.rfind(key.value), len(after) - len(key.value) - 1, 0)
            self.by_carer |= shifted(key.by_carer, value_start)
        if key.action is Action.TYPE and key.value == "." and after.endswith(" "):
            self.moved_point = len(after) - 2
        elif key.action is Action.TYPE and self.moved_point == len(before) - 1:  # our space has been erased
            self.moved_point = None

    def move(self, step: str) -> None:
        """Moves the cursor. A word that was mended or deleted leaves a space too many, which goes when it leaves."""
        head, tail = self.before_cursor, self.after_cursor
        is_spare = head.endswith(" ") and (tail[:1] == " " or tail[:1] in CLOSING_MARKS)
        if is_spare and self.changes and self.changes[-1].behind == self.behind:
            self._undo()
            self._replace(self.before_cursor, head[:-1], 0)  # as one change, so that undo takes back the word
        if (cursor := _moved(self.value, self.cursor, step, self.language)) != self.cursor:
            self.behind = len(self.value) - cursor
            self.insertions.clear()

    def _edited(self, head: str, key: Key) -> str:
        """The text before the cursor, after the key."""
        if key.action is Action.BACKSPACE:
            last = self.insertions.pop() if self.insertions else _Insertion(max(len(head) - 1, 0), "", False)
            return head[: last.keep] + last.replaced
        if key.action in ENDING and head:
            self.cleared += head if head[-1].isspace() else head + (" " if key.action is Action.CLEAR else "\n")
            self.insertions.clear()
            return ""
        if key.action is Action.DELETE_WORD:
            self.insertions.clear()
            return re.sub(r"\S+\Z", "", head.rstrip())
        if key.is_digit and self.has_loose_point:
            head = f"{head[:-2]} ."
            self.insertions[-1:] = [_Insertion(len(head) - 1, "", False)]  # so that backspace leaves the point there
        if key.action in WRITING and key.value:
            keep, added = self._insertion(head, key)
            is_joined = self.joins_marks and keep < len(head)
            adds_space = added.endswith(" ") and (key.action is not Action.TYPE or is_joined)
            self.insertions = [*self.insertions, _Insertion(keep, head[keep:], adds_space)][-_REMEMBERED:]
            return head[:keep] + added
        return head

    def _replace(self, head: str, new_head: str, cleared: int) -> None:
        keep = common_start(head, new_head)
        by_carer = places_in(self.by_carer, keep, len(head))
        change = _Change(keep, head[keep:], self.behind, cleared, by_carer, self.moved_point)
        self.changes = [*self.changes, change][-_REMEMBERED:]
        if self.moved_point is not None and self.moved_point >= keep:
            is_behind = self.moved_point >= len(head)
            self.moved_point = self.moved_point + len(new_head) - len(head) if is_behind else None
        # Letters that only change their case, as when a word key completes them, stay those of whoever typed them.
        self._put(keep, Authored(new_head[keep:], places_in(by_carer, 0, len(new_head) - keep)))

    def _undo(self) -> None:
        change = self.changes.pop()
        self.cleared = self.cleared[: max(len(self.cleared) - change.cleared, 0)]
        self.behind = change.behind
        self.moved_point = change.moved_point
        self._put(change.keep, Authored(change.replaced, change.by_carer))
        self.insertions.clear()

    def _put(self, start: int, new: Authored) -> None:
        """Replaces all from `start` to the cursor."""
        head, tail = self.authored.part(0, start), self.authored.part(self.cursor, len(self.value))
        self.value = head.text + new.text + tail.text
        self.by_carer = head.by_carer | shifted(new.by_carer, start) | shifted(tail.by_carer, self.cursor)

    def _insertion(self, head: str, key: Key) -> tuple[int, str]:
        """How many characters of `head` a writing key keeps, and what it adds to those."""
        end = len(head)
        if key.action is Action.WORD:
            return end - len(_completed(head, key.value)), key.value if key.value.endswith("'") else f"{key.value} "
        if key.action is Action.MARK:
            return len(head.rstrip(" ")), f"{key.value} "
        if key.action in (Action.PHRASE, Action.INSERT, Action.REOPEN):
            return end, f"{' ' if head[-1:].strip() else ''}{key.value} "
        if key.value in CLOSING_MARKS and self.insertions and self.insertions[-1].added_space:
            replaces_comma = head.endswith(", ") and key.value in ".?!"  # as after the key "No,"
            return end - (2 if replaces_comma else 1), f"{key.value} "  # before the space that a word key added
        if key.is_digit and head.endswith(".  "):  # the person's space takes the place of ours
            return end - 1, key.value
        joined = unicodedata.normalize("NFC", head[-1:] + key.value)
        if self.joins_marks and head and len(joined) == 1:  # Korean letters make syllables, and accents sit on
            return end - 1, joined
        return end, key.value


def _completed(head: str, word: str) -> str:
    """What a word key replaces. After "l'e" it is "e" for "eau", but after "don'" all of it for "don't"."""
    typed = unfinished_word(head)
    start, apostrophe, tail = typed.partition("'")
    is_part = fold(word.partition("'")[0]) == fold(start) and "'" in word
    return tail if apostrophe and not is_part else typed


def _moved(text: str, cursor: int, step: str, language: str) -> int:
    """Where the cursor stops: at the end of a sentence, or of a word, where backspace and word keys can mend it."""
    unit, _, direction = step.partition("-")
    if unit not in ("word", "sentence"):
        return 0 if unit == "start" else len(text)
    stops = _word_ends(text) if unit == "word" else _sentence_ends(text, language)
    if direction == "back":
        return max((stop for stop in stops if stop < cursor), default=0)
    return min((stop for stop in stops if stop > cursor), default=len(text))


def _kind(character: str) -> str:
    """Space, word or mark. Vowel signs belong to their word, though a regular expression would not count them."""
    if character.isspace():
        return "space"
    return "word" if character == "'" or unicodedata.category(character)[0] in "LMN" else "mark"


def _word_ends(text: str) -> list[int]:
    """Punctuation has a stop of its own, so that it can be mended too."""
    runs = [(kind, len(list(run))) for kind, run in itertools.groupby(text, _kind)]
    ends = itertools.accumulate(length for _, length in runs)
    return [end for (kind, _), end in zip(runs, ends, strict=True) if kind != "space"]


def _sentence_ends(text: str, language: str) -> list[int]:
    """All but the last one, where the cursor all but stands when it is at the end."""
    finished, rest = split_sentences(text, language)
    sentences = finished if rest.strip() else finished[:-1]
    ends = itertools.accumulate(map(len, sentences))
    return [end - len(sentence) + len(sentence.rstrip()) for sentence, end in zip(sentences, ends, strict=True)]
