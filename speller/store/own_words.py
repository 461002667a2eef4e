"""A person's phrases and vocabulary on disk. Until edited, the phrases are the starter set in their language."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Words
from speller.conversation.effects import Learn
from speller.conversation.phrases import (
    LONGEST_NAME,
    LONGEST_PHRASE,
    MOST_ON_A_PAGE,
    MOST_PAGES,
    OWN,
    Topic,
    pages_of,
    starter_topics,
)
from speller.language.own.torn_sentences import set_torn_sentences_aside
from speller.language.own.vocabulary import Vocabulary
from speller.language.words import fold, lower
from speller.store.home import load_versioned, save_versioned
from speller.store.subjects import Subject

_PHRASES_VERSION = 1
_NAMED_BY = 60  # characters, which are enough to find a phrase by
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f]")
_HALF_CHARACTERS = re.compile("[\ud800-\udfff]")  # JSON can hold them, and UTF-8 cannot
_VOCABULARY_VERSION = 3


def phrases_path(subject: Subject) -> Path:
    return subject.folder / "phrases.json"


def one_line(text: str) -> str:
    """The text as a key shows it: on one line, and without control characters."""
    text = _HALF_CHARACTERS.sub("\ufffd", _CONTROLS.sub(" ", text))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def tidy_topic(name: str, phrases: Iterable[str]) -> Topic:
    """A topic of these texts, without empty lines and spare spaces."""
    return Topic(one_line(name), tuple(filter(None, map(one_line, phrases))))


def quoted(text: str) -> str:
    """The text in quotes for a message, cut short if it is long."""
    return f'"{text}"' if len(text) <= _NAMED_BY else f'"{text[:_NAMED_BY]}…"'


def count_pages(topics: Sequence[Topic], own: Sequence[str] = ()) -> int:
    return len(pages_of([*topics, Topic(OWN, tuple(own))]))


def check_phrases(topic: Topic) -> None:
    for phrase in topic.phrases:
        if len(phrase) > LONGEST_PHRASE:
            raise SpellerError(
                f"The phrase {quoted(phrase)} in {quoted(topic.name)} has {len(phrase)} characters, and a key can show "
                f"{LONGEST_PHRASE}. Shorten it, or make two of it."
            )


def doubled_name(topics: Sequence[Topic]) -> str | None:
    """A name that two keys on the menu would share. The further keys of a long topic have names too."""
    for named in (topics, pages_of(topics)):
        counts = Counter(topic.name.casefold() for topic in named)
        if doubled := [topic.name for topic in named if counts[topic.name.casefold()] > 1]:
            return doubled[-1]
    return None


def check_topics(topics: Sequence[Topic]) -> None:
    for number, topic in enumerate(topics, 1):
        if not topic.name:
            raise SpellerError(f"Topic {number} has no name. Give it one.")
        if len(topic.name) > LONGEST_NAME:
            found = f"The name {quoted(topic.name)} has {len(topic.name)} characters"
            raise SpellerError(f"{found}, and a key can show {LONGEST_NAME}. Shorten it.")
        check_phrases(topic)
    if name := doubled_name(topics):
        raise SpellerError(f"Two keys on the menu would be called {quoted(name)}. Give one topic another name.")
    check_room(count_pages(topics))


def check_room(pages: int, grown: str = "") -> None:
    """Refuses more pages than the menu holds. `grown` names the topic that has become too much."""
    if pages > MOST_PAGES:
        cause = f"There is no room for all of {quoted(grown)}. " if grown else ""
        raise SpellerError(
            f"{cause}The phrases would take {pages} keys on the menu, which has room for {MOST_PAGES}. A key holds up "
            f"to {MOST_ON_A_PAGE} phrases of one topic. Delete a topic or some phrases."
        )


def load_topics(subject: Subject, language: str) -> list[Topic]:
    path = phrases_path(subject)
    if not path.exists():
        return starter_topics(language)
    topics = load_versioned(path, _PHRASES_VERSION, _topics_in, Words("Move it away to start the phrases anew."))
    try:
        check_topics(topics)
    except SpellerError as error:
        raise SpellerError('In "{path}": {error}', path=path, error=error) from error
    return topics


def _topics_in(content: dict[str, Any]) -> list[Topic]:
    return [tidy_topic(topic.name, topic.phrases) for topic in from_plain(list[Topic], content.get("topics"), "topics")]


def save_topics(subject: Subject, topics: Sequence[Topic]) -> None:
    check_topics(topics)
    content = {"topics": to_plain(list(topics))}
    save_versioned(phrases_path(subject.create()), _PHRASES_VERSION, content, ensure_ascii=False, indent=1)


def save_vocabulary(vocabulary: Vocabulary, path: Path) -> None:
    content = {
        "followers": vocabulary.followers,
        "sentences": vocabulary.sentences,
        "set_aside": vocabulary.set_aside,
        "spellings": list(vocabulary.spellings.values()),
        "hidden": sorted(vocabulary.hidden),
        "receipts": vocabulary.receipts,
    }
    save_versioned(path, _VOCABULARY_VERSION, content, ensure_ascii=False)


def load_vocabulary(path: Path) -> Vocabulary:
    if not path.exists():
        return Vocabulary()
    way_out = Words("Move it away to start a new vocabulary.")
    return load_versioned(path, _VOCABULARY_VERSION, _vocabulary_in, way_out, max_megabytes=100)


def _vocabulary_in(content: dict[str, Any]) -> Vocabulary:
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
