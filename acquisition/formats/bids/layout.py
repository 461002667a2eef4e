"""Where things are in a BIDS data set, by the names of its files, and the tables and JSON files beside a recording."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.text.files import read_text

DESCRIPTION = "dataset_description.json"
_EEG_ENDINGS = (".vhdr", ".edf", ".bdf", ".set", ".gdf", ".fif", ".xdf")  # BIDS allows the first four; the best first

MISSING = "n/a"
MAX_MEGABYTES = 64  # a whole day of free spelling takes about half


@dataclass(frozen=True, slots=True)
class BidsRun:
    path: Path
    session: str | None
    task: str | None
    number: int | None


def people(root: Path) -> dict[str, list[BidsRun]]:
    """Each person's label, without "sub-", and runs: by session and then by number. No file is opened."""
    if not root.is_dir():
        raise SpellerError(f'"{root}" is no folder. Name the folder of a BIDS data set, which holds sub-01 and so on.')
    folders = sorted(subfolders(root, "sub"), key=lambda folder: _natural(folder.name))
    found = {folder.name[len("sub-") :]: runs_in(folder) for folder in folders}
    if not any(found.values()):
        raise SpellerError(
            f'"{root}" is no BIDS data set of EEG: it has no file like sub-01/eeg/sub-01_task-p300_eeg.vhdr. '
            "Name the folder that holds sub-01, or make one with `speller export FILE FOLDER --bids`."
        )
    return found


def runs_in(person: Path) -> list[BidsRun]:
    """A recording that is there in two formats counts once."""
    folders = [
        folder for place in (person, *subfolders(person, "ses")) for folder in _entries(place) if folder.is_dir()
    ]
    files = [file for folder in folders if folder.name.casefold() == "eeg" for file in _entries(folder)]
    eeg = [file for file in files if _suffix(file) == "eeg" and file.suffix.casefold() in _EEG_ENDINGS]
    eeg.sort(key=lambda file: _EEG_ENDINGS.index(file.suffix.casefold()), reverse=True)
    runs = [_run(file) for file in {file.with_suffix(""): file for file in eeg}.values()]
    return sorted(runs, key=lambda run: (_natural(run.session or ""), run.number or 0, _natural(run.path.name)))


def subfolders(folder: Path, entity: str) -> list[Path]:
    return [one for one in _entries(folder) if one.name.casefold().startswith(f"{entity}-") and one.is_dir()]


def sidecars(file: Path, suffix: str, ending: str) -> list[Path]:
    """The files of one kind, such as "events" and ".tsv", that apply to a recording: the most general first.

    By BIDS's inheritance, those are the ones in its folder or above whose names have no entity that its own lacks.
    A recording with any other name, such as run.edf, has run_events.tsv, or else an events.tsv that can be no other's.
    """
    file = file.absolute()  # and not resolved: in a git-annex data set, each file is a link to elsewhere
    own = _entities(file)
    if "sub" not in own or _suffix(file) != "eeg":
        name = f"{file.stem.casefold().removesuffix('_eeg')}_{suffix}{ending}"
        beside = _entries(file.parent)
        is_alone = sum(one.suffix.casefold() == file.suffix.casefold() for one in beside) == 1
        names = ["events.tsv", name] if is_alone and name.endswith("events.tsv") else [name]
        return [one for name in names for one in beside if one.name.casefold() == name]
    found = []
    for folder in _levels(file):
        kind = [one for one in _entries(folder) if _suffix(one) == suffix and one.suffix.casefold() == ending]
        fitting = [one for one in kind if _entities(one).items() <= own.items()]
        found += sorted(fitting, key=lambda one: len(_entities(one)))
    return found


def _levels(file: Path) -> list[Path]:
    """From the data set's top down to the file's folder; only the latter, if the file was taken out of it."""
    folders = list(file.parents[:4])  # eeg, perhaps a session, the person, the top
    for depth, folder in enumerate(folders):
        if folder.name.casefold().startswith("sub-"):
            return folders[: depth + 2][::-1]
    return folders[:1]


def _run(file: Path) -> BidsRun:
    named = dict(part.partition("-")[::2] for part in file.stem.split("_"))
    above = file.parent.parent.name
    session = above[len("ses-") :] if above.casefold().startswith("ses-") else named.get("ses")
    number = _entities(file).get("run", "")
    return BidsRun(file, session, named.get("task"), int(number) if number.isdecimal() else None)


def _entities(file: Path) -> dict[str, str]:
    """ "sub-A_run-01_eeg.edf" has sub "a" and run "1"."""
    found = dict(part.partition("-")[::2] for part in file.stem.casefold().split("_")[:-1])
    if found.get("run", "").isdecimal():
        found["run"] = str(int(found["run"]))
    return found


def _suffix(file: Path) -> str:
    return file.stem.rpartition("_")[2].casefold()


def _natural(name: str) -> list[tuple[int, str]]:
    """So that 2 comes before 10."""
    return [(int(digits or 0), text) for digits, text in re.findall(r"(\d*)(\D*)", name.casefold())]


def _entries(folder: Path) -> list[Path]:
    """Without hidden files, such as the "._" twins that macOS leaves on a stick."""
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except PermissionError:
        return []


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
    body = {line: ["" if cell.casefold() in (MISSING, "nan") else cell for cell in row] for line, row in body.items()}
    columns = {name: [row[at] if at < len(row) else "" for row in body.values()] for at, name in enumerate(headings)}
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
