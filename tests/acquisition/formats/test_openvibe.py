import numpy as np
import pytest

from acquisition import SpellerError, read_recording
from tests.fabricated import eeg, gdf_file
from tests.shared import FORMATS, needs_formats

LABEL, TRIAL_START, TRIAL_STOP, TARGET = 0x8100, 0x8005, 0x8006, 0x8205


def run(tmp_path, labels, targets, stray=(), **options):
    """Two shuffled repetitions for each target, whose flashes are marked."""
    shuffle = np.random.default_rng(1).permutation
    events = [(10 + 24 * number, LABEL + label) for number, label in enumerate(stray)]
    at = 300
    for target in targets:
        events.append((at, TRIAL_START))
        for label in [*shuffle(labels), *shuffle(labels)]:
            at += 24
            events += [(at, LABEL + label)] + [(at, TARGET)] * (label in target)
        events.append((at + 24, TRIAL_STOP))
        at += 300
    (tmp_path / "run.gdf").write_bytes(gdf_file(eeg(2, at), events))
    return read_recording(tmp_path / "run.gdf", **options)


def shape(found):
    return found.selections[0].start.matrix.rows, found.selections[0].start.matrix.columns


@pytest.mark.parametrize(
    ("labels", "targets", "size"),
    [(range(1, 9), [(3, 4), (1, 8)], (3, 5)), ([1, 2, 3, 4, 7, 8], [(1, 8)], (4, 2)), (range(1, 6), [(2,)], (1, 5))],
    ids=["by the targets", "by the labels", "single keys"],
)
def test_the_matrix_has_the_size_that_the_stimulations_show(tmp_path, labels, targets, size):
    found = run(tmp_path, labels, targets)
    assert shape(found) == size
    assert ["does not store its keys" in warning for warning in found.warnings] == [True]


def test_a_size_that_is_open_is_assumed_aloud_and_can_be_given(tmp_path):
    assert "1 to 5 could be rows; 3 are assumed" in run(tmp_path, range(1, 7), [(1, 6)]).warnings[0]
    found = run(tmp_path, range(1, 7), [(1, 6)], matrix="ABCD/EFGH")
    assert (found.target, found.warnings) == ("D", ())
    with pytest.raises(SpellerError, match="6 rows and columns, but --matrix has 2 and 2"):
        run(tmp_path, range(1, 7), [(1, 6)], matrix="AB/CD")


def test_flashes_before_the_first_trial_are_counted(tmp_path):
    found = run(tmp_path, range(1, 7), [(3, 4)], stray=[4, 2, 6, 1, 3])
    assert (len(found.flashes), found.warnings[0]) == (12, "5 flashes left out, lying outside every trial.")


@needs_formats
def test_a_real_run_on_seven_rows_and_columns():
    found = read_recording(FORMATS / "openvibe/speller_7x7.gdf")
    assert (shape(found), len(found.selections), len(found.flashes)) == ((7, 7), 5, 700)
    assert sum(selection.is_target.sum() for selection in found.selections) == 100


@needs_formats
def test_another_paradigm_with_the_same_labels_has_no_flashes():
    found = read_recording(FORMATS / "openvibe/not_a_speller.gdf")
    assert found.flashes == []
    assert "events not read" in found.warnings[0]
