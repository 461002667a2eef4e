"""At rest, real scores lie above those of the other flashes in typing."""

import random

import numpy as np

from acquisition.markers import Flash, SelectionStart, Stopping
from acquisition.matrix import CLASSIC, Action
from benchmarks.idle import SETTINGS, Rest, idle_epochs
from benchmarks.people import WEEKS_LATER
from processing import calibrate
from processing.decoding.tally import Tally
from processing.learning.offset import Offset
from speller.session.spelling import free_spelling
from tests.shared import needs_shared


def test_scores_that_are_high_whatever_is_lit_select_nothing():
    def outcome(raised_idle):
        rule = Stopping(0.9, idle_prior=0.5, raised_idle=raised_idle)
        tally = Tally(SelectionStart(0.0, CLASSIC, 12, None, None, rule))
        lines = CLASSIC.lines()
        for number in range(180):  # every other flash lights the first key, as chosen flashes would
            keys = lines[6 * (number // 2 % 2)] if number % 2 else lines[1 + number // 2 % 5]
            tally.add(Flash(0.0, keys), 0.7 - 0.5, 0.7)  # 0.7 SDs up, where a target would be 1
        return tally.final_outcome(0.0).key

    assert (outcome(False), outcome(True)) == (0, None)


def test_a_raised_level_is_allowed_for_and_a_response_is_not():
    targets = np.arange(180) % 3 == 0
    offset = Offset()
    offset.see(2.0 * targets, targets.astype(float))
    assert (offset.has_moved, offset.take()) == (False, 0)
    offset.see(np.ones(180), np.full(180, 1 / 6))
    assert offset.has_moved and 0.5 < offset.take() < 1


@needs_shared
def test_half_an_hour_of_real_rest_on_another_day_does_not_set_the_learner_typing():
    model, test = calibrate(WEEKS_LATER.train()), WEEKS_LATER.test()
    rest = Rest(model, idle_epochs(model, test), test[0].flash_interval, True, random.Random(0))
    task = free_spelling(SETTINGS, None, model.summary.threshold)
    while rest.seconds < 1800:
        offer = task.offer()
        outcome = rest.select(offer)
        task.take(offer, outcome)
        assert outcome.key is None or offer.matrix.keys[outcome.key].action is not Action.CALL
    assert (task.text.value, task.asleep) == ("", True)
