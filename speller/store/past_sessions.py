"""A past session, read back from its markers: its rounds, its text, and all that was written or said.

Replay, reports and the list of sessions all read a recording through one fold, `Transcript`. The text comes from the
recorded edits and no key acts, so that an old session keeps its text whatever the keys or the decoder do today.
"""

import contextlib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.formats.xdf.reader import read_session_markers
from acquisition.markers import Call, CarerKey, Marker, Outcome, OwnKey, Reason, SelectionStart, SessionEnd, TextEdit
from acquisition.matrix import Action, Key
from acquisition.recording import Selection, group_selections
from acquisition.text.plain_values import from_plain
from speller.conversation.text import BRINGING_BACK, Authored, after_edit, common_start
from speller.store.home import OwnHeadset, recall
from speller.store.subjects import Subject


class Fate(StrEnum):
    FINISHED = "finished"
    CLEARED = "cleared"
    SAID = "an answer or a phrase"  # which leaves the text alone
    WITHDRAWN = "withdrawn"  # the same, but then taken back
    OPEN = "left open"  # the text at the session's end


_ENDINGS = {Action.FINISH: Fate.FINISHED, Action.SEND: Fate.FINISHED, Action.CLEAR: Fate.CLEARED}


@dataclass(frozen=True, slots=True)
class PastPassage:
    time: float  # of its end
    authored: Authored
    fate: Fate

    @property
    def text(self) -> str:
        return self.authored.text


@dataclass
class PastRound:
    start: SelectionStart
    before: Authored  # the text when it began
    outcome: Outcome | None = None  # None if the file was cut off before it
    additions: list[tuple[float, Authored]] = field(default_factory=list)  # the text after each edit that added to it
    carer_from: float = float("inf")  # the time of the carer's first key

    @property
    def settled(self) -> str:
        """The letters of a start without calibration, if they became sure in this round."""
        # By time, since a carer's key is written by another thread than its edit.
        own = [text for time, text in self.additions if time <= self.carer_from]
        if not (own and self.outcome and self.outcome.reason is Reason.UNSURE):
            return ""
        before, after = (unicodedata.normalize("NFD", each.text) for each in (self.before, own[-1]))
        cursor = common_start(before, after)
        return after[cursor : cursor + max(len(after) - len(before), 0)]


@dataclass
class Transcript:
    text: Authored  # at the end
    rounds: list[PastRound] = field(default_factory=list)
    passages: list[PastPassage] = field(default_factory=list)  # in order; a message that undo brought back counts once
    _actions: list[Action] = field(default_factory=list)  # edits wait for the journal, so several keys may come first
    _has_edited: bool = False  # since the last key
    _is_last_said: bool = False  # so that it can be withdrawn
    _carer_types: bool = False  # before version 4, only the key before an edit shows whose it is

    @classmethod
    def of(cls, markers: Iterable[Marker], first_text: Authored) -> "Transcript":
        transcript, end = cls(first_text), 0.0
        for marker in markers:
            transcript._take(marker)
            end = marker.time
        if transcript.text.text.strip():
            transcript.passages.append(PastPassage(end, transcript.text, Fate.OPEN))
        return transcript

    def text_before(self, coming: int) -> Authored:
        """The text when that round began, or at the end if there is no such round."""
        return self.rounds[coming].before if coming < len(self.rounds) else self.text

    def behind(self, text: str, coming: int) -> int:
        """The characters after the cursor before that round, whose marker has the text that ends at the cursor."""
        if coming >= len(self.rounds):
            return 0
        head = self.rounds[coming].start.text
        place = 0 if text.startswith(head) else text.rfind(head)
        return 0 if place < 0 else len(text) - place - len(head)

    def settled_in(self, number: int) -> list[PastRound]:
        """The latest rounds up to that one, each with the key of a letter that became sure in it.

        The markers hold neither their probabilities, which stay 0, nor which rounds chose nothing.
        """
        letters = plain_letters(self.rounds[number].settled)
        settled = []
        for each in reversed(self.rounds[: number + 1]):
            if each.outcome and each.outcome.reason is Reason.UNSURE:
                typed = [typed_by([key]) for key in each.start.matrix.keys]
                if endings := [value for value in typed if value and letters.endswith(value)]:
                    last = max(endings, key=len)
                    letters = letters.removesuffix(last)
                    settled.append(replace(each, outcome=replace(each.outcome, key=typed.index(last))))
        return settled[::-1]

    def _take(self, marker: Marker) -> None:
        latest = self.rounds[-1] if self.rounds else None
        match marker:
            case SelectionStart():
                self.rounds.append(PastRound(marker, self.text))
                self._carer_types = False
            case Outcome(time, key) if latest and 0 <= (key or 0) < len(latest.start.matrix.keys):
                latest.outcome = marker
                if key is not None and latest.start.target is None:  # while copying, a key ends and says nothing
                    self._take_key(time, latest.start.matrix.keys[key])
            case CarerKey(time, pressed):
                self._carer_types = pressed.action is Action.TYPE
                self._take_key(time, pressed)
                if latest:
                    latest.carer_from = min(latest.carer_from, time)
            case OwnKey(time, chosen) if chosen.action is not Action.CALL:  # after a call, words can still be withdrawn
                self._take_key(time, chosen)
            case TextEdit(time, _, added):
                self._take_edit(marker)
                if latest and added:  # only a carer's backspace can act within the tick of its key
                    latest.additions.append((time, self.text))

    def _take_key(self, time: float, key: Key) -> None:
        self._actions = [key.action] if self._has_edited else [*self._actions, key.action]
        self._has_edited = False
        if key.action is Action.SAY and key.value:
            self.passages.append(PastPassage(time, Authored(key.value, key.by_carer), Fate.SAID))
        elif key.action is Action.WITHDRAW and self._is_last_said:
            self.passages[-1] = replace(self.passages[-1], fate=Fate.WITHDRAWN)
        self._is_last_said = key.action is Action.SAY or (self._is_last_said and key.action is Action.AGAIN)

    def _take_edit(self, edit: TextEdit) -> None:
        if edit.by_carer is None and self._carer_types:
            edit = replace(edit, by_carer=frozenset(range(len(edit.added))))
        before, self.text = self.text, after_edit(self.text, edit)
        self._has_edited = True
        ending = next((action for action in self._actions if action in _ENDINGS), None)
        if ending and before.text.strip() and not self.text.text:
            self._actions.remove(ending)
            self.passages.append(PastPassage(edit.time, before, _ENDINGS[ending]))
        elif not before.text and any(action in BRINGING_BACK for action in self._actions):
            last = next((each for each in reversed(self.passages) if each.fate in _ENDINGS.values()), None)
            if last and last.text.split() == self.text.text.split():
                self.passages.remove(last)


def typed_by(keys: Iterable[Key | None]) -> str:
    """The `plain_letters` of these keys in a start without calibration, where only characters count."""
    return plain_letters("".join(key.value for key in keys if key and key.action is Action.TYPE))


def plain_letters(letters: str) -> str:
    """For comparing: a key may have been a capital for a guess that changed, and Korean letters join when typed."""
    return unicodedata.normalize("NFD", letters.casefold())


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
            raise SpellerError('Cannot read "{path}": {error}.', path=path, error=error) from error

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
            if was_used and "experiment" not in past.header:  # which goes on by its own command
                return past
    return None


def last_headset(subject: Subject) -> OwnHeadset:
    """Their own, as it is remembered or else as their last typing recorded it. Without either, it has no `source`."""
    memory = recall()
    if own := memory.headset_of(subject.name):
        return own
    for path in reversed([path for path in subject.sessions() if kind_of(path) == Kind.FREE]):
        with contextlib.suppress(SpellerError, KeyError):
            source = str(PastSession.read(path).header["source"])
            return OwnHeadset(subject.name, source, board=memory.board_of(source))
    return OwnHeadset(subject.name)


def unfinished_calibration(subject: Subject) -> PastSession | None:
    """The last calibration, if it was cut off while recording or while fitting."""
    past = last_session(subject, Kind.CALIBRATION)
    models = subject.models()
    return past if past and not (models and models[-1].name > past.path.name) else None
