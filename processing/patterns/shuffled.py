"""Patterns that deal out one repetition after another, whatever the EEG says."""

import itertools
import random
from collections.abc import Callable, Iterator

from acquisition.matrix import Matrix
from processing.patterns.base import Flashes, Round

Groups = list[frozenset[int]]
Shuffle = Callable[[Matrix, random.Random], Groups]  # gives one repetition


def repetitions(pattern: Shuffle, matrix: Matrix, generator: random.Random) -> Iterator[Groups]:
    """Without end, and never with the same group twice running."""
    last = None
    while True:
        groups = pattern(matrix, generator)
        if groups[0] != last:
            last = groups[-1]
            yield groups
        elif len(groups) <= 4:  # a tiny matrix may have no other order
            last = groups[0]
            yield [*groups[1:], groups[0]]


class Shuffled(Flashes):
    def __init__(self, pattern: Shuffle, round_: Round) -> None:
        dealt = itertools.islice(repetitions(pattern, round_.matrix, round_.generator), round_.repetitions)
        self._groups = list(itertools.chain.from_iterable(dealt))
        self._round = round_
        self.left = len(self._groups)
        self.repetition = self.left // round_.repetitions

    def next(self, time: float) -> frozenset[int]:
        self.left -= 1
        keys = self._groups[-self.left - 1]
        self._round.recent.add(time, keys, self._round.matrix)
        return keys
