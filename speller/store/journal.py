"""A conversation's state on disk, so that neither a crash nor a full disk loses it.

Two files take turns. Each is overwritten in place, within room that it took beforehand, so a write needs no free space
and one that is cut off leaves the other file whole.
"""

import contextlib
import json
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Safe, Words
from speller.conversation.state import Message, State
from speller.conversation.text import Text
from speller.store.home import private_folder, set_aside
from speller.store.past_sessions import Kind, last_session
from speller.store.subjects import Subject

FORMAT_VERSION = 2
_ROOM = 256 * 1024  # bytes kept spare in each file: several days of typing
_SET_ASIDE = 'The journal "{path}" {cause}. It is set aside, and the text comes from the recordings.'
_LARGEST = 64 * 2**20  # years of typing without ever clearing the text


class Journal:
    """`problem` says what reading it found wrong. Only the holder of the subject's lock may write."""

    def __init__(self, subject: Subject) -> None:
        self.problem = Words("")
        self._subject = subject
        self._paths = [subject.folder / "journal" / name for name in ("a.json", "b.json")]
        self._number = 0
        self._unreadable: list[Path] = []

    @property
    def exists(self) -> bool:
        return any(path.exists() for path in self._paths)

    def read(self) -> State:
        """It never fails, since nothing may keep the person from typing. Release 2 had only the recordings."""
        entries: list[tuple[int, State]] = []
        problems: dict[Path, str] = {}
        for path in filter(Path.exists, self._paths):
            try:
                entries.append(_entry(path))
            except (OSError, ValueError, KeyError, TypeError, RecursionError):
                problems[path] = "is damaged"
            except SpellerError as error:
                problems[path] = str(error)
                entries.clear()
                break
        if entries:  # one damaged file is a write that was cut off, before anything came of it
            self._number, state = max(entries, key=lambda entry: entry[0])
            return state
        if problems:
            path, cause = problems.popitem()
            self.problem = Words(_SET_ASIDE, path=path, cause=Safe(cause))
            self._unreadable = list(filter(Path.exists, self._paths))
        return _from_recordings(self._subject)

    def write(self, state: dict[str, Any]) -> None:
        """Takes a state as plain values, which the conversation cannot change meanwhile."""
        number = self._number + 1
        entry = {"format_version": FORMAT_VERSION, "number": number, "checksum": _checksum(state), "state": state}
        content = json.dumps(entry).encode()
        path = self._paths[number % 2]
        try:
            while self._unreadable:
                set_aside(self._unreadable[-1])
                self._unreadable.pop()
            for each in self._paths:
                if not each.exists():
                    write_atomically(private_folder(each.parent) / each.name, content)
                _make_room(each, len(content))
            _overwrite(path, content)
        except OSError as error:
            raise SpellerError(f'Cannot write "{path}": {error.strerror}.') from error
        self._number = number


def _checksum(state: Any) -> int:
    return zlib.crc32(json.dumps(state).encode())


def _entry(path: Path) -> tuple[int, State]:
    with path.open("rb") as file:
        entry = json.loads(file.read(_LARGEST))
    if (version := entry["format_version"]) > FORMAT_VERSION:
        raise SpellerError(f"has format version {version}, and this program reads up to {FORMAT_VERSION}")
    if entry["checksum"] != _checksum(entry["state"]):
        raise ValueError("the checksum differs")
    return from_plain(int, entry["number"]), from_plain(State, entry["state"])


def _make_room(path: Path, needed: int) -> None:
    """With spaces, which leave it JSON. Where the disk is full, the room that is left has to do."""
    size = path.stat().st_size
    if size < needed + _ROOM // 2:
        with contextlib.suppress(OSError), path.open("ab", buffering=0) as file:
            file.write(b" " * (needed + _ROOM - size))


def _overwrite(path: Path, content: bytes) -> None:
    with path.open("r+b") as file:
        used = len(file.read().rstrip())
        file.seek(0)
        file.write(content.ljust(used))
        file.flush()
        os.fsync(file.fileno())


def _from_recordings(subject: Subject) -> State:
    """A session that was cut off had learned no words, but for those of the text that it went on from."""
    past = last_session(subject, Kind.FREE)
    if past is None:
        return State()
    learned = str(past.header.get("text", "")) if past.crashed else past.text
    message = Message(Text(past.text, by_carer=past.authored.by_carer), learned=learned, is_open=past.crashed)
    return State(message, call=past.call if past.crashed else "")


def change_journal(subject: Subject, change: Callable[[State], None]) -> None:
    """For the time between sessions."""
    with subject.locked():
        journal = Journal(subject)
        state = journal.read()
        change(state)
        journal.write(to_plain(state))
