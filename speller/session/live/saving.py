"""Effects wait for the journal, so that after a crash nothing is gone that was seen or heard."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from datetime import datetime
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.plain_values import to_plain
from acquisition.words import Words
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Effect, Learn
from speller.outputs.sinks import PATIENCE_AT_THE_END
from speller.store.journal import Journal
from speller.store.log import log_error
from speller.store.own_words import learn_once
from speller.store.subjects import Subject

_DISK_PATIENCE = 0.5  # seconds; a disk that hangs must not hold up the person


class Saving:
    """Writes a conversation's journal and the words that it learns, in order, and off the thread that draws.

    Without a `language` the words are not kept, as when only one of the model and the stream is simulated.
    """

    def __init__(
        self, conversation: Conversation, journal: Journal, subject: Subject, language: str | None, queue: Executor
    ) -> None:
        self.subject = subject
        self.failure = ""
        self._conversation = conversation
        self._journal = journal
        self._language = language
        self._thread = queue
        self._saved: dict[str, Any] = {}
        self._receipts: deque[str] = deque()

    def save(self, effects: Sequence[Effect]) -> list[Future[None]]:
        """The first of what is returned is done once the journal has been written."""
        self._conversation.words_learned([self._receipts.popleft() for _ in range(len(self._receipts))])
        self._conversation.stamp(datetime.now().astimezone().isoformat(timespec="seconds"))
        state = to_plain(self._conversation.state)
        lessons = [effect for effect in effects if isinstance(effect, Learn)]
        if state == self._saved and not (self.failure or lessons):
            return []
        self._saved = state
        return [self._thread.submit(self._write, state), self._thread.submit(self._learn, lessons)]

    def _write(self, state: dict[str, Any]) -> None:
        try:
            self._journal.write(state)
            self.failure = ""
        except SpellerError as error:
            if not self.failure:
                log_error(error)
            self.failure = Words("The text is not being saved, so a crash would lose it. {error}", error=error)

    def _learn(self, lessons: Sequence[Learn]) -> None:
        """Only what the journal knows to have been given. What fails stays there for the next session."""
        if not lessons or self.failure:
            return
        try:
            if self._language:
                learn_once(self.subject.vocabulary_path, lessons, self._language)
            self._receipts += [lesson.receipt for lesson in lessons]
        except SpellerError as error:  # the carer has been told of a bad disk or vocabulary
            log_error(error)

    def finish(self, is_stuck: bool) -> None:
        """The last entry notes which words have been learned."""
        self.save([])
        self._thread.shutdown(wait=not is_stuck)


class EffectQueue:
    """Holds effects back, in their order, until their journal entry has been written."""

    def __init__(self, saving: Saving | None) -> None:
        self.saving = saving
        self._held: deque[tuple[Sequence[Effect], list[Future[None]], float]] = deque()
        self._writes: deque[Future[None]] = deque()
        self._is_stuck = False

    @property
    def is_empty(self) -> bool:
        return not self._held

    @property
    def warning(self) -> str:
        return self.saving.failure if self.saving else ""

    def add(self, effects: Sequence[Effect], now: float) -> None:
        """After every command, even one without effects, since it may have changed the state."""
        writes = self.saving.save(effects) if self.saving else []
        self._writes += writes
        self._held.append((effects, writes[:1], now + _DISK_PATIENCE))

    def due(self, now: float) -> Iterator[Effect]:
        while self._writes and self._writes[0].done():
            self._writes.popleft().result()  # raises what its thread raised
        while self._held and (all(write.done() for write in self._held[0][1]) or now >= self._held[0][2]):
            yield from self._held.popleft()[0]

    def flush(self) -> Iterator[Effect]:
        """All that is left, at the end of a session."""
        self._is_stuck = bool(wait(self._writes, PATIENCE_AT_THE_END).not_done)
        return self.due(float("inf"))

    def finish(self) -> None:
        if self.saving:
            self.saving.finish(self._is_stuck)
