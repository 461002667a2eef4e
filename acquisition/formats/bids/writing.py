"""Adds a recording to a data set. MNE-BIDS writes it aside, so that a failure or a refusal changes nothing."""

import json
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from acquisition.errors import SpellerError, warn
from acquisition.formats.bids.layout import DESCRIPTION, MAX_MEGABYTES, read_table, runs_in, subfolders, table_text
from acquisition.formats.bids.speller_events import FIELD, FORMAT_VERSION, describe
from acquisition.matrix import Action
from acquisition.recording import Recording, header_part
from acquisition.text.files import read_text, write_atomically

TASK = "p300"
_MAX_LABEL = 40  # each is in a path twice, and Windows allows a path 260 characters
_MAX_RUN = 9999
_OWN_WORDS = (Action.WORD, Action.PHRASE, Action.INSERT, Action.SAY, Action.REOPEN, Action.COPY, Action.KEEP)
# Those that bear on the stimuli or the decoding. The others hold the person's phrases, files and voice.
_SETTINGS = (
    "language language_model layout central pattern style flash_ms gap_ms jitter_ms pause_s size high_contrast "
    "background_colour key_colour flash_colour full_screen learning threshold max_repetitions calibration_repetitions "
    "sleep_after seed capitals long_keys"
)
_README = """EEG of people who attend to the flashing keys of a P300 speller.

Each events.tsv has a row for each flash, with the keys that it lit. The events.json beside it explains the columns, and
holds the keys' labels. Where the EEG is simulated, the TaskDescription in its eeg.json says so.

"""


def add_run(
    recording: Recording,
    root: Path,
    subject: str,
    run: int,
    *,
    session: str | None = None,
    task: str = TASK,
    tell: Callable[[str], None] = warn,
) -> Path:
    """Returns the EEG's file. No date, and no name but these labels, is written. `tell` gets the warnings."""
    subject, session, task = check_names(subject, run, session, task)
    recording.require_flashes()
    if root.is_file():
        raise SpellerError(f'"{root}" is a file. With --bids, name the folder of the data set.')
    try:
        root.mkdir(parents=True, exist_ok=True)
        is_mixed = not (root / DESCRIPTION).exists() and any(not one.name.startswith(".") for one in root.iterdir())
        with tempfile.TemporaryDirectory() as folder:
            aside = Path(folder)
            _check_place(root, subject, run, session, task)
            eeg = _write(recording, aside, subject, run, session, task).relative_to(aside)
            with FileLock(root / ".export.lock"):  # exports may run side by side
                _check_place(root, subject, run, session, task)
                _merge(aside, root, eeg)
    except OSError as error:
        raise SpellerError(f'Cannot write a data set in the folder "{root}": {error.strerror or error}.') from error
    if is_mixed:
        tell(f'"{root}" held other files already. A data set that is to be shared needs a folder of its own.')
    if revealed := _revealed(recording):
        tell(f"{revealed} Share the data set only if the person agrees to that.")
    return root / eeg


def check_names(subject: str, run: int, session: str | None, task: str) -> tuple[str, str | None, str]:
    """The labels, which may be given with or without "sub-" and the like."""
    if not 0 <= run <= _MAX_RUN:
        raise SpellerError(f"A run's number is 0 to {_MAX_RUN}, not {run}.")
    return (
        _label(subject, "subject", "sub-"),
        None if session is None else _label(session, "session", "ses-"),
        _label(task, "task", "task-"),
    )


def _label(name: str, kind: str, prefix: str) -> str:
    label = name.removeprefix(prefix)
    if not re.fullmatch(rf"[A-Za-z0-9]{{1,{_MAX_LABEL}}}", label):
        raise SpellerError(
            f'"{name[:60]}" cannot name a {kind} in BIDS. Use 1 to {_MAX_LABEL} of the letters A to Z and the digits, '
            f"with no space, hyphen, underscore or accent, as in --{kind} {TASK if kind == 'task' else '01'}."
        )
    return label


def _check_place(root: Path, subject: str, run: int, session: str | None, task: str) -> None:
    person = root / f"sub-{subject}"
    _check_case("subject", subject, [folder.name[4:] for folder in subfolders(root, "sub")])
    if not person.is_dir():
        return
    runs = runs_in(person)
    sessions = [folder.name[4:] for folder in subfolders(person, "ses")]
    if session is None and sessions:
        raise SpellerError(f'"{person}" has sessions, such as {sessions[0]}, so this run needs --session too.')
    if session is not None and any(one.session is None for one in runs):
        raise SpellerError(f'"{person}" has runs without a session, and BIDS allows no mixture. Leave out --session.')
    _check_case("session", session or "", sessions)
    _check_case("task", task, [one.task or "" for one in runs])
    alike = [one for one in runs if (one.session, one.task) == (session, task)]
    if taken := [one for one in alike if one.number == run]:
        free = max(one.number or 0 for one in alike) + 1
        raise SpellerError(f'"{taken[0].path}" exists already. Use --run {free}, or delete that run\'s files first.')


def _check_case(kind: str, label: str, present: list[str]) -> None:
    if twins := [other for other in present if other != label and other.casefold() == label.casefold()]:
        raise SpellerError(
            f'The data set has the {kind} "{twins[0]}", which Windows cannot tell from "{label}". '
            f"Use --{kind} {twins[0]} if they are the same, and otherwise another name."
        )


def _write(recording: Recording, root: Path, subject: str, run: int, session: str | None, task: str) -> Path:
    import mne
    import mne_bids

    rows, fields = describe(recording)
    described = json.dumps(fields, ensure_ascii=False, indent=1) + "\n"
    if len(described.encode()) > MAX_MEGABYTES * 2**20:
        raise SpellerError(f'The keys of "{recording.name}" take over {MAX_MEGABYTES} MB, and would not read back.')
    volts = recording.signal.astype(float) * 1e-6
    volts[~(np.abs(volts) < 1e30)] = np.nan  # broken samples stay broken, so that the same flashes are voided
    # Not Recording.to_raw: BIDS wants no electrode positions that come from a template.
    raw = mne.io.RawArray(volts, mne.create_info(list(recording.channels), recording.rate, "eeg"), verbose="error")
    version = metadata.version("p300-speller")
    programs = [{"Name": "p300-speller", "Version": version}, {"Name": "MNE-BIDS", "Version": mne_bids.__version__}]
    mne_bids.make_dataset_description(path=root, name="P300 speller", generated_by=programs, verbose="error")
    (root / "README").write_text(_README, encoding="utf-8")
    place = mne_bids.BIDSPath(subject, session, task, run=f"{run:02d}", root=root, datatype="eeg")
    eeg = Path(mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error").fpath)
    stem = eeg.name.removesuffix("eeg.vhdr")
    eeg.with_name(f"{stem}events.tsv").write_bytes(table_text(rows).encode())
    eeg.with_name(f"{stem}events.json").write_bytes(described.encode())
    sidecar: dict[str, Any] = json.loads(eeg.with_suffix(".json").read_bytes())
    who = "Simulated EEG, of no real person, who" if recording.simulated else "The person"
    sidecar["TaskDescription"] = f"{who} attends to one key at a time of a P300 speller, while keys flash."
    sidecar["RecordingType"] = "discontinuous" if len(recording.gaps) else "continuous"
    sidecar["Manufacturer"] = "n/a"  # MNE-BIDS names the maker of the format, who did not make the amplifier
    if recording.session:
        sidecar[FIELD] = _circumstances(recording.session)
    eeg.with_suffix(".json").write_bytes(json.dumps(sidecar, indent=4).encode() + b"\n")
    return eeg


def _circumstances(session: Mapping[str, Any]) -> dict[str, Any]:
    """How the session was run. A setting that is no plain word, as the path of a layout, could name somebody."""
    settings = {name: value for name, value in header_part(session, "settings").items() if name in _SETTINGS.split()}
    settings |= {name: "other" for name, value in settings.items() if not re.fullmatch(r"[\w#-]*|[\d.e-]+", str(value))}
    known = {name: session[name] for name in ("kind", "learns", "experiment") if name in session}
    return {"format_version": FORMAT_VERSION, **known, "settings": settings}


def _merge(aside: Path, root: Path, eeg: Path) -> None:
    """What the data set has already is kept as it is, since its owner will have filled it in."""
    [scans] = (aside / eeg.parent.parent).glob("*_scans.tsv")
    entries = {
        root / "participants.tsv": ("participant_id", eeg.parts[0]),
        root / scans.relative_to(aside): ("filename", f"eeg/{eeg.name}"),
    }
    longer = {path: _with_row(path, *entry) for path, entry in entries.items() if path.exists()}
    if (people := root / "participants.tsv") not in longer:  # if it was deleted, it has to list the earlier people too
        names = sorted({eeg.parts[0], *(folder.name for folder in root.glob("sub-*") if folder.is_dir())})
        headings = list(read_table(aside / people.name, "participant_id").columns)
        rows = [[name, *[None] * (len(headings) - 1)] for name in names]
        (aside / people.name).write_bytes(table_text([headings, *rows]).encode())
    present = set(map(_kind, root.iterdir()))
    top = [file for file in aside.iterdir() if file.is_file() and _kind(file) not in present]
    parts = sorted((aside / eeg.parent).iterdir(), key=lambda file: file.name == eeg.name)  # a run counts once whole
    (root / eeg.parent).mkdir(parents=True, exist_ok=True)
    for file in (*top, scans, *parts):
        if (new := root / file.relative_to(aside)) not in longer and file.suffix != ".lock":
            shutil.copyfile(file, new)  # on Windows, a moved file would keep the temporary folder's private rights
    for path, text in longer.items():
        if text:
            mode = path.stat().st_mode
            write_atomically(path, text)
            path.chmod(mode)


def _kind(file: Path) -> str:
    """A README.md serves as the README."""
    return "readme" if file.stem.casefold() == "readme" else file.name.casefold()


def _with_row(path: Path, column: str, value: str) -> str:
    """The table with one more row, or nothing if it has that row."""
    table = read_table(path, column)
    if value in table.columns[column]:
        return ""
    row = [value if heading == column else None for heading in table.columns]
    return read_text(path, MAX_MEGABYTES).rstrip("\n") + "\n" + table_text([row], table.separator)


def _revealed(recording: Recording) -> str:
    starts = [selection.start for selection in recording.selections]
    is_free = any(one.start.target is None and one.complete for one in recording.selections)
    is_free |= any(start.stopping and start.stopping.idle_prior > 0 for start in starts)  # whatever text it was given
    has_words = any(key.action in _OWN_WORDS for start in starts for key in start.matrix.keys)
    words = "Its keys may show the person's own words, names, phrases and earlier messages." if has_words else ""
    typed = "This is free spelling: the exported events and EEG reveal what was typed." if is_free else ""
    return f"{typed} {words}".strip()
