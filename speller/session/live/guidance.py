"""What the person reads beside the message, and what the carer is told when no response is found."""

import math
from collections import deque
from typing import NamedTuple

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from acquisition.words import Words, joined
from processing.decoding.events import Guesses
from processing.learning.cold_start import MOST_ROUNDS
from speller.conversation.calls import KEYS_COVERED, SIGNAL_GONE, STILL_PAUSED
from speller.conversation.effects import Audience, Notice
from speller.conversation.keys.layouts import SPECIAL_KEYS, Offer
from speller.language.translations import for_translation as N_
from speller.session.threads import SessionThreads
from speller.session.view import PAUSED, Phase

SETTLE = 1.0  # seconds of signal before a flash, for the filter, and after a calibration's last one, for its epoch

# In a start without calibration.
ADVICE = Words(N_("Spell on, letter by letter. Grey letters may be wrong, and will put themselves right."))
FOUND = Words(
    "The person's response has been found. The letters so far are settled, and typing gets quicker from here."
)
NOT_FOUND = Words(
    "No response found in {count} letters. A calibration is needed: stop and calibrate.", count=MOST_ROUNDS
)
CANNOT_SLEEP = Words("The person could not wake the speller before their response is found. F5 pauses.")
# The EEG cannot tell these from a person who is not attending, so both say "if".
DOES_NOT_FIT = Words(
    "No response has been found in this session. If the person is trying, the calibration does not fit them: check "
    "that it is theirs and that the cap sits as it did, or calibrate again."
)
RESPONSE_LOST = Words(
    "Nothing was chosen, so the speller has gone to sleep. That is usual in a pause. Only if the person cannot wake "
    "it by attending to “wake”, check the cap or calibrate again."
)
_NOTHING_CHOSEN = {
    Reason.IDLE: Words(N_("Nothing was selected. Take your time.")),
    Reason.NO_SIGNAL: Words(N_("No usable signal, so nothing was selected.")),
}
_ASLEEP = Words(N_("Resting. To go on, choose “wake”."))
_ONCE_MORE = Words(N_("Choose it once more."))
SELECTED = N_("Selected: {key}")
_TIMING = N_("A flash every {milliseconds} ms, a pause of {seconds} s.")
_COUNT = N_("Count the flashes of {key}.")
_BACKSPACE = Words(N_("take back"))
_EMPTY_ROUNDS = 2  # before the carer is told; one is a pause for thought
_UNKNOWN = "·"
_LONG_WAIT = 10.0  # seconds


class Obstacle(NamedTuple):
    phase: Phase
    message: str
    reason_to_call: str = ""


def first_obstacle(threads: SessionThreads, is_paused: bool, is_covered: bool) -> Obstacle | None:
    """What keeps the keys from flashing, if anything does."""
    source = threads.acquisition
    if problem := source.problem:
        return Obstacle(Phase.WAITING, problem, SIGNAL_GONE)
    if is_paused:
        return Obstacle(Phase.PAUSED, PAUSED, STILL_PAUSED)
    if is_covered:
        return Obstacle(
            Phase.WAITING, Words("The keys are covered. They flash again once they can be seen."), KEYS_COVERED
        )
    if source.ring.written - threads.first_sample < SETTLE * source.rate:
        return Obstacle(Phase.WAITING, Words("Waiting for the signal."))
    outlet = threads.laboratory.markers
    if source.description.detail("speller/watches") and outlet and not outlet.has_consumers():
        return Obstacle(Phase.WAITING, Words("Waiting for the simulated subject to look at the screen."))
    return None


class Guidance:
    def __init__(self, lasting_warning: str = "") -> None:
        self.message = ""  # of what has just happened
        self.unsure = ""  # without a calibration: one character for each round
        self.rounds = 0
        self._lasting_warning = lasting_warning
        self._news: deque[Words] = deque(maxlen=2)  # for the person, until a round has shown it
        self._unseen: deque[str] = deque(maxlen=4)
        self._problem: Words | None = None
        self._waiting_since: float | None = None
        self._has_responded = False
        self._empty_rounds = 0

    @property
    def is_hopeless(self) -> bool:
        """Whether a start without calibration has tried long enough."""
        return bool(self.unsure) and self.rounds >= MOST_ROUNDS

    @property
    def warning(self) -> str:
        return NOT_FOUND if self.is_hopeless else self._lasting_warning

    def see_notice(self, notice: Notice) -> None:
        if notice.audience is Audience.PERSON:
            self._news.append(notice.message)
        elif notice.audience is Audience.CARER:
            self._unseen.append(notice.message)

    def signal_news(self, problem: Words | None) -> Words | None:
        """Once for each change."""
        before, self._problem = self._problem, problem
        return None if problem == before else problem or Words("The signal is back.")

    def waiting_news(self, obstacle: Obstacle | None, now: float) -> Words | None:
        """Once for each long wait that nothing else tells of, since a terminal does not show the view."""
        if obstacle is None or obstacle.phase is not Phase.WAITING or obstacle.reason_to_call:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = now
        elif now - self._waiting_since > _LONG_WAIT:
            self._waiting_since = math.inf
            return Words("Nothing has flashed for {seconds:g} seconds. {why}", seconds=_LONG_WAIT, why=obstacle.message)
        return None

    def next_notice(self) -> str:
        """The carer's notices stand under the keys, one in each round."""
        return self._unseen.popleft() if self._unseen else ""

    def before(self, offer: Offer, asleep: bool, is_uncalibrated: bool) -> str:
        if is_uncalibrated:
            return ADVICE
        if asleep:
            return _ASLEEP if any(key.action is Action.WAKE for key in offer.matrix.keys) else _ONCE_MORE
        if offer.target is not None:
            return Words(_COUNT, key=name_of(offer.matrix.keys[offer.target]))
        news = joined(*dict.fromkeys(self._news))
        self._news.clear()
        return news or self.message

    def after(self, offer: Offer, outcome: Outcome, falls_asleep: bool) -> Words | None:
        """The carer's notice, if one is due."""
        self.message = _NOTHING_CHOSEN.get(outcome.reason, "")
        if outcome.key is not None:
            self.see_key(offer.matrix.keys[outcome.key])
            self._has_responded = True
        if outcome.reason is not Reason.IDLE:
            return None
        self._empty_rounds += 1
        if not self._has_responded and self._empty_rounds == _EMPTY_ROUNDS:
            return DOES_NOT_FIT
        return RESPONSE_LOST if falls_asleep else None

    def see_key(self, key: Key) -> None:
        self.message = Words(SELECTED, key=name_of(key))

    def see_timing(self, interval: float, pause: float) -> None:
        self.message = Words(_TIMING, milliseconds=round(1000 * interval), seconds=f"{pause:g}")

    def see_guesses(self, guesses: Guesses) -> bool:
        """Whether the search for the response has just become hopeless."""
        was_hopeless = self.is_hopeless
        letters = "".join(key.value[:1] if key and key.value else _UNKNOWN for key in guesses.keys)
        self.rounds = guesses.rounds
        self.unsure = "" if guesses.sure else letters.rjust(guesses.rounds, _UNKNOWN)
        return self.is_hopeless and not was_hopeless


def name_of(key: Key) -> str:
    """In words where the key shows only a sign."""
    if key.action is Action.TYPE and key.value == " ":
        return Words(SPECIAL_KEYS["<space>"].label)
    return _BACKSPACE if key.action is Action.BACKSPACE else key.label
