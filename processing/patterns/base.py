"""What every flash pattern is given, and what it answers."""

import random
from dataclasses import dataclass, field

from acquisition.arrays import FloatArray
from acquisition.markers import Stopping
from acquisition.matrix import Matrix
from processing.patterns.flash_limit import RecentFlashes


@dataclass(frozen=True, slots=True)
class Round:
    """One selection, before its first flash."""

    matrix: Matrix
    repetitions: int  # at most
    generator: random.Random
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    separation: float = 0.0  # of a target's scores from the others', in SDs; 0 without a model
    recent: RecentFlashes = field(default_factory=RecentFlashes)  # which the pattern adds its own to


class Flashes:
    """The flashes of one selection. It has no thread or clock."""

    repetition: int  # flashes in one
    left: int

    def next(self, time: float) -> frozenset[int]:
        """The keys to light at this time. None make a dark beat, which counts as no flash."""
        raise NotImplementedError

    def scored(self, posterior: FloatArray) -> None:
        """The oldest flash that had no score has got one. What the posterior lacks of 1 is "nobody attends"."""
