"""A person's real test flashes, standing in for those of a selection that was never recorded."""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.matrix import Matrix
from processing.decoding.events import Scored
from processing.patterns.recovery import beside

Letter = Sequence[Scored]
Kind = tuple[bool, int]  # whether a target, and the class within that

_SINCE = (0.2, 0.45, 0.8)  # seconds since the wanted key was lit, between the classes of targets
_RECENTLY = 0.45


class Context:
    """Says what kind each flash of one selection is, for a person who attends to `wanted`."""

    def __init__(self, matrix: Matrix, wanted: int) -> None:
        self._wanted = wanted
        self._neighbours = set(
            np.flatnonzero(beside(np.arange(len(matrix.keys)) == wanted, matrix.rows, matrix.columns)).tolist()
        )
        self._last_lit = -np.inf

    def kind(self, keys: frozenset[int], time: float) -> Kind:
        since = time - self._last_lit
        if self._wanted in keys:
            self._last_lit = time
            return True, sum(since >= limit for limit in _SINCE)
        return False, 2 * (not self._neighbours.isdisjoint(keys)) + (since < _RECENTLY)


class Draws:
    """Flashes of a given kind: from one recorded letter without replacement, and then from the other letters."""

    def __init__(self, letters: Sequence[Letter], chance: random.Random) -> None:
        self._chance = chance
        self._letters: list[dict[Kind, list[Scored]]] = []
        for letter in letters:
            context = Context(letter[0].start.matrix, letter[0].start.target or 0)
            self._letters.append(defaultdict(list))
            for scored in letter:
                self._letters[-1][context.kind(scored.flash.keys, scored.flash.time)].append(scored)
        self._kinds = sorted({kind for letter in self._letters for kind in letter})
        self.begin()

    def begin(self) -> None:
        """A new selection."""
        self._own = self._chance.randrange(len(self._letters))
        self._left: dict[Kind, Iterator[Scored]] = {}

    def draw(self, kind: Kind) -> Scored:
        if kind not in self._kinds:  # the recording has none, so the nearest stands in
            kind = min(self._kinds, key=lambda other: (other[0] != kind[0], abs(other[1] - kind[1])))
        if kind not in self._left:
            self._left[kind] = self._shuffled(kind)
        return next(self._left[kind])

    def _shuffled(self, kind: Kind) -> Iterator[Scored]:
        own = self._letters[self._own][kind]
        others = (letter[kind] for letter in self._letters if letter[kind] is not own)
        for pool in itertools.cycle((own, list(itertools.chain(*others)))):
            left = list(pool)
            while left:
                yield left.pop(self._chance.randrange(len(left)))


def rolled(
    letter: Letter, matrix: Matrix, wanted: int, chance: random.Random
) -> Iterator[tuple[frozenset[int], Scored]]:
    """A recorded letter from a random repetition on, with its rows and columns rolled onto the wanted key."""
    start = letter[0].start
    first = start.repetition * chance.randrange(max(len(letter) // start.repetition, 1))
    row, column = divmod(start.target or 0, matrix.columns)
    to_row, to_column = divmod(wanted, matrix.columns)

    def moved(key: int) -> int:
        down = key // matrix.columns + to_row - row
        across = key % matrix.columns + to_column - column
        return down % matrix.rows * matrix.columns + across % matrix.columns

    for scored in (*letter[first:], *letter[:first]):
        yield frozenset(map(moved, scored.flash.keys)), scored
