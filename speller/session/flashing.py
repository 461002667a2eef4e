"""Which keys flash together, and when."""

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from acquisition.matrix import Matrix
from processing.patterns import PATTERNS
from processing.patterns.shuffled import repetitions
from speller.store.settings import Settings


def selection_flashes(settings: Settings, matrix: Matrix, chance: random.Random) -> Iterator[frozenset[int]]:
    """All that a selection shows unless it stops early."""
    rounds = repetitions(PATTERNS[settings.pattern], matrix, chance)
    return itertools.chain.from_iterable(itertools.islice(rounds, settings.max_repetitions))


@dataclass(frozen=True, slots=True)
class Timing:
    """In whole frames of the display."""

    frame: float
    flash_frames: int
    gap_frames: int
    jitter_frames: int

    @classmethod
    def of(cls, settings: Settings, refresh_rate: float) -> "Timing":
        flash, gap, jitter = (
            math.floor(milliseconds * refresh_rate / 1000 + 0.5)
            for milliseconds in (settings.flash_ms, settings.gap_ms, settings.jitter_ms)
        )
        return cls(1 / refresh_rate, max(flash, 1), max(gap, 1), jitter)

    @property
    def flash(self) -> float:
        return self.flash_frames * self.frame

    @property
    def gap(self) -> float:
        return self.gap_frames * self.frame

    def interval(self, chance: random.Random) -> float:
        return self.flash + self.gap + chance.randint(0, self.jitter_frames) * self.frame
