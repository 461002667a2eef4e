"""`--codes target=2,nontarget=1`, for flashes that have no keys."""

import numpy as np
import pytest

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import IS_TARGET, ONSETS, SIGNAL, saved
from tests.fabricated import RATE, edf_plus_file
from tests.shared import RECORDINGS, needs_shared

CODES = "target=2,nontarget=1"
HITS = [bool(IS_TARGET[at]) for at in ONSETS]


def marked(tmp_path, names, *more):
    return saved(tmp_path, edf_plus_file(SIGNAL, [*zip(ONSETS / RATE, names, strict=True), *more]))


def numbered(tmp_path, *more):
    return marked(tmp_path, [b"2" if hit else b"1" for hit in HITS], *more)


def targets(recording):
    return np.concatenate([selection.is_target for selection in recording.selections]).tolist()


def test_codes_give_what_the_words_target_and_nontarget_give(tmp_path):
    by_words = read_recording(marked(tmp_path, [b"Target" if hit else b"NonTarget" for hit in HITS]))
    by_codes = read_recording(numbered(tmp_path), codes=CODES)
    assert (by_codes.markers, by_codes.warnings) == (by_words.markers, by_words.warnings)
    assert targets(by_codes) == HITS
    assert not by_codes.knows_keys


def test_a_kind_may_have_several_codes_and_what_is_not_used_is_told(tmp_path):
    names = [b"odd" if hit else b"%d" % (1 + number % 2) for number, hit in enumerate(HITS)]
    found = read_recording(marked(tmp_path, names, (0.1, b"77")), codes=" NonTarget = 1-3, target=Odd", matrix="AB")
    assert targets(found) == HITS
    for words in ('neither target nor nontarget: "77"', "No event has the code 3", "--matrix is not used"):
        assert words in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        ("target=2", "not the other flashes"),
        ("nontarget=1", "not the targets"),
        ("target=1,nontarget=1", "two meanings"),
        ("target=+100,nontarget=1", "not understood"),
        ("target=2,nontarget=", "not understood"),
        ("rows=1-6,columns=7-12,target=20,nontarget=21", "together with nontarget="),
        ("target=5,nontarget=1", "none of its flashes is a target"),
        ("target=5,nontarget=6", "It has 1 and 2"),
    ],
)
def test_codes_that_cannot_tell_the_two_kinds_apart_are_refused(tmp_path, codes, cause):
    with pytest.raises(SpellerError, match=cause):
        read_recording(numbered(tmp_path), codes=codes)


@needs_shared
def test_a_muse_recording_has_its_marked_flashes():
    path = RECORDINGS / "muse/visual_run1.csv"
    marks = np.loadtxt(path, delimiter=",", skiprows=1, usecols=-1)
    assert targets(read_recording(path, codes=CODES)) == (marks[marks > 0] == 2).tolist()
