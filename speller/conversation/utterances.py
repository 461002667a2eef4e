"""What to say aloud. An utterance is always a whole sentence of the text as it stands, and is said once."""

import re
from dataclasses import dataclass, field, replace
from enum import StrEnum

from acquisition.matrix import END_MARKS, Action, Key
from speller.conversation.text import BRINGING_BACK, TAKING_BACK, Authored, Text, common_start
from speller.language.sentences import ends_in_unit, is_closed, split_sentences

_REMEMBERED = 100  # erased sentences, as far as undo reaches
_CLOSING = ".,:?! \n"


class _How(StrEnum):
    SAID = "said"
    BEGUN = "begun"  # half a sentence was said; if more is typed, the rest alone could mean something else
    SKIPPED = "skipped"  # its moment had passed, so only finishing the message says it


@dataclass(frozen=True, slots=True, order=True)
class _Span:
    start: int
    end: int
    how: _How


@dataclass
class Spoken:
    spans: list[_Span] = field(default_factory=list)  # of the text, in order
    erased: list[str] = field(default_factory=list)  # that was said and then changed


def sentences_of(text: str, language: str) -> list[str]:
    return [sentence.text for sentence in sentences_to_say(Authored(text), language)]


def sentences_to_say(words: Authored, language: str) -> list[Authored]:
    return [sentence.stripped() for sentence in words.sentences(language) if re.search(r"\w", sentence.text)]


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

    def before_key(self, key: Key) -> list[Authored]:
        self._before, self._behind = self._text.value, self._text.behind
        is_page = key.action is Action.PAGE
        is_on_the_way_to_undo = is_page and not self._has_turned_page
        may_make_a_number = self._text.has_loose_point and (is_page or key.is_digit)
        self._has_turned_page = is_page
        if key.action in (*TAKING_BACK, Action.SPEAK) or is_on_the_way_to_undo or may_make_a_number:
            return []
        return self.after_quiet()

    def after_key(self, key: Key) -> list[Authored]:
        self.follow_edit()
        if key.action in BRINGING_BACK:
            self._recognise_erased()
        if key.action is Action.REOPEN and self._text.value.strip() == key.value:
            self.skip(with_unfinished=True)
        return self._take(_How.SAID) if key.action is Action.PHRASE and self._may_speak else []

    def skip(self, with_unfinished: bool) -> None:
        """What has not been said yet will not be said by itself."""
        self._take(_How.SKIPPED if with_unfinished else None, _How.SKIPPED)

    def unsaid(self, with_skipped: bool) -> list[Authored]:
        """All that has not been said, for a key that asks for it. From now on it counts as said."""
        if with_skipped:
            self.spoken.spans = [span for span in self.spoken.spans if span.how is not _How.SKIPPED]
        return self._take(_How.BEGUN)

    def after_quiet(self) -> list[Authored]:
        """The finished sentences that can be said now that the person is not taking anything back."""
        return self._take(None) if self._may_speak else []

    def after_silence(self) -> list[Authored]:
        """Nothing more is coming for now, so a full stop in doubt is one. Not so a point that may be a number's."""
        ends = re.search(r"([^\d\s+-]\.|[?!]) *\Z|\. +\Z", self._text.value[-40:]) is not None
        return self._take(_How.SAID if ends else None) if self._may_speak else []

    @property
    def _may_speak(self) -> bool:
        return self._says_sentences and not self._text.behind

    def _take(self, unfinished: _How | None, finished: _How = _How.SAID) -> list[Authored]:
        """Marks the sentences that are not marked yet, and returns them. None leaves an unfinished one as it is."""
        utterances = []
        for span, is_finished in self._unsaid_sentences():
            if how := finished if is_finished else unfinished:
                utterances.append(self._text.authored.part(span.start, span.end))
                self._mark(replace(span, how=how))
        return utterances

    def _mark(self, span: _Span) -> None:
        others = [other for other in self.spoken.spans if other.end <= span.start or other.start >= span.end]
        self.spoken.spans = sorted([*others, span])

    def _unsaid_sentences(self) -> list[tuple[_Span, bool]]:
        """Each sentence that holds anything new, and whether it is finished."""
        text = self._text.value
        sentences = []
        for start, end in self._stretches():
            finished, rest = split_sentences(text[start:end], self._language)
            for number, piece in enumerate([*finished, rest]):
                span = _Span(start + len(piece) - len(piece.lstrip()), start + len(piece.rstrip()), _How.SAID)
                if re.search(r"\w", piece) and not self._is_marked(span):
                    sentences.append((span, number < len(finished) or end < len(text)))
                start += len(piece)
        return sentences

    def _is_marked(self, sentence: _Span) -> bool:
        """Closing marks that came after it was said do not make it new."""
        end = sentence.start + len(self._text.value[sentence.start : sentence.end].rstrip(_CLOSING))
        return any(span.start <= sentence.start and end <= span.end for span in self.spoken.spans)

    def _stretches(self) -> list[tuple[int, int]]:
        """What is new, with the marked spans beside it, since a sentence may go on into those."""
        text, spans = self._text.value, self.spoken.spans
        stretches: list[tuple[int, int]] = []
        for before, after in zip([None, *spans], [*spans, None], strict=True):
            start, end = before.end if before else 0, after.start if after else len(text)
            if not text[start:end].strip():
                continue
            if before and not self._stands_alone(before):
                start = before.start
            elif closing := before and re.match(r"[.,:?!]+(?!\d)", text[start:end]):
                start += closing.end()
            if stretches and start < stretches[-1][1]:
                start = stretches.pop()[0]
            stretches.append((start, after.end if after else end))
        return stretches

    def _stands_alone(self, span: _Span) -> bool:
        """Whether what follows it may be said without it. That is never so if both could be parts of one amount."""
        said, following = self._text.value[span.start : span.end], self._text.value[span.end : span.end + 1]
        has_amount = re.search(r"\d|[+-]\Z", said) is not None or ends_in_unit(said)
        return is_closed(said) or (span.how is _How.SAID and not following.isalnum() and not has_amount)

    def follow_edit(self) -> None:
        """Moves the spans with the text. A sentence that is changed after it was said is new."""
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
            elif span.start >= len(before) - behind:
                spans.append(replace(span, start=span.start + shift, end=span.end + shift))
            elif span.how is not _How.SKIPPED and before[span.end - 1] in END_MARKS:
                self.spoken.erased = [*self.spoken.erased, before[span.start : span.end]][-_REMEMBERED:]
        self.spoken.spans = spans

    def _recognise_erased(self) -> None:
        """A sentence that was said, erased and then brought back whole counts as said."""
        for span, _ in self._unsaid_sentences() if self.spoken.erased else ():
            if (sentence := self._text.value[span.start : span.end]) in self.spoken.erased:
                self.spoken.erased.remove(sentence)
                self._mark(span)
