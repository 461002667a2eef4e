"""Free spelling: pages, word keys, editing, and sleep when nobody attends."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.markers import Outcome, Reason, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.conversation.keys.capitals import Capitals
from speller.conversation.keys.layouts import Layout
from speller.conversation.keys.prior import fill_slots, key_prior
from speller.conversation.keys.sleep import ASK_TO_CALL, confirming, sleeping
from speller.conversation.tasks import Offer
from speller.conversation.text import Text
from speller.language.predictor import Predictor
from speller.language.words import capitalised, unfinished_word

# The probability that nobody attends: just after a selection, and after a round without one.
_IDLE_WHEN_TYPING = 0.05
_IDLE_WHEN_QUIET = 0.8
# The log of a key's prior times its likelihood ratio against rest. At rest that product has a mean of at most 1, so a
# pause rarely takes it this far. The `pauses` and `idle` benchmarks say how rarely.
_MIN_EVIDENCE = 2.5
_REJECTED = 0.2
_RUNNER_UP = 3.0
_DOUBT_LIMITS = (0.02, 0.4)
_WITHIN_NUMBERS = frozenset(".,:/-")
_RETURNING = (Action.TYPE, Action.PHRASE, Action.SPEAK, Action.CLEAR)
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
        self.calling = False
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
        call = Key("cancel call" if self.calling else "call", Action.CALL)
        if self.asleep:
            page_for = confirming if self._page == ASK_TO_CALL else sleeping
            return page_for(self._layout.pages[self._layout.first], call)
        text = self.text.value
        is_first = self._page == self._layout.first
        capitals = Capitals.at(text, self._language, self._capitals and self._can_shift, self._capitals, self._shifted)
        earlier = (text[:-back] for back in range(1, len(unfinished_word(text)) + 1))
        matrix, prior = key_prior(
            self._filled_page(capitals, call),
            self._predictor if is_first else None,
            text,
            self._doubt,
            {word for shorter in earlier for word in self._offered.get(shorter, ())},
            self._factors.get(text),
            capitals,
        )
        if is_first and not self._shifted:
            words = [key.value for key in matrix.keys if key.action is Action.WORD and key.label == key.value]
            _remember(self._offered, text, words)
        idle = _IDLE_WHEN_QUIET if self._empty_rounds else _IDLE_WHEN_TYPING
        rule = Stopping(self._threshold, idle_prior=idle, min_evidence=_MIN_EVIDENCE, late_start=True)
        return Offer(matrix, rule, prior)

    def _filled_page(self, capitals: Capitals, call: Key) -> Matrix:
        page = self._layout.pages[self._page]
        if self.calling:
            page = replace(page, keys=tuple(call if key.action is Action.CALL else key for key in page.keys))
        phrases = [capitalised(phrase, self._language) if capitals.is_due else phrase for phrase in self._phrases]
        keys = [Key(phrase, Action.PHRASE, phrase) for phrase in phrases]
        return fill_slots(capitals.on(page) if self._can_shift else page, Action.PHRASE, keys)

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
                self._page = self._layout.first if self.asleep else self._page
                self._empty_rounds += 1
                self.asleep = self.asleep or 0 < self._sleep_after <= self._empty_rounds
            return
        key = offer.matrix.keys[outcome.key]
        keys = offer.matrix.keys
        runner_up = None if outcome.runner_up is None else keys[outcome.runner_up]
        _remember(self._chosen, self.text.value, (key, runner_up))
        if not self.asleep:  # from the layout, since word keys and capitals are made anew for each offer
            key = replace(key, page=self._layout.pages[self._page].keys[outcome.key].page)
        self.press(key)
        self._empty_rounds = int(key.action is Action.WAKE)  # a false waking should type nothing
        self._doubt = min(max(1 - outcome.probability, _DOUBT_LIMITS[0]), _DOUBT_LIMITS[1])

    def press(self, key: Key) -> None:
        within_number = key.value.isdigit() or (self.text.value[-1:].isdigit() and key.value in _WITHIN_NUMBERS)
        self.text.press(key)
        if key.action is not Action.PAGE:
            self._shifted = key.action is Action.SHIFT and not self._shifted
        if key.action in (Action.SLEEP, Action.WAKE):
            self.asleep = key.action is Action.SLEEP
            self._empty_rounds = 0
        elif key.action is Action.CALL:
            self.calling = not self.calling
        elif key.action is Action.BACKSPACE:
            self._doubt_last_choice()
        self._page = self._page_after(key, within_number)

    def _page_after(self, key: Key, within_number: bool) -> str:
        first = self._layout.first
        if key.action is Action.PAGE:
            return key.value
        if self.asleep or key.action in (Action.WAKE, Action.CALL):
            return first
        if key.page:
            return key.page
        if key.action is Action.SHIFT:
            keys = self._layout.pages[self._page].keys
            return self._page if any(k.action is Action.TYPE and k.value.isalpha() for k in keys) else first
        returns = self._layout.returns and key.action in _RETURNING and not within_number
        return first if returns else self._page

    def _doubt_last_choice(self) -> None:
        if self.text.value in self._chosen:
            rejected, runner_up = self._chosen.pop(self.text.value)
            factors = dict(self._factors.get(self.text.value, {}))
            if runner_up:
                factors.setdefault(runner_up, _RUNNER_UP)
            _remember(self._factors, self.text.value, factors | {rejected: _REJECTED})


def _remember(table: dict, text: str, value: object) -> None:
    table.pop(text, None)
    table[text] = value
    if len(table) > _REMEMBERED:
        del table[next(iter(table))]
