"""How large a response each key would give to a flash, as a share of the usual response to a target."""

import functools

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from acquisition.markers import Presentation
from acquisition.matrix import Matrix

# The response needs time to recover. By the seconds since the key was last lit, rounded from nine people's scores:
_SINCE = (0.1, 0.3, 0.6, 1.0)
_GAINS = (0.55, 0.9, 1.0, 1.05)
_NEIGHBOUR = 0.12  # a flash beside the attended key catches the eye, as recorded people show up to 0.3


def recovered(since: FloatArray) -> FloatArray:
    return np.interp(since, _SINCE, _GAINS)


def beside(lit: BoolArray, rows: int, columns: int) -> BoolArray:
    """The dark keys that are above, below, left or right of a lit one."""
    grid = lit.reshape(rows, columns)
    near = np.zeros_like(grid)
    near[1:] |= grid[:-1]
    near[:-1] |= grid[1:]
    near[:, 1:] |= grid[:, :-1]
    near[:, :-1] |= grid[:, 1:]
    return near.ravel() & ~lit


@functools.lru_cache(maxsize=256)
def _lit_and_near(keys: frozenset[int], rows: int, columns: int) -> tuple[BoolArray, FloatArray]:
    lit = np.zeros(rows * columns, dtype=bool)
    lit[list(keys)] = True
    return lit, _NEIGHBOUR * beside(lit, rows, columns)


class Recovery:
    """Follows the flashes of one selection, and says how large a response each may give."""

    def __init__(self, matrix: Matrix, presentation: Presentation = Presentation.LINES) -> None:
        self._has_neighbours = presentation is Presentation.LINES  # large keys lie far apart, and central ones nowhere
        self.last_lit = np.full(len(matrix.keys), -np.inf)
        self._shape = (matrix.rows, matrix.columns)

    def show(self, keys: frozenset[int], time: float) -> FloatArray:
        """Each key's expected response to this flash, if that key is the attended one."""
        lit, near = _lit_and_near(keys, *self._shape)
        gains = np.where(lit, recovered(time - self.last_lit), near if self._has_neighbours else 0.0)
        self.last_lit[lit] = time
        return gains
