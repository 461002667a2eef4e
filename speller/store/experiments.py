"""How far a participant has come in an experiment, and what they have answered."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from acquisition.text.plain_values import from_plain, to_plain
from speller.store.home import load_versioned, private_folder, save_versioned
from speller.store.subjects import Subject

FORMAT_VERSION = 1
PROGRESS = "progress.json"


@dataclass(frozen=True, slots=True)
class Answer:
    question: str
    block: int | None  # after which it was asked; None at the start and at the end
    time: str
    number: int | None = None  # on the scale, or of the choice from 1; None if it was left unanswered
    choice: str = ""


@dataclass(slots=True)
class FinishedBlock:
    block: int
    condition: str
    recordings: tuple[str, ...]  # in the subject's sessions
    text: str = ""
    model: str = ""  # that a calibration gave, once it has been fitted


@dataclass(slots=True)
class Progress:
    name: str
    participant: int
    protocol: str  # as JSON, with the command line's settings; the rest has to be run with the same
    model: str = ""  # the subject's at the start, if the protocol has no calibration
    blocks: list[FinishedBlock] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    finished: bool = False

    def save(self, folder: Path) -> None:
        save_versioned(private_folder(folder) / PROGRESS, FORMAT_VERSION, to_plain(self), indent=1)

    @classmethod
    def load(cls, folder: Path) -> "Progress":
        def parse(content: dict[str, Any]) -> Progress:
            return from_plain(cls, content)

        return load_versioned(folder / PROGRESS, FORMAT_VERSION, parse, max_megabytes=20)


def progress_folder(subject: Subject, name: str, participant: int) -> Path:
    """Safe on any file system, whatever the name holds."""
    readable = "-".join(re.findall(r"[a-z0-9]+", name.casefold()))[:24].strip("-") or "experiment"
    digest = hashlib.sha256(name.casefold().encode()).hexdigest()[:6]
    return subject.folder / "experiments" / f"{readable}-{digest}-{participant}"


def progress_behind(recording: Path) -> Progress | None:
    """Of the experiment in which this recording, in its subject's folder, is of a block that was finished.

    None for a block that was cut off or a run that was begun again, and for any other recording.
    """
    for path in sorted(recording.absolute().parent.parent.glob(f"experiments/*/{PROGRESS}")):
        progress = Progress.load(path.parent)
        if any(recording.name in block.recordings for block in progress.blocks):
            return progress
    return None
