"""What to say aloud: exactly what was typed, whole and once."""

import re
import zlib
from dataclasses import dataclass, field

from acquisition.matrix import Action, Key
from speller.conversation.text import Text, common_start
from speller.language.sentences import split_sentences

_TAKING_BACK = (Action.BACKSPACE, Action.DELETE_WORD, Action.UNDO)
_REMEMBERED = 100  # erasings, as far as undo reaches


@dataclass(frozen=True, slots=True)
class _Fingerprint:
    """Of the start of a text, which may be long."""

    length: int
    checksum: int

    @classmethod
    def of(cls, text: str) -> "_Fingerprint":
        return cls(len(text), zlib.crc32(ascii(text).encode()))


@dataclass
class Spoken:
    said: str = ""  # the start of the text
    last: str = ""  # sentence
    erased: list[_Fingerprint] = field(default_factory=list)  # what `said` was before each erasing


class Utterances:
    """A finished sentence waits for the next key or for a quiet, since the key that ended it may have been wrong.

    Of a text that a session goes on from, the finished sentences count as said: their moment may be hours past.
    """

    def __init__(self, text: Text, spoken: Spoken, language: str, says_sentences: bool) -> None:
        self._text = text
        self._spoken = spoken
        self._language = language
        self._says_sentences = says_sentences
        self._has_turned_page = False
        self._take(everything=False)

    def before_key(self, key: Key) -> list[str]:
        is_on_the_way_to_undo = key.action is Action.PAGE and not self._has_turned_page
        self._has_turned_page = key.action is Action.PAGE
        lets_it_stand = key.action not in _TAKING_BACK and not is_on_the_way_to_undo
        utterances = self.after_quiet() if lets_it_stand else []
        if key.action is Action.SPEAK:
            return utterances + self._take(everything=True) or self._again()
        return utterances

    def after_key(self, key: Key) -> list[str]:
        self._follow(key)
        return self._take(everything=True) if key.action is Action.PHRASE and self._says_sentences else []

    def after_quiet(self) -> list[str]:
        """The person is not taking anything back."""
        return self._take(everything=False) if self._says_sentences else []

    def after_silence(self) -> list[str]:
        """Nothing more is coming for now, so a full stop in doubt is one; but after a digit a "5" may yet follow."""
        ends = re.search(r"(\D\.|[?!]) *\Z|\. +\Z", self._text.value[-40:]) is not None
        return self._take(everything=ends) if self._says_sentences else []

    def _follow(self, key: Key) -> None:
        """A sentence that is changed after it was said is new; one that is only brought back is not."""
        spoken, text = self._spoken, self._text.value
        if not text.startswith(spoken.said):
            spoken.erased = [*spoken.erased, _Fingerprint.of(spoken.said)][-_REMEMBERED:]
            kept = text[: common_start(spoken.said, text)]
            spoken.said = "".join(split_sentences(kept, self._language)[0]).rstrip()
        if key.action in (Action.UNDO, Action.BACKSPACE):
            for earlier in spoken.erased:
                if len(spoken.said) < earlier.length <= len(text) and earlier == earlier.of(text[: earlier.length]):
                    spoken.said = text[: earlier.length]

    def _take(self, everything: bool) -> list[str]:
        spoken, text = self._spoken, self._text.value
        start = len(spoken.said)
        if start and re.match(r"\w\w", text[start - 1 : start + 1]):  # half a word was said, so say it whole
            start = len(re.sub(r"\w+\Z", "", spoken.said))
        elif start:
            start += len(text[start:]) - len(text[start:].lstrip(".,:?! \n"))  # marks that close what was said
        finished, rest = split_sentences(text[start:], self._language)
        pieces = [*finished, rest] if everything else finished
        utterances = [piece.strip() for piece in pieces if re.search(r"\w", piece)]
        if utterances:
            spoken.said = (text[:start] + "".join(pieces)).rstrip()
            spoken.last = utterances[-1]
        return utterances

    def _again(self) -> list[str]:
        finished, rest = split_sentences(self._text.value[-2000:], self._language)
        sentences = [piece.strip() for piece in (self._spoken.last, *finished, rest) if re.search(r"\w", piece)]
        return sentences[-1:]
