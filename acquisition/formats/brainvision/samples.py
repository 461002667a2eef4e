"""BrainVision's file of samples. MNE reads wrong values from one that is cut short, or has a header of its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.formats.options import ReadOptions


@dataclass(frozen=True, slots=True)
class Layout:
    channels: int
    points: int  # of each channel; 0 if the header does not say
    is_by_channel: bool  # "vectorized": all of one channel, and then the next
    binary: str | None  # NumPy's type; None for text
    skip: int  # bytes, or lines of text
    skip_columns: int


def read_samples(file: Path, layout: Layout, options: ReadOptions) -> FloatArray:
    """(channels, samples), in steps. A file by channel that is cut short may lack the last channels."""
    if layout.binary is None:
        values, is_torn = _from_text(file, layout), False
    else:
        count, rest = divmod(max(file.stat().st_size - layout.skip, 0), np.dtype(layout.binary).itemsize)
        values = np.fromfile(file, layout.binary, count, offset=layout.skip) if count else np.zeros(0)
        is_torn = rest > 0
    length, rest = divmod(len(values), layout.channels)
    if not length:
        raise SpellerError(f'"{file.name}" holds no samples')
    is_torn = is_torn or rest > 0
    if length > layout.points > 0:
        if layout.is_by_channel:
            raise SpellerError(f'its DataPoints is {layout.points}, but "{file.name}" holds {length} of each channel')
        options.note(
            'Its DataPoints is {points}, but all {length} samples of "{file}" are read.',
            points=layout.points,
            length=length,
            file=file.name,
        )
    if not layout.is_by_channel:
        if is_torn or length < layout.points:
            options.note_cut_short()
        return values[: length * layout.channels].reshape(length, -1).T.astype(float, order="C")
    if is_torn and not layout.points:
        raise SpellerError(f'"{file.name}" is cut short, and without DataPoints nothing says where each channel starts')
    return _by_channel(values.astype(float), layout.points or length, layout.channels, options)


def _by_channel(values: FloatArray, points: int, channels: int, options: ReadOptions) -> FloatArray:
    """Of a cut file, the whole channels or the start of all of them, whichever holds more."""
    whole, rest = divmod(len(values), points)
    if whole == channels - 1 and rest * channels > whole * points:
        options.note_cut_short()
        return np.array([values[row * points :][:rest] for row in range(channels)])
    if not whole:
        raise SpellerError(f"its DataPoints is {points}, but its samples end before those of the first channel do")
    return values[: whole * points].reshape(whole, points)


def _from_text(file: Path, layout: Layout) -> FloatArray:
    """Every line but the last must be whole, or all that follows would be misplaced."""
    rows = []
    with file.open(encoding="latin-1") as lines:
        for number, line in enumerate(lines, 1):
            if number > layout.skip and line.strip():
                is_listed = "." in line or len(line.split()) == 1  # otherwise its commas are decimal ones
                cells = line.replace(",", " " if is_listed and layout.channels > 1 else ".").split()
                rows.append((number, np.array(cells[layout.skip_columns :], dtype=float)))
    wanted = (layout.points or len(rows[0][1])) if layout.is_by_channel and rows else layout.channels
    for number, row in rows:
        if len(row) > wanted or (len(row) < wanted and number != rows[-1][0]):
            raise SpellerError(f'line {number} of "{file.name}" has {len(row)} values, and needs {wanted}')
    return np.concatenate([[], *(row for _, row in rows)])
