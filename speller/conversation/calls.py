"""Why the carer is called. Journals and recordings store these sentences in English, so none may be reworded."""

from acquisition.words import Words
from speller.language.translations import for_translation as N_

BY_THE_PERSON = N_("The person is calling.")
SIGNAL_GONE = N_("The signal from the headset was lost.")
SIGNAL_UNUSABLE = N_("The signal is too poor to type with. The cap may have slipped.")
KEYS_COVERED = N_("The keys are covered, so the person cannot type.")
STILL_PAUSED = N_("The speller is still paused, so the person cannot type.")
NO_HEADSET = N_("The headset is not sending, so the person cannot type.")
NO_CHANCE = N_("The person has had no chance to choose a key.")
NEEDS_CALIBRATION = N_("No response was found, so the person cannot type without a calibration.")
CALIBRATION_LOST = N_("The calibration cannot be read, so the person has no call key.")
STOPPED_BY_ERROR = N_("An error has stopped the typing.")
NOT_RUNNING = N_("The speller has stopped working, so the person cannot type.")
KEEPS_FAILING = N_("The speller keeps failing to start.")
SUPERVISOR_GONE = N_("The speller would no longer come back after a crash. Stop it and start it again.")
BATTERY_LOW = N_("The computer's battery is low. Plug it in.")


def during_a_rest(has_switch: bool) -> Words:
    """What the person has to know of calling while nothing flashes."""
    return Words(N_("Meanwhile only your switch can call.") if has_switch else N_("You cannot call meanwhile."))


def in_words(reason: str) -> Words:
    """For showing it in the reader's language. No reason stands for the end of a call."""
    return Words(reason.replace("{", "{{").replace("}", "}}") or N_("The call has ended."))
