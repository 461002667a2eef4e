import random
from collections import Counter, deque
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.markers import Flash, Presentation, SelectionStart, Stopping
from acquisition.matrix import BLANK, CLASSIC, Matrix
from processing.decoding.posterior import Posterior
from processing.patterns import PATTERNS, RecentFlashes, Round

RULE = Stopping(0.95, idle_prior=0.05, recovery=True)
D_PRIME = 2.0


def flashes_for(pattern, prior=None, matrix=CLASSIC, seed=0, rule=RULE):
    return PATTERNS[pattern](Round(matrix, 15, random.Random(seed), rule, prior, D_PRIME))


def select(pattern, wanted, prior, seed):
    """Simulated scores, which arrive four flashes late."""
    flashes, noise, unscored = flashes_for(pattern, prior, seed=seed), random.Random(seed), deque()
    posterior = Posterior(SelectionStart(0.0, CLASSIC, 12, None, prior, RULE), D_PRIME)
    for number in range(flashes.left):
        unscored.append(Flash(number / 8, flashes.next(number / 8)))
        if len(unscored) > 4:
            flash = unscored.popleft()
            posterior.add(flash, D_PRIME * noise.gauss(D_PRIME * ((wanted in flash.keys) - 0.5)))
            flashes.scored(posterior.probabilities)
            if outcome := posterior.early_outcome(0.0):
                return outcome
    return posterior.final_outcome(0.0)


@pytest.mark.parametrize(("wanted", "most"), [(0, 0.7), (35, 1.1)], ids=["the likeliest key", "the least likely"])
def test_chosen_flashes_reach_a_likely_key_sooner_and_an_unlikely_one_about_as_soon(wanted, most):
    prior = (0.5, 0.2, 0.1, *[0.006] * 32, 0.002)
    chosen, shuffled = (
        [select(p, wanted, prior, seed) for seed in range(60)] for p in ("adaptive", "rows-and-columns")
    )
    assert np.mean([o.flashes for o in chosen]) < most * np.mean([o.flashes for o in shuffled])
    assert np.mean([o.key == wanted for o in chosen]) >= 0.75


def test_a_sure_key_is_still_tested_against_nobody_attending_as_often_as_is_safe():
    flashes = flashes_for("adaptive", (1.0, *[1e-9] * 35))
    lit = [0 in flashes.next(number / 8) for number in range(8)]
    assert lit[0]
    assert sum(lit) == 3


def test_a_question_whose_answer_is_on_its_way_is_not_asked_again():
    flashes = flashes_for("adaptive")
    assert max(Counter(flashes.next(float(number)) for number in range(6)).values()) == 1


@given(st.integers(1, 8), st.integers(2, 9), st.integers(0, 99))
def test_on_any_matrix_every_flash_is_a_whole_line_and_none_comes_twice_running(rows, columns, seed):
    matrix = Matrix.of([["x"] * columns] * rows)
    flashes = flashes_for("adaptive", None, matrix, seed)
    shown = [flashes.next(number / 8) for number in range(20)]
    assert set(shown) <= {*matrix.lines(), frozenset()}
    assert all(first != second for first, second in pairwise(shown) if first)


@pytest.mark.slow
@given(st.integers(1, 7), st.integers(2, 7), st.sampled_from([0.034, 0.067, 0.1, 0.133, 0.25]), st.integers(0, 99))
def test_no_key_is_lit_four_times_within_a_second_even_across_selections(rows, columns, interval, seed):
    matrix, generator, recent = Matrix.of([["x"] * columns] * rows), random.Random(seed), RecentFlashes()
    prior = (1.0, *[1e-4] * (rows * columns - 1))
    lit_at = [[] for _ in matrix.keys]
    for beat in range(90):
        if beat % 9 == 0:
            flashes = PATTERNS["adaptive"](Round(matrix, 15, generator, RULE, prior, D_PRIME, recent))
        for key in flashes.next(beat * interval):
            lit_at[key].append(beat * interval)
    assert all(fourth - first > 1 for times in lit_at for first, fourth in zip(times, times[3:], strict=False))
    assert len(lit_at[0]) >= 90 * interval * 1.5  # and yet the favourite is lit often


def test_the_limit_shuts_out_neither_rows_nor_columns():
    flashes = flashes_for("adaptive", (*[0.16] * 6, *[0.001] * 30))  # the doubt lies within the first row
    shown = Counter(flashes.next(beat / 15) for beat in range(60))
    assert min(shown[CLASSIC.column(column)] for column in range(6)) >= 3


def test_flashes_on_a_page_of_another_size_count_for_every_key():
    recent = RecentFlashes()
    for beat in range(3):
        recent.add(beat / 8, frozenset({0}), Matrix.of(["ab"]))
    flashes = PATTERNS["adaptive"](Round(CLASSIC, 15, random.Random(0), RULE, None, D_PRIME, recent))
    assert [bool(flashes.next(time)) for time in (0.5, 1.0, 1.1)] == [False, False, True]


def test_with_a_fixed_count_every_line_flashes_equally_often():
    flashes = flashes_for("adaptive", (0.65, *[0.01] * 35), rule=Stopping())
    assert set(Counter(flashes.next(0.0) for _ in range(flashes.left)).values()) == {15}


def test_very_fast_flashes_do_not_keep_two_lines_together():
    """Or one line's response would spill into the other's score time after time."""
    flashes = flashes_for("adaptive", (0.9, *[0.003] * 35))
    pairs = list(pairwise(flashes.next(beat / 15) for beat in range(36)))
    assert max(Counter(pair for pair in pairs if all(pair)).values()) == 1


@given(st.sampled_from(list(PATTERNS)), st.integers(2, 9), st.sampled_from([0.067, 0.2]), st.integers(0, 99))
def test_a_key_that_flashes_alone_stays_rare_and_blank_keys_stay_dark(pattern, count, interval, seed):
    matrix = Matrix(1, count + 1, (*Matrix.of([["x"] * count]).keys, BLANK))
    prior = (0.9, *[0.1 / count] * (count - 1), 0.0)
    round_ = Round(matrix, 30, random.Random(seed), RULE, prior, D_PRIME, presentation=Presentation.SINGLE)
    flashes = PATTERNS[pattern](round_)
    beats = [flashes.next(beat * interval) for beat in range(40)]
    assert set(beats) <= {frozenset(), *(frozenset({key}) for key in range(count))}
    for key in range(count):
        lit = [beat for beat, keys in enumerate(beats) if key in keys]
        assert all(later - earlier >= 3 for earlier, later in pairwise(lit))
        assert all((fourth - first) * interval > 1 for first, fourth in zip(lit, lit[3:], strict=False))
    assert frozenset({0}) in beats
