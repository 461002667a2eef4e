"""Keys and menus, as OnEnter, OnGoto and LoadMenu of BCI2000's speller task treat them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError, read_recording
from acquisition.formats.bci2000.parameters import Parameters, parse_key
from acquisition.matrix import Action, Key
from tests.fabricated import dat_file_with, speller_states
from tests.shared import SHARED

SECOND_MENU = SHARED / "field/bci2000/second_menu.dat"

MENUS = [
    "Application intlist NumMatrixRows= 2 2 2",
    "Application intlist NumMatrixColumns= 2 3 2",
    "Application matrix TargetDefinitions= 2 1 "
    "{ matrix 6 { Display Enter } A A B B C C D D E E more <GTO2> } "
    "{ matrix 4 { Display Enter } W W X X<BK> Y Y Z Z }",
]


def key_of(entered):
    undone = []
    return parse_key(["label", entered], "9", undone.append), undone


@pytest.mark.parametrize(
    ("entered", "action", "value", "page"),
    [
        ("A<GTO7>", Action.TYPE, "A", "7"),
        ("<GOTO#2>yes", Action.TYPE, "yes", "2"),
        ("<GOTO 2>", Action.PAGE, "2", ""),
        ("<BS><BK>", Action.BACKSPACE, "", "9"),
        ("AB<BS>", Action.TYPE, "A", ""),
        ("<", Action.TYPE, "<", ""),
        ("_<BACK>", Action.TYPE, " ", "9"),
    ],
)
def test_a_key_may_mix_text_and_commands(entered, action, value, page):
    assert key_of(entered) == (Key("label", action, value, page), [])


@given(st.lists(st.sampled_from(["a", "É", " ", "<GTO3>", "<GOTO#12>", "<BK>", "<SAVE>", "<DW>"]), max_size=5))
def test_no_command_is_typed_and_none_is_dropped_in_silence(parts):
    key, undone = key_of("".join(parts))
    pages = [{"<GTO3>": "3", "<GOTO#12>": "12", "<BK>": "9"}.get(part) for part in parts]
    assert (key.value if key.action is Action.TYPE else "") == "".join(part for part in parts if len(part) == 1)
    assert (key.value if key.action is Action.PAGE else key.page) == ["", *filter(None, pages)][-1]
    assert "".join(undone).count("<SAVE>") == parts.count("<SAVE>")
    assert "".join(undone).count("<DW>") + (key.action is Action.DELETE_WORD) == parts.count("<DW>")


@pytest.mark.parametrize(
    ("block", "duration", "seconds"),
    [("16", "4", 0.25), ("auto", "62.5ms", 0.0625), ("auto", "4", None), ("auto", "0", 0), ("16", "1/2s", 0.5)],
)
def test_only_a_duration_in_blocks_needs_their_size(block, duration, seconds):
    lines = ["Source int SamplingRate= 256Hz", f"Source int SampleBlockSize= {block}", f"A float Length= {duration}"]
    assert Parameters(lines).seconds("Length") == seconds


def run_through_menus(tmp_path, parameters=(), told_by=None):
    """The key to the second menu, its key X that also goes back, and then B."""
    letters = [((2, 5), range(1, 6), 1, 6), ((1, 4), range(1, 5), 2, 2), ((1, 4), range(1, 6), 1, 2)]
    states = []
    for target, codes, menu, chosen in letters:
        code, is_target = speller_states([target], codes)
        states.append([code, is_target, np.full(len(code), menu), chosen * (np.arange(len(code)) > len(code) - 100)])
    named = dict(zip(["StimulusCode", "StimulusType", "SpellerMenu", "SelectedTarget"], np.hstack(states), strict=True))
    kept = {name: values for name, values in named.items() if name.startswith("Stimulus") or name == told_by}
    (tmp_path / "run.dat").write_bytes(dat_file_with([*MENUS, *parameters], **kept))
    return read_recording(tmp_path / "run.dat")


@pytest.mark.parametrize("told_by", ["SpellerMenu", "SelectedTarget"])
def test_each_selection_is_read_in_the_menu_that_was_shown(tmp_path, told_by):
    found = run_through_menus(tmp_path, told_by=told_by)
    starts = [selection.start for selection in found.selections]
    assert [start.matrix.keys[start.target].label for start in starts] == ["more", "X", "B"]
    assert found.warnings == ()


def test_a_menu_that_no_state_gives_is_assumed_aloud_and_checked_against_the_codes(tmp_path):
    assert "menu 1 is assumed" in run_through_menus(tmp_path).warnings[0]
    with pytest.raises(SpellerError, match="flash code 5, but a matrix of 2 by 2"):
        run_through_menus(tmp_path, ["Application int FirstActiveMenu= 2"])


@pytest.mark.skipif(not SECOND_MENU.exists(), reason="a file is absent; see replay_data/README.md#bci2000s-menus")
def test_a_run_under_bci2000s_own_menus_is_read_in_the_second():
    [selection] = read_recording(SECOND_MENU).selections
    assert (selection.start.matrix.rows, selection.start.matrix.columns, selection.start.target) == (2, 2, 1)
