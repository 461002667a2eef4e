"""The keys on the screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from acquisition.errors import SpellerError

MAX_KEYS = 1024
END_MARKS = (".", "?", "!", "\u3002", "\uff01", "\uff1f", "\u061f", "\u0964")
_AFTER_END_MARK = "\"')] \u00ab\u00bb\u2019\u201c\u201d\u300d\uff09"  # quotes and brackets that close


def has_end_mark(words: str) -> bool:
    return words.rstrip(_AFTER_END_MARK).endswith(END_MARKS)


class Action(StrEnum):
    TYPE = "type"  # adds `value` to the text
    WORD = "word"  # replaces the unfinished word by `value` and a space
    MARK = "mark"  # puts the punctuation `value` straight after the last word, and a space after that
    SHIFT = "shift"  # the other letter case, for the next key
    PHRASE = "phrase"  # adds `value` and a space, after a space
    INSERT = "insert"  # the same, but it is not spoken at once
    BACKSPACE = "backspace"
    DELETE_WORD = "delete-word"
    UNDO = "undo"
    CLEAR = "clear"  # undo takes it back
    FINISH = "finish"  # says what is unsaid, and moves the message to the history
    SEND = "send"  # the message, or else the last one, to the contact `value`; it then moves to the history
    SILENCE = "silence"  # mutes the voice, or turns it on again
    READ_OUT = "read-out"  # the contact's answer with the number `value`
    MOVE = "move"  # the cursor; `value` is start, end, word-back, word-on, sentence-back or sentence-on
    SAY = "say"  # speaks `value`, and leaves the message alone
    AGAIN = "again"  # says once more what was said last
    WITHDRAW = "withdraw"  # says that what was said last was not meant
    BROWSE = "browse"  # goes `value` messages back in the history
    REOPEN = "reopen"  # adds `value`, an earlier message, at the end
    COPY = "copy"  # `value` to the clipboard
    KEEP = "keep"  # `value`, or else the message, as a phrase
    ASK = "ask"  # while asleep: turns to the page on which a call or its end is confirmed
    CALL = "call"  # calls the carer; in sessions of format version 2 it also cancelled a call
    CANCEL_CALL = "cancel-call"
    ADJUST = "adjust"  # the timing; `value` is slower, faster, longer or shorter
    PAGE = "page"  # turns to the page named `value`
    SPEAK = "speak"
    SLEEP = "sleep"
    REST = "rest"  # sleep, with no flashing for the first `value` minutes
    WAKE = "wake"
    NONE = "none"


@dataclass(frozen=True, slots=True)
class Key:
    label: str
    action: Action
    value: str = ""
    page: str = ""  # to turn to after the action
    is_space: bool = False  # a space key that acts as a word key, to give the word its capital
    is_urgent: bool = False  # what it says also calls the carer
    by_carer: frozenset[int] = frozenset()  # the places in `value` of characters that the carer typed

    @property
    def name(self) -> str:
        """For a list of choices, where a key without a label would be a blank."""
        return self.label or self.action.value

    @property
    def is_digit(self) -> bool:
        """Whether what it types begins with one."""
        return self.action is Action.TYPE and self.value[:1].isdigit()

    @property
    def ends_sentence(self) -> bool:
        """Whether it is a word key that also brings the sentence's last mark, after which that is soon spoken."""
        return self.action is Action.WORD and has_end_mark(self.value)

    @classmethod
    def character(cls, text: str) -> "Key":
        """A key that types `text`. Spellers draw space as an underscore, so both mean space."""
        return cls("_", Action.TYPE, " ") if text in ("_", " ") else cls(text, Action.TYPE, text)


BLANK = Key("", Action.NONE)


@dataclass(frozen=True, slots=True)
class Matrix:
    """Keys row by row. Everywhere else a key is its index here."""

    rows: int
    columns: int
    keys: tuple[Key, ...]

    def __post_init__(self) -> None:
        size = self.rows * self.columns
        if self.rows < 1 or not 2 <= size <= MAX_KEYS:
            raise SpellerError(f"A matrix has 2 to {MAX_KEYS} keys, not {self.rows} by {self.columns}.")
        if len(self.keys) != size:
            raise SpellerError(
                f"A matrix of {self.rows} by {self.columns} needs {size} keys, but has {len(self.keys)}."
            )

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "Matrix":
        return cls(len(rows), len(rows[0]), tuple(Key.character(text) for row in rows for text in row))

    def row(self, index: int) -> frozenset[int]:
        return frozenset(range(index * self.columns, (index + 1) * self.columns))

    def column(self, index: int) -> frozenset[int]:
        return frozenset(range(index, len(self.keys), self.columns))

    def lines(self, columns_first: bool = False) -> list[frozenset[int]]:
        """Every row and every column."""
        rows = [self.row(index) for index in range(self.rows)]
        columns = [self.column(index) for index in range(self.columns)]
        return columns + rows if columns_first else rows + columns

    def keys_for(self, text: str) -> list[int]:
        """The keys that type `text`, whatever its letter case."""
        typing = {key.value: index for index, key in enumerate(self.keys) if key.action is Action.TYPE}
        found = []
        for character in text:
            forms = (character, character.upper(), character.lower(), character.replace("_", " "))
            matches = [typing[form] for form in forms if form in typing]
            if not matches:
                offered = "".join(self.keys[index].label for index in typing.values())
                raise SpellerError(f'The matrix has no key for "{character}". Its keys are {offered}.')
            found.append(matches[0])
        return found


NO_KEYS = Matrix(1, 2, (BLANK, BLANK))
CLASSIC = Matrix.of(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
