"""Which words of the person's may be slips, going by the language's word list."""

from collections import Counter
from collections.abc import Iterator

from speller.language.lexicon.frequencies import RARE, Frequencies
from speller.language.words import fold

# No real person's slips have been counted for these numbers.
_BROKEN_OFF = 100  # times as frequent as its beginning: "the" is so beside "th", but not "think" beside "thin"
_MEANT = 10  # times as frequent as the slip, so that a rare word is not taken for a slip of one as rare
_LETTERS = 60  # the commonest, which is a whole alphabet with its accents, and bounds the time for Chinese


class Typos:
    """It remembers its answers, since the same words are asked about at every selection."""

    def __init__(self, frequencies: Frequencies) -> None:
        self._frequencies = frequencies
        self._letters = [letter for letter, _ in Counter("".join(frequencies.lexicon.words)).most_common(_LETTERS)]
        self._doubtful: dict[str, bool] = {}
        self._likely: dict[str, bool] = {}

    def is_doubtful(self, word: str) -> bool:
        """Whether one use is too little to show that the word was meant."""
        if word not in self._doubtful:
            entry = self._entry(word)
            frequency = self._frequencies.of(entry)
            self._doubtful[word] = frequency < RARE or self._commonest_from(entry) > _BROKEN_OFF * frequency
        return self._doubtful[word]

    def is_likely(self, word: str) -> bool:
        """Whether it is the beginning of a much commoner word, or one slip away from one."""
        if word not in self._likely:
            entry = self._entry(word)
            meant = max(self._commonest_from(entry), *map(self._frequencies.of, self._one_slip_from(entry)))
            self._likely[word] = meant > _MEANT * self._frequencies.of(entry)
        return self._likely[word]

    def _entry(self, word: str) -> str:
        """As the list would have it: "straße" as "strasse", and "l'eau" as "eau"."""
        head, _, tail = word.partition("'")
        return (tail if tail and self._frequencies.orthography.is_elided(head) else word).casefold()

    def _commonest_from(self, beginning: str) -> float:
        span = self._frequencies.lexicon.starting_with(fold(beginning))
        return float(self._frequencies.overall[span].max(initial=0.0))

    def _one_slip_from(self, word: str) -> Iterator[str]:
        """With a letter left out, swapped with the next, added or changed."""
        for place in range(len(word) + 1):
            head, tail = word[:place], word[place:]
            yield head + tail[1:]
            yield head + tail[1:2] + tail[:1] + tail[2:]
            for letter in self._letters:
                yield head + letter + tail
                yield head + letter + tail[1:]
