"""Where the person writes capitals inside a sentence. "My son Will" says nothing about "I will"."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from speller.language.words import WORD, lower


class OwnCapitals:
    """An entry is a word as it was last written, alone or after the word that stood before it: "Will", "son Will"."""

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
