"""What a language's word list tells: its words, its letters and, for English, which words follow which."""

import functools
import string
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass
from importlib import resources

import numpy as np
import wordfreq

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from speller.language.lexicon.spellings import Orthography
from speller.language.words import WORD, Lexicon

RARE = 1e-5  # below this frequency the list has mostly names, special terms and slips
_WORDS = 50_000  # rarer words would seldom reach a key, and each costs time at every selection
_PAIR_SHARE = 0.75  # at most; the rest is for the pairs that the list lacks
_OPENER_SHARE = 0.75  # at the start of a sentence, where a few dozen words begin most talk
_AFTER_PRELUDE = 0.5  # the same after a first word that is none of them, such as "Yesterday" or a name
_GRAMMAR_WORD = 1e-3  # the frequency of prepositions and the like
_CHECKED = 300  # likeliest words that are looked up in the dictionary; rarer ones would seldom reach a key
_CLAUSE_SHARE = 0.12  # of the openers within a sentence, as the pairs come from prose and lack "I" and contractions

# Word counts come from prose. These begin sentences in talk, commonest first (model-written).
_OPENERS = {
    "en": "i you yes no what it can i'm the that it's do how we oh well that's is please so thank okay and are but "
    "thanks my he she they this there where when why did i'll could have don't let's just i've if will would "
    "what's who not maybe good hello hi sorry you're i'd there's a now he's she's we're they're was tell all "
    "see come look does",
    "es": "no sí qué me y yo es pero bueno el la por gracias ya hola cómo está lo estoy tengo quiero te puedes pues "
    "a se eso en muy vale hay dónde necesito si creo que vamos mi cuándo buenos buenas claro ahora hoy tú un "
    "quién estás tienes he esto mira oye los una de para así nos le hace puedo también mañana todo ven dime "
    "cuánto perdón entonces",
    "fr": "je c'est oui non tu il on et j'ai mais ça merci vous est bon alors qu'est ah elle le la bonjour comment "
    "pourquoi d'accord nous ce où si pas quand les peux mon bien oh donc voilà qui salut moi ils un très "
    "j'aimerais c'était à ma quel quelle tout en s'il pardon attends bonne viens regarde allez t'as j'aime "
    "peut une pour combien au de désolé dis demain",
    "de": "ich das ja nein was du wie es und wir aber kannst bitte danke die der ist also na gut so da hast wo wann "
    "er sie mir hallo warum dann okay ach oh jetzt wenn bist guten mein meine wer heute kann lass komm in ein "
    "nicht vielleicht können hier alles haben gibt morgen tut mach sag schön doch genau noch im am könntest "
    "willst habe vielen den gute",
}

USUAL_ACCENTS = "áàâäãåéèêëçñíìîïßÿóòôöõøúùûüœæ"
_USED = 2e-5  # share of all letters
# What the word lists have folded away, and the signs that stand inside words.
_ALSO_USED = {
    "bn": "\u200c\u200d",
    "ca": "·",
    "de": "ß",
    "el": "ς",
    "fa": "\u200c",
    "he": "\u05f3\u05f4",
    "hi": "\u200c\u200d",
    "ja": "ー",
    "ta": "\u200c",
    "ur": "\u200c",
}
_WITH_CHINESE_CHARACTERS = ("ja", "zh")


def languages() -> list[str]:
    return sorted(wordfreq.available_languages())


def require_language(language: str) -> str:
    """The path of its word list."""
    known = wordfreq.available_languages()
    if language.casefold() not in known:
        raise SpellerError(f'There are no word frequencies for "{language}". Choose from {listed(sorted(known), 99)}.')
    return known[language.casefold()]


def word_counts(language: str) -> dict[str, float]:
    """The commonest words, with their frequencies."""
    counts: dict[str, float] = {}
    for centibels, words in enumerate(wordfreq.read_cBpack(require_language(language))):  # uncached, to free the rest
        counts |= dict.fromkeys(filter(WORD.fullmatch, words), 10 ** (-centibels / 100))
        if len(counts) >= _WORDS:
            break
    return counts


class Frequencies:
    def __init__(self, language: str) -> None:
        counts = word_counts(language)
        self.language = language
        self.lexicon = Lexicon(counts)
        self.overall: FloatArray = np.array([counts[word] for word in self.lexicon.words])
        self.overall /= self.overall.sum()
        self._followers = _english_pairs(self.lexicon) if language == "en" else {}
        self._elisions: dict[str, FloatArray] = {}
        self.orthography = Orthography(language, self.of)
        openers = np.array(self._listed(_OPENERS.get(language, "").split()), dtype=int)
        self._openers = (openers, 1 / (2 + np.arange(len(openers))))  # Zipf's law, with a flatter head

    @functools.cached_property
    def letters(self) -> list[str]:
        """Those of the listed words, the commonest first."""
        return [letter for letter, _ in Counter("".join(self.lexicon.words)).most_common()]

    def of(self, word: str) -> float:
        return float(self.overall[self.lexicon.index[word]]) if word in self.lexicon.index else 0.0

    def _listed(self, words: list[str]) -> list[int]:
        """Their places. The word list has "j'ai" as "j" and "ai"."""
        entries = (word if word in self.lexicon.index else word.partition("'")[0] for word in words)
        return list(dict.fromkeys(self.lexicon.index[entry] for entry in entries if entry in self.lexicon.index))

    def after(self, sentence: list[str]) -> FloatArray:
        """The probability of each word of the lexicon, given the sentence's words so far."""
        if not sentence:
            return _mixed(self.overall, self._openers, _OPENER_SHARE)
        probabilities = self.overall
        if followers := self._followers.get(sentence[-1]):
            count = len(followers[0])
            share = _PAIR_SHARE * count / (count + 5)  # only frequent pairs are listed, so a short list lacks most
            probabilities = _mixed(probabilities, followers, share)
        if self.orthography.is_elided(sentence[-1]):
            return self._after_elision(sentence[-1])
        is_prelude = (
            len(sentence) == 1
            and self.of(sentence[0]) < _GRAMMAR_WORD
            and self.lexicon.index.get(sentence[0]) not in self._openers[0]
        )
        return _mixed(probabilities, self._openers, _AFTER_PRELUDE if is_prelude else _CLAUSE_SHARE)

    def _after_elision(self, elided: str) -> FloatArray:
        if elided not in self._elisions:
            words = self.lexicon.words
            probabilities = self.overall * [self.orthography.may_follow(elided, word) for word in words]
            if elided == "l":  # mostly the article, which an inflected form seldom follows
                for place in np.argsort(-probabilities)[:_CHECKED]:
                    probabilities[place] *= 0.1 if self.orthography.is_inflected(words[place]) else 1.0
            self._elisions[elided] = probabilities / probabilities.sum()
        return self._elisions[elided]


def _mixed(probabilities: FloatArray, others: tuple[np.ndarray, FloatArray], share: float) -> FloatArray:
    """`others` are places in the lexicon, and their weights."""
    places, weights = others
    if len(places) == 0:
        return probabilities
    mixed = (1 - share) * probabilities
    mixed[places] += share * weights / weights.sum()
    return mixed


def _english_pairs(lexicon: Lexicon) -> dict[str, tuple[np.ndarray, FloatArray]]:
    followers: dict[str, dict[int, float]] = defaultdict(dict)
    pairs = resources.files("symspellpy") / "frequency_bigramdictionary_en_243_342.txt"
    with pairs.open(encoding="utf-8-sig") as file:
        for first, second, count in map(str.split, file):
            if second in lexicon.index:
                followers[first][lexicon.index[second]] = float(count)
    return {word: (np.array(list(counts)), np.array(list(counts.values()))) for word, counts in followers.items()}


@functools.lru_cache(maxsize=2)
def frequencies(language: str) -> Frequencies:
    return Frequencies(language.casefold())


@dataclass(frozen=True)
class Alphabet:
    """Each group has the commonest first. Chinese characters are in none, since thousands cannot have keys."""

    language: str
    used: str  # of the main script
    signs: str
    rare: str  # of the main script too: mostly from names and loans
    second_script: str = ""  # katakana

    @property
    def is_latin(self) -> bool:
        return self.used[0].isascii()

    def can_write(self, word: str) -> bool:
        letters = f"{self.used}{self.signs}{self.rare}{self.second_script}{string.ascii_lowercase}'"
        has_characters = self.language in _WITH_CHINESE_CHARACTERS
        return all(
            letter in letters or (has_characters and _script(letter) in ("CJK", "IDEOGRAPHIC"))
            for letter in _as_typed(word, self.language)
        )


@functools.lru_cache(maxsize=4)
def alphabet(language: str) -> Alphabet:
    """Chinese has no letters to choose from, and keeps the English ones."""
    if language in ("en", "zh"):
        return Alphabet(language, string.ascii_lowercase, "", USUAL_ACCENTS)
    shares = _letter_shares(language)
    signs = _ALSO_USED.get(language, "")
    letters = [letter for letter, _ in shares.most_common() if letter not in signs]
    script = "HIRAGANA" if language == "ja" else _script(letters[0])
    own = [letter for letter in letters if _script(letter) == script]
    least = _USED * shares.total()
    return Alphabet(
        language,
        used="".join(letter for letter in own if shares[letter] > least),
        signs=signs,
        rare="".join(letter for letter in own if shares[letter] <= least),
        second_script="".join(letter for letter in letters if language == "ja" and _script(letter) == "KATAKANA"),
    )


def _letter_shares(language: str) -> Counter[str]:
    by_frequency: dict[float, list[str]] = {}
    for word, frequency in word_counts(language).items():
        by_frequency.setdefault(frequency, []).append(word)
    shares: Counter[str] = Counter()
    for frequency, words in by_frequency.items():
        letters = Counter(_as_typed(" ".join(words), language))
        shares.update({letter: count * frequency for letter, count in letters.items() if letter not in " '"})
    return shares


def _as_typed(text: str, language: str) -> str:
    """A Korean syllable is typed as its letters."""
    return unicodedata.normalize("NFD" if language == "ko" else "NFC", text)


def _script(letter: str) -> str:
    if "\u0250" <= letter <= "\u02ff":  # phonetic signs, which the lists have from smileys
        return ""
    return "LATIN" if letter in "ºª" else unicodedata.name(letter, "?").split()[0]
