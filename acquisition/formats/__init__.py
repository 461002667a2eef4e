"""File readers. Row and column codes end here: what leaves is flashes with the keys that they lit."""

import importlib
import math
import os
from pathlib import Path

from acquisition.amplifiers.montage import Setup
from acquisition.errors import SpellerError
from acquisition.formats.options import ReadOptions, SeveralParts
from acquisition.formats.refusals import LEFT_TO_MNE, refusal
from acquisition.recording import Recording
from acquisition.words import Safe, Words

# By first bytes, since extensions lie. The modules load on demand, as MNE and SciPy are slow to import.
_READERS = {
    b"XDF:": "xdf.reader",
    b"BCI2000V": "bci2000.reader",
    b"HeaderLen": "bci2000.reader",
    b"0       ": "edf.reader",
    b"\xffBIOSEMI": "edf.reader",
    b"GDF ": "edf.gdf",
    b"Brain": "brainvision",
    b"\xef\xbb\xbfBrain": "brainvision",
    b"\xff\xfeB\0r\0": "brainvision",
    b"\xfe\xff\0B\0r": "brainvision",
    b"B\0r\0a\0i\0n": "brainvision",
    b"\0B\0r\0a\0i\0n": "brainvision",
    b"\0\0\0\x64": "through_mne",
    b"MATLAB": "matlab.reader",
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
    """Read a recording in any supported format. The keywords supply what the file does not say.

    Parameters
    ----------
    file : path-like
        The file, or "FILE#PART" for one run or stream of a file that holds several.
    codes : str, optional
        What the trigger codes mean, as in "rows=1-6,columns=7-12,target=+100" or "target=2,nontarget=1".
    matrix : str, optional
        The keys, row by row, as in "ABC/DEF".
    cap : str, optional
        The electrodes' names: a list such as "Fz,Cz,Pz", a BioSemi cap such as "biosemi64", or a file.
    reference : str, optional
        The channels whose mean is subtracted, as in "M1,M2"; or "average", or "none".
    pick : str, optional
        The inputs that carry EEG, as in "1,2,5".
    unit : str, optional
        The samples' unit, as in "mV", or the size of one step, as in "0.1uV".
    rate : float, optional
        The sampling rate in Hz, for a file that stores none.

    Returns
    -------
    Recording
        With a signal of shape (n_channels, n_samples), in microvolts. Its `warnings` say what was assumed.

    Raises
    ------
    SpellerError
        If the file cannot be read, or needs one of the keywords.
    """
    path, part = split_part(os.fspath(file))
    options = ReadOptions(path, part, codes, matrix, Setup(cap, pick, unit, reference), rate)
    name = options.name
    try:
        head = _head(path)
    except OSError as error:
        raise SpellerError(f'Cannot read "{path}": {error.strerror}.') from error
    try:
        reader = _reader_of(path, head)
        if reader not in ("xdf.reader", "matlab.reader"):  # only these formats may hold several runs
            options.refuse_part()
        recording: Recording = importlib.import_module(f"{__name__}.{reader}").read(path, options)
        if rate is not None and not math.isclose(rate, recording.rate, rel_tol=1e-3):
            raise SpellerError(
                Words(
                    "it stores its rate as {stored:g} Hz, so leave out --rate {rate:g}",
                    in_window="it stores its rate as {stored:g} Hz, so leave “Sampling rate” under Advanced empty",
                    stored=recording.rate,
                    rate=rate,
                )
            )
    except SpellerError as error:
        stop = Safe("" if str(error).endswith(".") else ".")
        message = Words('Cannot read "{name}": {cause}{stop}', name=name, cause=error, stop=stop)
        raise (
            SeveralParts(message, error.parts) if isinstance(error, SeveralParts) else SpellerError(message)
        ) from error
    except MemoryError as error:
        raise SpellerError(f'Cannot read "{name}": it does not fit in memory.') from error
    return recording


def _reader_of(path: Path, head: bytes) -> str:
    ending = path.suffix.casefold()
    is_text = (
        ending in (".csv", ".tsv", ".txt")
        and b"\n" in head[:256]
        and not head.startswith((b"XDF:", b"BCI2000V", b"HeaderLen"))
    )
    module = next((module for magic, module in _READERS.items() if head.startswith(magic)), None)
    if module and not is_text:  # a table's title or first row may begin as a format does
        return module
    if ending in LEFT_TO_MNE:
        return "through_mne"
    if cause := refusal(path, head):
        raise SpellerError(cause)
    return "tables.reader"


def _head(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as opened:
        return opened.read(2**14)


def split_part(file: str) -> tuple[Path, str | None]:
    """Both the file's name and the part's may hold a # of their own."""
    marks = [] if os.path.exists(file) else [at for at, character in enumerate(file) if character == "#"]  # noqa: PTH110
    at = next((at for at in reversed(marks) if os.path.isfile(file[:at])), None)  # noqa: PTH113
    return (Path(file), None) if at is None else (Path(file[:at]), file[at + 1 :])
