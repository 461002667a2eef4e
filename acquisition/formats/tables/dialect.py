"""How a table is written, judged from its first lines, and its cells as columns."""

import csv
import re
import statistics
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import MAX_CHANNELS, microvolts_per
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats import UNKNOWN_FORMAT
from acquisition.formats.options import ReadOptions
from acquisition.text.files import decode_file

MAX_MEGABYTES = 500  # two hours of OpenBCI's file for eight channels
MISSING = frozenset(["", "nan", "-nan", "n/a", "na", "#n/a", "null", "none", "-", "--", "?"])
REMARK = ("%", "#", "//")
_HEAD_BYTES = 2**17  # room for a title, and for a dozen rows of the most channels
_JUDGED_LINES = 400
# The first is OpenBCI's where the computer writes decimal commas. Of two that fit equally, the earlier is taken.
_SEPARATORS = (", ", "\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,'\u2019 \xa0\u202f]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_SURE_COMMA = re.compile(r"^\D?0?,|\d{4},|,(\d{0,2}|\d{4,})([eE]|$)|[. '\xa0]\d{3},")
_USUAL_HEADING = re.compile(r"(?i)(eeg|exg|ch|channel)[ _]?\d+|(fp|af|f|fc|c|cp|t|tp|p|po|o)(z|\d\d?)|trigger|marker")
_MUSELSL = ["timestamps", "TP9", "AF7", "AF8", "TP10"]
_MUSELSL_MARKERS = ("Marker0", "Marker1", "Marker2")  # one for each channel of its marker stream
_TOO_WIDE = (
    f"it has more than the limit of {MAX_CHANNELS} columns. If each of its rows is a channel, save it transposed, "
    "with a row for each sample"
)
_GROUPED = {",": re.compile(r"\.\d{3}[,.]"), ".": re.compile(r",\d{3}")}

_BLOCK_CELLS = 10_000  # larger blocks were slower, as the garbage collector walks them
_THOUSANDS = {",": re.compile(r"(?<=\d)\.(?=\d{3}(?!\d))"), ".": re.compile(r"(?<=\d),(?=\d{3}(?!\d))")}
_GROUP_MARKS = re.compile(r"['\u2019 \xa0\u202f]")


@dataclass(frozen=True, slots=True)
class Dialect:
    encoding: str
    separator: str
    decimal: str
    has_groups: bool  # the other of point and comma stands between thousands
    title: str  # all above the headings
    headings: list[str]  # one for each column; empty where it has none
    first_line: int  # of the rows, from 0
    sample: list[list[str]]  # the first rows


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """One row for each line, so that a stray quotation mark cannot swallow those below it."""
    for line in lines:
        line = line.rstrip("\n\0\x1a")
        if '"' in line and len(separator) == 1 and len(line) < csv.field_size_limit():
            yield next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        else:
            yield line.split(None if separator == " " else separator)


def find_dialect(path: Path, options: ReadOptions) -> Dialect:
    lines, encoding, doubt = _first_lines(path)
    separator = max(_SEPARATORS, key=lambda separator: _fit(lines, separator))
    rows = [[cell.strip() for cell in row] for row in split(lines, separator)]
    usual = _usual_numbers(rows)
    if not usual:
        raise SpellerError(UNKNOWN_FORMAT)
    if usual > MAX_CHANNELS:
        raise SpellerError(_TOO_WIDE)
    if path.stat().st_size > MAX_MEGABYTES * 2**20:
        raise SpellerError(f"it is larger than the limit of {MAX_MEGABYTES} MB for a table. Export it as EDF+ or BDF")
    full = [at for at, row in enumerate(rows) if sum(map(is_number, row)) > usual / 2 and not row[0].startswith(REMARK)]
    start = full[0] + 1 if _counts_columns(rows[full[0]]) else full[0]
    sample = [rows[at] for at in full if at >= start]
    if not sample:
        raise SpellerError("it holds no samples")
    width = max(map(_filled, sample))
    top, first, headings = _headings(rows[:start], usual)
    if headings and all(not cell or cell.isdecimal() for cell in headings):
        headings = []  # pandas numbers the columns that have no names
    if headings and len(headings) == width - 1 and [row[0] for row in sample[:3]] == ["1", "2", "3"]:
        headings = ["", *headings]  # R gives its column of row numbers no heading
    if headings[:5] == _MUSELSL:  # which writes its headings before a marker has come, and so lacks theirs
        headings += [marker for marker in _MUSELSL_MARKERS if marker not in headings]
    if headings and width > len(headings):
        line = next(at for at in full if at >= start and _filled(rows[at]) > len(headings))
        raise too_many_cells(line + 1, _filled(rows[line]), len(headings))
    if separator == "," and not headings and (number := _split_number(sample)):
        raise SpellerError(
            f'it seems to have commas both between its numbers and within them, as in "{number}". Write it again '
            "with decimal points, or with semicolons between the cells. If all are whole numbers, give it headings"
        )
    if doubt and not all(map(str.isascii, headings)):
        options.tell(f"It {doubt}. If that is wrong, save it as UTF-8.")
    decimal, has_groups = _decimal_mark(sample, options)
    headings = headings[: max(_filled(headings), width)] or [""] * width
    if len(headings) > MAX_CHANNELS:
        raise SpellerError(_TOO_WIDE)
    return Dialect(encoding, separator, decimal, has_groups, "\n".join(lines[:top]), headings, first, sample)


def too_many_cells(line: int, cells: int, columns: int) -> SpellerError:
    return SpellerError(
        f"line {line} has {cells} cells, but the table has {columns} columns. Mend that line, or if its numbers have "
        "decimal commas, save the table with semicolons between the cells"
    )


def _split_number(rows: list[list[str]]) -> str:
    """A number that its decimal comma has made two cells of, if several columns look like the digits after one."""
    if any("." in cell or "," in cell for row in rows for cell in row if is_number(cell)):
        return ""
    places = [at for at, cells in enumerate(zip(*rows, strict=False)) if _are_decimals(cells)]
    if len(places) < 2 or any(after - before < 2 for before, after in pairwise([-1, *places])):
        return ""  # as when all are padded with zeros
    return ",".join(rows[-1][places[1] - 1 : places[1] + 1])


def _are_decimals(cells: Sequence[str]) -> bool:
    """They have no sign, and either zeros in front or one digit that is as good as random."""
    if not all(cell.isdecimal() for cell in cells):
        return False
    if any(len(cell) > 1 for cell in cells):
        return any(len(cell) > 1 and cell[0] == "0" for cell in cells)
    return len(set(cells)) == 10 and 2 * sum(one != other for one, other in pairwise(cells)) > len(cells)


def _first_lines(path: Path) -> tuple[list[str], str, str]:
    """With the encoding, and the doubt about that."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    is_part = len(head) == _HEAD_BYTES
    if is_part and b"\0" not in head:  # so as not to cut a character in two
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1 or None]
    if len(re.findall(rb"[\x01-\x03\x0e-\x19]", head)) > len(head) / 50:  # random bytes have one in seventeen
        raise SpellerError(UNKNOWN_FORMAT)
    found = decode_file(head)
    lines = re.split(r"\r\n?|\n", unicodedata.normalize("NFC", found.text.replace("\ufeff", "")))
    if is_part and len(lines) > 1:
        lines.pop()
    return lines[:_JUDGED_LINES], found.encoding, found.doubt


def _fit(lines: list[str], separator: str) -> float:
    rows = list(split(lines[-40:], separator))
    if separator == ", ":
        numbers = [cell for row in rows for cell in row if is_number(cell)]
        has_commas = any("," in cell for cell in numbers) and not any("." in cell for cell in numbers)
        return 2 * _usual_numbers(rows) if has_commas and _usual_numbers(rows) > 1 else -1
    return _usual_numbers(rows)


def _usual_numbers(rows: list[list[str]]) -> int:
    """How many numbers a row of samples has. 0 if the rows are prose, with a number here and there."""
    rows = [row for row in rows if any(cell.strip() for cell in row) and not row[0].startswith(REMARK)][-40:]
    numbers = [sum(map(is_number, row)) for row in rows]
    cells = [sum(cell.strip().casefold() not in MISSING for cell in row) for row in rows]
    numeric = sum(3 * count >= filled > 0 for count, filled in zip(numbers, cells, strict=True))
    return statistics.median_high(numbers) if 2 * numeric >= len(rows) > 0 else 0


def _filled(row: list[str]) -> int:
    """Its length without the empty cells at its end."""
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def _counts_columns(row: list[str]) -> bool:
    numbers = [cell for cell in row if cell]
    return len(numbers) > 2 and any(numbers == [str(first + at) for at in range(len(numbers))] for first in (0, 1))


def _headings(above: list[list[str]], usual: int) -> tuple[int, int, list[str]]:
    """Their line, the line after them, and the headings. A row of units joins them, as in "Cz (uV)"."""

    def known(row: list[str]) -> int:
        return sum(bool(_USUAL_HEADING.fullmatch(cell)) for cell in row)

    def is_wide(row: list[str]) -> bool:
        is_words = 2 * sum(map(is_number, row)) <= usual or _counts_columns(row)
        is_remark = any("=" in cell for cell in row) and row[0].startswith(REMARK)
        return is_words and sum(map(bool, row)) >= max(usual - 1, min(usual, 2)) and not is_remark

    # Too few headings, as when decimal commas split each number in two, must not pass for a title.
    fitting = [at for at, row in enumerate(above) if is_wide(row)]
    fitting = fitting or [at for at, row in enumerate(above) if len(row) > 1 and known(row)]
    if not fitting:
        return len(above), len(above), []
    top = max(fitting, key=lambda at: (known(above[at]), len(set(above[at]) - {""}), at))
    names = above[top][1:] if above[top][0] in REMARK else [above[top][0].lstrip("%#/ "), *above[top][1:]]
    below = above[top + 1] if top + 1 < len(above) else []
    if top + 1 not in fitting and not any(microvolts_per(cell) for cell in below if not is_number(cell)):
        return top, top + 1, names
    units = ["" if cell.casefold() in MISSING else cell.strip("[]()") for cell in below] + [""] * len(names)
    return top, top + 2, [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _decimal_mark(rows: list[list[str]], options: ReadOptions) -> tuple[str, bool]:
    numbers = [cell for row in rows for cell in row if is_number(cell)]
    commas = [cell for cell in numbers if "," in cell]
    is_sure = any(_SURE_COMMA.search(cell) for cell in commas)
    decimal = "," if is_sure or (commas and not any("." in cell for cell in numbers)) else "."
    if decimal == "," and not is_sure:
        options.tell(f'The comma in numbers such as "{commas[0]}" is taken for a decimal one.')
    return decimal, any(_GROUPED[decimal].search(cell) for cell in numbers)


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
    """Reads a block of lines at a time, so that a large file is never in memory as text.

    Columns `as_text`, and those that begin with text, stay text. Text among another's numbers is refused.
    """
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
            kept = [(line, row) for line, row in block if _is_row(line, row, width, needed, remarks, torn)]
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


def _is_row(line: int, row: list[str], width: int, needed: int, remarks: list[int], torn: list[int]) -> bool:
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
    plain = cells
    if dialect.decimal == "," or dialect.has_groups:
        text = _THOUSANDS[dialect.decimal].sub("", "\n".join(cells)) if dialect.has_groups else "\n".join(cells)
        plain = text.replace(dialect.decimal, ".").split("\n")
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
