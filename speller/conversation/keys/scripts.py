"""The typing layout with the letters that a language uses."""

import functools
import math
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import Any

from acquisition.matrix import Action, Key
from speller.conversation.keys.built_in import BUILT_IN, MENU, TYPING_ROWS, large_layout
from speller.conversation.keys.layouts import Layout, parse_page
from speller.language.frequencies import frequencies
from speller.language.words import fold

_USED = 2e-5  # share of all letters
_MOST_ON_A_PAGE = 46
_ROWS = 6
_RARE_PAGE = "àéñ"


@functools.lru_cache(maxsize=4)
def typing_layout(language: str) -> Layout:
    """Chinese has no letters to choose from, and keeps the Latin ones."""
    if language in ("none", "en", "zh"):
        return BUILT_IN["typing"]
    letters = _letters_of(language)
    rows: dict[str, list[Any]] = dict(TYPING_ROWS)
    if letters[0].isascii():
        usual = [cell for row in rows[_RARE_PAGE] for cell in row]
        own = [letter for letter in letters if not letter.isascii()]
        if not all(letter in usual for letter in own):
            rows[_RARE_PAGE] = _rare_page(sorted(own, key=fold))
        return Layout({name: parse_page(page) for name, page in rows.items()})
    plain = _plain_letters(language)
    final_sigma = {"ς"} if language == "el" else set()  # which the word list has folded away
    others = sorted((set(letters) | final_sigma) - set(plain))
    rows |= {"abc": _first_page(plain), _RARE_PAGE: _rare_page([*others, *"abcdefghijklmnopqrstuvwxyz"])}
    return _relabelled(Layout({name: parse_page(page) for name, page in rows.items()}), plain)


@functools.lru_cache(maxsize=4)
def large_keys_layout(language: str) -> Layout:
    """Its letters are those of the typing layout's first page. The word key brings the others."""
    if language in ("none", "en", "zh") or _letters_of(language)[0].isascii():
        return BUILT_IN["large"]
    plain = _plain_letters(language)
    return _relabelled(large_layout("".join(plain)), plain)


def _plain_letters(language: str) -> list[str]:
    return sorted([letter for letter in _letters_of(language) if fold(letter) == letter][:_MOST_ON_A_PAGE])


def _relabelled(layout: Layout, letters: list[str]) -> Layout:
    labels = {"abc": "".join([letter for letter in letters if letter.isalpha()][:3]), _RARE_PAGE: "…"}

    def relabelled(key: Key) -> Key:
        return replace(key, label=labels.get(key.value, key.label)) if key.action is Action.PAGE else key

    pages = {name: replace(page, keys=tuple(map(relabelled, page.keys))) for name, page in layout.pages.items()}
    return replace(layout, pages=pages)


def _letters_of(language: str) -> list[str]:
    """Those of its main script, commonest first."""
    known = frequencies(language)
    shares: Counter[str] = Counter()
    for word, share in zip(known.lexicon.words, known.overall.tolist(), strict=True):
        for letter in unicodedata.normalize("NFD", word) if language == "ko" else word.replace("'", ""):
            shares[letter] += share
    script = _script(shares.most_common(1)[0][0])
    least = _USED * shares.total()
    return [letter for letter, share in shares.most_common() if share > least and _script(letter) == script]


def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


def _first_page(letters: list[str]) -> list[list[Any]]:
    """The word keys are the last column, and fill what the letters leave."""
    cells: list[Any] = [*letters, "<space>", "<backspace>", MENU]
    width = math.ceil(len(cells) / _ROWS)
    cells += ["<word>"] * (width * _ROWS - len(cells))
    return [[*cells[first : first + width], "<word>"] for first in range(0, len(cells), width)]


def _rare_page(letters: list[str]) -> list[list[Any]]:
    tools: list[Any] = ["<backspace>", "<page:abc>", MENU, "<shift>"]
    width = max(math.ceil((len(letters) + len(tools)) / _ROWS), 6)
    cells = [*letters, *["<none>"] * (width * _ROWS - len(letters) - len(tools)), *tools]
    return [cells[first : first + width] for first in range(0, len(cells), width)]
