"""The layouts that come with the speller, with the letters that a language uses."""

import functools
import math
import string
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from acquisition.matrix import CLASSIC, Action, Key
from speller.conversation.keys.layouts import Layout, parse_page
from speller.language.lexicon.frequencies import USUAL_ACCENTS, Alphabet, alphabet
from speller.language.translations import for_translation as N_
from speller.language.words import fold

_MOST_ON_A_PAGE = 46
_ROWS = 6
_RARE_PAGE = "àéñ"
_RAREST_PAGE = "rarest"


def _to(page: str, label: str) -> dict[str, str]:
    return {"label": label, "key": f"<page:{page}>"}


def _rows(*rows: str) -> list[list[str | dict[str, str]]]:
    return [[_PAGE_KEYS.get(cell, cell) for cell in row.split()] for row in rows]


# Scripts know the page as "more". Its key reads "menu", which is rarely among the words.
MENU = _to("more", N_("menu"))
_PAGE_KEYS = {
    "<page:more>": MENU,
    "<page:edit>": _to("edit", N_("edit")),
    "<page:tools>": _to("tools", N_("speed")),
    "<page:others>": _to("others", N_("others")),
    "<page:symbols>": _to("symbols", "[ ]"),
}
# Yes and no share no row or column, since a wrong key is nearly always in the right row or the right column.
TYPING_ROWS = {
    "abc": _rows(
        "a b c d e <word>",
        "f g h i j <word>",
        "k l m n o <word>",
        "p q r s t <word>",
        "u v w x y <word>",
        "z <space> <backspace> <page:more> <word> <word>",
    ),
    "more": _rows(
        "<yes> . , ? <topic> <topic>",
        "<wait> <no> ! ' <topic> <topic>",
        "<speak> <done> <page:123> <page:àéñ> <topic> <topic>",
        "<undo> <delete-word> <shift> <page:edit> <topic> <topic>",
        "<sleep> <history> <page:tools> <keep> <topic> <topic>",
        "<call> <space> <backspace> <page:abc> <topic> <topic>",
    ),
    "123": _rows(
        '1 2 3 + ( "',
        "4 5 6 - ) @",
        "7 8 9 = % &",
        ". 0 , : / $",
        "* # ; _ < >",
        "<call> <space> <backspace> <page:abc> <page:more> <page:symbols>",
    ),
    "symbols": _rows(
        "[ ] { } \\", "^ ` | ~ °", "€ £ § <none> <page:123>", "<call> <space> <backspace> <page:abc> <page:more>"
    ),
    "àéñ": _rows(
        "á à â ä ã å",
        "é è ê ë ç ñ",
        "í ì î ï ß ÿ",
        "ó ò ô ö õ ø",
        "ú ù û ü œ æ",
        "¿ ¡ <backspace> <page:abc> <page:more> <shift>",
    ),
    "edit": _rows(
        "<word-back> <word-on> <delete-word> <enter>",
        "<sentence-back> <sentence-on> <backspace> <none>",
        "<start> <end> <undo> <clear>",
        "<call> <none> <page:abc> <page:more>",
    ),
    "tools": _rows(
        "<slower> <none> <faster> <none>",
        "<none> <none> <none> <none>",
        "<none> <longer-pause> <none> <shorter-pause>",
        "<call> <none> <page:abc> <page:more>",
    ),
}
_LARGE_ROWS = {
    "more": _rows("<yes> <wait> <no>", "<call> <page:others> <page:abc>"),
    "others": _rows("<done> <letters:.?,!'0123456789-:/> <topics>", "<page:edit> <history> <page:more>"),
    "edit": _rows("<word-back> <word-on> <delete-word>", "<undo> <page:tools> <page:more>"),
    "tools": _rows("<slower> <faster> <speak>", "<sleep> <clear> <page:more>"),
}
_YES_NO_ROWS = _rows("<yes> <no>", "<not-sure> <call>")  # each further key would slow the weakest responses


def large_layout(letters: str, further: Sequence[str] = ()) -> Layout:
    """The alphabet in three groups, the last with the space. Up to three further groups share a page with the marks."""
    size = math.ceil((len(letters) + 1) / 3)
    with_space = f"{letters} "
    groups = [f"<letters:{with_space[first : first + size]}>" for first in range(0, 3 * size, size)]
    first = [groups, *_rows("<word> <backspace> <page:more>")]
    pages: dict[str, list[Any]] = {"abc": first} | _LARGE_ROWS
    if further:
        (done, marks, topics), last_row = pages["others"]
        cells = [marks, *(f"<letters:{group}>" for group in further), "<none>", "<none>"]
        pages["others"] = [[done, _to("signs", f". ? 1 2 {further[0][0]}"), topics], last_row]
        pages["signs"] = [cells[:3], [cells[3], "<page:abc>", MENU]]
    return Layout({name: parse_page(rows) for name, rows in pages.items()}, single_keys=True)


BUILT_IN = {
    "typing": Layout({page: parse_page(rows) for page, rows in TYPING_ROWS.items()}),
    "large": large_layout("abcdefghijklmnopqrstuvwxyz"),
    "yes-no": Layout({"answers": parse_page(_YES_NO_ROWS)}, single_keys=True),
    "classic": Layout({"classic": CLASSIC}),
}


@functools.lru_cache(maxsize=4)
def typing_layout(language: str) -> Layout:
    """Chinese has no letters to choose from, and keeps the Latin ones."""
    if language in ("none", "en", "zh"):
        return BUILT_IN["typing"]
    letters = alphabet(language)
    if letters.is_latin:
        return _with_own_letters(_latin_rows(letters), letters.used + letters.signs)
    plain = _plain_letters(letters)
    others = [*_other_letters(letters, plain), *string.ascii_lowercase]
    rows = {"abc": _first_page(plain)} | _rare_pages(others, sorted(letters.second_script))
    return _relabelled(_layout(TYPING_ROWS | rows), plain)


@functools.lru_cache(maxsize=4)
def large_keys_layout(language: str) -> Layout:
    """Its first page has the letters of the typing layout's first page. The others stand beside the marks."""
    if language in ("none", "en", "zh"):
        return BUILT_IN["large"]
    letters = alphabet(language)
    if letters.is_latin:
        return large_layout(
            string.ascii_lowercase, _groups(_accented(letters.used + letters.signs), _accented(letters.rare))
        )
    plain = _plain_letters(letters)
    further = _groups(_other_letters(letters, plain), sorted(letters.second_script), string.ascii_lowercase)
    return _relabelled(large_layout("".join(plain), further), plain)


def _layout(pages: dict[str, list[Any]]) -> Layout:
    return Layout({name: parse_page(rows) for name, rows in pages.items()})


def _groups(*groups: Iterable[str]) -> list[str]:
    return [joined for group in groups if (joined := "".join(group))]


def _latin_rows(letters: Alphabet) -> dict[str, list[Any]]:
    own, rare = _accented(letters.used + letters.signs), _accented(letters.rare)
    if not all(letter in USUAL_ACCENTS for letter in own):
        return TYPING_ROWS | _rare_pages(own, rare)
    if not (rare := [letter for letter in rare if letter not in USUAL_ACCENTS]):
        return TYPING_ROWS
    # The usual page of accents is full, so the way to the rest is among the rarest signs.
    symbols = [[_to_rarest(rare) if cell == "<none>" else cell for cell in row] for row in TYPING_ROWS["symbols"]]
    return TYPING_ROWS | {"symbols": symbols, _RAREST_PAGE: _rare_page(rare)}


def _with_own_letters(pages: dict[str, list[Any]], by_frequency: str) -> Layout:
    """The key to their page takes the place of the last row's first word key. It shows four, with any ñ, ç or ß."""
    own = [letter for letter in by_frequency if letter.isalpha() and not letter.isascii()]
    if not own:
        return _layout(pages)
    shown = sorted(own, key=lambda letter: fold(letter)[0] in "aeiouy")[:4]
    label = "".join(sorted(shown, key=lambda letter: (letter == "ß", fold(letter))))
    *rows, last = pages["abc"]
    place = last.index("<word>")
    first_page = [*rows, [*last[:place], _to(_RARE_PAGE, label), *last[place + 1 :]]]
    return _relabelled(_layout(pages | {"abc": first_page}), list(string.ascii_lowercase), label)


def _accented(letters: str) -> list[str]:
    return sorted((letter for letter in letters if not letter.isascii()), key=fold)


def _plain_letters(letters: Alphabet) -> list[str]:
    return sorted([letter for letter in letters.used if fold(letter) == letter][:_MOST_ON_A_PAGE])


def _other_letters(letters: Alphabet, plain: list[str]) -> list[str]:
    return sorted(set(letters.used + letters.signs + letters.rare) - set(plain))


def _relabelled(layout: Layout, letters: list[str], further: str = "…") -> Layout:
    labels = {"abc": "".join([letter for letter in letters if letter.isalpha()][:3]), _RARE_PAGE: further}

    def relabelled(key: Key) -> Key:
        return replace(key, label=labels.get(key.value, key.label)) if key.action is Action.PAGE else key

    pages = {name: replace(page, keys=tuple(map(relabelled, page.keys))) for name, page in layout.pages.items()}
    return replace(layout, pages=pages)


def _first_page(letters: list[str]) -> list[list[Any]]:
    """The word keys are the last column, and fill what the letters leave."""
    cells: list[Any] = [*letters, "<space>", "<backspace>", MENU]
    width = math.ceil(len(cells) / _ROWS)
    cells += ["<word>"] * (width * _ROWS - len(cells))
    return [[*cells[first : first + width], "<word>"] for first in range(0, len(cells), width)]


def _rare_pages(letters: list[str], rarest: list[str]) -> dict[str, list[Any]]:
    if not rarest:
        return {_RARE_PAGE: _rare_page(letters)}
    return {_RARE_PAGE: _rare_page(letters, _to_rarest(rarest)), _RAREST_PAGE: _rare_page(rarest)}


def _to_rarest(letters: list[str]) -> dict[str, str]:
    return {"label": f"{''.join(letters[:2])}…", "key": f"<page:{_RAREST_PAGE}>"}


def _rare_page(letters: list[str], *onward: dict[str, str]) -> list[list[Any]]:
    tools: list[Any] = [*onward, "<backspace>", "<page:abc>", MENU, "<shift>"]
    width = max(math.ceil((len(letters) + len(tools)) / _ROWS), 6)
    cells = [*letters, *["<none>"] * (width * _ROWS - len(letters) - len(tools)), *tools]
    return [cells[first : first + width] for first in range(0, len(cells), width)]
