"""Which characters of a text the carer typed, so that they never pass for the person's."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from speller.language.sentences import split_sentences
from speller.language.words import WORD

Places = frozenset[int]  # of characters in a text


def places_in(places: Places, start: int, end: int) -> Places:
    """Those in a part of the text, counted from its start."""
    return frozenset(place - start for place in places if start <= place < end)


def shifted(places: Iterable[int], by: int) -> Places:
    return frozenset(place + by for place in places)


@dataclass(frozen=True, slots=True)
class Authored:
    text: str
    by_carer: Places = frozenset()

    @classmethod
    def joined(cls, parts: Iterable["Authored"]) -> "Authored":
        """With a space between them."""
        text, by_carer = "", frozenset[int]()
        for part in parts:
            text += " " if text else ""
            by_carer |= shifted(part.by_carer, len(text))
            text += part.text
        return cls(text, by_carer)

    def part(self, start: int, end: int) -> "Authored":
        return Authored(self.text[start:end], places_in(self.by_carer, start, end))

    def stripped(self) -> "Authored":
        return self.part(len(self.text) - len(self.text.lstrip()), len(self.text.rstrip()))

    def sentences(self, language: str) -> list["Authored"]:
        """Together they are the text."""
        finished, rest = split_sentences(self.text, language)
        ends = itertools.accumulate(map(len, [*finished, rest]), initial=0)
        return [self.part(start, end) for start, end in itertools.pairwise(ends)]

    def runs(self) -> list[tuple[str, bool]]:
        """The text in pieces, each with whether the carer typed it."""
        groups = itertools.groupby(range(len(self.text)), lambda place: place in self.by_carer)
        return [("".join(self.text[place] for place in places), is_carers) for is_carers, places in groups]

    @property
    def labelled(self) -> str:
        """For places that show only plain text."""
        if not self.by_carer:
            return self.text
        return "".join(f"[carer: {run}]" if is_carers and run.strip() else run for run, is_carers in self.runs())

    def persons_own(self, language: str) -> str:
        """What may be learned. Of a sentence that both wrote, that is the person's words, each on a line of its own.

        Left together they would pass for a sentence, and might mean something else.
        """
        if not self.by_carer:
            return self.text
        own = ""
        for sentence in self.sentences(language):
            if any(sentence.text[place].isalnum() for place in sentence.by_carer):
                words = WORD.finditer(sentence.text)
                own += "".join(f"{word[0]}\n" for word in words if not places_in(sentence.by_carer, *word.span()))
            else:
                own += sentence.text
        return own
