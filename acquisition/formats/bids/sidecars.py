"""The tables and JSON files that describe a recording."""

import csv
import io
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.formats.bids.layout import sidecars
from acquisition.text.files import read_text

MISSING = "n/a"
MAX_MEGABYTES = 64  # a whole day of free spelling takes about half


@dataclass(frozen=True, slots=True)
class Sidecar:
    """A table that describes a recording, such as its events.tsv."""

    name: str
    columns: dict[str, list[str]]  # by their headings in lower case; a missing value is ""
    lines: list[int]  # of each row in the file
    separator: str

    def numbers(self, column: str) -> list[float]:
        """NaN where the value, or the whole column, is missing."""
        numbers = []
        for row, cell in enumerate(self.columns.get(column, [""] * len(self.lines))):
            try:
                numbers.append(float(cell.replace(",", ".") or math.nan))
            except ValueError:
                raise self.fault(row, column, "a number") from None
            if abs(numbers[-1]) > 1e9:
                raise self.fault(row, column, "a smaller number")
        return numbers

    def fault(self, row: int, column: str, wanted: str) -> SpellerError:
        found = self.columns[column][row][:40] or MISSING
        return SpellerError(f'line {self.lines[row]} of "{self.name}" has "{found}" as {column}, and needs {wanted}')


def read_table(path: Path, needs: str) -> Sidecar:
    """`needs` is a column that this kind of table always has, and by which its row of headings is found."""
    text = read_text(path, MAX_MEGABYTES)
    for separator in "\t;,":  # a spreadsheet may have saved it with another
        # Most programs write a quotation mark as it is, so one that is never closed must not swallow later rows.
        rows = [_cells(line, separator) for line in text.split("\n")]
        top = next((at for at, row in enumerate(rows) if needs in map(str.casefold, row)), None)
        if top is not None:
            break
    else:
        first = _cells(text.lstrip().partition("\n")[0][:400], "\t")
        raise SpellerError(
            f'"{path.name}" has no column "{needs}", which BIDS requires. It has {listed(filter(None, first))}'
        )
    headings = [heading.casefold() for heading in rows[top]]
    body = {number: row for number, row in enumerate(rows[top + 1 :], top + 2) if any(row)}
    for number, row in body.items():
        if any(row[len(headings) :]):
            raise SpellerError(f'line {number} of "{path.name}" has {len(row)} cells under {len(headings)} headings')
    columns = {
        heading: [
            row[at] if at < len(row) and row[at].casefold() not in (MISSING, "nan") else "" for row in body.values()
        ]
        for at, heading in enumerate(headings)
    }
    return Sidecar(path.name, columns, list(body), separator)


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True)) if '"' in line else line.split(separator)
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def table_text(rows: Sequence[Sequence[object]], separator: str = "\t") -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows([MISSING if cell is None else cell for cell in row] for row in rows)
    return text.getvalue()


def table_of(file: Path, suffix: str, needs: str) -> Sidecar | None:
    """Of several tables that apply to a recording, only the nearest counts."""
    found = sidecars(file, suffix, ".tsv")
    return read_table(found[-1], needs) if found else None


def fields_of(file: Path, suffix: str) -> dict[str, Any]:
    """Of several JSON files that apply to a recording, a nearer one overrules the same field of one further up."""
    fields: dict[str, Any] = {}
    for path in sidecars(file, suffix, ".json"):
        try:
            fields |= json.loads(read_text(path, MAX_MEGABYTES))
        except (ValueError, TypeError, RecursionError) as error:
            raise SpellerError(f'"{path.name}" is no JSON object ({error}). Mend it, or move it away') from error
    return fields
