"""A table's cells as columns, read a block of lines at a time so that a large file is never in memory as text."""

import re
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.options import ReadOptions
from acquisition.formats.tables.dialect import MISSING, REMARK, Dialect, is_number, split, too_many_cells

_BLOCK_CELLS = 10_000  # larger blocks were slower, as the garbage collector walks them
_GROUP_MARKS = re.compile(r"['\u2019 \xa0\u202f]")


@dataclass(frozen=True, slots=True)
class Columns:
    """By their places in the table."""

    numbers: dict[int, FloatArray]  # NaN where a cell is empty
    texts: dict[int, list[str]]

    def without(self, is_dropped: np.ndarray) -> "Columns":
        kept = np.flatnonzero(~is_dropped)
        texts = {at: [cells[row] for row in kept.tolist()] for at, cells in self.texts.items()}
        return Columns({at: values[kept] for at, values in self.numbers.items()}, texts)


def read_columns(path: Path, dialect: Dialect, as_text: Collection[int], options: ReadOptions) -> Columns:
    """Those `as_text`, and those that begin with text, stay text. Text among another's numbers is refused."""
    width = len(dialect.headings)
    begun = [
        [row[at] for row in dialect.sample if at < len(row) and row[at].casefold() not in MISSING]
        for at in range(width)
    ]
    is_text = [at in as_text or 2 * sum(map(is_number, cells)) < len(cells) for at, cells in enumerate(begun)]
    # A program may leave out the empty cells at the end of a row, but not one of a column that is always filled.
    needed = max((at + 1 for at, cells in enumerate(begun) if len(cells) > 0.9 * len(dialect.sample)), default=1)
    blocks: dict[int, list[FloatArray]] = {at: [] for at in range(width) if not is_text[at]}
    texts: dict[int, list[str]] = {at: [] for at in range(width) if is_text[at]}
    remarks: list[int] = []
    torn: list[int] = []
    last = 0
    with path.open(encoding="utf-8-sig" if dialect.encoding == "utf-8" else dialect.encoding, errors="replace") as file:
        rows = enumerate(split(islice(file, dialect.first_line, None), dialect.separator), dialect.first_line + 1)
        while block := list(islice(rows, _BLOCK_CELLS // width)):
            kept = [(line, row) for line, row in block if _fit(line, row, width, needed, remarks, torn)]
            if not kept:
                continue
            lines = [line for line, _ in kept]
            last = lines[-1]
            for at, cells in enumerate(zip(*(row for _, row in kept), strict=True)):
                if is_text[at]:
                    texts[at] += [sys.intern(cell.strip()) for cell in cells]
                else:
                    blocks[at].append(_numbers(cells, lines, dialect, at))
    columns = Columns({at: np.concatenate([[], *parts]) for at, parts in blocks.items()}, texts)
    if remarks:
        options.tell(f"{counted(len(remarks), 'line')} of text left out: line {listed(remarks, 4)}.")
    if torn and torn[-1] == last:
        options.note_cut_short()
        torn.pop()
        columns = Columns(
            {at: one[:-1] for at, one in columns.numbers.items()}, {at: one[:-1] for at, one in texts.items()}
        )
    if torn:
        options.tell(f"{counted(len(torn), 'row')} with too few cells, taken as lost samples: line {listed(torn, 4)}.")
    return columns


def _fit(line: int, row: list[str], width: int, needed: int, remarks: list[int], torn: list[int]) -> bool:
    """Whether it is a row of the table; if so, it is brought to the table's width."""
    first = row[0].strip() if row else ""
    if not first[:1].isdecimal():
        if not any(cell.strip() for cell in row):
            return False
        is_words = first.casefold() not in MISSING and not is_number(first)
        if is_words and ((first.startswith(REMARK) and len(row) != width) or not any(map(is_number, row))):
            remarks.append(line)
            return False
    if len(row) != width:
        if any(cell.strip() for cell in row[width:]):
            raise too_many_cells(line, len(row), width)
        if len(row) < needed:  # nothing says which of its cells are missing
            torn.append(line)
            row.clear()
        row[:] = (row + [""] * width)[:width]
    return True


def _numbers(cells: Sequence[str], lines: list[int], dialect: Dialect, column: int) -> FloatArray:
    plain = _plain(dialect)("\n".join(cells)).split("\n") if dialect.decimal == "," or dialect.has_groups else cells
    try:
        return np.array(plain, dtype=float)
    except ValueError:
        values = np.full(len(cells), np.nan)
    for row, cell in enumerate(plain):
        if cell.strip().casefold() not in MISSING:
            try:
                values[row] = float(_GROUP_MARKS.sub("", cell.replace("\u2212", "-")) if is_number(cell) else cell)
            except ValueError:
                name = f'"{dialect.headings[column]}"' if dialect.headings[column] else column + 1
                raise SpellerError(
                    f'line {lines[row]} has "{cells[row].strip()[:40]}" in column {name}, which is no number like '
                    "those above it. Mend or empty that cell"
                ) from None
    return values


def _plain(dialect: Dialect) -> Callable[[str], str]:
    group = re.compile(rf"(?<=\d){re.escape('.' if dialect.decimal == ',' else ',')}(?=\d{{3}}(?!\d))")
    return lambda text: (group.sub("", text) if dialect.has_groups else text).replace(dialect.decimal, ".")
