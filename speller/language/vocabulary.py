"""The person's own words, word pairs and sentences."""

import unicodedata
from collections import Counter, defaultdict
from itertools import pairwise

from acquisition.errors import SpellerError
from speller.language.words import SENTENCE_END, WORD, lower

_LONGEST_WORD = 40
_LONGEST_PHRASE = 80
START = ""  # stands before a sentence's first word
_FORGOTTEN = "?"  # stands for such words before others, which so keep their counts


class Vocabulary:
    def __init__(self) -> None:
        self.followers: dict[str, Counter[str]] = defaultdict(Counter)
        self.words: Counter[str] = Counter()
        self.sentences: Counter[str] = Counter()

    def learn(self, text: str) -> "Vocabulary":
        for sentence in SENTENCE_END.split(lower(text)):
            words = [word for word in WORD.findall(sentence) if len(word) <= _LONGEST_WORD]
            self.words.update(words)
            for first, second in pairwise([START, *words]):
                self.followers[first][second] += 1
            if len(words) > 1 and len(sentence) <= _LONGEST_PHRASE:
                self.sentences[" ".join(sentence.split())] += 1
        return self

    def forget(self, text: str) -> None:
        """Drops each word of the text, and the sentences that hold one. Changes nothing if any is unknown."""
        words = set(WORD.findall(lower(unicodedata.normalize("NFC", text))))
        if unknown := sorted(words - self.words.keys()) if words else [text]:
            raise SpellerError(f'"{unknown[0]}" is not among the person\'s own words, so nothing was forgotten.')
        for word in words:
            del self.words[word]
            self.followers[_FORGOTTEN].update(self.followers.pop(word, ()))
        for counts in self.followers.values():
            for word in words & counts.keys():
                del counts[word]
        for sentence in [sentence for sentence in self.sentences if not words.isdisjoint(WORD.findall(sentence))]:
            del self.sentences[sentence]

    def favourite_phrases(self, count: int) -> list[str]:
        return [sentence for sentence, uses in self.sentences.most_common(count) if uses > 1]
