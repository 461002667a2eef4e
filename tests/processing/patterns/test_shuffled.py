import random
from itertools import chain, islice, pairwise

from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import CLASSIC, Matrix
from processing.patterns import checkerboard, repetitions, rows_and_columns


@given(st.sampled_from([rows_and_columns, checkerboard]), st.integers(1, 8), st.integers(2, 9), st.integers(0, 99))
def test_any_pattern_tells_all_keys_apart_and_never_repeats_a_flash(pattern, rows, columns, seed):
    matrix = Matrix.of([["x"] * columns] * rows)
    rounds = list(islice(repetitions(pattern, matrix, random.Random(seed)), 6))
    assert all(first != second for first, second in pairwise(chain(*rounds)))
    for groups in rounds:
        assert len({tuple(key in group for group in groups) for key in range(rows * columns)}) == rows * columns


def test_the_checkerboard_never_lights_neighbours():
    for group in chain(*islice(repetitions(checkerboard, CLASSIC, random.Random(0)), 20)):
        assert all(abs(a // 6 - b // 6) + abs(a % 6 - b % 6) != 1 for a in group for b in group)
