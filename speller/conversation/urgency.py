"""Which words call the carer when they are said, whatever key said them."""

import functools
import re
from collections.abc import Iterable, Sequence

from speller.conversation.phrases import ALWAYS_URGENT
from speller.conversation.utterances import sentences_of
from speller.language.translations import translated_languages, translator
from speller.language.words import fold


def _plain(sentences: Iterable[str]) -> str:
    """A line for each sentence, without its capitals, accents and marks."""
    return "\n" + "".join("".join(re.findall(r"\w", fold(sentence))) + "\n" for sentence in sentences)


@functools.cache
def _starters() -> frozenset[str]:
    """In every language, since stored pages keep theirs. Each sentence of one is urgent by itself."""
    return frozenset(
        _plain([sentence])
        for language in ("en", *translated_languages())
        for phrase in ALWAYS_URGENT
        for sentence in sentences_of(translator(language)(phrase), language)
    )


class Urgency:
    """`marked` are the phrases that the carer has made urgent, beside the starter phrases that always are."""

    def __init__(self, marked: Sequence[str] = (), language: str = "en") -> None:
        self._language = language
        self._phrases = _starters() | {self._lines(phrase) for phrase in marked}

    def is_urgent(self, words: str) -> bool:
        """Whether an urgent phrase is among its sentences. "I am choking" is not in "Ask if I am choking"."""
        lines = self._lines(words)
        return any(phrase in lines for phrase in self._phrases)

    def _lines(self, words: str) -> str:
        sentences = sentences_of(words, self._language)
        return _plain(sentences) if sentences else f"\n{words.strip()}\n"  # such as an emoji
