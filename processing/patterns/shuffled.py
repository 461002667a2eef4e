"""Patterns that deal out one repetition after another, whatever the EEG says."""

import itertools
import random
from collections.abc import Callable, Iterator

from acquisition.matrix import Matrix
from processing.patterns.base import Flashes, Round, Spacing
from processing.patterns.flash_limit import MOST_A_SECOND, is_limited_when_shuffled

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
    """A flash that would come too soon waits, and the beat stays dark."""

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
