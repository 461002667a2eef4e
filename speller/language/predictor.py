"""From the text so far to word suggestions and a chance for each key."""

from collections import Counter
from collections.abc import Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from speller.language.frequencies import frequencies
from speller.language.neural import NeuralModel
from speller.language.vocabulary import START, Vocabulary
from speller.language.words import Lexicon, WordChances, fold, lower, sentence_so_far, unfinished_word

_NEURAL_SHARE = 0.7
_OWN_WORDS, _OWN_PAIRS = ((0.25, 200), (0.5, 3))  # the largest share, and the count at which half of it is reached
_OVERLOOKED = 0.05  # the chance that a person spells on although a key holds the word
_UNKNOWN_WORD = 0.01
_UNKNOWN_LETTER = 0.1
_RECENT = 3000  # characters of this session that count as the person's own already


@dataclass(frozen=True, slots=True)
class Prediction:
    words: dict[str, float]  # the suggestions, likeliest first
    letters: dict[str, float]  # with " " for the end of the word


class Predictor:
    """`patience` is the seconds for which the language model is waited for; None waits until it answers."""

    def __init__(
        self, language: str, vocabulary: Vocabulary, model: str = "", patience: float | None = None, pairs: bool = True
    ) -> None:
        self.vocabulary = vocabulary
        self._frequencies = frequencies(language)
        self._own = _shares(vocabulary.words)
        self._pairs = pairs
        self.patience = patience
        self._neural = NeuralModel(model, self._frequencies) if model else None
        self._thread = ThreadPoolExecutor(1, "language model")
        self._asked: dict[str, Future[FloatArray]] = {}

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def predict(self, text: str, letters: Sequence[str], count: int, passed_over: Collection[str] = ()) -> Prediction:
        """`passed_over` are the words that were offered for this word already."""
        typed = lower(unfinished_word(text))
        prefix = fold(typed)
        chances = self._next_word(text[: len(text) - len(unfinished_word(text))])
        candidates = [word for word in chances.likeliest(prefix, count + len(passed_over) + 1) if word != typed]
        weights = {word: chances.of(word) * (_OVERLOOKED if word in passed_over else 1) for word in candidates}
        words = {word: weights[word] for word in sorted(weights, key=lambda word: -weights[word])[:count]}
        unlikely = {fold(word): 0.0 for word in (*words, *passed_over)}
        for word in {*words, *passed_over}:
            unlikely[fold(word)] += (1 - _OVERLOOKED) * chances.of(word)
        unknown = _UNKNOWN_WORD * _UNKNOWN_LETTER ** len(prefix) / max(len(letters), 1)
        found = {}
        for letter in letters:
            longer = prefix + fold(letter)
            if letter == " ":
                known = chances.spelt(prefix) - unlikely.get(prefix, 0.0) + 5 * unknown * bool(prefix)
            else:
                known = chances.starting_with(longer) - sum(v for w, v in unlikely.items() if w.startswith(longer))
            found[letter] = max(known, 0.0) + unknown
        return Prediction(words, found)

    def _next_word(self, before: str) -> WordChances:
        sentence = sentence_so_far(before)
        general = self._frequencies.after(sentence) if self._pairs else self._frequencies.overall
        if (neural := self._ask_model(before)) is not None:
            general = _NEURAL_SHARE * neural + (1 - _NEURAL_SHARE) * general
        recent = Vocabulary().learn(before[-_RECENT:])
        previous = sentence[-1] if sentence else START
        followers = self.vocabulary.followers.get(previous, Counter()) + recent.followers.get(previous, Counter())
        parts = [(self._frequencies.lexicon, general)]
        for (lexicon, shares, total), (most, half) in (
            (self._own, _OWN_WORDS),
            (_shares(recent.words), _OWN_WORDS),
            (_shares(followers), _OWN_PAIRS),
        ):
            share = most * total / (total + half)
            parts.append((lexicon, shares * share / (1 - share)))
        return WordChances(tuple(parts))

    def _ask_model(self, before: str) -> FloatArray | None:
        if self._neural is None:
            return None
        if before not in self._asked:
            self._asked = dict(list(self._asked.items())[-16:])
            self._asked[before] = self._thread.submit(self._neural.after, before)
        try:
            return self._asked[before].result(self.patience)
        except TimeoutError:
            return None


def _shares(counts: Counter[str]) -> tuple[Lexicon, FloatArray, int]:
    lexicon = Lexicon(counts)
    return (lexicon, np.array([counts[word] for word in lexicon.words]) / max(counts.total(), 1), counts.total())
