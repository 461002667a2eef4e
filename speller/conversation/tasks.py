"""What a session is for. A task says what to show next, and takes what was chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from acquisition.errors import SpellerError
from acquisition.markers import Outcome, Reason, Stopping
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.prior import key_prior
from speller.conversation.text import Text
from speller.language.predictor import Predictor


@dataclass(frozen=True, slots=True)
class Offer:
    matrix: Matrix
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    target: int | None = None


class Task(Protocol):
    text: Text
    goal: str  # the text to copy, if any
    position: int  # in the goal
    asleep: bool
    calling: bool  # the carer

    def offer(self) -> Offer | None:
        """None when the task is done. May take a while, so it runs off the thread that draws."""

    def take(self, offer: Offer, outcome: Outcome) -> None: ...

    def press(self, key: Key) -> None:
        """A carer's key."""

    def first_offer(self, unsure: str, rounds: int) -> Offer | None:
        """While the person's response is not known, after so many rounds that seem to spell `unsure`."""

    def confirm(self, keys: Sequence[Key], rounds: int) -> None:
        """What those rounds turned out to be."""


class Copying:
    """One selection for each character, right or wrong. A letter that was cut short is shown again."""

    asleep = False
    calling = False

    def __init__(self, goal: str, matrix: Matrix, stopping: Stopping, predictor: Predictor | None = None) -> None:
        self._targets = matrix.keys_for(goal)
        if not self._targets:
            raise SpellerError("There is no text to copy.")
        self.goal = "".join(matrix.keys[key].value for key in self._targets)
        self.text = Text()
        self.position = 0
        self._matrix = matrix
        self._stopping = stopping
        self._predictor = predictor

    def offer(self) -> Offer | None:
        if self.position >= len(self._targets):
            return None
        prior = key_prior(self._matrix, self._predictor, self.text.value)[1] if self._predictor else None
        return Offer(self._matrix, self._stopping, prior, self._targets[self.position])

    def take(self, offer: Offer, outcome: Outcome) -> None:
        if outcome.key is not None:
            self.text.press(offer.matrix.keys[outcome.key])
        self.position += outcome.reason not in (Reason.INTERRUPTED, Reason.NO_SIGNAL, Reason.UNSURE)

    def press(self, key: Key) -> None:
        """Only backspace, and only on a letter that was typed: it is then copied again."""
        if key.action is Action.BACKSPACE and self.text.value:
            self.text.press(key)
            self.position -= 1

    def first_offer(self, unsure: str, rounds: int) -> Offer | None:
        return Offer(self._matrix, Stopping(), None, self._targets[rounds]) if rounds < len(self._targets) else None

    def confirm(self, keys: Sequence[Key], rounds: int) -> None:
        for key in keys:
            self.text.press(key)
        self.position = rounds
