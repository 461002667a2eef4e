"""Free spelling: pages, word keys, editing, and sleep when nobody attends."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.markers import Outcome, Reason, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.keyboard.capitals import Capitals
from speller.keyboard.layouts import Layout
from speller.keyboard.prior import fill_slots, key_prior
from speller.keyboard.tasks import Offer
from speller.keyboard.text import Text
from speller.language.predictor import Predictor
from speller.language.words import capitalised, unfinished_word

WAKE = Key("wake", Action.WAKE)
# The chance that nobody attends: just after a selection, and after a round without one.
_IDLE_WHEN_TYPING = 0.05
_IDLE_WHEN_QUIET = 0.8
_MIN_EVIDENCE = 1.5
_WAKING = Stopping(threshold=0.99, idle_prior=0.5, min_evidence=5.0)
_REJECTED = 0.2
_RUNNER_UP = 3.0
_DOUBT_LIMITS = (0.02, 0.4)
_WITHIN_NUMBERS = frozenset(".,:/-")
_REMEMBERED = 64  # texts


class FreeSpelling:
    goal = ""
    position = 0

    def __init__(
        self,
        layout: Layout,
        predictor: Predictor | None,
        threshold: float | None,
        sleep_after: int = 3,
        phrases: Sequence[str] = (),
        text: str = "",
        capitals: bool = True,
    ) -> None:
        self.text = Text(text)
        self.asleep = False
        self._layout = layout
        self._predictor = predictor
        self._threshold = threshold
        self._sleep_after = sleep_after
        favourites = predictor.vocabulary.favourite_phrases(12) if predictor else []
        self._phrases = list(dict.fromkeys([*phrases, *favourites]))
        self._page = layout.first
        self._language = predictor.language if predictor else "en"
        self._capitals = capitals
        self._can_shift = layout.has_shift
        self._shifted = False
        self._empty_rounds = 0
        self._doubt = _DOUBT_LIMITS[0]
        # By the text at the time: the words on offer, what was chosen, and what a backspace then said of that.
        self._offered: dict[str, list[str]] = {}
        self._chosen: dict[str, tuple[Key, Key | None]] = {}
        self._factors: dict[str, dict[Key, float]] = {}

    def offer(self) -> Offer:
        if self.asleep:
            return _waking(self._layout.pages[self._layout.first])
        text = self.text.value
        is_first = self._page == self._layout.first
        earlier = (text[:-back] for back in range(1, len(unfinished_word(text)) + 1))
        capitals = Capitals.at(text, self._language, self._capitals and self._can_shift, self._capitals, self._shifted)
        page = self._layout.pages[self._page]
        phrases = [capitalised(phrase, self._language) if capitals.is_due else phrase for phrase in self._phrases]
        matrix, prior = key_prior(
            fill_slots(
                capitals.on(page) if self._can_shift else page,
                Action.PHRASE,
                [Key(phrase, Action.PHRASE, phrase) for phrase in phrases],
            ),
            self._predictor if is_first else None,
            text,
            self._doubt,
            {word for shorter in earlier for word in self._offered.get(shorter, ())},
            self._factors.get(text),
            capitals,
        )
        if is_first and not self._shifted:
            _remember(
                self._offered,
                text,
                [key.value for key in matrix.keys if key.action is Action.WORD and key.label == key.value],
            )
        idle = _IDLE_WHEN_QUIET if self._empty_rounds else _IDLE_WHEN_TYPING
        return Offer(matrix, Stopping(self._threshold, idle_prior=idle, min_evidence=_MIN_EVIDENCE), prior)

    def first_offer(self, unsure: str, rounds: int) -> Offer:
        """Only characters: what any other key does would depend on letters that may yet change."""
        page = self._layout.pages[self._layout.first]
        if self._can_shift:
            page = Capitals.at(self.text.value + unsure, self._language, self._capitals, False, False).on(page)
        if sum(key.action is Action.TYPE for key in page.keys) > 1:
            page = replace(page, keys=tuple(key if key.action is Action.TYPE else BLANK for key in page.keys))
        return Offer(page, Stopping(), key_prior(page, None, "")[1])

    def confirm(self, keys: Sequence[Key], rounds: int) -> None:
        for key in keys:
            self.press(key)

    def take(self, offer: Offer, outcome: Outcome) -> None:
        if outcome.key is None:
            if outcome.reason is Reason.IDLE:
                self._empty_rounds += 1
                self.asleep = self.asleep or 0 < self._sleep_after <= self._empty_rounds
            return
        key = offer.matrix.keys[outcome.key]
        keys = offer.matrix.keys
        runner_up = None if outcome.runner_up is None else keys[outcome.runner_up]
        _remember(self._chosen, self.text.value, (key, runner_up))
        self.press(key)
        self._empty_rounds = int(key.action is Action.WAKE)  # a false waking should type nothing
        self._doubt = min(max(1 - outcome.probability, _DOUBT_LIMITS[0]), _DOUBT_LIMITS[1])

    def press(self, key: Key) -> None:
        after_digit = self.text.value[-1:].isdigit()
        self.text.press(key)
        if key.action is Action.SHIFT:
            self._shifted = not self._shifted
            if not any(
                other.action is Action.TYPE and other.value.isalpha() for other in self._layout.pages[self._page].keys
            ):
                self._page = self._layout.first
        elif key.action is not Action.PAGE:
            self._shifted = False
        if key.action in (Action.SLEEP, Action.WAKE):
            self.asleep = key.action is Action.SLEEP
            self._empty_rounds = 0
            self._page = self._layout.first
        elif key.action is Action.PAGE:
            self._page = key.value
        elif key.action is Action.BACKSPACE and self.text.value in self._chosen:
            rejected, runner_up = self._chosen.pop(self.text.value)
            factors = dict(self._factors.get(self.text.value, {}))
            if runner_up:
                factors.setdefault(runner_up, _RUNNER_UP)
            _remember(self._factors, self.text.value, factors | {rejected: _REJECTED})
        elif (
            self._layout.returns
            and key.action in (Action.TYPE, Action.PHRASE, Action.SPEAK)
            and not (key.value.isdigit() or (after_digit and key.value in _WITHIN_NUMBERS))
        ):
            self._page = self._layout.first


def _remember(table: dict, text: str, value: object) -> None:
    table.pop(text, None)
    table[text] = value
    if len(table) > _REMEMBERED:
        del table[next(iter(table))]


def _waking(page: Matrix) -> Offer:
    """The other keys still flash, so that a stray look at the screen is taken for one of them."""
    count = len(page.keys)
    keys = (WAKE, *[Key("·", Action.NONE)] * (count - 1))
    return Offer(replace(page, keys=keys), replace(_WAKING, only=0), (0.5, *[0.5 / (count - 1)] * (count - 1)))
