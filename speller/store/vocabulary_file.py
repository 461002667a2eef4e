"""A person's own words on disk."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from acquisition.text.plain_values import from_plain
from acquisition.words import Words
from speller.conversation.effects import Learn
from speller.language.own.torn_sentences import set_torn_sentences_aside
from speller.language.own.vocabulary import Vocabulary
from speller.language.words import fold, lower
from speller.store.home import load_versioned, save_versioned

FORMAT_VERSION = 3


def save_vocabulary(vocabulary: Vocabulary, path: Path) -> None:
    content = {
        "followers": vocabulary.followers,
        "sentences": vocabulary.sentences,
        "set_aside": vocabulary.set_aside,
        "spellings": list(vocabulary.spellings.values()),
        "hidden": sorted(vocabulary.hidden),
        "receipts": vocabulary.receipts,
    }
    save_versioned(path, FORMAT_VERSION, content, ensure_ascii=False)


def load_vocabulary(path: Path) -> Vocabulary:
    if not path.exists():
        return Vocabulary()
    way_out = Words("Move it away to start a new vocabulary.")
    return load_versioned(path, FORMAT_VERSION, _parse, way_out, max_megabytes=100)


def _parse(content: dict[str, Any]) -> Vocabulary:
    vocabulary = Vocabulary()
    for word, counts in content["followers"].items():
        vocabulary.followers[word] = _counts(counts)
        vocabulary.words.update(vocabulary.followers[word])
    vocabulary.sentences = _counts(content["sentences"])
    vocabulary.set_aside = _counts(content.get("set_aside", {}))
    spellings = from_plain(tuple[str, ...], content.get("spellings", []))
    vocabulary.spellings = {lower(word): word for word in spellings}
    vocabulary.hidden = set(map(fold, from_plain(tuple[str, ...], content.get("hidden", []))))
    vocabulary.receipts = from_plain(tuple[str, ...], content.get("receipts", []))
    if "set_aside" not in content:  # versions 1 and 2
        set_torn_sentences_aside(vocabulary)
    return vocabulary


def learn_once(path: Path, lessons: Sequence[Learn], language: str) -> None:
    """`lessons` are all that the conversation has not seen confirmed, so older receipts are no longer needed."""
    vocabulary = load_vocabulary(path)
    for lesson in lessons:
        if lesson.receipt not in vocabulary.receipts:
            vocabulary.learn(lesson.text, language, lesson.known)
    vocabulary.receipts = tuple(lesson.receipt for lesson in lessons)
    save_vocabulary(vocabulary, path)


def _counts(table: dict[str, int]) -> Counter[str]:
    if not all(type(count) is int and 0 < count < 2**53 for count in table.values()):
        raise ValueError("counts should be positive whole numbers")
    return Counter(table)
