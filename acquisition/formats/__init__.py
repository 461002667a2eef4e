"""File readers. Row and column codes end here: what leaves is flashes with the keys that they lit."""

import importlib
import math
import os
import re
from pathlib import Path

from acquisition.amplifiers.montage import Setup
from acquisition.errors import SpellerError
from acquisition.formats.options import ReadOptions, SeveralParts
from acquisition.recording import Recording
from acquisition.words import Safe, Words

_UNICODE = ("utf-8", "utf-16-le", "utf-16-be")
# By first bytes, since extensions lie. The modules load on demand, as MNE and SciPy are slow to import.
_READERS = {
    "xdf.reader": (b"XDF:",),
    "bci2000.reader": (b"BCI2000V", b"HeaderLen"),
    "edf": (b"0       ", b"\xffBIOSEMI"),
    "gdf": (b"GDF ",),
    "brainvision": tuple(f"{mark}Brain".encode(encoding) for mark in ("", "\ufeff") for encoding in _UNICODE),
    "through_mne": (b"\0\0\0\x64",),
    "matlab": (b"MATLAB",),
}

_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"BZh", b"\xfd7zXZ")
_OPENVIBE = (bytes.fromhex("0040F59505AB3684C8D8"), b"<OpenViBE")
_SPREADSHEETS = (".xlsx", ".xls", ".ods")
LEFT_TO_MNE = {".cnt": "Neuroscan or ANT", ".mff": "EGI", ".cdt": "Curry", ".nxe": "eXimia", ".lay": "Persyst"}
UNKNOWN_FORMAT = (
    "it is no recording in XDF, BCI2000, EDF, BDF, GDF, BrainVision, EEGLAB, FIF or MAT form, nor a table with a row "
    "of numbers for each sample. Export it as EDF+ or BrainVision from the program that made it"
)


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
        if reader not in ("xdf.reader", "matlab"):  # only these formats may hold several runs
            options.refuse_part()
        recording: Recording = importlib.import_module(f"{__name__}.{reader}").read(path, options)
        if rate is not None and not math.isclose(rate, recording.rate, rel_tol=1e-3):
            fix = Words("leave out --rate {rate:g}", in_window="leave “Sampling rate” under Advanced empty", rate=rate)
            raise SpellerError("it stores its rate as {rate:g} Hz, so {fix}", rate=recording.rate, fix=fix)
    except SpellerError as error:
        stop = Safe("" if str(error).endswith(".") else ".")
        message = Words('Cannot read "{name}": {cause}{stop}', name=name, cause=error, stop=stop)
        if isinstance(error, SeveralParts):
            raise SeveralParts(message, error.parts) from error
        raise SpellerError(message) from error
    except MemoryError as error:
        raise SpellerError(f'Cannot read "{name}": it does not fit in memory.') from error
    return recording


def _reader_of(path: Path, head: bytes) -> str:
    ending = path.suffix.casefold()
    is_text = ending in (".csv", ".tsv", ".txt") and b"\n" in head[:256]
    module = next((module for module, magic in _READERS.items() if head.startswith(magic)), "")
    # A table's title or first row may begin as a format does, but hardly as these two.
    if module in ("xdf.reader", "bci2000.reader") or (module and not is_text):
        return module
    if ending in LEFT_TO_MNE:
        return "through_mne"
    if cause := _refusal(path, head):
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


def _refusal(path: Path, head: bytes) -> str:
    """Why a file that begins with `head`, as no format of ours does, cannot be read. Empty if it may be a table."""
    ending = path.suffix.casefold()
    if path.is_dir():
        if (path / "dataset_description.json").exists():
            return Words(
                "it is a BIDS data set. Name one of its EEG files, or give the folder to `speller study`",
                in_window="it is a BIDS data set. Choose one of its EEG files",
            )
        return "it is a folder. Name a file in it"
    if not head:
        return "it is empty"
    if head.startswith(b"version https://git-lfs") or re.match(rb"[./]*(\.git)?/annex/objects/", head):
        return "it only stands for a file that has not been fetched. Get that with `git lfs pull` or `datalad get`"
    if head.startswith(_OPENVIBE) or ending == ".ov":
        return (
            "it is in OpenViBE's own format. Convert it to GDF with "
            f'`openvibe-convert "{path}" "{path.with_suffix(".gdf")}"`, which comes with OpenViBE'
        )
    beside = {file.suffix.casefold(): file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower()}
    if ending in (".eeg", ".dat", ".seg") and ".vhdr" in beside:
        return f'it holds the samples of a BrainVision recording. Open "{beside[".vhdr"]}"'
    if ending in (".vhdr", ".ahdr"):
        return 'its first line should be "Brain Vision Data Exchange Header File Version 1.0"'
    if ending == ".fdt":
        return f'it holds the samples of an EEGLAB data set. Open "{beside.get(".set", path.with_suffix(".set"))}"'
    if ending == ".eeg":
        return "it holds samples only. If it is BrainVision's, open its .vhdr file; if not, export it as EDF+"
    if ending in _SPREADSHEETS:
        return "it is a spreadsheet. Save it as CSV, and open that"
    if head.startswith(_ARCHIVES):
        return "it is a compressed archive. Unpack it, and open the recording that is inside"
    if ending == ".prm":
        return Words(
            "it is no recording, but BCI2000's parameters. Use it with --layout",
            in_window="it is no recording, but BCI2000's parameters. Choose the .dat file that was recorded",
        )
    if re.search(r"(^|_)(events|channels|electrodes|scans|participants)\.tsv$", path.name.casefold()):
        return "it only describes a recording. Open the EEG file that it belongs to, whose name ends like _eeg.vhdr"
    return ""
