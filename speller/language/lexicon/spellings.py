"""Words as their language spells them. The word lists are folded: no capitals, no ß, no final sigma, no elision."""

import functools
import itertools
import re
from collections.abc import Callable, Mapping

from speller.language.words import capitalised, fold, lower, upper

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
_CAPITAL_OF_BOTH = {"de": 0.4}  # the share of the capital, for a word that has both forms, for the nouns
# Since 1996 ß follows only a long vowel: a diphthong, one before another vowel, or that of a few short words.
_MODERN_SHARP_S = re.compile("(ei|ie|au|eu|äu)ß|ß[aeiouäöü]|(gr[oöuü]|f[uü]|sü|blo|m[aä]|spa|sto|^sa|^a|verga)ß")
_TURKISH_ENDINGS = ("a", "e", "ya", "ye", "da", "de", "ta", "te", "in", "un", "nin", "nun")
_RARELY = 0.2  # the same in other languages, where only names have capitals
_NAME = 0.45  # the same for a word that the dictionary lacks: often a name, but the small form comes first
_GRAMMAR_WORD = 1e-3  # no name is this frequent
_FREQUENT = 1e-4  # few names are, so a word that may be either is taken for the common one
# Model-written, where the dictionary misleads among the commonest words.
_SMALL = {
    "en": "her gonna wanna gotta nah united fort opera",
    "de": "bitte danke",
    "pl": "super",
    "ru": "им",
    "tr": "parti bey",
}
# The same, and so seldom a noun that only Aa gives them a capital.
_HARDLY_NOUNS = {"de": "weh leid gut süß nass wohl hoch tief ich aber wenn nein ja heute gestern jetzt nichts"}
_NAMES = {
    "en": "london english british european chinese russian german australian indian japan christian google americans "
    "african japanese christ henry martin jones spanish asian muslim italian sam tony jewish scottish irish michigan "
    "jordan greek korean latin brian jews islamic jimmy victoria morgan dutch mexican alexander israeli arab atlantic "
    "ross berlin oxford anna walter maria sean lisa turkish barry ted carl steven terry brazilian bobby",
    "fr": "paris",
}
_ADJECTIVE_ENDINGS = ("er", "es", "em")  # German


class Orthography:
    """Looks words up in simplemma's dictionaries, which list forms with their lemmas."""

    def __init__(self, language: str, frequency: Callable[[str], float]) -> None:
        self._language = language
        self._frequency = frequency
        self.elided = _ELIDED.get(language, "").split()
        self._never_after = _NEVER_AFTER_ELISION.get(language, "").split()
        self._never_after_article = _NEVER_AFTER_ARTICLE.get(language, "").split()
        self._hardly_nouns = _HARDLY_NOUNS.get(language, "").split()
        self._small = _SMALL.get(language, "").split() + self._hardly_nouns
        self._names = _NAMES.get(language, "").split()
        self._lemmas = _dictionary(_DICTIONARIES.get(language, language))

    def is_elided(self, word: str) -> bool:
        return word in self.elided

    def is_inflected(self, word: str) -> bool:
        return self._lemmas.get(word, word) != word

    def is_common_word(self, word: str) -> bool:
        """Whether it is known to be written with a small letter, as a rule."""
        return self._cases(word).get(word, 0.0) > 1 - _NAME and (self._is_small(word) or word in self._lemmas)

    def may_be_name(self, word: str) -> bool:
        lemma = self._lemmas.get(capitalised(word, self._language), "")
        return lemma[:1].isupper() and self._frequency(word) < _GRAMMAR_WORD and word not in self._hardly_nouns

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
        return self._lemmas.get(word) or self._lemmas.get(capitalised(word, self._language))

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
        return weight * (20 if _MODERN_SHARP_S.search(form) else 0.01)  # so that the rule mostly decides

    def _cases(self, word: str) -> Spellings:
        capital = capitalised(word, self._language)
        if capital == word or not self._lemmas or self._is_small(word):
            return {word: 1.0}
        if word in self._names or (self._language == "tr" and self._is_turkish_name(word)):
            return {capital: 1.0}
        small_lemma = self._lemmas.get(word)
        capital_lemma = self._lemmas.get(capital)
        if small_lemma is None and capital_lemma is None:
            return {word: 1 - _NAME, capital: _NAME}
        if small_lemma is None or self._is_name(word, small_lemma):
            return {small_lemma if small_lemma and small_lemma == upper(word, self._language) else capital: 1.0}
        if capital_lemma is None or capital_lemma[0].islower():
            return {word: 1.0}
        small = 1 - _CAPITAL_OF_BOTH.get(self._language, _RARELY)
        frequency = self._frequency(word.casefold())
        if self._language in _CAPITAL_OF_BOTH or (capital_lemma == capital and frequency < _FREQUENT):
            # "haus" is a form of the rare verb "hausen", so nearly every use is "Haus".
            small *= min(4 * self._of_relatives(word, small_lemma) / (frequency or 1.0), 1.0)
        return {word: small, capital: 1 - small}

    def _of_relatives(self, word: str, lemma: str) -> float:
        """The frequency of other forms of the small word. "letzt" is rare, but "letzter" shows that "letzte" is not."""
        forms = {lower(lemma, self._language)}
        declined = re.fullmatch("(.+)e[nrs]?", word) if self._language == "de" else None
        if declined and self._lemmas.get(f"{declined[1]}em", "").islower():  # only an adjective has that form
            forms |= {declined[1] + ending for ending in _ADJECTIVE_ENDINGS} - {word}
        return sum(self._frequency(form.casefold()) for form in forms)

    def _is_small(self, word: str) -> bool:
        """Whatever the dictionary says, which lacks contractions and has every letter as an initial."""
        head, apostrophe, _ = word.partition("'")
        if self._language == "en" and head == "i":
            return False
        if self._language == "en" and apostrophe:
            return word.endswith("n't") or (self.is_common_word(head) and not self.may_be_name(head))
        is_grammar = self._language not in _CAPITAL_OF_BOTH and self._frequency(word) > 2 * _GRAMMAR_WORD
        return word in self._small or len(word) == 1 or is_grammar

    def _is_name(self, word: str, lemma: str) -> bool:
        """The lemma of "me" is "I", and that of the Portuguese "filha" is "Filho", which is a common word too."""
        if not lemma[0].isupper() or fold(lemma)[:1] != fold(word)[:1]:
            return False
        small = lower(lemma, self._language)
        return self._language in _CAPITAL_OF_BOTH or self._lemmas.get(small) != small

    def _is_turkish_name(self, word: str) -> bool:
        """Only names take their endings after an apostrophe."""
        with_endings = sum(self._frequency(f"{word}'{ending}") for ending in _TURKISH_ENDINGS)
        return "'" in word or with_endings > 0.1 * self._frequency(word)


@functools.lru_cache(maxsize=2)
def _dictionary(language: str) -> Mapping[str, str]:
    from simplemma.strategies import StreamDictionaryFactory

    try:
        return StreamDictionaryFactory().get_dictionary(language)
    except ValueError:  # it has none, as for most scripts without capitals
        return {}
