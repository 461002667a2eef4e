"""Why the carer is called. Journals and recordings store these sentences, so none may be reworded."""

from acquisition.words import Safe, Words
from speller.language.translations import for_translation as N_

BY_THE_PERSON = "The person is calling."
SIGNAL_GONE = "The signal from the headset was lost."
SIGNAL_UNUSABLE = "The signal is too poor to type with. The cap may have slipped."
KEYS_COVERED = "The keys are covered, so the person cannot type."
STILL_PAUSED = "The speller is still paused, so the person cannot type."
NO_HEADSET = "The headset is not sending, so the person cannot type."
NO_CHANCE = "The person has had no chance to choose a key."
NEEDS_CALIBRATION = "No response was found, so the person cannot type without a calibration."
CALIBRATION_LOST = "The calibration cannot be read, so the person has no call key."
STOPPED_BY_ERROR = "An error has stopped the typing."
NOT_RUNNING = "The speller has stopped working, so the person cannot type."
KEEPS_FAILING = "The speller keeps failing to start."
SUPERVISOR_GONE = "The speller would no longer come back after a crash. Stop it and start it again."
BATTERY_LOW = "The computer's battery is low. Plug it in."


def during_a_rest(has_switch: bool) -> Words:
    """What the person has to know of calling while nothing flashes."""
    return Words(N_("Meanwhile only your switch can call.") if has_switch else N_("You cannot call meanwhile."))


def in_words(reason: str) -> Words:
    """No reason stands for the end of a call."""
    return Words("{reason}", reason=Safe(reason or "The call has ended."))
