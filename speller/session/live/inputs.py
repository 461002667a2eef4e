"""The keys that do not come from the EEG: the carer's, and those that the person takes with a switch or a click."""

from collections import deque
from dataclasses import dataclass

from acquisition.arrays import FloatArray
from acquisition.markers import Means, Outcome, Reason
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Effect
from speller.conversation.keys.layouts import CALL, SPECIAL_KEYS, Offer, in_language
from speller.conversation.keys.pages import WAKE, WITHDRAW
from speller.conversation.tasks import Task
from speller.language.translations import for_translation as N_
from speller.session.switch import Switch
from speller.store.settings import Settings

_LIKELY = 0.5  # the probability, from the EEG, at which a key counts as the one that is attended to
_SETTLED = 0.5  # seconds that new keys stand before a click counts; an earlier one was meant for those before
_BACKSPACE = SPECIAL_KEYS["<backspace>"]
# Translators: Turns back to the page before.
_GO_BACK = N_("go back")


@dataclass(frozen=True, slots=True)
class OwnChoice:
    key: Key
    means: Means
    offer: Offer | None = None  # if it is one of a round's keys
    place: int = 0  # in that
    shows_a_chance: bool = False  # to the watch: it was no mere twitch


class Inputs:
    """Each waits here until the round has ended. The person's own is dropped if the keys have changed by then."""

    def __init__(self, settings: Settings, task: Task) -> None:
        self.carer_keys: deque[Key] = deque()
        self.targets: list[int] = []  # a script's, for the next selections
        self.switch = Switch(settings, task.is_conversation)
        self._task = task
        self._language = settings.language
        self._own: OwnChoice | None = None
        self._offer: Offer | None = None  # that can be clicked on
        self._offered_at = 0.0
        self._clicked: Key | None = None
        self._likeliest: OwnChoice | None = None
        self._turned_from = ""  # the page, if the last key did nothing but leave it

    @property
    def want_a_turn(self) -> bool:
        return bool(self.carer_keys or self._own or self.switch.is_scanning)

    def switch_keys(self, can_type: bool, can_wake: bool) -> list[Key]:
        """The likeliest key, the one that takes back the last, and the call, as far as each makes sense."""
        keys = [in_language(CALL, self._language)]
        if self._task.asleep:
            return [in_language(WAKE, self._language), *keys] if can_wake else keys
        if can_type and (back := self._way_back()):
            keys.insert(0, back)
        if can_type and self._likeliest and self._likeliest.key not in keys:
            keys.insert(0, self._likeliest.key)
        return keys

    def take_from_switch(self, key: Key) -> None:
        likeliest = self._likeliest
        self._own = likeliest if likeliest and likeliest.key == key else OwnChoice(key, Means.SWITCH)

    def take_click(self, key: Key, place: int, now: float) -> None:
        """A gaze that merely rests clicks the same key again and again, which shows the watch nothing."""
        offer = self._offer
        if offer is None or self.want_a_turn or now - self._offered_at < _SETTLED:
            return
        if offer.matrix.keys[place : place + 1] == (key,) and key.label and key.action is not Action.NONE:
            is_other = self._clicked is None or key.label.casefold() != self._clicked.label.casefold()
            self._own, self._clicked = OwnChoice(key, Means.CLICK, offer, place, shows_a_chance=is_other), key

    def take_own(self) -> OwnChoice | None:
        """Not a key of a page that has since given way to sleep."""
        own, self._own = self._own, None
        return None if own and own.offer and own.offer.is_resting != self._task.asleep else own

    def see_offer(self, offer: Offer, now: float) -> None:
        if self._offer is None or self._offer.matrix != offer.matrix:
            self._offered_at = now
        self._offer = offer

    def see_round(self, offer: Offer, outcome: Outcome, posterior: tuple[Matrix, FloatArray] | None) -> None:
        """Before the task takes its outcome. A key that cannot be undone is never offered on its prior alone."""
        keys = offer.matrix.keys
        if outcome.key is not None:
            self.see_key(keys[outcome.key])
            return
        has_eeg = posterior is not None and posterior[0] is offer.matrix
        probabilities = list(posterior[1] if posterior and has_eeg else offer.prior or [0.0])
        place = probabilities.index(max(probabilities))
        is_attended = bool(has_eeg and probabilities[place] >= _LIKELY)
        is_grave = place in offer.stopping.careful or keys[place].action is Action.CANCEL_CALL
        is_offered = keys[place].label and not offer.is_resting and (is_attended or not is_grave)
        self._likeliest = OwnChoice(keys[place], Means.SWITCH, offer, place, is_attended) if is_offered else None

    def see_key(self, key: Key) -> None:
        """Anybody's, before it acts. What was on offer until now is out of date."""
        self._own = self._likeliest = self._offer = None
        is_turn = key.action is Action.PAGE and key.value != self._turned_from
        self._turned_from = self._task.state.page if is_turn and isinstance(self._task, Conversation) else ""

    def apply(self, own: OwnChoice) -> list[Effect]:
        """The task takes it as it takes a key from the EEG."""
        self.see_key(own.key)
        if own.offer:
            return self._task.take(own.offer, Outcome(0.0, own.place, 0, 1.0, Reason.SURE))
        return self._task.choose(own.key) if isinstance(self._task, Conversation) else []

    def _way_back(self) -> Key | None:
        """Backspace would leave a wrong page or a wrong answer standing, and erase a good letter."""
        task = self._task
        if not isinstance(task, Conversation):
            return None
        if self._turned_from and self._turned_from != task.state.page:
            return in_language(Key(_GO_BACK, Action.PAGE, self._turned_from), self._language)
        if task.state.can_withdraw:
            return in_language(WITHDRAW, self._language)
        return _BACKSPACE if task.text.before_cursor or task.text.brings_back(_BACKSPACE) else None
