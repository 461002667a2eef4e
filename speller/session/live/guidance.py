"""What the person reads beside the message, and what the carer is told when no response is found."""

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from processing.decoding.events import Guesses
from processing.learning.cold_start import MOST_ROUNDS
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.keys.offer import Offer
from speller.language.translations import for_translation as N_
from speller.language.translations import translator

# In a start without calibration.
ADVICE = N_("Spell on, letter by letter. Grey letters may be wrong, and will put themselves right.")
FOUND = "The person's response has been found. The letters so far are settled, and typing gets quicker from here."
NOT_FOUND = f"No response found in {MOST_ROUNDS} letters. A calibration is needed: press Esc and calibrate."
CANNOT_SLEEP = "The person could not wake the speller before their response is found. F5 pauses."
# The EEG cannot tell these from a person who is not attending, so both say "if".
DOES_NOT_FIT = (
    "No response has been found in this session. If the person is trying, the calibration does not fit them: check "
    "that it is theirs and that the cap sits as it did, or calibrate again."
)
RESPONSE_LOST = (
    "No response was found. If the person was trying, a weaker or later one is looked for while they attend to "
    "“wake”. If that fails, the calibration does not fit any more: check the cap or calibrate again."
)
_NOTHING_CHOSEN = {
    Reason.IDLE: N_("Nothing was selected. Take your time."),
    Reason.NO_SIGNAL: N_("No usable signal, so nothing was selected."),
}
_ASLEEP = N_("Resting. To go on, choose “wake”.")
_ONCE_MORE = N_("Choose it once more.")
_SELECTED = N_("Selected: {key}")
_TIMING = N_("A flash every {milliseconds} ms, a pause of {seconds} s.")
_COUNT = N_("Count the flashes of {key}.")
_BACKSPACE = N_("take back")
_EMPTY_ROUNDS = 2  # before the carer is told; one is a pause for thought
_UNKNOWN = "·"


class Guidance:
    def __init__(self, language: str) -> None:
        self._translate = translator(language)
        self.message = ""  # of what has just happened
        self.unsure = ""  # without a calibration: one character for each round
        self.rounds = 0
        self._has_responded = False
        self._empty_rounds = 0

    @property
    def warning(self) -> str:
        return NOT_FOUND if self.unsure and self.rounds >= MOST_ROUNDS else ""

    def before(self, offer: Offer, asleep: bool, is_uncalibrated: bool) -> str:
        if is_uncalibrated:
            return self._translate(ADVICE)
        if asleep:
            return self._translate(
                _ASLEEP if any(key.action is Action.WAKE for key in offer.matrix.keys) else _ONCE_MORE
            )
        if offer.target is not None:
            return self._translate(_COUNT).format(key=self._name(offer.matrix.keys[offer.target]))
        return self.message

    def after(self, offer: Offer, outcome: Outcome, falls_asleep: bool) -> str:
        """The carer's notice, if one is due."""
        self.tell(_NOTHING_CHOSEN.get(outcome.reason, ""))
        if outcome.key is not None:
            self.message = self._translate(_SELECTED).format(key=self._name(offer.matrix.keys[outcome.key]))
            self._has_responded = True
        if outcome.reason is not Reason.IDLE:
            return ""
        self._empty_rounds += 1
        if not self._has_responded and self._empty_rounds == _EMPTY_ROUNDS:
            return DOES_NOT_FIT
        return RESPONSE_LOST if falls_asleep else ""

    def _name(self, key: Key) -> str:
        """In words where the key shows only a sign."""
        if key.action is Action.TYPE and key.value == " ":
            return self._translate(SPECIAL_KEYS["<space>"].label)
        return self._translate(_BACKSPACE) if key.action is Action.BACKSPACE else key.label

    def see_timing(self, interval: float, pause: float) -> None:
        self.message = self._translate(_TIMING).format(milliseconds=round(1000 * interval), seconds=f"{pause:g}")

    def tell(self, message: str) -> None:
        self.message = self._translate(message) if message else ""

    def see_guesses(self, guesses: Guesses) -> bool:
        """Whether the search for the response has just become hopeless."""
        was_hopeful = not self.warning
        letters = "".join(key.value[:1] if key and key.value else _UNKNOWN for key in guesses.keys)
        self.rounds = guesses.rounds
        self.unsure = "" if guesses.sure else letters.rjust(guesses.rounds, _UNKNOWN)
        return was_hopeful and bool(self.warning)
