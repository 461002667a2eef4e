"""The order in which a participant gets the conditions."""

import hashlib
from enum import StrEnum


class Order(StrEnum):
    FIXED = "fixed"
    RANDOM = "random"
    LATIN_SQUARE = "latin-square"


def latin_square(size: int) -> list[list[int]]:
    """Rows in which each condition has each place, and follows each other one, equally often (Williams 1949).

    An odd size takes twice as many rows.
    """
    first = [(step + 1) // 2 if step % 2 else -step // 2 for step in range(size)]  # 0, 1, -1, 2, -2, ...
    rows = [[(condition + shift) % size for condition in first] for shift in range(size)]
    return rows + [row[::-1] for row in rows] if size % 2 and size > 1 else rows


def ordered(order: Order, size: int, participant: int, passes: int = 1) -> list[int]:
    """The conditions' places in the protocol, from 0. Each pass has every condition once."""
    places: list[int] = []
    for number in range(passes):
        if order is Order.LATIN_SQUARE:
            rows = latin_square(size)
            places += rows[(participant - 1 + number) % len(rows)]
        elif order is Order.RANDOM:
            places += _shuffled(size, f"{participant}/{number}")
        else:
            places += range(size)
    return places


def _shuffled(size: int, seed: str) -> list[int]:
    """By a hash, since Python does not promise that `shuffle` stays the same from one version to the next."""
    return sorted(range(size), key=lambda place: hashlib.sha256(f"{seed}/{place}".encode()).digest())
