"""Patterns that deal out one repetition after another, whatever the EEG says."""

import itertools
import math
import random
from collections.abc import Callable, Iterator

from acquisition.matrix import Matrix
from processing.patterns.base import Round, Spacing, StimulusSequence
from processing.patterns.flash_limit import MOST_A_SECOND, is_limited_when_shuffled

Groups = list[frozenset[int]]
Shuffle = Callable[[Matrix, random.Random], Groups]  # gives one repetition


def rows_and_columns(matrix: Matrix, generator: random.Random) -> Groups:
    """Every row and every column once, in a random order (Farwell and Donchin 1988)."""
    lines = [line for line in matrix.lines() if len(line) < len(matrix.keys)]
    return generator.sample(lines, len(lines))


def checkerboard(matrix: Matrix, generator: random.Random) -> Groups:
    """Groups without neighbours: the white and the black squares are dealt into two matrices (Townsend 2010)."""
    rows: Groups = []
    columns: Groups = []
    for colour in (0, 1):
        keys = [key for key in range(len(matrix.keys)) if sum(divmod(key, matrix.columns)) % 2 == colour]
        generator.shuffle(keys)
        width = math.ceil(math.sqrt(len(keys)))
        rows += [frozenset(keys[first : first + width]) for first in range(0, len(keys), width)]
        columns += [frozenset(keys[first::width]) for first in range(width)]
    return rows + columns


def repetitions(pattern: Shuffle, matrix: Matrix, generator: random.Random) -> Iterator[Groups]:
    """Deals repetitions without end, and never with the same group twice running."""
    last = None
    while True:
        groups = pattern(matrix, generator)
        if groups[0] != last:
            last = groups[-1]
            yield groups
        elif len(groups) <= 4:  # a tiny matrix may have no other order
            last = groups[0]
            yield [*groups[1:], groups[0]]


class Shuffled(StimulusSequence):
    """Deals a round in advance. A flash that would come too soon waits, and the beat stays dark."""

    def __init__(self, pattern: Shuffle, round_: Round) -> None:
        singles = round_.single_keys
        shuffle: Shuffle = (lambda _, generator: generator.sample(singles, len(singles))) if singles else pattern
        dealt = itertools.islice(repetitions(shuffle, round_.matrix, round_.generator), round_.repetitions)
        self._groups = list(itertools.chain.from_iterable(dealt))
        self._round = round_
        self._spacing = Spacing() if singles else None
        self._is_limited = bool(singles) or is_limited_when_shuffled(round_.matrix.rows, round_.matrix.columns)
        self.left = len(self._groups)
        self.repetition = self.left // round_.repetitions

    def next(self, time: float) -> frozenset[int]:
        keys, recent = self._groups[-self.left], self._round.recent
        is_too_often = self._is_limited and recent.of_keys(time, self._round.matrix)[list(keys)].max() >= MOST_A_SECOND
        if is_too_often or (self._spacing and not self._spacing.allows(keys)):
            keys = frozenset()
        if self._spacing:
            self._spacing.see(keys)
        if keys:
            self.left -= 1
            recent.add(time, keys, self._round.matrix)
        return keys
