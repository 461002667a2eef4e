"""No key is lit more than three times in any second, the general flash threshold of WCAG 2.3.1."""

from collections import deque

import numpy as np

from acquisition.arrays import IntArray
from acquisition.matrix import Matrix

MOST_A_SECOND = 3
_SECOND = 1.02  # with room for a flash that appears half a frame before its time


def is_limited_when_shuffled(rows: int, columns: int) -> bool:
    """With fewer lines than a 6x6 matrix, the keys are large and their turn comes often."""
    return rows + columns < 12


class RecentFlashes:
    """The flashes of the last second. A session keeps one for all its selections."""

    def __init__(self) -> None:
        self._flashes: deque[tuple[float, frozenset[int], tuple[int, int]]] = deque()

    def add(self, time: float, keys: frozenset[int], matrix: Matrix) -> None:
        self._forget(time)
        self._flashes.append((time, keys, (matrix.rows, matrix.columns)))

    def appeared(self, time: float) -> None:
        """Moves the last flash to the time at which it came on the screen."""
        _, keys, shape = self._flashes.pop()
        self._flashes.append((time, keys, shape))

    def of_keys(self, time: float, matrix: Matrix) -> IntArray:
        """How often each key has been lit. A flash on a page of another size may have been anywhere."""
        self._forget(time)
        counts = np.zeros(len(matrix.keys), dtype=int)
        for _, keys, shape in self._flashes:
            counts[list(keys) if shape == (matrix.rows, matrix.columns) else slice(None)] += 1
        return counts

    def groups(self, time: float) -> list[frozenset[int]]:
        self._forget(time)
        return [keys for _, keys, _ in self._flashes]

    def _forget(self, time: float) -> None:
        while self._flashes and self._flashes[0][0] <= time - _SECOND:
            self._flashes.popleft()
