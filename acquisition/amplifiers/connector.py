"""What the speller knows of one amplifier's LSL connector."""

from collections.abc import Callable
from dataclasses import dataclass

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.imitations import Imitation
from acquisition.recording import Recording


@dataclass(frozen=True, slots=True)
class Connector:
    title: str
    recognises: Callable[[StreamDescription], bool]
    imitate: Callable[[Recording], Imitation]
    status_channel: str | None = None  # holds the amplifier's state in the bits above the triggers
