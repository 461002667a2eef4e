"""From a causal model's tokens to the probability of each word, of its capitals, and of punctuation."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from acquisition.arrays import FloatArray, IntArray
from speller.language.frequencies import Frequencies
from speller.language.sentences import split_sentences
from speller.language.words import capitalised

MARKS = ".?,!"
# Model-written talk that goes before the person's text, or the model expects an article.
_TALK = (
    "Hi, how are you doing today?",
    "I'm pretty good, thanks for asking.",
    "What have you been up to?",
    "That sounds like a lot of fun.",
    "I haven't seen them for ages.",
    "Did you watch the game last night?",
    "It's supposed to rain again tomorrow.",
    "Oh, I didn't know that.",
    "Tell me more about your trip.",
    "I think you're probably right.",
    "We should do this more often.",
    "Do you have any plans for the weekend?",
    "No, I don't really mind.",
    "It was so nice to see you!",
    "Hello, come in and sit down.",
    "It's a beautiful day, isn't it?",
    "I want to ask you a question.",
    "Would you mind closing the door?",
    "Sorry, I was half asleep.",
    "How is your family doing?",
    "Yes, that would be great.",
    "My feet are freezing.",
    "I really enjoyed that movie.",
    "When do we have to leave?",
    "She said she would call back tonight.",
    "Give me a minute to think.",
    "I'm tired, so I might take a nap.",
    "Let me know when you get home.",
)
_WINDOW = 1200  # characters; the context starts anew after each, since a moving start would be read anew each time
_OVERLAP = 100  # characters kept from before that: a sentence or two, by judgement
_FOLLOWED = 8  # first tokens whose second is worked out too; by judgement, and benchmark `prediction` has the time
_LONGEST_ABBREVIATION = 4  # letters, as in "NASA"; by judgement
_SPLIT_BESIDE_WHOLE = 0.02  # a form that the tokenizer splits is rare in text, or it would have a token; by judgement
_ALL_SPLIT = ((1.0,), (0.5,), (0.1,))  # the weights of small, capital and all capitals if none is whole; by judgement


class TokenModel(Protocol):
    def encode(self, texts: Sequence[str]) -> list[list[int]]: ...

    def next_token(self, tokens: list[int]) -> FloatArray: ...

    def token_after(self, alternatives: list[int]) -> FloatArray | None: ...


@dataclass(frozen=True, eq=False)
class Guess:
    forms: FloatArray  # (small, capital and all capitals; words of the lexicon), adding up to 1
    marks: dict[str, float]  # the probability that each comes before any word


@dataclass(frozen=True, eq=False)
class _Tokens:
    """Of every form of every word, shaped like `Guess.forms`."""

    first: IntArray
    second: IntArray  # -1 for a word of one token
    share: FloatArray  # among the forms with the same first token
    second_share: FloatArray  # among those with the same first two


class NeuralModel:
    """A word gets the probability of its first tokens, shared by frequency among the words that begin with them."""

    def __init__(self, model: TokenModel, frequencies: Frequencies) -> None:
        self._model = model
        self._lock = threading.Lock()
        self._language = frequencies.language
        self._tokens = self._tokenise(frequencies)
        self._marks = {mark: [ids[0] for ids in model.encode([mark, f'{mark}"']) if len(ids) == 1] for mark in MARKS}
        self._within_word = np.unique(self._tokens.second[self._tokens.second >= 0])
        self.after("")

    def _tokenise(self, frequencies: Frequencies) -> _Tokens:
        words = frequencies.lexicon.words
        capitals = [capitalised(word, self._language) for word in words]
        is_short = [1 < len(word) <= _LONGEST_ABBREVIATION and "'" not in word for word in words]
        upper = [word.upper() if short else "" for word, short in zip(words, is_short, strict=True)]
        encoded = [self._model.encode([f" {word}" for word in form]) for form in (words, capitals, upper)]
        first = np.array([[ids[0] for ids in form] for form in encoded])
        second = np.array([[ids[1] if len(ids) > 1 else -1 for ids in form] for form in encoded])
        is_whole = second < 0  # so is the empty third form of a word that is not short
        if_split = np.where(is_whole.any(axis=0), _SPLIT_BESIDE_WHOLE, _ALL_SPLIT)
        weights = frequencies.overall * np.where(is_whole, 1.0, if_split)
        weights[2] *= is_short  # no other word is written all in capitals
        pairs = first * (second.max() + 2) + second + 1  # a number of its own for each pair of tokens
        return _Tokens(first, second, _shares(weights, first), _shares(weights, pairs))

    def after(self, text: str) -> Guess:
        with self._lock:  # the next session may begin while the last one's question is still being answered
            return self._guess(text)

    def _guess(self, text: str) -> Guess:
        probabilities = self._model.next_token(self._model.encode([self._context(text)])[0])
        tokens = self._tokens
        forms = probabilities[tokens.first] * tokens.share
        self._follow(forms, probabilities)
        marks = {mark: float(probabilities[ids].sum()) for mark, ids in self._marks.items()}
        total = forms.sum() + sum(marks.values())
        return Guess(
            (forms / forms.sum()).astype(np.float32),
            {mark: float(probability / total) for mark, probability in marks.items()},
        )

    def _follow(self, forms: FloatArray, probabilities: FloatArray) -> None:
        """Shares out the likeliest first tokens by what the model says comes next: "I" is not "I'm"."""
        tokens = self._tokens
        in_doubt = np.bincount(tokens.first.ravel(), (forms * (1 - tokens.share)).ravel())
        firsts = np.argsort(-in_doubt)[:_FOLLOWED].tolist()
        seconds = self._model.token_after(firsts)
        if seconds is None:
            return
        for first, following in zip(firsts, seconds, strict=True):
            chosen = tokens.first == first
            ends = max(1 - following[self._within_word].sum(), 0.0)
            steps = np.where(tokens.second[chosen] < 0, ends, following[tokens.second[chosen]])
            forms[chosen] = probabilities[first] * steps * tokens.second_share[chosen]

    def _context(self, text: str) -> str:
        start = max(len(text) // _WINDOW * _WINDOW - _OVERLAP, 0)
        text = text[start:].partition(" ")[2] if start else text
        finished, rest = split_sentences(text, self._language)
        talk = _TALK if self._language == "en" else ()
        sentences = [capitalised(sentence.strip()) for sentence in (*talk, *finished, rest)]
        context = " ".join(sentences).rstrip() or "."
        return re.sub(r"\bi\b", "I", context) if self._language == "en" else context


def _shares(weights: FloatArray, groups: IntArray) -> FloatArray:
    """Each weight as a share of all those with the same group number."""
    places = np.unique(groups, return_inverse=True)[1].reshape(groups.shape)
    totals = np.bincount(places.ravel(), weights.ravel())[places]
    return np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
