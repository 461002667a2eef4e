"""Digests of all that a result depends on, which tell whether finished work still holds."""

import functools
import hashlib
import json
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

import acquisition
import processing
from acquisition.formats.bids.layout import BidsRun, sidecars

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "PyWavelets", "mne")
_INHERITED = (("events", ".tsv"), ("events", ".json"), ("channels", ".tsv"), ("eeg", ".json"))


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


@functools.cache
def program_version() -> str:
    """The release, and a digest of the code that makes the figures, as that changes between releases too."""
    folders = [Path(file).parent for file in (acquisition.__file__, processing.__file__, __file__)]
    sources = sorted(file.read_text("utf-8") for folder in folders for file in folder.rglob("[!.]*.py"))
    return f"{metadata.version('p300-speller')} ({digest(sources)[:12]})"


@functools.cache
def library_versions() -> tuple[str, ...]:
    return tuple(f"{name} {metadata.version(name)}" for name in _LIBRARIES)


def file_digest(file: Path) -> str:
    """A digest of the content, as copying changes a file's date, and an edit need not."""
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def runs_digest(runs: Sequence[BidsRun]) -> str:
    """A digest of all files beside the runs, since a header may name any of them, and of the sidecars further up."""
    files = {file for folder in {run.path.parent for run in runs} for file in folder.glob("[!.]*")}
    files |= {file for run in runs for kind in _INHERITED for file in sidecars(run.path, *kind)}
    contents = sorted((file.name, file_digest(file)) for file in files if file.is_file())
    return digest([(run.session, run.path.name) for run in runs], contents)
