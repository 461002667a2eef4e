"""The person's own words, word pairs, sentences and capitals."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator
from itertools import pairwise

from acquisition.errors import SpellerError
from speller.language.sentences import is_title, split_ended_text, without_full_stop
from speller.language.words import WORD, fold, lower, normalised

_LONGEST_WORD = 40
_LONGEST_PHRASE = 80
_AFTER_MARK = re.compile(r"(?<=[.?!]) +")
START = ""  # stands before a sentence's first word
_FORGOTTEN = "?"  # stands for such words before others, which so keep their counts


class OwnCapitals:
    """Where the person writes capitals inside a sentence. "My son Will" says nothing about "I will".

    An entry is a word as it was last written, alone or after the word that stood before it: "Will", "son Will".
    """

    def __init__(self, entries: Iterable[str] = ()) -> None:
        self.entries = {_key(entry): entry for entry in entries}
        self._contexts = Counter(key.partition(" ")[2] for key in self.entries if " " in key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnCapitals) and self.entries == other.entries

    def note(self, previous: str, word: str) -> None:
        """Learns from one use. Both words are as written, but the first of a sentence is given in small letters."""
        for entry in (word, f"{previous} {word}") if previous else (word,):
            self._drop(_key(entry))
            if word != lower(word):
                self.entries[_key(entry)] = entry
                if entry != word:
                    self._contexts[_key(word)] += 1

    def forget(self, words: Collection[str]) -> None:
        unwanted = set(map(_key, words))
        for key in [key for key in self.entries if not unwanted.isdisjoint(key.split())]:
            self._drop(key)

    def last(self, word: str) -> str | None:
        """The spelling of its last use, if that had a capital."""
        return _if_form_of(word, self.entries.get(_key(word), ""))

    def after(self, previous: str, word: str) -> str | None:
        """A capital that followed another, as in a title, does so only there: "Call The Midwife", "Call the nurse"."""
        before, _, spelling = self.entries.get(_key(f"{previous} {word}"), "").partition(" ")
        return _if_form_of(word, spelling) if before in (previous, lower(before)) else None

    def contexts(self, word: str) -> int:
        """The count of words after which it has a capital."""
        return self._contexts[_key(word)]

    def restored(self, sentence: str) -> str:
        """A stored sentence, which is in small letters, with the capitals that the person gave it."""
        spellings = self._spellings(WORD.findall(sentence))
        return WORD.sub(lambda _: next(spellings), sentence)

    def _spellings(self, words: list[str]) -> Iterator[str]:
        previous = ""
        for word in words:
            is_placed = previous and self.contexts(word)  # release 2 stored no word before
            spelling = (self.after(previous, word) if is_placed else self.last(word)) or word
            yield spelling
            previous = spelling if previous else word

    def _drop(self, key: str) -> None:
        if self.entries.pop(key, None) and " " in key:
            self._contexts[key.partition(" ")[2]] -= 1


def _key(entry: str) -> str:
    """The same in every language, as a stored vocabulary does not say whether "I" is Turkish."""
    return lower(entry).replace("\u0131", "i")


def _if_form_of(word: str, spelling: str) -> str | None:
    return spelling if word in (lower(spelling), lower(spelling, "tr")) else None


class Vocabulary:
    def __init__(self) -> None:
        self.followers: dict[str, Counter[str]] = defaultdict(Counter)
        self.words: Counter[str] = Counter()
        self.sentences: Counter[str] = Counter()
        self.set_aside: Counter[str] = Counter()  # perhaps only parts of sentences; never on a key
        self.capitals = OwnCapitals()
        self.hidden: set[str] = set()  # folded; never on a key
        self.receipts: tuple[str, ...] = ()  # of the last lessons that a conversation gave

    @property
    def spellings(self) -> dict[str, str]:
        """The capitals as they are stored. Only the values count."""
        return self.capitals.entries

    @spellings.setter
    def spellings(self, stored: dict[str, str]) -> None:
        self.capitals = OwnCapitals(stored.values())

    def learn(self, text: str, language: str = "en", known: str = "") -> "Vocabulary":
        """What `known` holds was learned before, from the same message, and does not count again."""
        language = language.casefold()
        known_words, known_phrases = _contents(known, language)
        finished, rest = split_ended_text(normalised(text), language)
        for sentence in (*finished, rest):
            self._learn_words(sentence, known_words, language)
        for phrase in (_phrase(sentence, language) for sentence in finished):
            if not _is_among(phrase, known_phrases):
                self._learn_phrase(phrase)
        last = _phrase(rest, language)
        if last in self.sentences and not _is_among(last, _contents(f"{known}\n", language)[1]):
            self.sentences[last] += 1  # any other may have been broken off
        return self

    def _learn_words(self, sentence: str, known: Counter[str], language: str) -> None:
        self._learn_capitals(sentence, language)
        previous = START
        for word in WORD.findall(lower(sentence, language)):
            if len(word) <= _LONGEST_WORD:
                if not _is_among(word, known):
                    self.words[word] += 1
                    self.followers[previous][word] += 1
                previous = word

    def _learn_phrase(self, phrase: str) -> None:
        if len(phrase) <= _LONGEST_PHRASE and len(WORD.findall(phrase)) > 1:
            earlier = self.set_aside.pop(phrase.rstrip("?"), 0)  # these were stored without their question marks
            self.sentences[phrase] += earlier + 1

    def _learn_capitals(self, sentence: str, language: str) -> None:
        for previous, word in _inner_words(sentence, language) if not sentence.isupper() else ():
            if len(word) <= _LONGEST_WORD:
                self.capitals.note(previous[:_LONGEST_WORD], word)

    def hide(self, text: str, hidden: bool = True) -> None:
        """Keeps each word of the text off the keys, or lets it back on. It can still be spelled."""
        words = {fold(word) for word in WORD.findall(normalised(text))}
        if not words:
            raise SpellerError(f'"{text}" holds no word.')
        self.hidden = self.hidden | words if hidden else self.hidden - words

    def forget(self, text: str) -> None:
        """Drops each word of the text, and the sentences that hold one. Changes nothing if any is unknown."""
        stored = defaultdict(set)  # earlier releases kept some words in more than one form
        for word in self.words:
            stored[normalised(word)].add(word)
        given = {_as_stored(word, stored) for word in WORD.findall(normalised(text))}
        if unknown := sorted(given - stored.keys()) if given else [text]:
            raise SpellerError(
                f'"{unknown[0]}" is not among the person\'s own words, so nothing was forgotten. Hide it instead.'
            )
        words = {form for word in given for form in stored[word]}
        self.capitals.forget(words)
        for word in words:
            del self.words[word]
            self.followers[_FORGOTTEN].update(self.followers.pop(word, ()))
        for counts in self.followers.values():
            for word in words & counts.keys():
                del counts[word]
        for counts in (self.sentences, self.set_aside):
            for sentence in [sentence for sentence in counts if not words.isdisjoint(WORD.findall(sentence))]:
                del counts[sentence]

    def favourite_phrases(self, count: int) -> list[str]:
        often = [sentence for sentence, uses in self.sentences.most_common(count) if uses > 1]
        shown = [sentence for sentence in often if self.hidden.isdisjoint(map(fold, WORD.findall(sentence)))]
        return list(map(self.capitals.restored, shown))


def known_after(text: str, known: str, language: str) -> str:
    """What is known of a message once `text` has been learned: that, and the words and sentences since erased."""
    words, phrases = _contents(text, language)
    known_words, known_phrases = _contents(known, language)
    if words <= known_words and phrases <= known_phrases:
        return known
    erased = list((known_phrases - phrases).elements())
    loose = known_words - words - _contents(" ".join(erased), language)[0]
    return "\n".join(filter(None, [*erased, *loose.elements(), text]))


def _as_stored(word: str, stored: Container[str]) -> str:
    turkish = lower(word, "tr")
    return turkish if turkish in stored else lower(word)


def _contents(text: str, language: str) -> tuple[Counter[str], Counter[str]]:
    """Its words, and its finished sentences."""
    text = normalised(text)
    phrases = [_phrase(sentence, language) for sentence in split_ended_text(text, language)[0]]
    words = Counter(WORD.findall(lower(text, language)))
    return words, Counter(phrase for phrase in phrases if len(WORD.findall(phrase)) > 1)


def _is_among(entry: str, known: Counter[str]) -> bool:
    """Whether a use of the entry is known, which then is used up."""
    known[entry] -= 1
    return known[entry] >= 0


def _phrase(sentence: str, language: str) -> str:
    """With its "?" or "!", which are part of what it means."""
    return lower(without_full_stop(" ".join(sentence.split()), language), language)


def _inner_words(sentence: str, language: str) -> list[tuple[str, str]]:
    """Those whose capital is their own, each after the word before it.

    After "5 p.m." a new sentence may have begun, but not after "Dr." or "3.".
    """
    pairs, previous = [], ""
    for before, part in pairwise(["", *_AFTER_MARK.split(sentence)]):
        goes_on = bool(before) and (before[-2:-1].isdigit() or is_title(before.split()[-1]))
        for place, word in enumerate(WORD.findall(part)):
            if place or goes_on:
                pairs.append((previous, word))
            previous = word if place or goes_on else lower(word, language)
    return pairs
