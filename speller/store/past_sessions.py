"""A past session, read back from its markers."""

import contextlib
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.formats.xdf.reader import read_session_markers
from acquisition.markers import Call, Marker, SessionEnd, TextEdit
from acquisition.selections import Selection, group_selections
from acquisition.text.plain_values import from_plain
from acquisition.words import Words
from speller.conversation.authorship import Authored
from speller.store.subjects import Subject
from speller.store.transcript import PastPassage, Transcript


class Kind(StrEnum):
    CALIBRATION = "calibration"
    COPY = "copy"
    FREE = "free"
    IMPORTED = "imported"  # a file that a model was calibrated on


@dataclass(frozen=True)
class PastSession:
    path: Path
    header: dict[str, Any]
    markers: tuple[Marker, ...]

    @classmethod
    def read(cls, path: Path) -> "PastSession":
        try:
            return cls(path, *read_session_markers(path))
        except SpellerError as error:
            raise SpellerError(Words('Cannot read "{path}": {error}.', path=path, error=error)) from error

    def with_earlier_files(self) -> "PastSession":
        """The whole of a long session, which is recorded in several files. Those that are gone are left out."""
        parts = [self]
        while name := Path(str(parts[0].header.get("follows", ""))).name:
            earlier = self.path.with_name(name)
            if not (earlier.exists() and name < parts[0].path.name):
                break
            parts.insert(0, PastSession.read(earlier))
        markers: list[Marker] = []
        for part in parts:
            if markers:  # the text that it began with, in case that anything between the two was not recorded
                markers.append(TextEdit(markers[-1].time, 0, part.first_text.text, part.first_text.by_carer))
            markers += part.markers
        return PastSession(self.path, parts[0].header, tuple(markers))

    @cached_property
    def selections(self) -> list[Selection]:
        return group_selections(self.markers)

    @property
    def crashed(self) -> bool:
        return not any(isinstance(marker, SessionEnd) for marker in self.markers)

    @property
    def first_text(self) -> Authored:
        try:
            by_carer = from_plain(frozenset[int], self.header["undo"]["by_carer"])
        except (KeyError, TypeError, ValueError):  # as before version 4
            by_carer = frozenset()
        return Authored(str(self.header.get("text", "")), by_carer)

    @cached_property
    def transcript(self) -> Transcript:
        return Transcript.of(self.markers, self.first_text)

    @property
    def text(self) -> str:
        return self.authored.text

    @property
    def authored(self) -> Authored:
        """The text at the end."""
        return self.transcript.text

    @property
    def passages(self) -> list[PastPassage]:
        return self.transcript.passages

    @property
    def call(self) -> str:
        """The reason of a call that nobody had answered by the end."""
        return next((marker.reason for marker in reversed(self.markers) if isinstance(marker, Call)), "")

    @property
    def has_typing(self) -> bool:
        return any(isinstance(marker, TextEdit | Call) for marker in self.markers)

    @property
    def letters_left(self) -> str:
        """The part of a calibration's text that was not reached."""
        return str(self.header.get("goal", ""))[sum(selection.complete for selection in self.selections) :]

    @property
    def recordings(self) -> list[Path]:
        """This one and those that it continued."""
        earlier = [self.path.with_name(Path(str(name)).name) for name in self.header.get("continues", [])]
        return [*earlier, self.path] if self.selections else earlier


def kind_of(path: Path) -> str:
    return path.stem.rpartition("-")[2]


def last_session(subject: Subject, kind: Kind) -> PastSession | None:
    """The newest session of that kind in which anything was done, so that a false start hides no earlier text."""
    for path in reversed([path for path in subject.sessions() if kind_of(path) == kind]):
        with contextlib.suppress(SpellerError):  # a crash in the first instant leaves nothing to read
            past = PastSession.read(path)
            has_letters = any(selection.complete for selection in past.selections)
            was_used = has_letters if kind is Kind.CALIBRATION else past.has_typing
            if was_used:
                return past
    return None


def unfinished_calibration(subject: Subject) -> PastSession | None:
    """The last calibration, if it was cut off while recording or while fitting."""
    past = last_session(subject, Kind.CALIBRATION)
    models = subject.models()
    return past if past and not (models and models[-1].name > past.path.name) else None
