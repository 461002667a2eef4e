"""What every flash pattern is given, and what it answers."""

import random
from dataclasses import dataclass

from acquisition.arrays import FloatArray
from acquisition.markers import Stopping
from acquisition.matrix import Matrix


@dataclass(frozen=True, slots=True)
class Round:
    """One selection, before its first flash."""

    matrix: Matrix
    repetitions: int  # at most
    chance: random.Random
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    separation: float = 0.0  # of a target's scores from the others', in SDs; 0 without a model


class Flashes:
    """The flashes of one selection. It has no thread or clock."""

    repetition: int  # flashes in one
    left: int

    def next(self, time: float) -> frozenset[int]:
        """The keys to light at this time."""
        raise NotImplementedError

    def scored(self, posterior: FloatArray) -> None:
        """The oldest flash that had no score has got one. What the posterior lacks of 1 is "nobody attends"."""
