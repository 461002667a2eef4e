"""What a word is, and probabilities over words that can be looked up by their beginning."""

import bisect
import functools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from speller.language.sentences import split_sentences

# Letters with their marks, which \w leaves out for scripts such as Devanagari.
_LETTER = r"(?:[^\W\d_]|[\u0300-\u036f\u0590-\u05c7\u064b-\u065f\u0900-\u0963\u0970-\u0dff\u0e31-\u0e4e])"
_JOINER = "['·\u200c\u200d]"  # with the Catalan middle dot, and the half space of Persian and Indic scripts
WORD = re.compile(rf"{_LETTER}+(?:{_JOINER}{_LETTER}+)*")
_APOSTROPHE = re.compile(rf"[\u2019\u02bc]|(?<={_LETTER})[\u2018\u00b4`\u2032\uff07](?={_LETTER})")
_UNSEEN = dict.fromkeys(map(ord, "\u00ad\u2060\ufeff"))  # the soft hyphen and the word joiners
_NOT_LOOKED_UP = dict.fromkeys(map(ord, "'\u02bc·\u200c\u200d\u0307"))
_LONGEST_WORD = 60  # characters that are searched; longer than any word
_STROKED = dict(zip("łøđð\u0131æœþ\u0451", ["l", "o", "d", "d", "i", "ae", "oe", "th", "\u0435"], strict=True))


def normalised(text: str) -> str:
    """As words are kept, however they were typed or pasted: composed, with plain apostrophes and nothing unseen."""
    return _APOSTROPHE.sub("'", unicodedata.normalize("NFC", text.translate(_UNSEEN)))


def lower(text: str, language: str = "") -> str:
    """With one kind of apostrophe, and without the extra dot that Python gives a Turkish capital I."""
    if language == "tr":
        text = text.replace("I", "\u0131")
    return text.replace("\u0130", "i").replace("\u2019", "'").lower()


def upper(text: str, language: str = "") -> str:
    return (text.replace("i", "\u0130") if language == "tr" else text).upper()


def unfinished_word(text: str) -> str:
    found = re.search(rf"(?:{WORD.pattern}{_JOINER}?)?\Z", text[-_LONGEST_WORD:])
    return found[0] if found else ""


def sentence_so_far(text: str, language: str) -> list[str]:
    return [lower(word, language) for word in _written_so_far(text, language)]


def word_before(text: str, language: str) -> str:
    """As it is written, but without a capital that only begins the sentence. Empty at the start of one."""
    words = _written_so_far(text, language)
    return words[-1] if len(words) > 1 else lower("".join(words), language)


def _written_so_far(text: str, language: str) -> list[str]:
    return WORD.findall(split_sentences(normalised(text[-400:]), language)[1])  # as far as it looks back


@functools.cache
def _plain_letter(letter: str) -> str:
    parts = _STROKED.get(letter) or unicodedata.normalize("NFD", letter)
    if letter in _STROKED or "\uac00" <= letter <= "\ud7a3":  # a Korean syllable is typed as its letters
        return parts
    base = parts[0]
    is_greek = "\u0370" <= base <= "\u03ff"
    return base if base.isascii() or is_greek else letter


def fold(word: str) -> str:
    """Lower case without Latin or Greek accents or apostrophes: "cafe" finds "café", and "dont" "don't"."""
    word = word.casefold().translate(_NOT_LOOKED_UP)
    return word if word.isascii() else "".join(map(_plain_letter, word))


def capitalised(text: str, language: str = "") -> str:
    if language == "tr" and text.startswith("i"):
        return "\u0130" + text[1:]
    if language == "nl" and text.startswith("ij"):
        return "IJ" + text[2:]
    first = text[:1].upper()
    return first + text[1:] if len(first) == 1 else text


def other_case(text: str, language: str = "") -> str:
    """With its first letter in the other case."""
    return lower(text[0], language) + text[1:] if text[:1].isupper() else capitalised(text, language)


class Lexicon:
    """Words in an order that keeps those with the same beginning together."""

    def __init__(self, words: Iterable[str]) -> None:
        pairs = sorted((fold(word), word) for word in words)
        self.words = [word for _, word in pairs]
        self.index = {word: place for place, word in enumerate(self.words)}
        self._folded = [folded for folded, _ in pairs]

    def starting_with(self, prefix: str) -> slice:
        return slice(bisect.bisect_left(self._folded, prefix), bisect.bisect_left(self._folded, prefix + "\U0010ffff"))

    def spelt(self, folded: str) -> slice:
        return slice(bisect.bisect_left(self._folded, folded), bisect.bisect_right(self._folded, folded))


@dataclass(frozen=True, eq=False)
class WordProbabilities:
    """A sum of parts, each a lexicon and a probability for each of its words. Prefixes are folded."""

    parts: tuple[tuple[Lexicon, FloatArray], ...]

    def starting_with(self, prefix: str) -> float:
        return sum(float(probabilities[lexicon.starting_with(prefix)].sum()) for lexicon, probabilities in self.parts)

    def spelt(self, folded: str) -> float:
        return sum(float(probabilities[lexicon.spelt(folded)].sum()) for lexicon, probabilities in self.parts)

    def of(self, word: str) -> float:
        return sum(
            float(probabilities[lexicon.index[word]]) for lexicon, probabilities in self.parts if word in lexicon.index
        )

    def likeliest(self, prefix: str, count: int) -> list[str]:
        words: set[str] = set()
        for lexicon, probabilities in self.parts:
            span = lexicon.starting_with(prefix)
            size = span.stop - span.start
            best = np.argpartition(-probabilities[span], count)[:count] if size > count else range(size)
            words.update(lexicon.words[span.start + place] for place in best)
        return sorted(words, key=lambda word: (-self.of(word), word))[:count]


def wording(sentence: str) -> str:
    """What is left without marks and capitals, so that a sentence is known again once it has got its end mark."""
    return " ".join(re.findall(r"\w+", fold(normalised(sentence))))
