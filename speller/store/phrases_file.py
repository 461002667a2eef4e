"""A person's pages of phrases on disk. Until someone edits them, they are the starter set in the person's language."""

import json
from collections.abc import Sequence
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import from_plain, to_plain
from speller.conversation.phrases import Topic, starter_topics
from speller.store.subjects import Subject
from speller.store.versioned_files import read_versioned

FORMAT_VERSION = 1


def phrases_path(subject: Subject) -> Path:
    return subject.folder / "phrases.json"


def load_topics(subject: Subject, language: str) -> list[Topic]:
    path = phrases_path(subject)
    if not path.exists():
        return starter_topics(language)
    try:
        return from_plain(list[Topic], read_versioned(path, FORMAT_VERSION)["topics"], "topics")
    except (KeyError, ValueError) as error:
        raise SpellerError(f'The phrases "{path}" are damaged ({error}). Move the file away to start anew.') from error


def save_topics(subject: Subject, topics: Sequence[Topic]) -> None:
    content = {"format_version": FORMAT_VERSION, "topics": to_plain(list(topics))}
    write_atomically(phrases_path(subject.create()), json.dumps(content, ensure_ascii=False, indent=1))
