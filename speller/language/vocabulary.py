"""The person's own words, word pairs and sentences."""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import pairwise

from acquisition.errors import SpellerError
from speller.language.sentences import is_title, split_ended_text, without_full_stop
from speller.language.words import WORD, fold, lower

_LONGEST_WORD = 40
_LONGEST_PHRASE = 80
_AFTER_MARK = re.compile(r"(?<=[.?!]) +")
START = ""  # stands before a sentence's first word
_FORGOTTEN = "?"  # stands for such words before others, which so keep their counts


class Vocabulary:
    def __init__(self) -> None:
        self.followers: dict[str, Counter[str]] = defaultdict(Counter)
        self.words: Counter[str] = Counter()
        self.sentences: Counter[str] = Counter()
        self.set_aside: Counter[str] = Counter()  # perhaps only parts of sentences; never on a key
        self.spellings: dict[str, str] = {}  # of the words that last had a capital inside a sentence
        self.hidden: set[str] = set()  # folded; never on a key
        self.receipts: tuple[str, ...] = ()  # of the last lessons that a conversation gave

    def learn(self, text: str, language: str = "en", known: str = "") -> "Vocabulary":
        """What `known` holds was learned before, from the same message, and does not count again."""
        language = language.casefold()
        known_words, known_phrases = _contents(known, language)
        finished, rest = split_ended_text(text.replace("\u2019", "'"), language)
        for sentence in (*finished, rest):
            self._learn_words(sentence, known_words)
        for phrase in (_phrase(sentence, language) for sentence in finished):
            if not _is_among(phrase, known_phrases):
                self._learn_phrase(phrase)
        last = _phrase(rest, language)
        if last in self.sentences and not _is_among(last, _contents(f"{known}\n", language)[1]):
            self.sentences[last] += 1  # any other may have been broken off
        return self

    def _learn_words(self, sentence: str, known: Counter[str]) -> None:
        self._learn_capitals(sentence)
        previous = START
        for word in WORD.findall(lower(sentence)):
            if len(word) <= _LONGEST_WORD:
                if not _is_among(word, known):
                    self.words[word] += 1
                    self.followers[previous][word] += 1
                previous = word

    def _learn_phrase(self, phrase: str) -> None:
        if len(phrase) <= _LONGEST_PHRASE and len(WORD.findall(phrase)) > 1:
            earlier = self.set_aside.pop(phrase.rstrip("?"), 0)  # these were stored without their question marks
            self.sentences[phrase] += earlier + 1

    def _learn_capitals(self, sentence: str) -> None:
        for word in _inner_words(sentence) if not sentence.isupper() else ():
            if word == lower(word):
                self.spellings.pop(word, None)
            elif len(word) <= _LONGEST_WORD:
                self.spellings[lower(word)] = word

    def hide(self, text: str, hidden: bool = True) -> None:
        """Keeps each word of the text off the keys, or lets it back on. It can still be spelled."""
        words = {fold(word) for word in WORD.findall(unicodedata.normalize("NFC", text))}
        if not words:
            raise SpellerError(f'"{text}" holds no word.')
        self.hidden = self.hidden | words if hidden else self.hidden - words

    def forget(self, text: str) -> None:
        """Drops each word of the text, and the sentences that hold one. Changes nothing if any is unknown."""
        words = set(WORD.findall(lower(unicodedata.normalize("NFC", text))))
        if unknown := sorted(words - self.words.keys()) if words else [text]:
            raise SpellerError(
                f'"{unknown[0]}" is not among the person\'s own words, so nothing was forgotten. Hide it instead.'
            )
        for word in words:
            del self.words[word]
            self.spellings.pop(word, None)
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
        return [WORD.sub(lambda word: self.spellings.get(word[0], word[0]), sentence) for sentence in shown]


def known_after(text: str, known: str, language: str) -> str:
    """What is known of a message once `text` has been learned: that, and the words and sentences since erased."""
    words, phrases = _contents(text, language)
    known_words, known_phrases = _contents(known, language)
    if words <= known_words and phrases <= known_phrases:
        return known
    erased = list((known_phrases - phrases).elements())
    loose = known_words - words - _contents(" ".join(erased), language)[0]
    return "\n".join(filter(None, [*erased, *loose.elements(), text]))


def _contents(text: str, language: str) -> tuple[Counter[str], Counter[str]]:
    """Its words, and its finished sentences."""
    text = text.replace("\u2019", "'")
    phrases = [_phrase(sentence, language) for sentence in split_ended_text(text, language)[0]]
    return Counter(WORD.findall(lower(text))), Counter(phrase for phrase in phrases if len(WORD.findall(phrase)) > 1)


def _is_among(entry: str, known: Counter[str]) -> bool:
    """Each of them answers for one use."""
    known[entry] -= 1
    return known[entry] >= 0


def _phrase(sentence: str, language: str) -> str:
    """With its "?" or "!", which are part of what it means."""
    return lower(without_full_stop(" ".join(sentence.split()), language))


def _inner_words(sentence: str) -> list[str]:
    """Those whose capital is their own. After "5 p.m." a new sentence may have begun, but not after "Dr." or "3."."""
    words: list[str] = []
    for before, part in pairwise(["", *_AFTER_MARK.split(sentence)]):
        goes_on = bool(before) and (before[-2:-1].isdigit() or is_title(before.split()[-1]))
        words += WORD.findall(part)[0 if goes_on else 1 :]
    return words
