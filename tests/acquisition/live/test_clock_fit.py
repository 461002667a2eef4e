"""The field's troubles with stamps. Each sample's value is its true time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.live.clock_fit import ClockFit

RATE, START = 256, 1000.0


def fitted(stamp=lambda true, late: true + late, rate=RATE, seconds=40, size=8, dropped=lambda number: False):
    """`stamp` gets a chunk's true times and how late it was sent."""
    clock, random, results = ClockFit(RATE), np.random.default_rng(0), []
    for number in range(round(seconds * rate / size)):
        true, late = START + (number * size + np.arange(size)) / rate, random.exponential(0.002)
        if not dropped(number):
            results += clock.add(true[None], stamp(true, late), true[-1] + late + 0.001)
    true, times = (np.concatenate(parts, axis=-1) for parts in zip(*results, *clock.flush(), strict=True))
    assert (np.diff(times) > 0).all()
    return clock, true[0], times


def settled_error(true, times):
    return (times - true)[len(true) // 4 :]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda true, late: true + 3 * late,
        lambda true, late: np.full(8, true[-1] + late),
        lambda true, late: true - 0.012 * (np.round(true * RATE) % 5 == 0),
        lambda true, late: true + max(0.4 - (true[0] - START) % 7, 0) * (true[0] > START + 1),
    ],
    ids=["jitter", "bursts", "every fifth early", "a backlog after a hiccup"],
)
def test_rough_stamps_are_smoothed_and_not_taken_for_loss(stamp):
    clock, true, times = fitted(stamp)
    assert clock.lost == 0
    assert len(times) == 40 * RATE
    assert np.diff(times).max() < 1.3 / RATE
    assert settled_error(true, times).std() < 0.002


@pytest.mark.parametrize("rate", [256 * 1.0002, 256 / 1.0002, 250])
def test_the_true_rate_is_followed_where_it_differs_from_the_nominal(rate):
    clock, true, times = fitted(rate=rate, seconds=120)
    assert 1 / clock.period == pytest.approx(rate, rel=5e-5)
    assert np.abs(settled_error(true, times)).max() < 0.004
    assert clock.lost == 0


@given(st.integers(100, 250), st.integers(1, 40))
def test_dropped_chunks_leave_a_gap_of_their_length_and_are_counted(first, count):
    clock, true, times = fitted(seconds=10, dropped=lambda number: first <= number < first + count)
    assert clock.lost == pytest.approx(8 * count, abs=1)
    assert np.abs(settled_error(true, times)).max() < 0.005
    assert not clock.notices


def test_half_the_samples_missing_is_shown_as_loss():
    clock, true, times = fitted(dropped=lambda number: number > 30 and number % 2)
    assert clock.lost / (clock.lost + len(times)) == pytest.approx(0.49, abs=0.02)
    assert np.abs(settled_error(true, times)).max() < 0.02  # each chunk has only its own rough stamp to go by


def test_unix_time_is_brought_to_our_clock_and_the_operator_is_told():
    clock, true, times = fitted(lambda true, late: true + late + 1.7e9)
    assert np.abs(settled_error(true, times)).max() < 0.01
    assert "away from LSL's clock" in clock.notices[0]


@pytest.mark.parametrize("jump", [-3600, -0.5, 0.5, 86400])
def test_a_clock_that_jumps_is_corrected_and_leaves_a_hole_that_voids_epochs(jump):
    clock, true, times = fitted(lambda true, late: true + late + jump * (true[0] > START + 20))
    assert np.abs(settled_error(true, times)).max() < 0.01
    assert (np.diff(times) > 2.5 / RATE).sum() == 1
    assert clock.lost < 6
    assert "jumped" in clock.notices[0]


@given(st.lists(st.lists(st.floats() | st.floats(START - 3, START + 3), min_size=1, max_size=5), max_size=25))
def test_whatever_the_stamps_time_goes_forward(chunks):
    clock, results = ClockFit(RATE), []
    for number, stamps in enumerate(chunks):
        results += clock.add(np.zeros((1, len(stamps))), np.array(stamps), START + number * 0.02)
    times = np.concatenate([[0.0], *(times for _, times in results + clock.flush())])
    assert (np.diff(times) > 0).all()


def test_a_backlog_at_the_start_is_not_taken_for_a_foreign_clock_for_good():
    clock, results = ClockFit(RATE), []
    for number in range(640):
        true = START + (8 * number + np.arange(8)) / RATE
        results += clock.add(true[None], true, max(true[-1], START + 4) + 0.001)
    assert results[-1][1] == pytest.approx(results[-1][0][0], abs=0.002)
