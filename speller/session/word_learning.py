"""Learns the person's words from a session's text."""

import contextlib

from acquisition.errors import SpellerError
from speller.conversation.tasks import Task
from speller.conversation.text import edit_between
from speller.session.live.observers import Observer
from speller.session.threads import SessionThreads
from speller.store.subjects import Subject
from speller.store.vocabulary_file import load_vocabulary, save_vocabulary


class WordLearning(Observer):
    """At the end, when mistakes have been repaired. Until then the predictor reads the session's own text."""

    def __init__(self, subject: Subject, learned: str, language: str) -> None:
        self._path = subject.vocabulary_path
        self._learned = learned
        self._language = language

    def at_end(self, threads: SessionThreads, task: Task) -> None:
        text = task.text.cleared + task.text.value
        known = edit_between(0.0, self._learned, text).keep
        if text[known:].strip():
            with contextlib.suppress(SpellerError):  # the operator has been told of a bad disk or file
                save_vocabulary(load_vocabulary(self._path).learn(text, self._language, known), self._path)
