"""What to say aloud: exactly what was typed, whole and once."""

import re
from dataclasses import dataclass, field

from acquisition.matrix import Action, Key
from speller.conversation.text import Text, common_start
from speller.language.sentences import split_sentences

_TAKING_BACK = (Action.BACKSPACE, Action.DELETE_WORD, Action.UNDO)
_REMEMBERED = 100  # erased sentences, as far as undo reaches
_CLOSING = ".,:?! \n"


@dataclass(frozen=True, slots=True, order=True)
class _Span:
    start: int
    end: int


@dataclass
class Spoken:
    spans: list[_Span] = field(default_factory=list)  # of the text, in order
    erased: list[str] = field(default_factory=list)  # that was said and then changed


def sentences_of(text: str, language: str) -> list[str]:
    finished, rest = split_sentences(text, language)
    return [piece.strip() for piece in (*finished, rest) if re.search(r"\w", piece)]


class Utterances:
    """A finished sentence waits for the next key or for a quiet, since the key that ended it may have been wrong.

    Nothing is said by itself while the cursor is away from the end, as a sentence may then be half mended.
    """

    def __init__(self, text: Text, spoken: Spoken, language: str, says_sentences: bool) -> None:
        self.spoken = spoken
        self._text = text
        self._language = language
        self._says_sentences = says_sentences
        self._has_turned_page = False
        self._before = text.value
        self._behind = text.behind  # before the key, which may both edit and move the cursor

    def turn_to(self, spoken: Spoken) -> None:
        """The text is now another message's."""
        self.spoken = spoken
        self._before = self._text.value

    def before_key(self, key: Key) -> list[str]:
        self._before, self._behind = self._text.value, self._text.behind
        is_on_the_way_to_undo = key.action is Action.PAGE and not self._has_turned_page
        self._has_turned_page = key.action is Action.PAGE
        lets_it_stand = key.action not in (*_TAKING_BACK, Action.SPEAK) and not is_on_the_way_to_undo
        return self.after_quiet() if lets_it_stand else []

    def after_key(self, key: Key) -> list[str]:
        self.follow_edit()
        if key.action in (Action.UNDO, Action.BACKSPACE):
            self._recognise_erased()
        if key.action is Action.REOPEN and self._text.value.strip() == key.value:  # it has had its moment
            self.unsaid()
        return self.unsaid() if key.action is Action.PHRASE and self._may_speak else []

    def after_quiet(self) -> list[str]:
        """The person is not taking anything back."""
        return self.unsaid(with_unfinished=False) if self._may_speak else []

    def after_silence(self) -> list[str]:
        """Nothing more is coming for now, so a full stop in doubt is one; but after a digit a "5" may yet follow."""
        ends = re.search(r"(\D\.|[?!]) *\Z|\. +\Z", self._text.value[-40:]) is not None
        return self.unsaid(with_unfinished=ends) if self._may_speak else []

    def unsaid(self, with_unfinished: bool = True) -> list[str]:
        """From now on it counts as said."""
        text = self._text.value
        utterances = []
        for start, end in self._gaps():
            finished, rest = split_sentences(text[start:end], self._language)
            for piece in [*finished, rest] if with_unfinished or end < len(text) else finished:
                if re.search(r"\w", piece):
                    utterances.append(piece.strip())
                    self._mark(_Span(start + len(piece) - len(piece.lstrip()), start + len(piece.rstrip())))
                start += len(piece)
        return utterances

    @property
    def _may_speak(self) -> bool:
        return self._says_sentences and not self._text.behind

    def _mark(self, span: _Span) -> None:
        others = [other for other in self.spoken.spans if other.end <= span.start]
        others += [
            _Span(other.start, span.start) for other in self.spoken.spans if other.start < span.start < other.end
        ]
        others += [other for other in self.spoken.spans if other.start >= span.end]
        self.spoken.spans = sorted([*others, span])

    def _gaps(self) -> list[tuple[int, int]]:
        text, spans = self._text.value, self.spoken.spans
        gaps = []
        for start, end in zip([0, *(s.end for s in spans)], [*(s.start for s in spans), len(text)], strict=True):
            if start and re.match(r"\w\w", text[start - 1 : start + 1]):  # half a word was said, so say it whole
                start = len(re.sub(r"\w+\Z", "", text[:start]))
            elif start:
                start = end - len(text[start:end].lstrip(_CLOSING))  # marks that close what was said
            if start < end:
                gaps.append((start, end))
        return gaps

    def follow_edit(self) -> None:
        """A sentence that is changed after it was said is new."""
        before, text = self._before, self._text.value
        self._before = text
        if before == text:
            return
        behind = min(max(self._behind, self._text.behind), common_start(before[::-1], text[::-1]))
        start = common_start(before[: len(before) - behind], text[: len(text) - behind])
        shift = len(text) - len(before)
        spans = []
        for span in self.spoken.spans:
            if span.end <= start:
                spans.append(span)
            elif span.start > len(before) - behind:
                spans.append(_Span(span.start + shift, span.end + shift))
            else:
                self.spoken.erased = [*self.spoken.erased, before[span.start : span.end]][-_REMEMBERED:]
        self.spoken.spans = spans

    def _recognise_erased(self) -> None:
        """One that is only brought back is not."""
        for sentence in reversed(self.spoken.erased.copy()):
            for start, end in self._gaps():
                if (place := self._text.value.find(sentence, start, end)) >= 0:
                    self._mark(_Span(place, place + len(sentence)))
                    self.spoken.erased.remove(sentence)
                    break
