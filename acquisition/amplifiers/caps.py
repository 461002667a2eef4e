"""Channel maps: which electrode is on which input, as people write it down, and whether a P300 shows there."""

import csv
import functools
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from acquisition.channels import MAX_CHANNELS, STANDARD_MONTAGE, is_scalp_position, name_key, tidy_name
from acquisition.errors import SpellerError, listed
from acquisition.text.files import read_text
from acquisition.words import Safe, Words, joined

_LONGEST_MAP = 200 * MAX_CHANNELS  # characters; room for a long remark on every channel
BIOSEMI_CAPS = ("biosemi32", "biosemi64", "biosemi128")
_SAME_PLACE = 0.012  # metres; the 128 cap's holes are about 25 mm apart

# Headings, the surest first. "Channel" is the input beside a name, and the name beside an input.
_INPUT = ("input", "pin", "source", "from", "old", "original", "channel", "chan", "ch", "number", "no", "nr", "index")
_NAME = ("new", "name", "electrode", "label", "position", "site", "location", "to", "channel")
_SEPARATORS = "\t;,=:|"
_MOST_TITLE_LINES = 5  # above the header; room for a title, a name and a date
_NO_ROW = re.compile(r'\s*("?sep=|```|$)')  # Excel's hint, and the fence around a table copied from a page
_QUOTED_CELL = re.compile(r'(?m)(?:^|(?<=[\t;,]))"(?:[^"]|"")*"(?=[\t;,]|$)')
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(DIV/0|REF|VALUE|NUM|NULL)!|NAME\?)")

RECOMMENDED = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_MOST_USEFUL_FIRST = ("Cz", "Pz", "PO7", "PO8", "Oz", "Fz", "P3", "P4")  # for fewer wires
_NEXT_BEST = {"PO7": "PO3", "PO8": "PO4"}  # on BioSemi's cap of 32
_NEARBY = re.compile(r"Cz|C[12]|CP[z1-4]|(P|PO|O)(z|\d+)")  # the crown and the back of the head
_ENOUGH = 4  # of the recommended


def biosemi_pins(count: int) -> list[str]:
    return [f"{'ABCDEFGH'[index // 32]}{index % 32 + 1}" for index in range(count)]


def pin_name(pin: str) -> str:
    """Pin C3 is not scalp position C3, and must not pass for it."""
    return f"pin {pin}" if re.fullmatch(r"[CF]\d+", pin) else pin


def are_biosemi_pins(labels: Iterable[str]) -> bool:
    """A1 alone could be an earlobe."""
    return {"A1", "A32"} <= set(labels)


def read_cap(cap: str, inputs: Sequence[str], electrodes: Sequence[str] = ()) -> dict[str, str]:
    """Input label to electrode name, from a BioSemi cap's name, a file, or the entries themselves.

    Entries are "input=name", or bare names for the `inputs` in order, where "-" skips one.
    As many bare names as there are `electrodes` among the inputs are for those.
    """
    if cap.casefold() in BIOSEMI_CAPS:
        return _biosemi_cap(cap.casefold())
    if os.path.isfile(cap):  # noqa: PTH113  unlike Path's, it takes a list of names of any length
        text = read_text(Path(cap))
        if len(text) > _LONGEST_MAP:
            raise SpellerError(f'The cap "{cap}" is too long for a map of up to {MAX_CHANNELS} channels.')
        entries = _table_entries(text, inputs)
    elif re.search(r"[,=]", cap):
        entries = [[part.strip() for part in entry.split("=")] for entry in cap.split(",")]
    else:
        raise SpellerError(
            f'The cap "{cap}" is not one of {listed(BIOSEMI_CAPS)}, not a file, and not a list such as Fz,Cz,Pz.'
        )
    if len(entries) > MAX_CHANNELS:
        raise SpellerError(f"The cap has {len(entries)} entries, and the limit is {MAX_CHANNELS}.")
    if {len(entry) for entry in entries} == {1}:
        if len(entries) == len(electrodes) and ["-"] not in entries:
            inputs = electrodes
        if len(entries) > len(inputs):
            raise SpellerError(f"The cap names {len(entries)} electrodes, but there are {len(inputs)} inputs.")
        entries = [[label, *entry] for label, entry in zip(inputs, entries, strict=False)]
    if odd := [" ".join(entry) for entry in entries if len(entry) != 2]:
        raise SpellerError(
            f'The cap\'s entry "{odd[0]}" should be an input and a name, as in "A1 = Fz". '
            'A file with more columns needs a first line that names them, as in "input,name,remarks".'
        )
    labels = [name_key(label) for label, _ in entries]
    if twice := sorted({label for label, _ in entries if labels.count(name_key(label)) > 1}):
        raise SpellerError(f"The cap has the input {listed(twice)} more than once.")
    names = {label: tidy_name(name) for label, name in entries if name not in ("", "-")}
    keys = [name_key(name) for name in names.values()]
    if twice := sorted({name for name in names.values() if keys.count(name_key(name)) > 1}):
        raise SpellerError(f"The cap has {listed(twice)} more than once.")
    if not names:
        raise SpellerError("The cap names no electrode.")
    return names


def _biosemi_cap(cap: str) -> dict[str, str]:
    from mne.channels import make_standard_montage

    places = make_standard_montage(cap).get_positions()["ch_pos"]
    if cap != "biosemi128":
        return dict(zip(biosemi_pins(len(places)), map(tidy_name, places), strict=True))
    # This cap is not laid out by the 10-20 system; the pins that lie on a standard position get its name.
    names = {pin: pin_name(pin) for pin in places}
    pins = list(places)
    for name, position in make_standard_montage("biosemi64").get_positions()["ch_pos"].items():
        distances = np.linalg.norm(np.array(list(places.values())) - position, axis=1)
        if distances.min() < _SAME_PLACE:
            names[pins[int(distances.argmin())]] = tidy_name(name)
    return names


@functools.cache
def _flat_positions() -> dict[str, tuple[float, float]]:
    from mne.channels import make_standard_montage

    positions = {}
    for name, (x, y, z) in make_standard_montage(STANDARD_MONTAGE).get_positions()["ch_pos"].items():
        radius = math.atan2(math.hypot(x, y), z) / (math.pi / 2)
        angle = math.atan2(y, x)
        positions[name_key(name)] = (radius * math.cos(angle), radius * math.sin(angle))
    return positions


def scalp_positions(names: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Of the names that are standard positions, seen from above: the nose is up, and the ears are at 1."""
    return {name: _flat_positions()[name_key(name)] for name in names if name_key(name) in _flat_positions()}


def _table_entries(text: str, inputs: Sequence[str]) -> list[list[str]]:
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


def best_places(inputs: Sequence[str]) -> dict[str, str]:
    """Input label to place. An input that is known to lie at one of them gets that one, and no other."""
    if are_biosemi_pins(inputs):
        return _best_pins(inputs)
    places = RECOMMENDED if len(inputs) >= len(RECOMMENDED) else _MOST_USEFUL_FIRST
    there = {label: tidy_name(label) for label in inputs if tidy_name(label) in places}
    free = [label for label in inputs if label not in there]
    return there | dict(zip(free, [place for place in places if place not in there.values()], strict=False))


def _best_pins(pins: Sequence[str]) -> dict[str, str]:
    """Each pin has its own hole in the standard cap, which is taken to have as many holes as there are pins."""
    cap = f"biosemi{len(pins)}"
    if cap not in BIOSEMI_CAPS:
        raise SpellerError(
            f"The speller knows BioSemi's caps of 32, 64 and 128 electrodes, but not one of {len(pins)}. "
            "Choose each wire's place from the cap's chart."
        )
    pin_at = {place: pin for pin, place in read_cap(cap, ()).items()}
    places = [place if place in pin_at else _NEXT_BEST[place] for place in RECOMMENDED]
    return {pin_at[place]: place for place in places}


def placement_warning(names: Sequence[str]) -> str:
    """Empty if the places will do. It goes by the names alone."""
    places = [tidy_name(name) for name in names if is_scalp_position(name)]
    recommended = [name for name in RECOMMENDED if name in places]
    if len(recommended) >= _ENOUGH:
        return ""
    if 2 * len(places) < len(names):
        fault = Words("The speller cannot tell where the electrodes are until they are named.")
    elif not any(map(_NEARBY.fullmatch, places)):
        fault = Words(
            "These electrodes are in poor places for typing: none is on the crown or the back of the head, where the "
            "brain answers a flash. Expect typing to be very slow, or not to work."
        )
    elif not recommended:
        fault = Words("No electrode is in one of the best places, so typing may be slower.")
    elif len(recommended) == 1:
        fault = Words("Only {name} is in one of the best places, so typing may be slower.", name=Safe(recommended[0]))
    else:
        few = Safe(listed(recommended))
        fault = Words("Only {few} are in one of the best places, so typing may be slower.", few=few)
    return joined(fault, Words("The best places are {places}.", places=Safe(listed(RECOMMENDED))))
