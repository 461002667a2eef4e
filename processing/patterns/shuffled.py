"""Patterns that deal out one repetition after another, whatever the EEG says."""

import random
from collections.abc import Callable, Iterator

from acquisition.matrix import Matrix

Groups = list[frozenset[int]]
Shuffle = Callable[[Matrix, random.Random], Groups]  # gives one repetition


def repetitions(pattern: Shuffle, matrix: Matrix, chance: random.Random) -> Iterator[Groups]:
    """Without end, and never with the same group twice running."""
    last = None
    while True:
        groups = pattern(matrix, chance)
        if groups[0] != last:
            last = groups[-1]
            yield groups
        elif len(groups) <= 4:  # a tiny matrix may have no other order
            last = groups[0]
            yield [*groups[1:], groups[0]]
