import random

from acquisition.matrix import CLASSIC
from processing.decoding.decoder import score_selections
from speller.estimates.real_flashes import Context, Draws
from speller.estimates.typing_speed import Typed, estimate_of
from tests.simulated import model, recording


def test_flashes_are_told_apart_by_recovery_and_by_neighbours():
    context = Context(CLASSIC, 7)
    flashes = [
        (CLASSIC.row(0), 0),
        (CLASSIC.row(1), 1),
        (CLASSIC.column(1), 1.1),
        (CLASSIC.row(4), 1.3),
        (CLASSIC.row(1), 1.6),
    ]
    assert [context.kind(*flash) for flash in flashes] == [(False, 2), (True, 3), (True, 0), (False, 1), (True, 2)]


def test_draws_use_up_one_letter_before_the_others_and_repeat_none():
    letters = score_selections(model(), recording())
    draws = Draws(letters, random.Random(0))
    drawn = [draws.draw((False, 0)) for _ in range(20)]
    own = [scored.start is drawn[0].start for scored in drawn]
    assert len(set(map(id, drawn))) == 20
    assert own == sorted(own, reverse=True) != [True] * 20
    assert all(scored.start.target not in scored.flash.keys for scored in drawn)


def test_the_correction_for_drawing_only_ever_lowers_the_figure():
    def speeds(*each):
        return estimate_of([Typed(characters, 60.0) for characters in each]).characters_per_minute

    assert (speeds(30, 20, 18, 20), speeds(30, 20, 22, 20), speeds(30, 20)) == (27, 30, 30)
