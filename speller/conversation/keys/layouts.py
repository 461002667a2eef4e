"""Pages of keys, how they are written, and the built-in ones."""

import re
from dataclasses import dataclass, field
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.matrix import BLANK, CLASSIC, Action, Key, Matrix

CALL = Key("call", Action.CALL)
CANCEL_CALL = Key("cancel call", Action.CANCEL_CALL)  # takes its place during a call
SPECIAL_KEYS = {
    "<space>": Key("space", Action.TYPE, " "),
    "<backspace>": Key("⌫", Action.BACKSPACE),
    "<delete-word>": Key("⌫ word", Action.DELETE_WORD),
    "<shift>": Key("Aa", Action.SHIFT),
    "<enter>": Key("↵", Action.TYPE, "\n"),
    "<clear>": Key("clear", Action.CLEAR),
    "<call>": CALL,
    "<slower>": Key("slower", Action.ADJUST, "slower"),
    "<faster>": Key("faster", Action.ADJUST, "faster"),
    "<longer-pause>": Key("longer pause", Action.ADJUST, "longer"),
    "<shorter-pause>": Key("shorter pause", Action.ADJUST, "shorter"),
    "<undo>": Key("undo", Action.UNDO),
    "<speak>": Key("speak", Action.SPEAK),
    "<sleep>": Key("sleep", Action.SLEEP),
    "<word>": Key("", Action.WORD),
    "<phrase>": Key("", Action.PHRASE),
    "<none>": BLANK,
}
TYPING_ROWS = {
    "abc": [
        "a b c d e <word>",
        "f g h i j <word>",
        "k l m n o <word>",
        "p q r s t <word>",
        "u v w x y <word>",
        "z <space> <backspace> <page:more> <word> <word>",
    ],
    "more": [
        "1 2 3 4 5 <phrase>",
        "6 7 8 9 0 <phrase>",
        ". , ? ! ' <phrase>",
        "- : @ / <page:àéñ> <phrase>",
        "<speak> <sleep> <undo> <delete-word> <shift> <phrase>",
        "<call> <space> <backspace> <page:abc> <page:tools> <phrase>",
    ],
    "àéñ": [
        "á à â ä ã å",
        "é è ê ë ç ñ",
        "í ì î ï ß ÿ",
        "ó ò ô ö õ ø",
        "ú ù û ü œ æ",
        "¿ ¡ <backspace> <page:abc> <shift> <call>",
    ],
    "tools": [
        "<enter> <none> <none> <none> <none> <clear>",
        "<none> <slower> <none> <faster> <none> <none>",
        "<none> <none> <longer-pause> <none> <shorter-pause> <none>",
        "<none> <none> <none> <none> <none> <undo>",
        "<speak> <none> <none> <none> <sleep> <none>",
        "<call> <none> <backspace> <page:abc> <none> <none>",
    ],
}


@dataclass(frozen=True)
class Layout:
    pages: dict[str, Matrix]
    returns: bool = True  # to the first page, after typing anything but a digit on another
    timing: dict[str, Any] = field(default_factory=dict)  # settings that come with the layout

    @property
    def first(self) -> str:
        return next(iter(self.pages))

    @property
    def can_always_call(self) -> bool:
        """Whether the call key is at most two selections away on every page."""
        calling = {name for name, page in self.pages.items() if any(key.action is Action.CALL for key in page.keys)}
        return all(
            name in calling or any(key.action is Action.PAGE and key.value in calling for key in page.keys)
            for name, page in self.pages.items()
        )

    @property
    def has_shift(self) -> bool:
        return any(key.action is Action.SHIFT for page in self.pages.values() for key in page.keys)


def parse_key(cell: Any) -> Key:
    if isinstance(cell, dict) and set(cell) == {"label", "key"} and isinstance(cell["label"], str):
        key = parse_key(cell["key"])
        return Key(cell["label"], key.action, key.value)
    if not isinstance(cell, str) or not cell:
        raise SpellerError(f'{cell!r} is no key. Write "a", "<backspace>" or {{label = "Yes", key = "yes "}}')
    if page := re.fullmatch(r"(?i)<page:(.+)>", cell):
        return Key(page[1], Action.PAGE, page[1])
    if re.fullmatch(r"(?i)<[a-z-]{2,}>", cell) and cell.casefold() not in SPECIAL_KEYS:
        raise SpellerError(f"the key {cell} is not one of {listed([*SPECIAL_KEYS, '<page:NAME>'])}")
    label = cell.upper() if len(cell.upper()) == 1 else cell.strip()
    return SPECIAL_KEYS.get(cell.casefold()) or Key(label.strip() or "_", Action.TYPE, cell)


def parse_page(rows: Any) -> Matrix:
    if not isinstance(rows, list) or not rows or not all(isinstance(row, str | list) for row in rows):
        raise SpellerError('each page needs rows, as in rows = ["a b c", "d e <backspace>"]')
    cells = [row.split() if isinstance(row, str) else row for row in rows]
    for number, row in enumerate(cells, 1):
        if len(row) != len(cells[0]):
            raise SpellerError(f"row {number} has {len(row)} keys, but row 1 has {len(cells[0])}")
    return Matrix(len(cells), len(cells[0]), tuple(parse_key(cell) for row in cells for cell in row))


BUILT_IN = {
    "typing": Layout({page: parse_page(rows) for page, rows in TYPING_ROWS.items()}),
    "classic": Layout({"classic": CLASSIC}),
}
