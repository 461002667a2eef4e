"""File readers. Row and column codes end here: what leaves is flashes with the keys that they lit."""

import importlib
import math
import os
from pathlib import Path

from acquisition.amplifiers.montage import Setup
from acquisition.errors import SpellerError
from acquisition.formats.options import ReadOptions
from acquisition.recording import Recording

# By first bytes, since extensions lie. The modules load on demand, as MNE and SciPy are slow to import.
_READERS = {
    b"XDF:": "xdf_reader",
    b"BCI2000V": "bci2000",
    b"HeaderLen": "bci2000",
    b"0       ": "edf",
    b"\xffBIOSEMI": "edf",
    b"GDF ": "edf",
    b"Brain": "mne_formats",
    b"\xef\xbb\xbfBrain": "mne_formats",
    b"\0\0\0\x64": "mne_formats",
    b"MATLAB": "matlab",
}


def read_recording(
    file: str | os.PathLike[str],
    *,
    codes: str | None = None,
    matrix: str | None = None,
    cap: str | None = None,
    reference: str | None = None,
    pick: str | None = None,
    unit: str | None = None,
    rate: float | None = None,
) -> Recording:
    """Reads any supported file. "FILE#PART" picks one run of a file that holds several.

    The keywords are the command line's options of the same names.
    """
    path, part = split_part(os.fspath(file))
    name = path.name + (f"#{part}" if part else "")
    try:
        with path.open("rb") as opened:
            head = opened.read(64)
    except OSError as error:
        raise SpellerError(f'Cannot read "{path}": {error.strerror}.') from error
    module = next((module for magic, module in _READERS.items() if head.startswith(magic)), None)
    try:
        if module is None:
            raise SpellerError("it is no recording in XDF, BCI2000, EDF, BDF, GDF, BrainVision, FIF or MAT form")
        reader = importlib.import_module(f"{__name__}.{module}")
        recording: Recording = reader.read(
            path, ReadOptions(name, part, codes, matrix, Setup(cap, pick, unit, reference), rate)
        )
        if recording.times.size == 0:
            raise SpellerError("it holds no samples")
        if rate is not None and not math.isclose(rate, recording.rate, rel_tol=1e-3):
            raise SpellerError(f"it stores its rate as {recording.rate:g} Hz, so leave out --rate {rate:g}")
    except SpellerError as error:
        raise SpellerError(f'Cannot read "{name}": {str(error).rstrip(".")}.') from error
    except MemoryError as error:
        raise SpellerError(f'Cannot read "{name}": it does not fit in memory.') from error
    return recording


def split_part(file: str) -> tuple[Path, str | None]:
    stem, mark, part = file.rpartition("#")
    if mark and not Path(file).exists() and Path(stem).is_file():
        return Path(stem), part
    return Path(file), None
