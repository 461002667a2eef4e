"""The layouts that come with the speller."""

import math
from collections.abc import Sequence
from typing import Any

from acquisition.matrix import CLASSIC
from speller.conversation.keys.layouts import Layout, parse_page
from speller.language.translations import for_translation as N_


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
_YES_NO_ROWS = _rows("<yes> <no>", "<not-sure> <call>")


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
