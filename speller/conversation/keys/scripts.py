"""The typing layout with the letters that a language uses."""

import functools
import math
import unicodedata
from collections import Counter

from speller.conversation.keys.layouts import BUILT_IN, TYPING_ROWS, Layout, parse_page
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
    rows = dict(TYPING_ROWS)
    if letters[0].isascii():
        usual = [cell for row in rows[_RARE_PAGE] for cell in row.split() if not cell.startswith("<")]
        own = [letter for letter in letters if not letter.isascii()]
        if not set(own) <= set(usual):
            rows[_RARE_PAGE] = _rare_page(sorted(own, key=fold), "abc")
        return Layout({name: parse_page(page) for name, page in rows.items()})
    plain = [letter for letter in letters if fold(letter) == letter][:_MOST_ON_A_PAGE]
    name = "".join(sorted(letter for letter in plain if letter.isalpha())[:3])
    final_sigma = {"ς"} if language == "el" else set()  # which the word list has folded away
    others = sorted((set(letters) | final_sigma) - set(plain))
    pages = {name: _first_page(sorted(plain))}
    for page in ("more", "tools"):
        pages[page] = [row.replace("<page:abc>", f"<page:{name}>").replace(_RARE_PAGE, "…") for row in rows[page]]
    pages["…"] = _rare_page([*others, *"abcdefghijklmnopqrstuvwxyz"], name)
    return Layout({page: parse_page(cells) for page, cells in pages.items()})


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


def _first_page(letters: list[str]) -> list[str]:
    """The word keys are the last column, and fill what the letters leave."""
    cells = [*letters, "<space>", "<backspace>", "<page:more>"]
    width = math.ceil(len(cells) / _ROWS)
    cells += ["<word>"] * (width * _ROWS - len(cells))
    return [" ".join([*cells[first : first + width], "<word>"]) for first in range(0, len(cells), width)]


def _rare_page(letters: list[str], first_page: str) -> list[str]:
    tools = ["<backspace>", f"<page:{first_page}>", "<shift>", "<call>"]
    width = max(math.ceil((len(letters) + len(tools)) / _ROWS), 6)
    cells = [*letters, *["<none>"] * (width * _ROWS - len(letters) - len(tools)), *tools]
    return [" ".join(cells[first : first + width]) for first in range(0, len(cells), width)]
