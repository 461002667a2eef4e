"""Questions to the neural model, on a thread of its own, so that the keys never wait long for it."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from acquisition.errors import SpellerError
from acquisition.words import Safe, Words
from speller.language.models.neural import Guess, WordGuesser
from speller.language.talk import Talk

_REMEMBERED = 32  # answers, so that the letters of a word, or erasing a few words, ask nothing anew
_MOST_MISSES = 5  # in a row; more than a busy moment causes
_TOO_SLOW = Words(
    "The language model is too slow for this computer, so the word keys are poorer than they could be. In Settings, "
    "choose a longer time to read the keys, or under Advanced the language model “small”."
)


class BackgroundModel:
    """The neural model with a deadline. `patience` is the seconds of waiting for one set of keys; None is endless."""

    def __init__(self, model: WordGuesser | None, patience: float | None) -> None:
        self.problem = ""  # for the carer
        self._model = model
        self._misses = 0
        self._patience = patience
        self._began = 0.0
        self._thread = ThreadPoolExecutor(1, "language model")
        self._asked: dict[tuple[object, ...], Future[Any]] = {}

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def after(self, talk: Talk) -> Guess | None:
        """The guess at the next word, or None if it is late. It is the first question for a set of keys."""
        self._began = time.monotonic()
        if not (self._model and self._model.is_ready):
            return None
        guess: Guess | None = self._answer(self._model.after, talk)
        self._misses = 0 if guess else self._misses + 1
        if self._misses == _MOST_MISSES:
            self.problem = _TOO_SLOW
        return guess

    def following(self, talk: Talk, phrases: tuple[str, ...]) -> list[dict[str, float]]:
        """The words that may follow each phrase. Ask only where `after` was answered."""
        answer = self._answer(self._model.following, talk, phrases) if self._model else None
        return answer or [{} for _ in phrases]

    def _answer(self, method: Callable[..., Any], *question: object) -> Any:
        asked = self._asked.pop(question, None) or self._thread.submit(method, *question)
        self._asked[question] = asked
        if len(self._asked) > _REMEMBERED:
            del self._asked[next(iter(self._asked))]  # the one that was used longest ago
        try:
            return asked.result(None if self._patience is None else self._began + self._patience - time.monotonic())
        except TimeoutError:
            if asked.cancel():  # or a slow computer would fall further behind with every word
                del self._asked[question]
        except Exception as error:
            if self._patience is None:  # nobody is typing, and a measurement would be of something else
                raise
            failed = Words("The language model failed ({kind}).", kind=Safe(type(error).__name__))
            cause = error if isinstance(error, SpellerError) else failed
            self._model, self.problem = None, Words("{cause} Going on with word pairs.", cause=cause)
        return None
