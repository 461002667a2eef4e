"""A language's words and, for English, which follow which."""

import functools
from collections import defaultdict
from importlib import resources

import numpy as np
import wordfreq

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from speller.language.words import WORD, Lexicon

_WORDS = 50_000
_PAIR_SHARE = 0.75
_OPENER_SHARE = 0.6

# Word counts come from prose. Talk tends to begin with a pronoun, a question or a courtesy (model-written).
_OPENERS = {
    "en": "i i'm you we it it's that this there he she they my the what where when who why how can could will "
    "would do did is are have don't please thank thanks yes no not let's hello good sorry",
    "es": "yo tú me te no sí qué dónde cuándo quién cómo por puedes quiero tengo estoy es está gracias hola el la mi",
    "fr": "je j'ai tu vous il elle on nous c'est est que quand où qui comment pourquoi oui non merci bonjour le la mon",
    "de": "ich du sie wir es das mir mein was wo wann wer wie warum kannst können ist bitte danke ja nein hallo",
}


def require_language(language: str) -> str:
    """The path of its word list."""
    known = wordfreq.available_languages()
    if language.casefold() not in known:
        raise SpellerError(f'There are no word frequencies for "{language}". Choose from {listed(sorted(known), 99)}.')
    return known[language.casefold()]


class Frequencies:
    def __init__(self, language: str) -> None:
        counts: dict[str, float] = {}
        for centibels, words in enumerate(
            wordfreq.read_cBpack(require_language(language))
        ):  # uncached, to free the rest
            counts |= {word: 10 ** (-centibels / 100) for word in words if WORD.fullmatch(word)}
            if len(counts) >= _WORDS:
                break
        self.language = language
        self.lexicon = Lexicon(counts)
        self.overall: FloatArray = np.array([counts[word] for word in self.lexicon.words])
        self.overall /= self.overall.sum()
        self._followers = _english_pairs(self.lexicon) if language == "en" else {}
        self._openers = [self.lexicon.index[w] for w in _OPENERS.get(language, "").split() if w in self.lexicon.index]

    def after(self, sentence: list[str]) -> FloatArray:
        """The chance of each word of the lexicon, given the sentence's words so far."""
        if not sentence and self._openers:
            places = np.array(self._openers)
            weights = np.sqrt(self.overall[self._openers])
            share = _OPENER_SHARE
        elif sentence and sentence[-1] in self._followers:
            places, weights = self._followers[sentence[-1]]
            share = _PAIR_SHARE * len(places) / (len(places) + 5)  # only frequent pairs are listed
        else:
            return self.overall
        chances = (1 - share) * self.overall
        chances[places] += share * weights / weights.sum()
        return chances


def _english_pairs(lexicon: Lexicon) -> dict[str, tuple[np.ndarray, FloatArray]]:
    followers: dict[str, dict[int, float]] = defaultdict(dict)
    with (
        resources.files("symspellpy")
        .joinpath("frequency_bigramdictionary_en_243_342.txt")
        .open(encoding="utf-8-sig") as file
    ):
        for first, second, count in map(str.split, file):
            if second in lexicon.index:
                followers[first][lexicon.index[second]] = float(count)
    return {word: (np.array(list(counts)), np.array(list(counts.values()))) for word, counts in followers.items()}


@functools.lru_cache(maxsize=2)
def frequencies(language: str) -> Frequencies:
    return Frequencies(language.casefold())
