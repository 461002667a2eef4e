"""Groups in which no key has a neighbour."""

import math
import random

from acquisition.matrix import Matrix
from processing.patterns.shuffled import Groups


def checkerboard(matrix: Matrix, generator: random.Random) -> Groups:
    """The white and the black squares are each dealt into a matrix of their own (Townsend 2010)."""
    rows: Groups = []
    columns: Groups = []
    for colour in (0, 1):
        keys = [key for key in range(len(matrix.keys)) if sum(divmod(key, matrix.columns)) % 2 == colour]
        generator.shuffle(keys)
        width = math.ceil(math.sqrt(len(keys)))
        rows += [frozenset(keys[first : first + width]) for first in range(0, len(keys), width)]
        columns += [frozenset(keys[first::width]) for first in range(width)]
    return rows + columns
