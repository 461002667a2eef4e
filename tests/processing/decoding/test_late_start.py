"""With simulated scores, in SDs above rest."""

import itertools
import random

import numpy as np
import pytest

from acquisition.markers import Flash, SelectionStart, Stopping
from acquisition.matrix import CLASSIC
from processing.decoding.posterior import Posterior

RULE = Stopping(0.9, idle_prior=0.05, min_evidence=2.5, late_start=True)
SURE_OF_THE_FIRST = (0.9999, *[1e-6] * 35)
OVER_REST = 2.0
TRUSTED_D_PRIME = 0.85 * OVER_REST / 0.9


def shuffled(generator):
    while True:
        yield from generator.sample(CLASSIC.lines(), 12)


def dwelling(generator):
    """Every third flash lights the first key, as chosen flashes would."""
    others = [line for line in CLASSIC.lines() if 0 not in line]
    for line in itertools.cycle((CLASSIC.row(0), CLASSIC.column(0))):
        yield from (line, *generator.sample(others, 2))


def select(seed, lines, score, prior=None, flashes=80):
    generator = random.Random(seed)
    posterior = Posterior(SelectionStart(0.0, CLASSIC, 12, None, prior, RULE), TRUSTED_D_PRIME)
    for number, keys in enumerate(itertools.islice(lines(generator), flashes)):
        time = 1.5 + number / 8
        posterior.add(Flash(time, keys), 0.0, score(time, keys, generator))
        if outcome := posterior.early_outcome(time):
            return outcome
    return posterior.final_outcome(time)


@pytest.mark.parametrize(("level", "spread"), [(0, 1), (1.5, 1), (-0.5, 1), (0, 2)])
@pytest.mark.slow
def test_ten_seconds_of_rest_hardly_ever_choose_a_key_that_the_language_is_sure_of(level, spread):
    outcomes = [select(n, dwelling, lambda t, k, g: g.gauss(level, spread), SURE_OF_THE_FIRST) for n in range(50)]
    assert sum(outcome.key is not None for outcome in outcomes) <= (1 if spread == 1 else 7)


@pytest.mark.slow
def test_scores_that_rise_all_together_in_mid_round_hardly_ever_choose_a_key():
    outcomes = [select(n, dwelling, lambda t, k, g: g.gauss(1.5 * (t > 8)), SURE_OF_THE_FIRST) for n in range(50)]
    assert sum(outcome.key is not None for outcome in outcomes) <= 5


@pytest.mark.parametrize("when", [1.5, 3.0])
def test_one_wild_epoch_chooses_nothing(when):
    assert select(0, dwelling, lambda time, keys, g: 50.0 * (time == when), SURE_OF_THE_FIRST).key is None


@pytest.mark.slow
def test_someone_who_begins_late_needs_little_longer_from_then_on():
    def seconds(begins):
        def score(time, keys, generator):
            return generator.gauss(OVER_REST * (time >= begins and 20 in keys))

        outcomes = [select(seed, shuffled, score, flashes=240) for seed in range(30)]
        assert sum(outcome.key == 20 for outcome in outcomes) >= 28
        return np.mean([outcome.time - begins for outcome in outcomes])

    assert seconds(12.0) < 1.5 * seconds(1.5)


def test_a_change_of_mind_is_followed():
    def score(time, keys, generator):
        return OVER_REST * ((7 if time < 3 else 28) in keys)

    assert select(0, shuffled, score, flashes=180).key == 28


def test_a_session_of_release_2_keeps_its_allowance_for_raised_scores():
    def outcome(raised_idle):
        posterior = Posterior(
            SelectionStart(0.0, CLASSIC, 12, None, None, Stopping(0.9, None, 0.5, raised_idle=raised_idle))
        )
        lines = CLASSIC.lines()
        for number in range(180):  # every other flash lights the first key
            keys = lines[6 * (number // 2 % 2)] if number % 2 else lines[1 + number // 2 % 5]
            posterior.add(Flash(0.0, keys), 0.7 - 0.5, 0.7)  # 0.7 SDs up, where a target would be 1
        return posterior.final_outcome(0.0).key

    assert (outcome(False), outcome(True)) == (0, None)
