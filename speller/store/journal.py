"""A conversation on disk: its state in the journal, and the older messages in the history.

Neither a crash nor a full disk loses the journal. Two files take turns. Each is overwritten in place, within room that
it took beforehand, so a write needs no free space and one that is cut off leaves the other file whole.
"""

import contextlib
import itertools
import json
import os
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Safe, Words, joined
from speller.conversation.state import Ending, Message, PastMessage, State, is_part_of, listed_entries
from speller.conversation.text import Text
from speller.language.translations import for_translation as N_
from speller.language.words import fold
from speller.store.home import load_versioned, private_folder, save_versioned, set_aside
from speller.store.past_sessions import Kind, last_session
from speller.store.subjects import Subject

_JOURNAL_VERSION = 2
_ROOM = 256 * 1024  # bytes kept spare in each file: several days of typing
_SET_ASIDE = 'The journal "{path}" {cause}. It is set aside, and the text comes from the recordings.'
_LARGEST = 64 * 2**20  # years of typing without ever clearing the text
_HISTORY, _HISTORY_VERSION = "history.json", 2
IN_REACH = 100  # messages, and as many things said; going back further would take longer than typing one again
_WORD = re.compile(r"\w+")  # numbers too
_WAY_OUT = Words("Move it away to start a new history.")
STILL_HELD = N_(
    "The recordings of the sessions, their reports and the learned words still hold the text, as does any copy that "
    "was made of it."
)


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
        entry = {"format_version": _JOURNAL_VERSION, "number": number, "checksum": _checksum(state), "state": state}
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
    if (version := entry["format_version"]) > _JOURNAL_VERSION:
        raise SpellerError(f"has format version {version}, and this program reads up to {_JOURNAL_VERSION}")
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


def _name(message: PastMessage) -> tuple[int, str]:
    return message.number, message.time


def _load_history(subject: Subject) -> list[PastMessage]:
    def parse(content: dict[str, Any]) -> list[PastMessage]:
        return from_plain(list[PastMessage], content["messages"])

    path = subject.folder / _HISTORY
    return load_versioned(path, _HISTORY_VERSION, parse, _WAY_OUT, max_megabytes=100) if path.exists() else []


def _save_history(subject: Subject, messages: list[PastMessage]) -> None:
    save_versioned(subject.folder / _HISTORY, _HISTORY_VERSION, {"messages": to_plain(messages)})


def move_older_messages(subject: Subject, state: State) -> None:
    """Moves them from the state to the file, so that the journal stays small. A crash in between stores none twice.

    One whose words are still to be learned stays, and so do all after it, which keeps them in order.
    """
    if not state.messages_made:  # a journal that was lost must not give the same numbers again
        state.messages_made = max((message.number for message in _load_history(subject)), default=0)
    older = list(itertools.takewhile(lambda message: message.learned is None, state.history[:-IN_REACH]))
    seen = [message for message in (*older, *state.said[:-IN_REACH]) if message.ending is not Ending.CLEARED]
    if seen:
        _save_history(subject, _each_once([*_load_history(subject), *seen]))
    state.history = state.history[len(older) :]
    state.keep_only_said(state.said[-IN_REACH:])


def _each_once(messages: Iterable[PastMessage]) -> list[PastMessage]:
    """Without repeats, and oldest first."""
    return sorted({_name(message): message for message in messages}.values(), key=_name)


def all_messages(subject: Subject) -> list[PastMessage]:
    """From both the file and the journal, newest first."""
    state = Journal(subject).read()
    return listed_entries(_each_once([*_load_history(subject), *state.history, *state.said]))


def remarks_on(message: PastMessage) -> str:
    """What the carer has to know beside its words. "Said" is only what sounded."""
    remarks = [Words(N_("unfinished"))] if message.ending is Ending.UNFINISHED else []
    if message.ending is Ending.SAID:
        heard = {True: N_("said"), False: N_("did not sound"), None: N_("may not have sounded")}
        remarks.append(Words(heard[message.sounded]))
    if message.withdrawn:
        remarks.append(Words(N_("withdrawn")))
    return joined(*remarks, between=", ")


def time_of(message: PastMessage) -> str:
    """Its date and time, as the clock in the room showed them."""
    return message.time[:16].replace("T", " ")


def delete_messages(subject: Subject, messages: Collection[PastMessage]) -> None:
    """Deletes them also from what undo and "go on with the last text" could bring back. See `STILL_HELD`."""
    if not messages:
        return
    with subject.locked():
        journal = Journal(subject)
        state, stored = journal.read(), _load_history(subject)
        messages = _with_their_speech(messages, [*stored, *state.said])
        names = set(map(_name, messages))
        texts = sorted({message.text for message in messages if message.text}, key=len, reverse=True)
        if stored:
            _save_history(subject, [message for message in stored if _name(message) not in names])
        state.keep_only_said([message for message in state.said if _name(message) not in names])
        state.shows_said, state.can_withdraw, state.urgent = False, False, ""
        if state.left_behind and state.history and _name(state.history[-1]) in names:
            state.left_behind = None
        state.history = [message for message in state.history if _name(message) not in names]
        _drop_copies(state, texts)
        for _ in range(2):  # once for each of its files
            journal.write(to_plain(state))
        for path in (subject.folder / "journal").glob("*-unreadable-*.json"):
            _blank_out(path, texts)


def _with_their_speech(messages: Collection[PastMessage], entries: Sequence[PastMessage]) -> list[PastMessage]:
    """What was said of a message goes with it, or it would come to light in its place."""
    texts = [message.text for message in messages if message.ending is not Ending.SAID]
    said = [
        entry
        for entry in entries
        if entry.ending is Ending.SAID
        and any(is_part_of(entry.text, text) if entry.from_message else entry.text == text for text in texts)
    ]
    return [*messages, *said]


def _drop_copies(state: State, texts: Sequence[str]) -> None:
    """Drops the copies that are kept for undo and for learning. What another message says itself stays."""
    deleted = _words("\n".join(texts))

    def without(learned: str, own: str) -> str:
        """Word by word, since what was erased from a message is remembered in pieces."""
        unwanted = deleted - _words(own)
        return _WORD.sub(lambda word: "" if fold(word[0]) in unwanted else word[0], learned)

    state.history = [
        past
        for past in state.history
        if past.ending is not Ending.CLEARED or not any(text in past.text for text in texts)
    ]
    for past in state.history:
        past.learned, past.spoken = past.learned and without(past.learned, past.text), None
    staying = [past.text for past in state.history]
    for message in filter(None, (state.message, state.left_behind)):
        text = message.text
        message.text = Text(text.value, language=text.language, behind=text.behind, by_carer=text.by_carer)
        message.learned = without(message.learned, text.value)
        message.spoken.erased.clear()
        staying.append(text.value)
    state.lessons = [
        replace(lesson, known=without(lesson.known, lesson.text))
        for lesson in state.lessons
        if any(lesson.text.strip() in text for text in staying)
    ]


def _words(text: str) -> set[str]:
    return set(map(fold, _WORD.findall(text)))


def _blank_out(path: Path, texts: Sequence[str]) -> None:
    """Cuts the texts out of a journal that was set aside. It cannot be parsed, and the rest may yet be wanted."""
    content = path.read_bytes()
    for text in texts:
        whole = rb"(?:(?<!\w)|(?<=\\n))" + re.escape(json.dumps(text)[1:-1].encode()) + rb"(?!\w)"
        content = re.sub(whole, b"", content)
    write_atomically(path, content)
