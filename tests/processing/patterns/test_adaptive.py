import random
from collections import Counter, deque
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.markers import Flash, SelectionStart, Stopping
from acquisition.matrix import CLASSIC, Matrix
from processing.decoding.tally import Tally
from processing.patterns import PATTERNS, Round

RULE = Stopping(0.95, idle_prior=0.05, recovery=True)
SEPARATION = 2.0


def flashes_for(pattern, prior=None, matrix=CLASSIC, seed=0, rule=RULE):
    return PATTERNS[pattern](Round(matrix, 15, random.Random(seed), rule, prior, SEPARATION))


def select(pattern, wanted, prior, seed):
    """Simulated scores, which arrive four flashes late."""
    flashes, noise, unscored = flashes_for(pattern, prior, seed=seed), random.Random(seed), deque()
    tally = Tally(SelectionStart(0.0, CLASSIC, 12, None, prior, RULE), SEPARATION)
    for number in range(flashes.left):
        unscored.append(Flash(number / 8, flashes.next(number / 8)))
        if len(unscored) > 4:
            flash = unscored.popleft()
            tally.add(flash, SEPARATION * noise.gauss(SEPARATION * ((wanted in flash.keys) - 0.5)))
            flashes.scored(tally.posterior)
            if outcome := tally.early_outcome(0.0):
                return outcome
    return tally.final_outcome(0.0)


@pytest.mark.parametrize(("wanted", "most"), [(0, 0.7), (35, 1.1)], ids=["the likeliest key", "the least likely"])
def test_chosen_flashes_reach_a_likely_key_sooner_and_an_unlikely_one_about_as_soon(wanted, most):
    prior = (0.5, 0.2, 0.1, *[0.006] * 32, 0.002)
    chosen, shuffled = (
        [select(p, wanted, prior, seed) for seed in range(60)] for p in ("adaptive", "rows-and-columns")
    )
    assert np.mean([o.flashes for o in chosen]) < most * np.mean([o.flashes for o in shuffled])
    assert np.mean([o.key == wanted for o in chosen]) >= 0.75


def test_a_sure_key_is_still_tested_against_nobody_attending_whenever_it_has_rested():
    flashes = flashes_for("adaptive", (1.0, *[1e-9] * 35))
    lit = [0 in flashes.next(number / 8) for number in range(8)]
    assert lit[0]
    assert all(first or second for first, second in pairwise(lit))


def test_a_question_whose_answer_is_on_its_way_is_not_asked_again():
    flashes = flashes_for("adaptive")
    assert max(Counter(flashes.next(float(number)) for number in range(6)).values()) == 1


@given(st.integers(1, 8), st.integers(2, 9), st.integers(0, 99))
def test_on_any_matrix_every_flash_is_a_whole_line_and_none_comes_twice_running(rows, columns, seed):
    matrix = Matrix.of([["x"] * columns] * rows)
    flashes = flashes_for("adaptive", None, matrix, seed)
    shown = [flashes.next(number / 8) for number in range(20)]
    assert set(shown) <= set(matrix.lines())
    assert all(first != second for first, second in pairwise(shown))


def test_with_a_fixed_count_every_line_flashes_equally_often():
    flashes = flashes_for("adaptive", (0.65, *[0.01] * 35), rule=Stopping())
    assert set(Counter(flashes.next(0.0) for _ in range(flashes.left)).values()) == {15}
