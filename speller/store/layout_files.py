"""Layouts by name, from the user's TOML, or from BCI2000's .prm file."""

import functools
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.formats.bci2000_parameters import Parameters
from acquisition.matrix import Action, Key
from acquisition.text.files import read_text
from speller.keyboard.layouts import BUILT_IN, SPECIAL_KEYS, Layout, parse_key, parse_page
from speller.store.versioned_files import read_versioned, toml_value

FORMAT_VERSION = 1


TIMING = ("flash_ms", "gap_ms", "jitter_ms", "pause_s", "max_repetitions")


def load_layout(name: str) -> Layout:
    if name.casefold() in BUILT_IN:
        return BUILT_IN[name.casefold()]
    path = Path(name)
    if not path.suffix:
        raise SpellerError(f'The layout "{name}" is not one of {listed(BUILT_IN)}, nor a .toml or .prm file.')
    if path.suffix.casefold() == ".prm":
        parse = functools.partial(_from_parameters, read_text(path))
    else:
        parse = functools.partial(_from_toml, read_versioned(path, FORMAT_VERSION))
    try:
        return _checked(parse())
    except SpellerError as error:
        raise SpellerError(f'Cannot use the layout "{path}": {str(error).rstrip(".")}.') from error


def _from_toml(content: dict[str, Any]) -> Layout:
    if unknown := set(content) - {"rows", "pages", "returns", "timing"}:
        raise SpellerError(f"it has {listed(sorted(unknown))}, but only rows, pages, returns and timing are known")
    pages = content.get("pages", {"main": content.get("rows")})
    timing = content.get("timing", {})
    if not isinstance(pages, dict) or not pages or not isinstance(timing, dict) or set(timing) - set(TIMING):
        raise SpellerError(f"[pages] should give each page's rows, and [timing] only {listed(TIMING)}")
    return Layout({name: parse_page(rows) for name, rows in pages.items()}, content.get("returns") is not False, timing)


def _from_parameters(text: str) -> Layout:
    parameters = Parameters(text.split("\n"))
    menus = parameters.menus()
    if not menus:
        raise SpellerError("it has no TargetDefinitions, so it is not a P3Speller's parameter file")

    def seconds(*names: str) -> float:
        return sum(parameters.seconds(name) for name in names if name in parameters)

    timing = {
        "flash_ms": 1000 * seconds("StimulusDuration"),
        "gap_ms": 1000 * seconds("ISIMinDuration"),
        "jitter_ms": 1000 * max(seconds("ISIMaxDuration") - seconds("ISIMinDuration"), 0),
        "pause_s": seconds("PreSequenceDuration", "PostSequenceDuration"),
        "max_repetitions": int(sum(parameters.numbers("NumberOfSequences")[:1])),
    }
    pages = {str(number): menu for number, menu in enumerate(menus, 1)}
    return Layout(pages, False, {name: round(value, 3) for name, value in timing.items() if value})


def _checked(layout: Layout) -> Layout:
    for name, matrix in layout.pages.items():
        turns = {key.value for key in matrix.keys if key.action is Action.PAGE}
        if missing := turns - set(layout.pages):
            raise SpellerError(f'page "{name}" has a key to the page {listed(sorted(missing))}, which does not exist')
        if all(key.action is Action.NONE for key in matrix.keys):
            raise SpellerError(f'page "{name}" has no key that does anything')
    return layout


def layout_as_toml(layout: Layout) -> str:
    def cell(key: Key) -> str:
        plain = {Action.TYPE: key.value, Action.PAGE: f"<page:{key.value}>"}.get(key.action, f"<{key.action}>")
        same = (name for name, other in SPECIAL_KEYS.items() if (other.action, other.value) == (key.action, key.value))
        plain = plain if key.value == " " and key.label == "_" else next(same, plain)
        return (
            toml_value(plain)
            if parse_key(plain) == key
            else f"{{label = {toml_value(key.label)}, key = {toml_value(plain)}}}"
        )

    lines = [f"format_version = {FORMAT_VERSION}", f"returns = {toml_value(layout.returns)}", "", "[timing]"]
    lines += [f"{name} = {value}" for name, value in layout.timing.items()] + ["", "[pages]"]
    for name, matrix in layout.pages.items():
        rows = [", ".join(cell(matrix.keys[key]) for key in sorted(matrix.row(row))) for row in range(matrix.rows)]
        lines += [f"{toml_value(name)} = [", *(f"    [{row}]," for row in rows), "]"]
    return "\n".join(lines) + "\n"
