"""Where things are in a BIDS data set, from the names of its files alone."""

import re
from dataclasses import dataclass
from pathlib import Path

from acquisition.errors import SpellerError

DESCRIPTION = "dataset_description.json"
_EEG_ENDINGS = (".vhdr", ".edf", ".bdf", ".set", ".gdf", ".fif", ".xdf")  # BIDS allows the first four; the best first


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
