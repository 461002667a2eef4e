from .errors import SpellerError
from .formats import read_recording
from .recording import Recording

__all__ = ["Recording", "SpellerError", "read_recording"]
