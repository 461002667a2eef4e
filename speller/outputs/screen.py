"""What the screen that drives a session brings to it."""

from collections.abc import Sequence
from dataclasses import dataclass

from speller.outputs.sinks import Sink


@dataclass(frozen=True, slots=True)
class Screen:
    refresh_rate: float = 60.0
    sinks: Sequence[Sink] = ()
    shows_flashes: bool = False


TERMINAL = Screen()
