"""What the carer is told when round after round finds no response."""

from acquisition.markers import Outcome, Reason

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
