"""Layouts by name, from the user's TOML, or from BCI2000's .prm file."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from acquisition.errors import SpellerError, listed, warn
from acquisition.formats.bci2000.parameters import Parameters
from acquisition.matrix import MAX_KEYS, Action, Key, Matrix
from acquisition.text.files import read_text
from acquisition.words import Safe, Words
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.layouts import SPECIAL_KEYS, Layout, is_made, parse_key, parse_page
from speller.conversation.keys.prior import characters_behind
from speller.store.home import read_versioned

FORMAT_VERSION = 4
# Many times what a person could find their way through. They keep a refusal quick.
MAX_PAGES = 1000
MAX_LAYOUT_KEYS = 20_000
_MOST_PARAMETER_VALUES = 10 * MAX_LAYOUT_KEYS  # a key takes five
TIMING = ("flash_ms", "gap_ms", "jitter_ms", "pause_s", "max_repetitions")


def load_layout(name: str, tell: Callable[[str], None] = warn) -> Layout:
    """A built-in layout, or a file's. `tell` gets what a .prm file has and the layout cannot."""
    if name.casefold() in BUILT_IN:
        return BUILT_IN[name.casefold()]
    path = Path(name)
    if not path.suffix:
        unknown = 'The layout "{name}" is not one of {known}, nor a .toml or .prm file.'
        raise SpellerError(unknown, name=name, known=Safe(listed(BUILT_IN)))

    def tell_limit(limit: str) -> None:
        tell(Words('"{path}": {limit}', path=path, limit=limit))

    content = read_text(path, tell=tell) if path.suffix.casefold() == ".prm" else read_versioned(path, FORMAT_VERSION)
    try:
        return _checked(_from_parameters(content, tell_limit) if isinstance(content, str) else _from_toml(content))
    except SpellerError as error:
        cause = str(error).rstrip(".")  # it may quote the keys, and so is nothing for the log
        raise SpellerError('Cannot use the layout "{path}": {cause}.', path=path, cause=cause) from error


def _from_toml(content: dict[str, Any]) -> Layout:
    if unknown := set(content) - {"rows", "pages", "returns", "timing", "single_keys"}:
        raise SpellerError(
            f"it has {listed(sorted(unknown))}, but only rows, pages, returns, single_keys and timing are known"
        )
    pages = content.get("pages", {"main": content.get("rows")})
    timing = content.get("timing", {})
    if not isinstance(pages, dict) or not pages or not isinstance(timing, dict) or set(timing) - set(TIMING):
        raise SpellerError(f"[pages] should give each page's rows, and [timing] only {listed(TIMING)}")
    if odd := [name for name, value in timing.items() if type(value) not in (int, float)]:
        raise SpellerError(f"{listed(odd)} in [timing] should be a number, without quotes")
    # Too large a layout is refused before its keys are parsed, which takes seconds for a million.
    if len(pages) > MAX_PAGES:
        raise SpellerError(f"it has {len(pages)} pages, and the limit is {MAX_PAGES}")
    rows = [row for page in pages.values() if isinstance(page, list) for row in page if isinstance(row, str | list)]
    keys = sum(len(row.split() if isinstance(row, str) else row) for row in rows)
    if keys > MAX_LAYOUT_KEYS:
        raise SpellerError(f"it has {keys} keys, and the limit is {MAX_KEYS} on a page and {MAX_LAYOUT_KEYS} in all")
    matrices = {name: _page(rows) for name, rows in pages.items()}
    return Layout(matrices, content.get("returns") is not False, timing, content.get("single_keys") is True)


def _page(rows: Any) -> Matrix:
    """A key written as a table may also have a `page`, to turn to after its own action."""
    if not isinstance(rows, list) or not all(isinstance(row, str | list) for row in rows):
        return parse_page(rows)  # which says what is wrong
    cells = [[_without_page(cell) for cell in (row.split() if isinstance(row, str) else row)] for row in rows]
    matrix = parse_page([[cell for cell, _ in row] for row in cells])
    pages = [page for row in cells for _, page in row]
    return replace(matrix, keys=tuple(replace(key, page=page) for key, page in zip(matrix.keys, pages, strict=True)))


def _without_page(cell: Any) -> tuple[Any, str]:
    if not isinstance(cell, dict) or "page" not in cell:
        return cell, ""
    rest = {name: value for name, value in cell.items() if name != "page"}
    plain = rest["key"] if set(rest) == {"key"} else rest
    if type(cell["page"]) not in (str, int) or parse_key(plain).action is Action.PAGE:
        raise SpellerError(f'{cell!r} is no key. Write {{key = "a", page = "NAME"}}')
    return plain, str(cell["page"])


def _from_parameters(text: str, tell: Callable[[str], None]) -> Layout:
    if len(text.split(maxsplit=_MOST_PARAMETER_VALUES)) > _MOST_PARAMETER_VALUES:
        raise SpellerError(f"it has more than the limit of {_MOST_PARAMETER_VALUES} values")
    parameters = Parameters(text.split("\n"), tell)
    menus = parameters.menus(tell)
    if not menus:
        raise SpellerError("it has no TargetDefinitions, so it is not a P3Speller's parameter file")
    pages = {str(number): menu for number, menu in enumerate(menus, 1)}
    first = str(parameters.first_menu())
    return Layout({first: pages[first]} | pages, False, _timing(parameters, tell))


def _timing(parameters: Parameters, tell: Callable[[str], None]) -> dict[str, float]:
    def seconds(name: str) -> float:
        found = parameters.seconds(name) if name in parameters else 0.0
        return math.nan if found is None else found

    timing = {
        "flash_ms": 1000 * seconds("StimulusDuration"),
        "gap_ms": 1000 * seconds("ISIMinDuration"),
        "jitter_ms": 1000 * (seconds("ISIMaxDuration") - seconds("ISIMinDuration")),
        "pause_s": seconds("PreSequenceDuration") + seconds("PostSequenceDuration"),
        "max_repetitions": int(sum(parameters.numbers("NumberOfSequences")[:1])),
    }
    if unknown := [name for name, value in timing.items() if math.isnan(value)]:
        tell(
            f"Its durations count sample blocks, whose length it does not give, so {listed(unknown)} stay as they are "
            "in the settings."
        )
    return {name: round(value, 3) for name, value in timing.items() if value > 0}


def _checked(layout: Layout) -> Layout:
    for name, matrix in layout.pages.items():
        turns = {key.value for key in matrix.keys if key.action is Action.PAGE and not is_made(key.value)}
        turns |= {key.page for key in matrix.keys if key.page}
        if missing := turns - set(layout.pages):
            raise SpellerError(f'page "{name}" has a key to the page {listed(sorted(missing))}, which does not exist')
        if all(key.action is Action.NONE and not key.page for key in matrix.keys):
            raise SpellerError(f'page "{name}" has no key that does anything')
    return layout


def layout_as_toml(layout: Layout) -> str:
    pages = tomlkit.table()
    for name, matrix in layout.pages.items():
        rows = tomlkit.array().multiline(True)
        for row in range(matrix.rows):
            cells = tomlkit.array()
            cells.extend(_cell(matrix.keys[key]) for key in sorted(matrix.row(row)))
            rows.append(cells)
        pages[name] = rows
    content = {"format_version": FORMAT_VERSION, "returns": layout.returns, "single_keys": layout.single_keys}
    return tomlkit.dumps(content | {"timing": layout.timing, "pages": pages})


def _cell(key: Key) -> str | dict[str, str]:
    """The key in a layout file, as plainly as it can be written."""
    special = [name for name, other in SPECIAL_KEYS.items() if (other.action, other.value) == (key.action, key.value)]
    if special and key != Key.character(" "):
        plain = special[0]
    elif characters := characters_behind(key):
        plain = f"<letters:{characters}>"
    else:
        plain = key.value if key.action is Action.TYPE else f"<{key.action}:{key.value}>"
    if parse_key(plain) == key:
        return plain
    return {"label": key.label, "key": plain} | ({"page": key.page} if key.page else {})
