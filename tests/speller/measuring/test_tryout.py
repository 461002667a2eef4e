import numpy as np
import pytest

from processing.model import Grade
from speller.measuring.calibration.tryout import Standing, Tried, order_of, standing, ways_to_try
from speller.store.settings import Settings, Style

SCATTER = np.array([-1.0, -0.5, 0, 0, 0.5, 1.0])


def tried(seconds, rate, scatter=1.0, grade=Grade.GOOD):
    return Tried(grade, seconds, rate + scatter * SCATTER)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (tried(4, 7), Standing.BETTER),
        (tried(12, 2), Standing.WORSE),
        (tried(4, 7, scatter=5), Standing.CHANCE),  # the same mean, but the letters disagree
        (tried(5.9, 7), Standing.CHANCE),  # sure, but too little to matter
        (Tried(Grade.GOOD, 4, np.array([7, 7.1, 7.2])), Standing.CHANCE),
        (tried(40, 1, grade=Grade.POOR), Standing.NO_RESPONSE),
        (None, Standing.NO_RESPONSE),
    ],
)
def test_a_way_is_better_only_by_more_than_its_letters_scatter(other, expected):
    assert standing(other, tried(6, 4)) is expected


@pytest.mark.parametrize(
    "settings", [Settings(), Settings(central=True), Settings(style=Style.FACE, gap_ms=290), Settings(gap_ms=29.2)]
)
def test_each_way_differs_and_none_is_faster_than_the_present_and_the_usual_pace(settings):
    ways = ways_to_try(settings)
    each = [settings.updated(way.changes) for way in ways]
    assert each[0] == settings and len(set(each)) == len(ways) == (2 if settings.central else 3)
    assert min(one.flash_ms + one.gap_ms for one in each) >= min(settings.flash_ms + settings.gap_ms, 125)
    places = [np.mean([at for at, one in enumerate(order_of(ways)) if one == way]) for way in ways]
    assert len(set(places)) == 1
