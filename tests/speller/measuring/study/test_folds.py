from dataclasses import replace

import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.markers import Flash, SelectionEnd, SelectionStart
from acquisition.recording import Recording
from processing.epochs.cutting import cut_epochs
from processing.pipelines import PIPELINES
from speller.measuring.study.folds import within_runs
from tests.simulated import recording

LONGEST = PIPELINES["default"].grids[-1]
RATE = 128


def without_pauses(letters, idle=()):
    """Noise, with flashes that go on from letter to letter, so that the epochs of two letters overlap."""
    start = recording("A").selections[0].start
    markers = []
    for letter in range(letters):
        times = 1 + 0.1 * np.arange(24 * letter, 24 * letter + 24)
        markers.append(SelectionStart(times[0] - 0.01, start.matrix, 12, None if letter in idle else letter))
        markers += [Flash(time, keys) for time, keys in zip(times, 2 * list(start.matrix.lines()), strict=True)]
        markers.append(SelectionEnd(times[-1] + 0.01))
    times = np.arange(round((3 + 2.4 * letters) * RATE)) / RATE
    signal = np.random.default_rng(0).normal(0, 10, (2, len(times)))
    return Recording("run", signal, times, RATE, ("Cz", "Pz"), tuple(markers))


def test_blocks_are_whole_successive_letters_and_each_with_a_target_tests_once():
    run = without_pauses(8, idle=[1])
    folds = list(within_runs([run], LONGEST, []))
    assert [fold.selections for fold in folds] == [(1, 3), (4, 5), (6,), (7,), (8,)]
    for fold in folds:
        assert fold.test[0].selections == [run.selections[number - 1] for number in fold.selections]
        assert fold.train[0].selections == [s for n, s in enumerate(run.selections, 1) if n not in fold.selections]


@pytest.mark.parametrize("held", range(3))
def test_no_sample_of_a_test_epoch_reaches_the_training(held):
    run = without_pauses(3)
    first, last = (run.selections[held].flashes[end].time for end in (0, -1))
    is_tested = (run.times > first - 1 / RATE) & (run.times < last + LONGEST.end)
    changed = replace(run, signal=run.signal + 500 * is_tested)
    trains = [list(within_runs([each], LONGEST, []))[held].train[0] for each in (run, changed)]
    epochs, same = (cut_epochs(train, LONGEST) for train in trains)
    np.testing.assert_array_equal(epochs, same)

    times = np.array([flash.time for flash in trains[0].flashes])
    overlaps = (times > first - LONGEST.end) & (times < last + LONGEST.end)
    is_voided = np.isnan(epochs).any(axis=(1, 2))
    assert overlaps.any()
    assert is_voided[overlaps].all()
    assert is_voided[~overlaps].sum() <= 2  # the nearest on each side


def test_runs_that_are_all_too_short_are_refused():
    with pytest.raises(SpellerError, match="No run has the 3 letters"):
        list(within_runs([without_pauses(3, idle=[0])], LONGEST, []))
