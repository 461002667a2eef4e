"""A person's earlier messages. The newest are in the journal, where the person can reach them; the rest are here."""

import json
from collections.abc import Collection
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import from_plain, to_plain
from speller.conversation.state import PastMessage, State
from speller.conversation.text import Text
from speller.store.journal import Journal
from speller.store.subjects import Subject
from speller.store.versioned_files import read_versioned

FORMAT_VERSION = 1
IN_REACH = 100  # messages; going back further, five at a time, would take longer than typing one again


def _path(subject: Subject) -> Path:
    return subject.folder / "history.json"


def _name(message: PastMessage) -> tuple[int, str]:
    return message.number, message.time


def _load(subject: Subject) -> list[PastMessage]:
    path = _path(subject)
    try:
        stored = read_versioned(path, FORMAT_VERSION, max_megabytes=100)["messages"] if path.exists() else []
        return from_plain(list[PastMessage], stored)
    except (KeyError, ValueError) as error:
        raise SpellerError(f'The history "{path}" is damaged ({error}). Move it away to start a new one.') from error


def _save(subject: Subject, messages: list[PastMessage]) -> None:
    content = {"format_version": FORMAT_VERSION, "messages": to_plain(messages)}
    write_atomically(_path(subject), json.dumps(content))


def move_older_messages(subject: Subject, state: State) -> None:
    """Out of the state, so that the journal stays small. After a crash in between, none is stored twice."""
    older = [message for message in state.history[:-IN_REACH] if message.learned is None]
    if older:
        _save(subject, list({_name(message): message for message in (*_load(subject), *older)}.values()))
        moved = set(map(_name, older))
        state.history = [message for message in state.history if _name(message) not in moved]


def all_messages(subject: Subject) -> list[PastMessage]:
    """Newest first."""
    messages = (*Journal(subject).read().past_messages, *reversed(_load(subject)))
    return list({_name(message): message for message in messages}.values())


def delete_messages(subject: Subject, messages: Collection[PastMessage]) -> None:
    """Also from what undo and "go on with the last text" could bring back. Recordings and learned words keep them."""
    names = set(map(_name, messages))
    with subject.locked():
        if stored := _load(subject):
            _save(subject, [message for message in stored if _name(message) not in names])
        journal = Journal(subject)
        state = journal.read()
        if state.left_behind and state.history and _name(state.history[-1]) in names:
            state.left_behind = None
        state.history = [message for message in state.history if _name(message) not in names]
        text = state.message.text
        state.message.text = Text(text.value, language=text.language, behind=text.behind)
        for _ in range(2):  # once for each of its files
            journal.write(to_plain(state))
