"""The public recordings and format files, which are not part of the project."""

import functools

import pytest

from acquisition import read_recording
from benchmarks.people import RECORDINGS, SHARED, TEN_PEOPLE, bigp3bci
from processing import calibrate

FORMATS = SHARED / "formats"
J01_TRAIN, J01_TEST = ([RECORDINGS / file for file in bigp3bci(kind, 1, 5)] for kind in ("Train", "Test"))
J01_WORDS = ["PULLED", "FAILED", "TRAVEL", "FORMER", "INSIDE"]


def _needs(folder, heading):
    reason = f"../shared/{folder.name} is absent; replay_data/README.md#{heading} says where to get its files"
    return pytest.mark.skipif(not folder.is_dir(), reason=reason)


needs_shared = _needs(RECORDINGS, "public-recordings-of-real-people")
needs_formats = _needs(FORMATS, "public-format-files")
needs_menus = _needs(SHARED / "field", "bci2000s-menus")


@functools.cache
def j01_model():
    return calibrate(list(map(read_recording, J01_TRAIN)))


@functools.cache
def standard_split(name):
    return TEN_PEOPLE[name].train(), TEN_PEOPLE[name].test()
