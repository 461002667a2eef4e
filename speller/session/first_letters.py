"""A start without calibration, as the person and the carer see it."""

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
