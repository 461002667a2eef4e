"""Where the cursor stops: at the end of a word, where backspace and the word keys can mend it, or of a sentence."""

import itertools
import unicodedata

from speller.language.sentences import split_sentences


def moved(text: str, cursor: int, step: str, language: str) -> int:
    """`step` is start, end, word-back, word-on, sentence-back or sentence-on."""
    unit, _, direction = step.partition("-")
    if unit not in ("word", "sentence"):
        return 0 if unit == "start" else len(text)
    stops = _word_ends(text) if unit == "word" else _sentence_ends(text, language)
    if direction == "back":
        return max((stop for stop in stops if stop < cursor), default=0)
    return min((stop for stop in stops if stop > cursor), default=len(text))


def _kind(character: str) -> str:
    """Vowel signs belong to their word, though a regular expression would not count them."""
    if character.isspace():
        return "space"
    return "word" if character == "'" or unicodedata.category(character)[0] in "LMN" else "mark"


def _word_ends(text: str) -> list[int]:
    """Punctuation has a stop of its own, so that it can be mended too."""
    runs = [(kind, len(list(run))) for kind, run in itertools.groupby(text, _kind)]
    ends = itertools.accumulate(length for _, length in runs)
    return [end for (kind, _), end in zip(runs, ends, strict=True) if kind != "space"]


def _sentence_ends(text: str, language: str) -> list[int]:
    """Without the last one, where the cursor all but stands when it is at the end."""
    finished, rest = split_sentences(text, language)
    sentences = finished if rest.strip() else finished[:-1]
    ends = itertools.accumulate(map(len, sentences))
    return [end - len(sentence) + len(sentence.rstrip()) for sentence, end in zip(sentences, ends, strict=True)]
