"""The keys that a conversation shows next: its page, filled with words and phrases, and the prior."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.markers import Outcome, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.conversation.keys.capitals import Capitals
from speller.conversation.keys.layouts import CANCEL_CALL, Layout
from speller.conversation.keys.offer import Offer
from speller.conversation.keys.prior import fill_slots, key_prior
from speller.conversation.keys.sleep import sleeping
from speller.conversation.state import State
from speller.language.predictor import Predictor
from speller.language.words import capitalised, unfinished_word

# The probability that nobody attends: just after a selection, and after a round without one. Both are by judgement.
_IDLE_WHEN_TYPING = 0.05
_IDLE_WHEN_QUIET = 0.8
# The log of a key's prior times its likelihood ratio against rest. At rest that product has a mean of at most 1, so a
# pause rarely takes it this far. The `pauses` and `idle` benchmarks say how rarely.
_MIN_EVIDENCE = 2.5
# Factors on the prior after a backspace. They are mild, since the backspace may itself have been the mistake.
_REJECTED = 0.2
_RUNNER_UP = 3.0
_DOUBT_LIMITS = (0.02, 0.4)  # of the backspace's prior: people change their minds, and it must never be the favourite
_WITHIN_NUMBERS = frozenset(".,:/-")
_RETURNING = (Action.TYPE, Action.PHRASE, Action.SPEAK, Action.CLEAR)
_REMEMBERED = 64  # texts, which is more keys than anyone takes back
_FAVOURITES = 12  # sentences; twice the phrase keys of the built-in layout


class Keyboard:
    """It reads a conversation's state. What it remembers itself only sharpens the prior, and a crash may lose it."""

    def __init__(
        self,
        layout: Layout,
        predictor: Predictor | None,
        threshold: float | None,
        phrases: Sequence[str] = (),
        capitals: bool = True,
    ) -> None:
        self.layout = layout
        self._predictor = predictor
        self._threshold = threshold
        favourites = predictor.vocabulary.favourite_phrases(_FAVOURITES) if predictor else []
        self._phrases = list(dict.fromkeys([*phrases, *favourites]))
        self._language = predictor.language if predictor else "en"
        self._capitals = capitals
        self._can_shift = layout.has_shift
        self._doubt = _DOUBT_LIMITS[0]
        # By the text at the time: the words on offer, what was chosen, and what a backspace then said of that.
        self._offered: dict[str, list[str]] = {}
        self._chosen: dict[str, tuple[Key, Key | None]] = {}
        self._factors: dict[str, dict[Key, float]] = {}

    def offer(self, state: State, is_quiet: bool) -> Offer:
        if state.asleep:
            return sleeping(self.layout.pages[self.layout.first], state.page, bool(state.call))
        text = state.message.text.value
        is_first = state.page == self.layout.first
        capitals = Capitals.at(text, self._language, self._capitals and self._can_shift, self._capitals, state.shifted)
        earlier = (text[:-back] for back in range(1, len(unfinished_word(text)) + 1))
        matrix, prior = key_prior(
            self._filled_page(state, capitals),
            self._predictor if is_first else None,
            text,
            self._doubt,
            {word for shorter in earlier for word in self._offered.get(shorter, ())},
            self._factors.get(text),
            capitals,
        )
        if is_first and not state.shifted:
            words = [key.value for key in matrix.keys if key.action is Action.WORD and not key.is_space]
            _remember(self._offered, text, words)
        idle = _IDLE_WHEN_QUIET if is_quiet else _IDLE_WHEN_TYPING
        rule = Stopping(self._threshold, idle_prior=idle, min_evidence=_MIN_EVIDENCE, late_start=True)
        return Offer(matrix, rule, prior)

    def _filled_page(self, state: State, capitals: Capitals) -> Matrix:
        page = self.layout.pages[state.page]
        if state.call:
            page = replace(page, keys=tuple(CANCEL_CALL if key.action is Action.CALL else key for key in page.keys))
        phrases = [capitalised(phrase, self._language) if capitals.is_due else phrase for phrase in self._phrases]
        keys = [Key(phrase, Action.PHRASE, phrase) for phrase in phrases]
        return fill_slots(capitals.on(page) if self._can_shift else page, Action.PHRASE, keys)

    def characters_only(self, text: str) -> Offer:
        """For a start without calibration: what any other key does would depend on letters that may yet change."""
        page = self.layout.pages[self.layout.first]
        if self._can_shift:
            page = Capitals.at(text, self._language, self._capitals, False, False).on(page)
        if sum(key.action is Action.TYPE for key in page.keys) > 1:
            page = replace(page, keys=tuple(key if key.action is Action.TYPE else BLANK for key in page.keys))
        return Offer(page, Stopping(), key_prior(page, None, "")[1])

    def chosen_key(self, state: State, offer: Offer, outcome: Outcome) -> Key:
        """Also remembers how sure the choice was."""
        keys = offer.matrix.keys
        place = outcome.key or 0
        runner_up = None if outcome.runner_up is None else keys[outcome.runner_up]
        _remember(self._chosen, state.message.text.value, (keys[place], runner_up))
        self._doubt = min(max(1 - outcome.probability, _DOUBT_LIMITS[0]), _DOUBT_LIMITS[1])
        if state.asleep:
            return keys[place]
        # Word keys and capitals are made anew for each offer, so the page to turn to comes from the layout.
        return replace(keys[place], page=self.layout.pages[state.page].keys[place].page)

    def doubt_choice_at(self, text: str) -> None:
        """A backspace has led back to this text."""
        if text in self._chosen:
            rejected, runner_up = self._chosen.pop(text)
            factors = dict(self._factors.get(text, {}))
            if runner_up:
                factors.setdefault(runner_up, _RUNNER_UP)
            _remember(self._factors, text, factors | {rejected: _REJECTED})

    def page_after(self, state: State, key: Key, text_before: str) -> str:
        first = self.layout.first
        if key.action is Action.PAGE:
            return key.value
        if state.asleep or key.action in (Action.WAKE, Action.CALL, Action.CANCEL_CALL):
            return first
        if key.page:
            return key.page
        if key.action is Action.SHIFT:
            keys = self.layout.pages[state.page].keys
            return state.page if any(k.action is Action.TYPE and k.value.isalpha() for k in keys) else first
        within_number = key.value.isdigit() or (text_before[-1:].isdigit() and key.value in _WITHIN_NUMBERS)
        returns = self.layout.returns and key.action in _RETURNING and not within_number
        return first if returns else state.page


def _remember(table: dict, text: str, value: object) -> None:
    table.pop(text, None)
    table[text] = value
    if len(table) > _REMEMBERED:
        del table[next(iter(table))]
