"""Every row and every column once, in a random order (Farwell and Donchin 1988)."""

import random

from acquisition.matrix import Matrix
from processing.patterns.shuffled import Groups


def rows_and_columns(matrix: Matrix, generator: random.Random) -> Groups:
    lines = [line for line in matrix.lines() if len(line) < len(matrix.keys)]
    return generator.sample(lines, len(lines))
