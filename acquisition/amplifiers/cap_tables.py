"""A channel map as people write it, or as a spreadsheet saves it."""

import csv
import re
from collections.abc import Sequence

from acquisition.channels import is_scalp_position, name_key
from acquisition.errors import SpellerError, listed

# Headings, the surest first. "Channel" is the input beside a name, and the name beside an input.
_INPUT = ("input", "pin", "source", "from", "old", "original", "channel", "chan", "ch", "number", "no", "nr", "index")
_NAME = ("new", "name", "electrode", "label", "position", "site", "location", "to", "channel")
_SEPARATORS = "\t;,=:|"
_MOST_TITLE_LINES = 5  # above the header; room for a title, a name and a date
_NO_ROW = re.compile(r'\s*("?sep=|```|$)')  # Excel's hint, and the fence around a table copied from a page
_QUOTED_CELL = re.compile(r'(?m)(?:^|(?<=[\t;,]))"(?:[^"]|"")*"(?=[\t;,]|$)')
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(DIV/0|REF|VALUE|NUM|NULL)!|NAME\?)")


def table_entries(text: str, inputs: Sequence[str]) -> list[list[str]]:
    """Each entry is an input and its name, or a name alone. A header says which column is which."""
    lines = _table_lines(text)
    known = {name_key(label) for label in inputs}
    headers = [at for at, line in enumerate(lines[: _MOST_TITLE_LINES + 1]) if _is_header(_cells(line), known)]
    if headers or _has_foreign_header(lines, known):
        at = max(headers, key=lambda at: len(list(filter(_heading, _cells(lines[at])))), default=0)
        separator = _separator(lines[at]) or (None if len(_cells(lines[at])) > 1 else "")
        rows = [_cells(line, separator) for line in lines[at + 1 :]]
        if len(_cells(lines[at])) > 1 or all(len(row) == 1 for row in rows):
            return _by_header(_cells(lines[at]), rows, known)
        lines = lines[at + 1 :]
    rows = [_cells(line.partition("#")[0]) for line in lines]
    entries = [list(filter(None, row)) for row in rows]
    if rows and all(len(row) == 2 and not row[1] and row[0].isdecimal() for row in rows):
        return rows  # inputs whose names were left empty
    return [[name] for name in entries[0]] if len(entries) == 1 and len(entries[0]) > 2 else entries


def _table_lines(text: str) -> list[str]:
    """Without remarks and empty rows. A header may be written as a remark, as NumPy does."""
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    lines = [line for line in text.split("\n") if line.strip(f'{_SEPARATORS} "') and not _NO_ROW.match(line)]
    for line in lines:
        if error := _SPREADSHEET_ERROR.search(line):
            raise SpellerError(f"The cap has the spreadsheet error {error[0]} in its line {line[:60]!r}.")
    first = next((at for at, line in enumerate(lines) if not line.lstrip().startswith("#")), len(lines))
    rows = [line for line in lines[first:] if not line.lstrip().startswith("#")]
    if first and rows and _separator(remark := lines[first - 1].lstrip()[1:]) == _separator(rows[0]) != "":
        header = f"number{remark}" if remark.startswith(_separator(remark)) else remark  # "#,name"
        if sum(bool(_heading(cell)) for cell in _cells(header)) > 1:
            return [header, *rows]
    return rows


def _separator(line: str) -> str:
    unquoted = re.sub(r'"[^"]*"', "", line)
    return next((mark for mark in _SEPARATORS if mark in unquoted), "")


def _cells(line: str, separator: str | None = "") -> list[str]:
    """At the `separator`; at the line's own if that is empty, and at spaces if it is None."""
    mark = _separator(line) if separator == "" else separator
    try:
        cells = next(
            csv.reader([line if mark else " ".join(line.split())], delimiter=mark or " ", skipinitialspace=True)
        )
    except csv.Error as error:
        raise SpellerError(f"The cap's line that begins {line[:30]!r} cannot be read: {error}.") from error
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    return [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) for cell in cells]  # a spreadsheet's 2.0 is input 2


def _heading(cell: str) -> str:
    """The word that says what a column holds: "Electrode name" is a name, and "Electrode no." an input."""
    words = [word.removesuffix("s") for word in re.findall(r"[^\W_]+", cell.casefold())]
    if not words or not set(words) <= {*_INPUT, *_NAME, "amplifier", "amp", "eeg", "scalp", "cap", "10", "20"}:
        return ""
    order = ("input", "pin", "number", "no", "nr", "index", "old", "original", "source", *_NAME, *_INPUT)
    return next((word for word in order if word in words), "")


def _is_header(cells: list[str], known: set[str]) -> bool:
    return any(map(_heading, cells)) and not any(is_scalp_position(cell) or name_key(cell) in known for cell in cells)


def _has_foreign_header(lines: list[str], known: set[str]) -> bool:
    """Words that we do not know, above rows that all have an input."""
    if len(lines) < 2 or len(set(map(_separator, lines))) > 1 or len(cells := _cells(lines[0])) < 2:
        return False
    is_words = not any(re.search(r"\d$", cell) or is_scalp_position(cell) or name_key(cell) in known for cell in cells)
    return is_words and all(known & set(map(name_key, _cells(line))) for line in lines[1:])


def _by_header(header: list[str], rows: list[list[str]], known: set[str]) -> list[list[str]]:
    columns = [[(row[at : at + 1] or [""])[0].partition("#")[0].strip() for row in rows] for at in range(len(header))]
    headings = [_heading(cell) for cell in header]

    def headed(words: Sequence[str]) -> list[int]:
        return [at for word in words for at, heading in enumerate(headings) if heading == word]

    def holds_inputs(at: int) -> bool:
        return any(columns[at]) and all(name_key(cell) in known for cell in columns[at] if cell)

    def holds_positions(at: int) -> bool:
        return 2 * sum(map(is_scalp_position, columns[at])) > len(rows)

    filled = [at for at, column in enumerate(columns) if any(column)]
    if len(filled) < 2 and not (len(header) > 1 and filled and filled[0] in headed(_INPUT) and holds_inputs(filled[0])):
        return [[cell or "-"] for at in filled for cell in columns[at]]
    # Where no heading names the inputs, as in another language, their column is known by its content.
    inputs = sorted(headed(_INPUT), key=lambda at: not holds_inputs(at))
    if not inputs:
        inputs = [at for at in filled if holds_inputs(at) and set(headed(_NAME)) - {at}]
        inputs.sort(key=lambda at: headings[at] not in ("", "label"))
    if not any(headings) and len(inputs := list(filter(holds_inputs, filled))) != 1:
        raise SpellerError(f'The cap has the columns {listed(header)}. Head two of them "input" and "name".')
    others = [at for at in filled if at not in inputs[:1]]
    names = sorted((at for at in headed(_NAME) if at in others), key=lambda at: not holds_positions(at))
    names = names or [at for at in others if holds_positions(at)]
    if not names:
        raise SpellerError(
            f'The cap has the columns {listed(header)}, and no names in any. Head two of them "input" and "name".'
        )
    if not inputs:
        if any(not headings[at] and all(re.search(r"\d$", cell) for cell in columns[at]) for at in others):
            raise SpellerError(f'The cap has the columns {listed(header)}. Head that of the inputs "input".')
        return [[cell or "-"] for cell in columns[names[0]]]
    pairs = [[label, name] for label, name in zip(columns[inputs[0]], columns[names[0]], strict=True) if label or name]
    if lacking := [name for label, name in pairs if not label]:
        raise SpellerError(f"The cap gives no input for {listed(lacking)}.")
    return pairs
