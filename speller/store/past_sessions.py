"""A past session, read back from its markers."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.formats.xdf.reader import read_session_markers
from acquisition.markers import Call, CarerKey, Marker, Outcome, SelectionStart, SessionEnd, TextEdit
from acquisition.matrix import Action, Key
from acquisition.selections import Selection, group_selections
from acquisition.text.plain_values import from_plain
from speller.conversation.authorship import Authored, shifted
from speller.store.subjects import Subject


class Kind(StrEnum):
    CALIBRATION = "calibration"
    COPY = "copy"
    FREE = "free"
    IMPORTED = "imported"  # a file that a model was calibrated on


class Fate(StrEnum):
    FINISHED = "finished"
    CLEARED = "cleared"
    SAID = "an answer or a phrase"  # which leaves the text alone
    WITHDRAWN = "withdrawn"  # the same, but then taken back
    OPEN = "left open"  # the text at the session's end


@dataclass(frozen=True, slots=True)
class Passage:
    time: float  # of its end
    text: str
    fate: Fate
    by_carer: frozenset[int] = frozenset()

    @property
    def authored(self) -> Authored:
        return Authored(self.text, self.by_carer)


_ENDINGS = {Action.FINISH: Fate.FINISHED, Action.CLEAR: Fate.CLEARED}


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
            raise SpellerError(f'Cannot read "{path}": {error}.') from error

    def with_earlier_files(self) -> "PastSession":
        """A long session is recorded in several files. Those that have been moved away are left out."""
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

    @property
    def text(self) -> str:
        """At the end."""
        return self.authored.text

    @cached_property
    def authored(self) -> Authored:
        """The text at the end."""
        texts = [event for _, event in self._keys_and_texts() if isinstance(event, Authored)]
        return texts[-1] if texts else self.first_text

    @cached_property
    def passages(self) -> list[Passage]:
        """All that was written or said, in order. A message that undo brought back counts once."""
        passages: list[Passage] = []
        text = self.first_text
        actions: list[Action] = []  # an edit waits for the journal, so several keys may come before their edits
        has_edited = is_last_said = False
        for time, event in self._keys_and_texts():
            if isinstance(event, Key):
                actions = [event.action] if has_edited else [*actions, event.action]
                if event.action is Action.SAY and event.value:
                    passages.append(Passage(time, event.value, Fate.SAID, event.by_carer))
                elif event.action is Action.WITHDRAW and is_last_said:
                    passages[-1] = replace(passages[-1], fate=Fate.WITHDRAWN)
                is_last_said = event.action is Action.SAY or (is_last_said and event.action is Action.AGAIN)
            else:
                before, text = text, event
                ending = next((action for action in actions if action in _ENDINGS), None)
                if before.text.strip() and not text.text and ending:
                    actions.remove(ending)
                    passages.append(Passage(time, before.text, _ENDINGS[ending], before.by_carer))
                elif not before.text and {Action.UNDO, Action.BACKSPACE} & set(actions):
                    last = next((each for each in reversed(passages) if each.fate in _ENDINGS.values()), None)
                    if last and last.text.split() == text.text.split():
                        passages.remove(last)
            has_edited = isinstance(event, Authored)
        end = self.markers[-1].time if self.markers else 0.0
        return [*passages, Passage(end, text.text, Fate.OPEN, text.by_carer)] if text.text.strip() else passages

    def _keys_and_texts(self) -> Iterator[tuple[float, Key | Authored]]:
        """Each key, and the text after each edit. A key that is chosen while copying does nothing, and is left out."""
        keys: tuple[Key, ...] = ()
        text = self.first_text
        carer_types = False
        for marker in self.markers:
            if isinstance(marker, SelectionStart):
                keys = marker.matrix.keys if marker.target is None else ()
                carer_types = False
            elif isinstance(marker, Outcome) and marker.key is not None and marker.key < len(keys):
                yield marker.time, keys[marker.key]
            elif isinstance(marker, CarerKey):
                carer_types = marker.key.action is Action.TYPE
                yield marker.time, marker.key
            elif isinstance(marker, TextEdit):
                text = _edited(text, marker, carer_types)
                yield marker.time, text

    @property
    def call(self) -> str:
        """The reason of a call that nobody had answered by the end."""
        return next((marker.reason for marker in reversed(self.markers) if isinstance(marker, Call)), "")

    @property
    def has_typing(self) -> bool:
        return any(isinstance(marker, TextEdit | Call) for marker in self.markers)

    @property
    def letters_left(self) -> str:
        """Of a calibration's text."""
        return str(self.header.get("goal", ""))[sum(selection.complete for selection in self.selections) :]

    @property
    def recordings(self) -> list[Path]:
        """This one and those that it continued."""
        earlier = [self.path.with_name(Path(str(name)).name) for name in self.header.get("continues", [])]
        return [*earlier, self.path] if self.selections else earlier


def _edited(text: Authored, edit: TextEdit, carer_types: bool) -> Authored:
    """Before version 4, only the key before an edit shows whose it is."""
    by_carer = edit.by_carer
    if by_carer is None:
        by_carer = frozenset(range(len(edit.added)) if carer_types else ())
    kept = text.part(0, edit.keep)
    return Authored(kept.text + edit.added, kept.by_carer | shifted(by_carer, len(kept.text)))


def kind_of(path: Path) -> str:
    return path.stem.rpartition("-")[2]


def last_session(subject: Subject, kind: Kind) -> PastSession | None:
    """The newest in which anything was done, so that a false start hides no earlier text."""
    for path in reversed([path for path in subject.sessions() if kind_of(path) == kind]):
        with contextlib.suppress(SpellerError):  # a crash in the first instant leaves nothing to read
            past = PastSession.read(path)
            if (
                any(selection.complete for selection in past.selections)
                if kind is Kind.CALIBRATION
                else past.has_typing
            ):
                return past
    return None


def unfinished_calibration(subject: Subject) -> PastSession | None:
    """One that was cut off, while recording or while fitting."""
    past = last_session(subject, Kind.CALIBRATION)
    models = subject.models()
    return past if past and not (models and models[-1].name > past.path.name) else None
