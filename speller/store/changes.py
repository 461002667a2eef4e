"""Changing a subject's settings, phrases and vocabulary, with the checks that need other files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from acquisition.errors import SpellerError, counted
from acquisition.text.files import read_text
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.phrases import LONGEST_NAME, LONGEST_PHRASE, MOST_ON_A_PAGE, MOST_PAGES, OWN, Topic
from speller.language.lexicon.frequencies import require_language
from speller.language.own.vocabulary import Vocabulary
from speller.language.sentences import unwrapped
from speller.language.translations import translator
from speller.store import own_words
from speller.store.layout_files import load_layout
from speller.store.open_boards import Boards, left_out_of
from speller.store.own_words import quoted
from speller.store.settings import Settings
from speller.store.subjects import Subject

MAX_IMPORT_MEGABYTES = 5


def checked_change(before: Settings, after: Settings) -> Settings:
    """`after` as it should be stored, with absolute paths. A new layout brings what was not changed of its timing."""
    if after.predicts:
        require_language(after.language)
    check_phrase_change([], before, [], after)
    if after.layout != before.layout:
        timing = load_layout(after.layout).timing
        after = after.updated(
            {name: value for name, value in timing.items() if getattr(after, name) == getattr(before, name)}
        )
    files = {"picture": after.picture, "text_file": after.text_file}
    files["layout"] = "" if after.layout.casefold() in BUILT_IN else after.layout
    paths = {name: Path(file).expanduser().absolute() for name, file in files.items() if file}
    if "picture" in paths and not paths["picture"].is_file():
        raise SpellerError(f'The picture "{after.picture}" does not exist.')
    if "text_file" in paths and not paths["text_file"].parent.is_dir():
        raise SpellerError(f'The folder of the text file "{after.text_file}" does not exist.')
    return after.updated({name: str(path) for name, path in paths.items()})


def check_phrase_change(old: Sequence[Topic], before: Settings, new: Sequence[Topic], after: Settings) -> None:
    """Own phrases that were stored past the limits may stay, but none may be added to them."""
    own_words.check_phrases(Topic(OWN, tuple(phrase for phrase in after.phrases if phrase not in before.phrases)))
    if (pages := own_words.count_pages(new, after.phrases)) > own_words.count_pages(old, before.phrases):
        had = {topic.name: own_words.count_pages([topic]) for topic in old}
        grown = [topic.name for topic in new if own_words.count_pages([topic]) > had.get(topic.name, 0)]
        own_words.check_room(pages, grown[0] if grown else OWN)
    own_words.check_topics(new)
    for name in {topic.name for topic in new} - {topic.name for topic in old}:
        if _is_own(name, after.language):
            raise SpellerError(f"There is a topic {quoted(name)} already, the last one. Choose another name.")


def _is_own(name: str, language: str) -> bool:
    return name.casefold() in (OWN, translator(language)(OWN).casefold())


@dataclass(frozen=True)
class Import:
    topics: list[Topic]  # all that there are now
    added: int  # phrases
    left_out: list[str]

    @property
    def summary(self) -> str:
        return f"Added {counted(self.added, 'phrase')}." if self.added else "Nothing was added."


def add_phrases(subject: Subject, boards: Boards) -> Import:
    """A board with the name of a topic adds to that topic. Nothing that is there is changed."""
    settings = subject.settings()
    topics = own_words.load_topics(subject, settings.language)
    before = sum(len(topic.phrases) for topic in topics)
    left_out: list[str] = []
    for board in boards.topics:
        topics = _with_board(topics, board, settings, left_out)
    if added := sum(len(topic.phrases) for topic in topics) - before:
        own_words.save_topics(subject, topics)
    return Import(topics, added, left_out + boards.left_out)


def _with_board(topics: list[Topic], board: Topic, settings: Settings, left_out: list[str]) -> list[Topic]:
    name = f"{board.name} +" if _is_own(board.name, settings.language) else board.name
    name = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1].rstrip()}…"
    names = [topic.name.casefold() for topic in topics]
    place = names.index(name.casefold()) if name.casefold() in names else len(topics)
    topic = topics[place] if place < len(topics) else Topic(name, ())
    head, tail = topics[:place], topics[place + 1 :]

    known = {phrase.casefold() for phrase in topic.phrases}
    new, doubles, long = [], [], []
    for phrase in board.phrases:
        if len(phrase) > LONGEST_PHRASE:
            long.append(phrase)
        elif phrase.casefold() in known:
            doubles.append(phrase)
        else:
            new.append(phrase)
            known.add(phrase.casefold())
    pages = max(MOST_PAGES - own_words.count_pages(head + tail, settings.phrases), own_words.count_pages([topic]))
    room = pages * MOST_ON_A_PAGE - len(set(topic.phrases))
    grown = [*head, Topic(topic.name, (*topic.phrases, *new[:room])), *tail]

    left_out += left_out_of(board.name, f"phrases of more than {LONGEST_PHRASE} characters", long)
    no_room = f"phrases with no room, as the menu has {MOST_PAGES} keys for topics"
    left_out += left_out_of(board.name, no_room, new[room:])
    left_out += left_out_of(board.name, "doubles of phrases that the topic has", doubles)
    if not board.phrases:
        left_out.append(f"The board {quoted(board.name)}, since none of its buttons says anything.")
    if not new[:room]:
        return topics
    if doubled := own_words.doubled_name(grown):
        why = f"phrases that would make a second key {quoted(doubled)} (rename that topic, and import again)"
        left_out += left_out_of(board.name, why, new[:room])
        return topics
    if name != board.name:
        why = "is taken" if _is_own(board.name, settings.language) else f"has more than {LONGEST_NAME} characters"
        left_out.append(f"The name {quoted(board.name)}, which {why}. The topic is called {quoted(name)}.")
    return grown


def import_vocabulary(subject: Subject, files: Sequence[Path]) -> Vocabulary:
    if not files:
        return own_words.load_vocabulary(subject.vocabulary_path)
    texts = [read_text(file, MAX_IMPORT_MEGABYTES) for file in files]
    language = subject.settings().language

    def learn(vocabulary: Vocabulary) -> None:
        for text in texts:
            vocabulary.learn(unwrapped(text), language)

    return change_vocabulary(subject, learn)


def change_vocabulary(subject: Subject, change: Callable[[Vocabulary], None]) -> Vocabulary:
    with subject.create().locked():
        vocabulary = own_words.load_vocabulary(subject.vocabulary_path)
        change(vocabulary)
        own_words.save_vocabulary(vocabulary, subject.vocabulary_path)
    return vocabulary
