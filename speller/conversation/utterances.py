"""What to say aloud: exactly what was typed, whole and once."""

import re

from acquisition.matrix import Action, Key
from speller.conversation.text import edit_between
from speller.language.sentences import split_sentences

_TAKING_BACK = (Action.BACKSPACE, Action.DELETE_WORD, Action.UNDO)


class Utterances:
    """A finished sentence waits for the next key or for a quiet, since the key that ended it may have been wrong.

    Of a text that a session goes on from, the finished sentences count as said.
    """

    def __init__(self, text: str, language: str, says_sentences: bool) -> None:
        self._language = language
        self._says_sentences = says_sentences
        self._text = text
        self._has_turned_page = False
        finished = split_sentences(text, language)[0]
        self._said = "".join(finished).rstrip()  # the start of the text
        self._before_erasing = self._said
        self._last = finished[-1].strip() if finished else ""

    def after_key(self, key: Key, text: str) -> list[str]:
        is_on_the_way_to_undo = key.action is Action.PAGE and not self._has_turned_page
        self._has_turned_page = key.action is Action.PAGE
        lets_it_stand = key.action not in _TAKING_BACK and not is_on_the_way_to_undo
        utterances = self.after_quiet() if lets_it_stand else []
        self._text = text
        self._follow(key, text)
        if key.action is Action.SPEAK:
            return utterances + self._take(text, everything=True) or self._again(text)
        if key.action is Action.PHRASE and self._says_sentences:
            return utterances + self._take(text, everything=True)
        return utterances

    def after_quiet(self) -> list[str]:
        """The person is not taking anything back."""
        return self._take(self._text, everything=False) if self._says_sentences else []

    def after_silence(self, text: str) -> list[str]:
        """Nothing more is coming for now, so a full stop in doubt is one; but after a digit a "5" may yet follow."""
        ends = re.search(r"(\D\.|[?!]) *\Z|\. +\Z", text[-40:]) is not None
        return self._take(text, everything=ends) if self._says_sentences else []

    def _follow(self, key: Key, text: str) -> None:
        """A sentence that is changed after it was said is new; one that is only brought back is not."""
        if not text.startswith(self._said):
            self._before_erasing = self._said
            kept = text[: edit_between(0.0, self._said, text).keep]
            self._said = "".join(split_sentences(kept, self._language)[0]).rstrip()
        elif key.action in (Action.UNDO, Action.BACKSPACE) and text.startswith(self._before_erasing):
            self._said = max(self._said, self._before_erasing, key=len)

    def _take(self, text: str, everything: bool) -> list[str]:
        start = len(self._said)
        if start and re.match(r"\w\w", text[start - 1 : start + 1]):  # half a word was said, so say it whole
            start = len(re.sub(r"\w+\Z", "", self._said))
        elif start:
            start += len(text[start:]) - len(text[start:].lstrip(".,:?! \n"))  # marks that close what was said
        finished, rest = split_sentences(text[start:], self._language)
        pieces = [*finished, rest] if everything else finished
        utterances = [piece.strip() for piece in pieces if re.search(r"\w", piece)]
        if utterances:
            self._said = (text[:start] + "".join(pieces)).rstrip()
            self._last = utterances[-1]
        return utterances

    def _again(self, text: str) -> list[str]:
        finished, rest = split_sentences(text[-2000:], self._language)
        sentences = [piece.strip() for piece in (self._last, *finished, rest) if re.search(r"\w", piece)]
        return sentences[-1:]
