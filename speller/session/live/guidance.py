"""A start without calibration, as the person and the carer see it."""

from acquisition.markers import Outcome, Reason
from processing.decoding.events import Guesses
from processing.learning.cold_start import MOST_ROUNDS

ADVICE = "Spell on, letter by letter. Grey letters may be wrong, and will put themselves right."
FOUND = "The person's response has been found. The letters so far are settled, and typing gets quicker from here."
NOT_FOUND = f"No response found in {MOST_ROUNDS} letters. A calibration is needed: press Esc and calibrate."
CANNOT_SLEEP = "The person could not wake the speller before their response is found. F5 pauses."
_UNKNOWN = "·"


class FirstLetters:
    def __init__(self) -> None:
        self.unsure = ""  # one character for each round
        self.rounds = 0

    @property
    def warning(self) -> str:
        return NOT_FOUND if self.unsure and self.rounds >= MOST_ROUNDS else ""

    def take(self, guesses: Guesses) -> None:
        letters = "".join(key.value[:1] if key and key.value else _UNKNOWN for key in guesses.keys)
        self.rounds = guesses.rounds
        self.unsure = "" if guesses.sure else letters.rjust(guesses.rounds, _UNKNOWN)


_ROUNDS = 2  # one empty round is a pause for thought
# The EEG cannot tell these from a person who is not attending, so both say "if".
DOES_NOT_FIT = (
    "No response has been found in this session. If the person is trying, the calibration does not fit them: check "
    "that it is theirs and that the cap sits as it did, or calibrate again."
)
RESPONSE_LOST = (
    "No response was found. If the person was trying, a weaker or later one is looked for while they attend to "
    "“wake”. If that fails, the calibration does not fit any more: check the cap or calibrate again."
)


class NoResponse:
    def __init__(self) -> None:
        self._has_responded = False
        self._empty_rounds = 0

    def after(self, outcome: Outcome, falls_asleep: bool) -> str:
        """The notice, if one is due."""
        self._has_responded |= outcome.key is not None
        if outcome.reason is not Reason.IDLE:
            return ""
        self._empty_rounds += 1
        if not self._has_responded and self._empty_rounds == _ROUNDS:
            return DOES_NOT_FIT
        return RESPONSE_LOST if falls_asleep else ""
