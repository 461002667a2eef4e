"""The person's own words, word pairs and sentences."""

import unicodedata
from collections import Counter, defaultdict
from itertools import pairwise

from acquisition.errors import SpellerError
from speller.language.words import SENTENCE_END, WORD, fold, lower

_LONGEST_WORD = 40
_LONGEST_PHRASE = 80
START = ""  # stands before a sentence's first word
_FORGOTTEN = "?"  # stands for such words before others, which so keep their counts


class Vocabulary:
    def __init__(self) -> None:
        self.followers: dict[str, Counter[str]] = defaultdict(Counter)
        self.words: Counter[str] = Counter()
        self.sentences: Counter[str] = Counter()
        self.spellings: dict[str, str] = {}  # of the words that last had a capital inside a sentence
        self.hidden: set[str] = set()  # folded; never on a key

    def learn(self, text: str) -> "Vocabulary":
        for written in SENTENCE_END.split(text.replace("\u2019", "'")):
            self._learn_capitals(written)
            sentence = lower(written)
            words = [word for word in WORD.findall(sentence) if len(word) <= _LONGEST_WORD]
            self.words.update(words)
            for first, second in pairwise([START, *words]):
                self.followers[first][second] += 1
            if len(words) > 1 and len(sentence) <= _LONGEST_PHRASE:
                self.sentences[" ".join(sentence.split())] += 1
        return self

    def _learn_capitals(self, sentence: str) -> None:
        for word in WORD.findall(sentence)[1:] if not sentence.isupper() else ():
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
        for sentence in [sentence for sentence in self.sentences if not words.isdisjoint(WORD.findall(sentence))]:
            del self.sentences[sentence]

    def favourite_phrases(self, count: int) -> list[str]:
        often = [sentence for sentence, uses in self.sentences.most_common(count) if uses > 1]
        shown = [sentence for sentence in often if self.hidden.isdisjoint(map(fold, WORD.findall(sentence)))]
        return [WORD.sub(lambda word: self.spellings.get(word[0], word[0]), sentence) for sentence in shown]
