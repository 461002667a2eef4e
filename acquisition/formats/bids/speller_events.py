"""Our own events.tsv, with a row for each flash, and the events.json that holds its keys. Both ways."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.formats.bids.layout import Sidecar
from acquisition.formats.codes.events import places_at
from acquisition.formats.options import ReadOptions
from acquisition.markers import Flash, Marker, Outcome, Presentation, SelectionEnd, SelectionStart, Stopping
from acquisition.matrix import Matrix
from acquisition.recording import Recording, Selection, coded_flashes, header_part
from acquisition.text.plain_values import from_plain, is_sound, to_plain

FORMAT_VERSION = 1
FIELD = "P300Speller"  # in events.json
GAP = "BAD_gap"  # MNE leaves out the epochs that touch an event of such a name

_KEYS = "Keys are numbered row by row from 1, in the matrix of that selection."
_COLUMNS: dict[str, dict[str, Any]] = {
    "onset": {"Description": "When the keys lit up, after the first sample. It may lie between two.", "Units": "s"},
    "duration": {"Description": "0 for a flash, as only its onset is recorded.", "Units": "s"},
    "trial_type": {
        "Description": "The kind of event.",
        "Levels": {
            "target": "A flash that lit the key that the person was asked to attend to.",
            "nontarget": "A flash that did not light that key.",
            "unlabelled": "A flash of a selection whose intended key is not known, as in free spelling.",
            GAP: "The EEG is interrupted between this sample and the next.",
        },
    },
    "value": {"Description": "The rows from 1 and then the columns, or 99 for other keys. A target adds 100."},
    "sample": {"Description": "The sample nearest to the onset. The first is 0."},
    "selection": {"Description": "The number of the selection, from 1. A selection is the flashes for one key."},
    "matrix": {"Description": "The keys on the screen. Each level lists their labels, row by row."},
    "keys": {"Description": f"The keys that the flash lit. {_KEYS}", "Delimiter": " "},
    "target": {"Description": f"The key that the person was asked to attend to. {_KEYS}"},
    "chosen": {"Description": f"The key that the speller chose, if that was recorded. {_KEYS}"},
    "missing": {"Description": "How much EEG is missing at a gap.", "Units": "s"},
}
_OF_EXPERIMENT: dict[str, dict[str, Any]] = {
    "block": {"Description": "The block of the experiment, from 1, in the order in which this person had them."},
    "condition": {"Description": "The block's condition, as the protocol names it. The eeg.json has its settings."},
}


@dataclass(frozen=True, slots=True)
class _Details:
    """What a decoder needs of a selection besides its rows. Times count from its first flash."""

    number: int
    start: float
    repetition: int
    complete: bool = True
    presentation: Presentation = Presentation.LINES
    prior: tuple[float, ...] | None = None
    stopping: Stopping | None = None
    outcome: Outcome | None = None
    flashes: int = 0


@dataclass(frozen=True, slots=True)
class _Speller:
    format_version: int
    simulated: bool
    matrices: tuple[Matrix, ...]
    selections: tuple[_Details, ...]


def describe(recording: Recording) -> tuple[list[list[object]], dict[str, Any]]:
    """The rows of events.tsv with its headings, and the content of events.json."""
    matrices = list(dict.fromkeys(selection.start.matrix for selection in recording.selections))
    numbers = {matrix: number for number, matrix in enumerate(matrices, 1)}
    rate = recording.rate
    experiment = header_part(recording.session or {}, "experiment")
    places = iter(places_at(np.array([flash.time for flash in recording.flashes]), recording.times, rate).tolist())
    rows: list[dict[str, Any]] = []
    for number, selection in enumerate(recording.selections, 1):
        chosen = selection.outcome.key if selection.outcome else None
        shared = {
            "duration": 0,
            "selection": number,
            "matrix": numbers[selection.start.matrix],
            "target": None if selection.start.target is None else selection.start.target + 1,
            "chosen": None if chosen is None else chosen + 1,
            "block": experiment.get("block"),
            "condition": experiment.get("condition"),
        }
        for flash, kind, code in coded_flashes(selection):
            place = next(places)
            keys = " ".join(str(key + 1) for key in sorted(flash.keys))
            sample = round(place) if 0 <= round(place) < len(recording.times) else None
            rows.append(
                {"onset": place / rate, "trial_type": kind, "value": code, "sample": sample, "keys": keys} | shared
            )
    for before in recording.gaps.tolist():
        missing = float(recording.times[before + 1] - recording.times[before]) - 1 / rate
        rows.append(
            {"onset": before / rate, "duration": 1 / rate, "trial_type": GAP, "sample": before, "missing": missing}
        )
    rows.sort(key=lambda row: row["onset"])
    details = tuple(_details(number, selection) for number, selection in enumerate(recording.selections, 1))
    levels = {str(number): _labels(matrix) for matrix, number in numbers.items()}
    columns = _COLUMNS | (_OF_EXPERIMENT if experiment else {})
    fields = columns | {
        "matrix": _COLUMNS["matrix"] | {"Levels": levels},
        FIELD: to_plain(_Speller(FORMAT_VERSION, recording.simulated, tuple(matrices), details)),
    }
    return [list(columns), *([_cell(row.get(column)) for column in columns] for row in rows)], fields


def _cell(value: object) -> object:
    """To the picosecond, since an onset within a gap stands for a far longer time; and never as "1e-05"."""
    return np.format_float_positional(value, 12, trim="0") if isinstance(value, float) else value


def _labels(matrix: Matrix) -> str:
    rows = (sorted(matrix.row(row)) for row in range(matrix.rows))
    return " / ".join(" | ".join(matrix.keys[key].label for key in row) for row in rows)


def _details(number: int, selection: Selection) -> _Details:
    start, outcome, first = selection.start, selection.outcome, selection.flashes[0].time
    return _Details(
        number=number,
        start=start.time - first,
        repetition=start.repetition,
        complete=selection.complete,
        presentation=start.presentation,
        prior=start.prior,
        stopping=start.stopping,
        outcome=outcome and replace(outcome, time=outcome.time - first),
        flashes=len(selection.flashes),
    )


def read_own(table: Sidecar, moments: FloatArray, stored: Any, options: ReadOptions) -> tuple[tuple[Marker, ...], bool]:
    """The markers, and whether the EEG is simulated. `moments` are the rows' times, and `stored` is our field."""
    version = stored.get("format_version") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise SpellerError(
            f"its events have format version {version}, and this program reads up to {FORMAT_VERSION}. "
            "Update the program"
        )
    try:
        speller = from_plain(_Speller, stored, FIELD)
    except ValueError as error:
        raise SpellerError(f"{FIELD} in its events.json is damaged: {error}") from error
    if lacking := [column for column in ("selection", "matrix", "keys", "target") if column not in table.columns]:
        raise SpellerError(f'"{table.name}" has lost its column "{lacking[0]}". Export the recording again')
    details = {one.number: one for one in speller.selections}
    kinds = table.columns.get("trial_type", [""] * len(moments))
    is_flash = [kind.casefold() in ("target", "nontarget", "unlabelled") for kind in kinds]
    rows = [row for row in np.argsort(moments, kind="stable").tolist() if table.columns["keys"][row] or is_flash[row]]
    markers: list[Marker] = []
    found: Counter[int] = Counter()
    for number, group in groupby(rows, lambda row: _whole(table, row, "selection", max(details, default=0))):
        if number not in details:
            raise SpellerError(f"{FIELD} in its events.json lacks selection {number}")
        own = list(group)
        found[number] += len(own)
        markers += _selection(table, own, moments, details[number], speller.matrices)
    cut = [one for one in speller.selections if found[one.number] < one.flashes]
    if short := [f"{one.number} ({found[one.number]} of {one.flashes})" for one in cut]:
        options.tell(f'"{table.name}" is cut short or has lost rows. It lacks flashes of selection {listed(short, 6)}.')
    return tuple(markers), speller.simulated


def _selection(
    table: Sidecar, rows: list[int], moments: FloatArray, details: _Details, matrices: tuple[Matrix, ...]
) -> list[Marker]:
    matrix = matrices[_whole(table, rows[0], "matrix", len(matrices)) - 1]
    size = len(matrix.keys)
    flashes = []
    for row in rows:
        if math.isnan(moments[row]):
            raise table.fault(row, "onset", "a number")
        for column in ("matrix", "target"):
            if table.columns[column][row] != table.columns[column][rows[0]]:
                raise table.fault(row, column, f"the same as line {table.lines[rows[0]]}, in the same selection")
        flashes.append(Flash(float(moments[row]), frozenset(key - 1 for key in _wholes(table, row, "keys", size))))
    first = flashes[0].time
    target = _whole(table, rows[0], "target", size) - 1 if table.columns["target"][rows[0]] else None
    start = SelectionStart(
        first + details.start,
        matrix,
        repetition=details.repetition,
        target=target,
        prior=details.prior,
        stopping=details.stopping,
        presentation=details.presentation,
    )
    if not is_sound(start):
        raise SpellerError(f"{FIELD} in its events.json does not fit the matrix of selection {details.number}")
    outcomes = [replace(details.outcome, time=first + details.outcome.time)] if details.outcome else []
    return [start, *flashes, SelectionEnd(flashes[-1].time, interrupted=not details.complete), *outcomes]


def _wholes(table: Sidecar, row: int, column: str, most: int) -> list[int]:
    """pandas writes 3 as "3.0" in a column that has missing values."""
    words = [word.removesuffix(".0") for word in table.columns[column][row].split()]
    if not words or not all(word.isdecimal() and len(word) < 10 and 1 <= int(word) <= most for word in words):
        raise table.fault(row, column, f"numbers from 1 to {most}")
    return [int(word) for word in words]


def _whole(table: Sidecar, row: int, column: str, most: int) -> int:
    first, *more = _wholes(table, row, column, most)
    if more:
        raise table.fault(row, column, "one number")
    return first
