"""What the person reads under the keys, and what the carer is told when no response is found."""

from acquisition.markers import Outcome, Reason
from processing.decoding.events import Guesses
from processing.learning.cold_start import MOST_ROUNDS
from speller.conversation.keys.offer import Offer
from speller.conversation.keys.sleep import WAKE

# In a start without calibration.
ADVICE = "Spell on, letter by letter. Grey letters may be wrong, and will put themselves right."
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
_NOTHING_CHOSEN = {Reason.IDLE: "Nothing was selected.", Reason.NO_SIGNAL: "No usable signal, so nothing was selected."}
_EMPTY_ROUNDS = 2  # before the carer is told; one is a pause for thought
_UNKNOWN = "·"


class Guidance:
    def __init__(self) -> None:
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
            return ADVICE
        if asleep:
            return "Asleep. Choose “wake”, or press F2." if WAKE in offer.matrix.keys else "Choose it once more."
        return self.message

    def after(self, offer: Offer, outcome: Outcome, falls_asleep: bool) -> str:
        """The carer's notice, if one is due."""
        self.message = _NOTHING_CHOSEN.get(outcome.reason, "")
        if outcome.key is not None:
            self.message = f"Selected: {offer.matrix.keys[outcome.key].label}"
            self._has_responded = True
        if outcome.reason is not Reason.IDLE:
            return ""
        self._empty_rounds += 1
        if not self._has_responded and self._empty_rounds == _EMPTY_ROUNDS:
            return DOES_NOT_FIT
        return RESPONSE_LOST if falls_asleep else ""

    def see_timing(self, interval: float, pause: float) -> None:
        self.message = f"A flash every {1000 * interval:.0f} ms, a pause of {pause:g} s."

    def see_guesses(self, guesses: Guesses) -> bool:
        """Whether the search for the response has just become hopeless."""
        was_hopeful = not self.warning
        letters = "".join(key.value[:1] if key and key.value else _UNKNOWN for key in guesses.keys)
        self.rounds = guesses.rounds
        self.unsure = "" if guesses.sure else letters.rjust(guesses.rounds, _UNKNOWN)
        return was_hopeful and bool(self.warning)
