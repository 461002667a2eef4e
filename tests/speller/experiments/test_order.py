from collections import Counter
from itertools import pairwise, permutations

import pytest

from speller.experiments.order import Order, ordered


@pytest.mark.parametrize("size", range(2, 10))
def test_a_latin_square_balances_places_and_what_came_before(size):
    times = 1 + size % 2
    orders = [ordered(Order.LATIN_SQUARE, size, participant) for participant in range(1, times * size + 1)]
    assert Counter(pair for order in orders for pair in enumerate(order)) == {
        (place, condition): times for place in range(size) for condition in range(size)
    }
    neighbours = Counter(pair for order in orders for pair in pairwise(order))
    assert neighbours == dict.fromkeys(permutations(range(size), 2), times)
    assert ordered(Order.LATIN_SQUARE, size, times * size + 1) == orders[0]


def test_a_second_pass_takes_the_next_row():
    assert [ordered(Order.LATIN_SQUARE, 2, participant, 2) for participant in (1, 2)] == [[0, 1, 1, 0], [1, 0, 0, 1]]
    assert ordered(Order.LATIN_SQUARE, 1, 5, 2) == [0, 0]
    assert ordered(Order.FIXED, 3, 2, 2) == [0, 1, 2, 0, 1, 2]


def test_a_random_order_depends_on_the_participant_alone_and_favours_none():
    orders = [tuple(ordered(Order.RANDOM, 3, participant)) for participant in range(1, 601)]
    assert orders == [tuple(ordered(Order.RANDOM, 3, participant)) for participant in range(1, 601)]
    assert set(orders) == set(permutations(range(3)))
    assert all(70 < count < 130 for count in Counter(orders).values())
