"""Pages of keys, how they are written, and how one is offered for a selection."""

import functools
import re
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.markers import Presentation, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.language.translations import for_translation as N_
from speller.language.translations import translator

# The pages that the speller makes itself. After a colon comes which one.
HISTORY, TOPICS, LETTERS = "@history", "@topics", "@letters"
TOPIC, TOPIC_TO_TYPE = "@topic", "@type"
MAIL, SEND_TO, ANSWER = "@mail", "@send", "@answer"
PAIN, QUIET = "@pain", "@quiet"

# Translators: Rings for the carer. It is no telephone call.
CALL = Key(N_("call"), Action.CALL)
CANCEL_CALL = Key(N_("cancel call"), Action.CANCEL_CALL)  # takes its place during a call
ANSWERS = {
    "<yes>": Key(N_("yes"), Action.SAY, "yes"),
    "<no>": Key(N_("no"), Action.SAY, "no"),
    "<wait>": Key(N_("wait, I am typing"), Action.SAY, "wait, I am typing"),
    "<not-sure>": Key(N_("I am not sure"), Action.SAY, "I am not sure"),
}
SPECIAL_KEYS = {
    "<space>": Key(N_("space"), Action.TYPE, " "),
    "<backspace>": Key("⌫", Action.BACKSPACE),
    "<delete-word>": Key(N_("delete word"), Action.DELETE_WORD),
    "<shift>": Key("Aa", Action.SHIFT),
    "<enter>": Key(N_("new line"), Action.TYPE, "\n"),
    # Translators: Erases the whole message.
    "<clear>": Key(N_("clear"), Action.CLEAR),
    # Translators: Finishes the message, and speaks what is still unsaid.
    "<done>": Key(N_("done"), Action.FINISH),
    "<call>": CALL,
    "<slower>": Key(N_("slower"), Action.ADJUST, "slower"),
    "<faster>": Key(N_("faster"), Action.ADJUST, "faster"),
    "<longer-pause>": Key(N_("longer pause"), Action.ADJUST, "longer"),
    "<shorter-pause>": Key(N_("shorter pause"), Action.ADJUST, "shorter"),
    # Translators: Moves the cursor, as do the next five.
    "<word-back>": Key(N_("word back"), Action.MOVE, "word-back"),
    "<word-on>": Key(N_("word on"), Action.MOVE, "word-on"),
    "<sentence-back>": Key(N_("sentence back"), Action.MOVE, "sentence-back"),
    "<sentence-on>": Key(N_("sentence on"), Action.MOVE, "sentence-on"),
    "<start>": Key(N_("to start"), Action.MOVE, "start"),
    "<end>": Key(N_("to end"), Action.MOVE, "end"),
    "<undo>": Key(N_("undo"), Action.UNDO),
    "<speak>": Key(N_("speak"), Action.SPEAK),
    # Translators: The speller rests until "wake" is chosen.
    "<sleep>": Key(N_("sleep"), Action.SLEEP),
    "<keep>": Key(N_("keep as phrase"), Action.KEEP),
    "<history>": Key(N_("history"), Action.PAGE, HISTORY),
    "<topics>": Key(N_("phrases"), Action.PAGE, TOPICS),
    "<pain>": Key(N_("pain scale"), Action.PAGE, PAIN),
    # Translators: Leads to a rest from the flashing, and to turning the voice off.
    "<quiet>": Key(N_("rest or mute"), Action.PAGE, QUIET),
    "<topic>": Key("", Action.PAGE),
    "<word>": Key("", Action.WORD),
    "<phrase>": Key("", Action.PHRASE),
    "<none>": BLANK,
    **ANSWERS,
}
_INVISIBLE = {" ": "_", "\u200c": "½_", "\u200d": "ZWJ"}  # the space, the half space and the zero-width joiner
_LISTED = 9  # letters that a group's key shows one by one, in three rows of three


@dataclass(frozen=True)
class Layout:
    pages: dict[str, Matrix]
    returns: bool = True  # to the first page, after typing anything but a digit on another
    timing: dict[str, Any] = field(default_factory=dict)  # settings that come with the layout
    single_keys: bool = False  # flash, and not rows and columns

    @property
    def first(self) -> str:
        return next(iter(self.pages))

    @property
    def keys(self) -> list[Key]:
        return [key for page in self.pages.values() for key in page.keys]

    @property
    def can_always_call(self) -> bool:
        """Whether the call key is at most two selections away on every page. Those that are made have it so."""
        calling = {name for name, page in self.pages.items() if any(key.action is Action.CALL for key in page.keys)}
        return all(
            name in calling or any(key.action is Action.PAGE and key.value in calling for key in page.keys)
            for name, page in self.pages.items()
        )

    @property
    def has_shift(self) -> bool:
        return self.has(Action.SHIFT)

    def presentation(self, central: bool) -> Presentation:
        if central:
            return Presentation.CENTRE
        return Presentation.SINGLE if self.single_keys else Presentation.LINES

    def has(self, action: Action) -> bool:
        return any(key.action is action for key in self.keys)

    def in_language(self, language: str) -> "Layout":
        pages = {
            name: replace(page, keys=tuple(in_language(key, language) for key in page.keys))
            for name, page in self.pages.items()
        }
        return replace(self, pages=pages)


def group_of(page: str) -> str:
    """The characters of a page that is a group of letters; of any other page, none."""
    return page.removeprefix(f"{LETTERS}:") if page.startswith(f"{LETTERS}:") else ""


def is_made(page: str) -> bool:
    """Whether a layout may lead to this page without having it. Without a name it is a place for a topic."""
    return page in ("", HISTORY, TOPICS, PAIN, QUIET) or page.startswith(f"{LETTERS}:")


@functools.lru_cache(maxsize=1024)  # every conversation translates its whole layout
def in_language(key: Key, language: str) -> Key:
    """Translates the names of commands, and our own answers. What a layout's author has a key type or say stays."""
    translate = translator(language)
    plain = replace(key, page="")
    if plain in ANSWERS.values():
        return replace(key, label=translate(key.label), value=translate(key.value))
    is_name = plain in SPECIAL_KEYS.values() or key.action not in (Action.TYPE, Action.SAY)
    return replace(key, label=translate(key.label)) if is_name and key.label else key


def visible(character: str) -> str:
    return _INVISIBLE.get(character, character)


def letters_key(characters: str) -> Key:
    """It leads to a page with these characters."""
    shown = list(map(visible, characters))
    letters = "".join(filter(str.isalpha, characters))
    if len(letters) > _LISTED:  # a span of the alphabet is easier to read than its letters
        shown = [f"{letters[0]}\N{EN DASH}{letters[-1]}", *(visible(c) for c in characters if not c.isalpha())]
    return Key(" ".join(shown), Action.PAGE, f"{LETTERS}:{characters}")


def parse_key(cell: Any) -> Key:
    if isinstance(cell, dict) and set(cell) == {"label", "key"} and isinstance(cell["label"], str):
        key = parse_key(cell["key"])
        return Key(cell["label"], key.action, key.value)
    if not isinstance(cell, str) or not cell:
        raise SpellerError(f'{cell!r} is no key. Write "a", "<backspace>" or {{label = "Yes", key = "yes "}}')
    if found := re.fullmatch(r"(?i)<(page|say|letters):(.+)>", cell):
        kind, value = found[1].casefold(), found[2]
        if kind == "letters":
            return letters_key(value)
        return Key(value, Action.PAGE if kind == "page" else Action.SAY, value)
    if re.fullmatch(r"(?i)<[a-z-]{2,}(:.*)?>", cell) and cell.casefold() not in SPECIAL_KEYS:
        known = [*SPECIAL_KEYS, "<page:NAME>", "<say:TEXT>", "<letters:abc>"]
        raise SpellerError(f"the key {cell} is not one of {listed(known, len(known))}")
    label = cell.upper() if len(cell.upper()) == 1 else cell.strip()
    return SPECIAL_KEYS.get(cell.casefold()) or Key(visible(label.strip() or " "), Action.TYPE, cell)


def parse_page(rows: Any) -> Matrix:
    if not isinstance(rows, list) or not rows or not all(isinstance(row, str | list) for row in rows):
        raise SpellerError('each page needs rows, as in rows = ["a b c", "d e <backspace>"]')
    cells = [row.split() if isinstance(row, str) else row for row in rows]
    for number, row in enumerate(cells, 1):
        if len(row) != len(cells[0]):
            raise SpellerError(f"row {number} has {len(row)} keys, but row 1 has {len(cells[0])}")
    return Matrix(len(cells), len(cells[0]), tuple(parse_key(cell) for row in cells for cell in row))


@dataclass(frozen=True, slots=True)
class Offer:
    matrix: Matrix
    stopping: Stopping
    _: KW_ONLY
    prior: tuple[float, ...] | None = None
    target: int | None = None
    presentation: Presentation = Presentation.LINES
    is_resting: bool = False  # the keys then flash slowly
    title: str = ""  # of the page
    preview: str = ""  # an earlier message, to be shown in place of the text
