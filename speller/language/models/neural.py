"""From a causal model's tokens to the probability of each word, of its capitals, and of punctuation."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from acquisition.arrays import FloatArray, IntArray
from speller.language.lexicon.frequencies import Frequencies
from speller.language.talk import Prompt, Talk
from speller.language.words import capitalised, upper

MARKS = ".?,!"
_FOLLOWED = 6  # first tokens whose second is worked out too; benchmark `prediction` has the time
_LIKELIEST = 3  # words that may go on with a phrase; a fourth is never likely enough for a key
_LONGEST_ABBREVIATION = 4  # letters, as in "NASA"
_SPLIT_BESIDE_WHOLE = 0.02  # a form that the tokenizer splits is rare in text, or it would have a token
_ALL_SPLIT = ((1.0,), (0.5,), (0.1,))  # the weights of small, capital and all capitals if none is whole
_NO_TOKEN = -1


class TokenModel(Protocol):
    name: str
    takes_branches: bool  # if not, it is only asked what follows the text itself

    def encode(self, texts: Sequence[str]) -> list[list[int]]: ...

    def next_token(self, tokens: list[int], branches: Sequence[Sequence[int]] = ((),)) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class Guess:
    forms: FloatArray  # (small, capital and all capitals; words of the lexicon), adding up to 1
    marks: dict[str, float]  # the probability that each comes before any word


@dataclass(frozen=True, eq=False)
class _Tokens:
    """Of every form of every word, shaped like `Guess.forms`."""

    first: IntArray
    second: IntArray
    share: FloatArray  # among the forms with the same first token
    second_share: FloatArray  # among those with the same first two


class NeuralModel:
    """A word gets the probability of its first tokens, shared by frequency among the words that begin with them."""

    is_ready = True

    def __init__(self, model: TokenModel, frequencies: Frequencies) -> None:
        self.name = model.name
        self._model = model
        self._lock = threading.Lock()  # the next session may begin while the last one's question is being answered
        self._language = frequencies.language
        self._prompt = Prompt(frequencies.language)
        self._words = frequencies.lexicon.words
        self._tokens = self._tokenise(frequencies.overall)
        self._marks = {mark: [ids[0] for ids in model.encode([mark, f'{mark}"']) if len(ids) == 1] for mark in MARKS}
        self._within_word = np.unique(self._tokens.second[self._tokens.second != _NO_TOKEN])
        self.after(Talk(""))

    def after(self, talk: Talk) -> Guess:
        with self._lock:
            context = self._model.encode([self._prompt.of(talk)])[0]
            probabilities = self._model.next_token(context)[0]
            forms = probabilities[self._tokens.first] * self._tokens.share
            if self._model.takes_branches:
                self._follow(context, forms, probabilities)
        marks = self._marks_in(probabilities)
        total = forms.sum() + sum(marks.values())
        return Guess((forms / forms.sum()).astype(np.float32), {mark: float(marks[mark] / total) for mark in marks})

    def following(self, talk: Talk, phrases: tuple[str, ...]) -> list[dict[str, float]]:
        """The likeliest words after each phrase, and the marks, if the talk went on with that phrase."""
        if not self._model.takes_branches:
            return [{} for _ in phrases]
        with self._lock:
            context = self._model.encode([self._prompt.of(talk)])[0]
            rows = self._model.next_token(context, self._model.encode([f" {phrase}" for phrase in phrases]))
        return [self._likeliest(probabilities) for probabilities in rows]

    def _likeliest(self, probabilities: FloatArray) -> dict[str, float]:
        forms = probabilities[self._tokens.first] * self._tokens.share
        marks = self._marks_in(probabilities)
        total = forms.sum() + sum(marks.values())
        found = {mark: float(marks[mark] / total) for mark in marks}
        for place in np.argpartition(-forms.ravel(), _LIKELIEST)[:_LIKELIEST]:
            form, word = divmod(int(place), len(self._words))
            found[self._forms(self._words[word])[form]] = float(forms[form, word] / total)
        return found

    def _marks_in(self, probabilities: FloatArray) -> dict[str, float]:
        return {mark: float(probabilities[ids].sum()) for mark, ids in self._marks.items()}

    def _follow(self, context: list[int], forms: FloatArray, probabilities: FloatArray) -> None:
        """Shares out the likeliest first tokens by what the model says comes next: "I" is not "I'm"."""
        tokens = self._tokens
        in_doubt = np.bincount(tokens.first.ravel(), (forms * (1 - tokens.share)).ravel())
        firsts = np.argsort(-in_doubt)[:_FOLLOWED].tolist()
        seconds = self._model.next_token(context, [[first] for first in firsts])
        for first, following in zip(firsts, seconds, strict=True):
            chosen = tokens.first == first
            ends = max(1 - following[self._within_word].sum(), 0.0)
            steps = np.where(tokens.second[chosen] == _NO_TOKEN, ends, following[tokens.second[chosen]])
            forms[chosen] = probabilities[first] * steps * tokens.second_share[chosen]

    def _forms(self, word: str) -> tuple[str, ...]:
        """Only a short word is ever written all in capitals."""
        usual = (word, capitalised(word, self._language))
        is_short = 1 < len(word) <= _LONGEST_ABBREVIATION and "'" not in word
        return (*usual, upper(word, self._language)) if is_short else usual

    def _tokenise(self, frequencies: FloatArray) -> _Tokens:
        shape = (len(_ALL_SPLIT), len(self._words))
        first, second = np.zeros(shape, np.int32), np.full(shape, _NO_TOKEN, np.int32)
        exists = np.zeros(shape, bool)
        for place, word in enumerate(self._words):
            for form, ids in enumerate(self._model.encode([f" {form}" for form in self._forms(word)])):
                exists[form, place] = True
                first[form, place] = ids[0]
                if len(ids) > 1:
                    second[form, place] = ids[1]
        is_whole = exists & (second == _NO_TOKEN)
        if_split = np.where(is_whole.any(axis=0), _SPLIT_BESIDE_WHOLE, _ALL_SPLIT)
        weights = frequencies * exists * np.where(is_whole, 1.0, if_split)
        pairs = first.astype(np.int64) * (int(second.max()) + 2) + second + 1  # a number for each pair of tokens
        return _Tokens(first, second, _shares(weights, first), _shares(weights, pairs))


def _shares(weights: FloatArray, groups: IntArray) -> FloatArray:
    """Each weight as a share of all those with the same group number."""
    places = np.unique(groups, return_inverse=True)[1].reshape(groups.shape)
    totals = np.bincount(places.ravel(), weights.ravel())[places]
    return np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
