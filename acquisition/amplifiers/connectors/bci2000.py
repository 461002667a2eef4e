"""BCI2000, through our bridge."""

from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.imitations import Imitation, in_blocks, plain
from acquisition.recording import Recording


def bci2000(recording: Recording) -> Imitation:
    """Its blocks go over SignalSharing, not LSL."""
    size = max(1, round(recording.rate / 32))  # 8 samples at 256 Hz, as in BCI2000's sample recording
    return Imitation(plain(recording).description, in_blocks(recording, recording.rate, (size, size), lambda b, _: b))


CONNECTOR = Connector("BCI2000 through the bridge", lambda source: source.maker == "bci2000", bci2000)
