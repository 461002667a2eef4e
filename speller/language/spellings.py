"""Words as their language spells them. The word lists are folded: no capitals, no ß, no final sigma, no elision."""

import functools
import itertools
import re
from collections.abc import Callable, Mapping

from speller.language.words import capitalised, fold, lower

Spellings = dict[str, float]  # each with its share of the word's uses

# Words that lose their vowel, and join the next with an apostrophe.
_ELIDED = {"fr": "c d j l m n s t qu", "it": "c d l m s t v", "ca": "d l m n s t"}
_NEVER_AFTER_ELISION = {
    "fr": "et ou avec alors aussi ainsi encore ensuite enfin",
    "it": "e ed o od a ad il in anche",
    "ca": "i o amb a",
}
_NEVER_AFTER_ARTICLE = {"fr": "à au aux en entre il ils elle elles eux une où ici y"}
_DICTIONARIES = {"sh": "hbs", "fil": "tl"}  # where simplemma's code is not wordfreq's
_CAPITAL_OF_BOTH = {"de": 0.4}  # the share of the capital, for a word that has both forms; by judgement, for the nouns
# Since 1996 ß follows only a long vowel: a diphthong, one before another vowel, or that of a few short words.
_MODERN_SHARP_S = re.compile("(ei|ie|au|eu|äu)ß|ß[aeiouäöü]|(gr[oöuü]|f[uü]|sü|blo|m[aä]|spa|sto|^sa|^a|verga)ß")
_TURKISH_ENDINGS = ("a", "e", "ya", "ye", "da", "de", "ta", "te", "in", "un", "nin", "nun")
_RARELY = 0.2  # the same in other languages, where only names have capitals; by judgement
_NAME = 0.45  # the same for a word that the dictionary lacks: often a name, but by judgement the small form comes first


class Orthography:
    """Looks words up in simplemma's dictionaries, which list forms with their lemmas."""

    def __init__(self, language: str, frequency: Callable[[str], float]) -> None:
        self._language = language
        self._frequency = frequency
        self._elided = _ELIDED.get(language, "").split()
        self._never_after = _NEVER_AFTER_ELISION.get(language, "").split()
        self._never_after_article = _NEVER_AFTER_ARTICLE.get(language, "").split()
        self._lemmas = _dictionary(_DICTIONARIES.get(language, language))

    def is_elided(self, word: str) -> bool:
        return word in self._elided

    def is_inflected(self, word: str) -> bool:
        return self._lemmas.get(word, word) != word

    def may_follow(self, elided: str, word: str) -> bool:
        is_ruled_out = word in self._never_after or (elided == "l" and word in self._never_after_article)
        return fold(word[0]) in "aeiouyhœ" and not is_ruled_out

    def spellings(self, word: str) -> Spellings:
        """`word` is as the word list has it."""
        if self.is_elided(word):
            return {f"{word}'": 1.0}
        word = re.sub("(?<=.)\u03c3$", "\u03c2", word)
        weights = {form: self._weight(form) for form in self._with_sharp_s(word) if self._lemma(form)} or {word: 1.0}
        total = sum(weights.values())
        return {
            spelling: share * weight / total
            for form, weight in weights.items()
            for spelling, share in self._cases(form).items()
        }

    def _lemma(self, word: str) -> str | None:
        return self._lemmas.get(word) or self._lemmas.get(capitalised(word))

    def _with_sharp_s(self, word: str) -> list[str]:
        if self._language != "de":
            return [word]
        first, *others = word.split("ss")
        joints = itertools.product(("ss", "ß"), repeat=len(others))
        return [first + "".join(map(str.__add__, joint, others)) for joint in joints]

    def _weight(self, form: str) -> float:
        """Of one way to write ss, by how common its lemma is. The dictionary has Swiss and old spellings too."""
        weight = self._frequency((self._lemma(form) or form).casefold()) + 1e-9
        if "ß" not in form:
            return weight
        return weight * (20 if _MODERN_SHARP_S.search(form) else 0.01)  # by judgement, so that the rule mostly decides

    def _cases(self, word: str) -> Spellings:
        capital = capitalised(word, self._language)
        if capital == word or not self._lemmas:
            return {word: 1.0}
        if self._language == "tr" and self._is_turkish_name(word):
            return {capital: 1.0}
        small_lemma = self._lemmas.get(word)
        capital_lemma = self._lemmas.get(capital)
        if small_lemma is None and capital_lemma is None:
            return {word: 1 - _NAME, capital: _NAME}
        if small_lemma is None or small_lemma[0].isupper():
            return {word.upper() if len(word) > 1 and small_lemma == word.upper() else capital: 1.0}
        if capital_lemma is None or capital_lemma[0].islower():
            return {word: 1.0}
        # "haus" is a form of the rare verb "hausen", so nearly every use is "Haus".
        explained = min(self._frequency(lower(small_lemma).casefold()) / (self._frequency(word.casefold()) or 1.0), 1.0)
        small = (1 - _CAPITAL_OF_BOTH.get(self._language, _RARELY)) * min(4 * explained, 1.0)
        return {word: small, capital: 1 - small}

    def _is_turkish_name(self, word: str) -> bool:
        """Only names take their endings after an apostrophe."""
        with_endings = sum(self._frequency(f"{word}'{ending}") for ending in _TURKISH_ENDINGS)
        return "'" in word or with_endings > 0.1 * self._frequency(word)  # by judgement


@functools.lru_cache(maxsize=2)
def _dictionary(language: str) -> Mapping[str, str]:
    from simplemma.strategies import StreamDictionaryFactory

    try:
        return StreamDictionaryFactory().get_dictionary(language)
    except ValueError:  # it has none, as for most scripts without capitals
        return {}
