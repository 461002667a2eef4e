"""What a session chose and typed, round by round. It rests on the markers alone: no decoder runs, and no key acts."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from acquisition.markers import CarerKey, Marker, Outcome, Reason, SelectionStart, TextEdit
from acquisition.matrix import Action, Key
from processing.decoding.events import Decision
from speller.conversation.authorship import Authored, shifted


@dataclass
class Round:
    start: SelectionStart
    text: Authored  # as it stood when the next round began, so with what the carer typed in between
    outcome: Outcome | None = None  # None if the file was cut off before it
    settled: str = ""  # the letters of a start without calibration, if they became sure in this round


@dataclass
class Transcript:
    first_text: Authored  # before the first round
    rounds: list[Round] = field(default_factory=list)

    @classmethod
    def of(cls, markers: Iterable[Marker], text: Authored) -> "Transcript":
        """`text` is the one that the session began with."""
        between: list[tuple[SelectionStart, list[Marker]]] = []
        for marker in markers:
            if isinstance(marker, SelectionStart):
                between.append((marker, []))
            elif between:
                between[-1][1].append(marker)
            elif isinstance(marker, TextEdit):
                text = _edited(text, marker)
        transcript = cls(text)
        for start, following in between:
            transcript.rounds.append(_round(start, following, text))
            text = transcript.rounds[-1].text
        return transcript

    def behind(self, text: str, coming: int) -> int:
        """The characters after the cursor before that round, whose marker has the text that ends at the cursor."""
        if coming >= len(self.rounds):
            return 0
        head = self.rounds[coming].start.text
        place = 0 if text.startswith(head) else text.rfind(head)
        return 0 if place < 0 else len(text) - place - len(head)

    def settled_in(self, number: int) -> list[Decision]:
        """The letters that became sure in that round, as decisions of the latest rounds up to it.

        The markers hold neither their probabilities, which stay 0, nor which rounds chose nothing.
        """
        letters = _plain(self.rounds[number].settled)
        decisions: list[Decision] = []
        for each in reversed(self.rounds[: number + 1]):
            if each.outcome and each.outcome.reason is Reason.UNSURE:
                typed = [_plain(typed_by([key])) for key in each.start.matrix.keys]
                if endings := [value for value in typed if value and letters.endswith(value)]:
                    last = max(endings, key=len)
                    letters = letters.removesuffix(last)
                    decisions.append(Decision(each.start, replace(each.outcome, key=typed.index(last))))
        return decisions[::-1]


def typed_by(keys: Sequence[Key | None]) -> str:
    """In a start without calibration, where only characters count."""
    return "".join(key.value for key in keys if key and key.action is Action.TYPE)


def are_same_letters(first: str, second: str) -> bool:
    return _plain(first) == _plain(second)


def _plain(letters: str) -> str:
    """A key may have been drawn as a capital for a guess that changed, and Korean letters join as they are typed."""
    return unicodedata.normalize("NFD", letters.casefold())


def _edited(text: Authored, edit: TextEdit) -> Authored:
    kept = text.part(0, edit.keep)
    return Authored(kept.text + edit.added, kept.by_carer | shifted(edit.by_carer or (), len(kept.text)))


def _round(start: SelectionStart, markers: Sequence[Marker], before: Authored) -> Round:
    size = len(start.matrix.keys)
    outcomes = [marker for marker in markers if isinstance(marker, Outcome) and 0 <= (marker.key or 0) < size]
    outcome = outcomes[-1] if outcomes else None
    # By time, since a carer's key is written by another thread than its edit.
    carer_from = min((marker.time for marker in markers if isinstance(marker, CarerKey)), default=float("inf"))
    text = own = before
    for edit in (marker for marker in markers if isinstance(marker, TextEdit)):
        text = _edited(text, edit)
        if edit.added and edit.time <= carer_from:  # only a carer's backspace can act within the tick of its key
            own = text
    is_guess = outcome is not None and outcome.reason is Reason.UNSURE
    return Round(start, text, outcome, _inserted(before.text, own.text) if is_guess else "")


def _inserted(before: str, after: str) -> str:
    """At the cursor, wherever that was."""
    before, after = (unicodedata.normalize("NFD", text) for text in (before, after))
    place = next(
        (place for place, (old, new) in enumerate(zip(before, after, strict=False)) if old != new), len(before)
    )
    return after[place : place + max(len(after) - len(before), 0)]
