"""Entries of the word lists that get no key: fragments of words, and obscene words that the person has not used."""

import functools
import re
import tomllib
from importlib import resources

from speller.language.lexicon.frequencies import RARE, Frequencies
from speller.language.words import lower

# Model-written, from the lists' entries that mostly stand beside an apostrophe. No rule tells them from words: the
# dictionary has "didn", and "don" and "haven" mostly stand there too.
_BEFORE_NOT = "ain aren couldn daren didn doesn hadn hasn isn mightn mustn needn oughtn shan shouldn wasn weren wouldn"
_ENGLISH_ENDINGS = "d ll m re s t ve"
_ENGLISH_RUN_TOGETHER = (
    "cant wont dont hes im itll ive shes thats theres theyll theyre theyve weve whats whos youd youll youre youve"
)
_OTHERS = {
    "fr": "aujourd hui jusqu lorsqu presqu puisqu quelqu quoiqu",
    "it": "all anch coll com cos dall dell dev dov mezz nell nient quand quant quell quest sant senz sull tant trent "
    "tutt vent",
    "ca": "ls ns",
    "nl": "m n s t z",
    "tr": "daki deki nda ndan nde nden nin nun n\u0131n nü nün taki teki yi y\u0131 \u0131n",
}


class Fragments:
    """Entries that are no words: what text leaves behind where it has lost an apostrophe."""

    def __init__(self, frequencies: Frequencies) -> None:
        self._language = frequencies.language
        self._orthography = frequencies.orthography
        negations = [head + ending for head in _BEFORE_NOT.split() for ending in ("", "t")]
        english = {*negations, *_ENGLISH_ENDINGS.split(), *_ENGLISH_RUN_TOGETHER.split()}
        if frequencies.language != "en":  # every list has some English, but "ve" is a common word in Turkish
            english = {word for word in english if frequencies.of(word) < RARE}
        self._listed = english | set(_OTHERS.get(frequencies.language, "").split())

    def __contains__(self, spelling: str) -> bool:
        """As a key would type it: in French "qu'" is a word and "qu" is not, and "wasn'" is one nowhere."""
        word = lower(spelling, self._language)
        if word.endswith("'"):
            return not self._orthography.is_elided(word[:-1])
        return word in self._listed or self._orthography.is_elided(word)


def is_obscene(word: str, language: str) -> bool:
    """Accents count, as they tell the Turkish for "often" from an obscenity. An apostrophe hides no word."""
    listed, excepted = _patterns(language)
    parts = lower(word, language).casefold().split("'")
    return any(listed.fullmatch(part) and not excepted.fullmatch(part) for part in parts)


@functools.lru_cache(maxsize=4)
def _patterns(language: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    lists = tomllib.loads(resources.files("speller.language.lexicon").joinpath("obscene_words.toml").read_text("utf-8"))
    entries = f"{lists['everywhere']} {lists.get(language, '')}".casefold().replace("*", ".*").split()
    listed = [entry for entry in entries if not entry.startswith("!")]
    excepted = [entry[1:] for entry in entries if entry.startswith("!")]
    return re.compile("|".join(listed)), re.compile("|".join(excepted))
