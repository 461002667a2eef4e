"""Why the carer is called, and when the speller calls for a person who cannot."""

from speller.language.translations import for_translation as N_
from speller.language.translations import translator

BY_THE_PERSON = "The person is calling."
SIGNAL_GONE = "The signal from the headset was lost."
KEYS_COVERED = "The keys are covered, so the person cannot type."
NO_HEADSET = "The headset is not sending, so the person cannot type."
NEEDS_CALIBRATION = "No response was found, so the person cannot type without a calibration."
STOPPED_BY_ERROR = "An error has stopped the typing."
KEEPS_FAILING = "The speller keeps failing to start."

CALLING = N_("The carer is being called.")
CALLING_IN_SILENCE = N_("The call makes no sound, so the carer may not know.")
ANSWERED = N_("The carer has answered the call.")
_NOBODY = N_("Nobody is being called.")
_SOON = N_("If this lasts {seconds} seconds, the carer is called.")


class LossWatch:
    """Each loss of the means to type calls once, after `patience` seconds; 0 means never."""

    def __init__(self, patience: float, language: str = "en") -> None:
        self._translate = translator(language)
        self._patience = patience
        self._gone_since: float | None = None
        self._has_called = False

    def calls(self, now: float, is_gone: bool) -> bool:
        """Whether a call begins now."""
        if not is_gone:
            self._gone_since = None
            self._has_called = False
            return False
        if self._gone_since is None:
            self._gone_since = now
        begins = not self._has_called and 0 < self._patience <= now - self._gone_since
        self._has_called |= begins
        return begins

    def status(self, is_calling: bool, is_silent: bool) -> str:
        """Whether help is coming, for the person to read."""
        if is_calling:
            return self._translate(CALLING_IN_SILENCE if is_silent else CALLING)
        if self._gone_since is None:
            return ""
        status = ANSWERED if self._has_called else _SOON if self._patience else _NOBODY
        return self._translate(status).format(seconds=f"{self._patience:g}")
