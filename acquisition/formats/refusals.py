"""Files that are no recordings, or not in a form that we read, and what to do with each."""

import re
from pathlib import Path

from acquisition.words import Words

_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"BZh", b"\xfd7zXZ")
_OPENVIBE = (bytes.fromhex("0040F59505AB3684C8D8"), b"<OpenViBE")
_SPREADSHEETS = (".xlsx", ".xls", ".ods")
LEFT_TO_MNE = {".cnt": "Neuroscan or ANT", ".mff": "EGI", ".cdt": "Curry", ".nxe": "eXimia", ".lay": "Persyst"}
UNKNOWN_FORMAT = (
    "it is no recording in XDF, BCI2000, EDF, BDF, GDF, BrainVision, EEGLAB, FIF or MAT form, nor a table with a row "
    "of numbers for each sample. Export it as EDF+ or BrainVision from the program that made it"
)


def refusal(path: Path, head: bytes) -> str:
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
