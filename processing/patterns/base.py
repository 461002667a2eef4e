"""What every flash pattern is given, and what it answers."""

import random
from collections import deque
from dataclasses import dataclass, field

from acquisition.arrays import FloatArray
from acquisition.markers import Presentation, Stopping
from acquisition.matrix import Matrix
from processing.patterns.flash_limit import RecentFlashes

_BEATS_BETWEEN = 2  # at least 0.6 s from one flash of a key to its next, after which the response has recovered


@dataclass(frozen=True, slots=True)
class Round:
    """One selection, before its first flash."""

    matrix: Matrix
    repetitions: int  # at most
    generator: random.Random
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    trusted_d_prime: float = 0.0  # the model's; 0 without one
    recent: RecentFlashes = field(default_factory=RecentFlashes)  # which the pattern adds its own to
    presentation: Presentation = Presentation.LINES

    @property
    def single_keys(self) -> list[frozenset[int]]:
        """Each key that shows anything, if they flash one at a time."""
        if self.presentation is Presentation.LINES:
            return []
        shown = [place for place, key in enumerate(self.matrix.keys) if key.label] or range(len(self.matrix.keys))
        return [frozenset({place}) for place in shown]


class Spacing:
    """Keeps a key that flashes alone a rare one: lit on half of the beats, it would give a smaller response."""

    def __init__(self) -> None:
        self._last: deque[frozenset[int]] = deque(maxlen=_BEATS_BETWEEN)

    def allows(self, keys: frozenset[int]) -> bool:
        return keys not in self._last

    def see(self, keys: frozenset[int]) -> None:
        """Takes note of a beat, which may be a dark one."""
        self._last.append(keys)


class StimulusSequence:
    """The flashes of one selection. It has no thread or clock."""

    repetition: int  # flashes in one
    left: int

    def next(self, time: float) -> frozenset[int]:
        """The keys to light at this time. None make a dark beat, which counts as no flash."""
        raise NotImplementedError

    def scored(self, posterior: FloatArray) -> None:
        """The oldest flash that had no score has got one. What the posterior lacks of 1 is "nobody attends"."""
