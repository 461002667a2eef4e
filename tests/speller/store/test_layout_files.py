import pytest

from acquisition import SpellerError
from acquisition.matrix import Action, Key
from speller.store.layout_files import load_layout
from tests.shared import SHARED, needs_menus

PARAMETERS = """Application intlist NumMatrixRows= 1 1
Application intlist NumMatrixColumns= 1 2
Application int FirstActiveMenu= 2
Application matrix TargetDefinitions= 2 1 { matrix 2 2 да да<GTO2> BS <BS><BK> } { matrix 2 2 слова <GTO1> End <END> }
Source int SampleBlockSize= auto
Application float StimulusDuration= 100ms
Application float ISIMinDuration= 2
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251"])
def test_keys_that_act_and_turn_the_page_survive_printing(tmp_path, cli, encoding):
    (tmp_path / "a.prm").write_bytes(PARAMETERS.encode(encoding))
    (tmp_path / "a.toml").write_bytes(cli("layout", tmp_path / "a.prm").out.encode())
    layout = load_layout(str(tmp_path / "a.toml"))
    assert layout.first == "2"
    assert layout.pages["1"].keys == (Key("да", Action.TYPE, "да", "2"), Key("BS", Action.BACKSPACE, "", "2"))


def test_what_a_parameter_file_has_and_the_layout_cannot_is_told(tmp_path):
    (tmp_path / "a.prm").write_bytes(PARAMETERS.encode())
    told = []
    assert load_layout(str(tmp_path / "a.prm"), told.append).timing == {"flash_ms": 100}
    assert 'do nothing here: <END> of "End"' in told[0]
    assert "gap_ms and jitter_ms stay as they are" in told[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('rows = [["a", {key = "b", page = "other"}]]', "page other, which does not exist"),
        ('rows = [["a", {key = "<page:main>", page = "main"}]]', "is no key"),
        ('rows = ["a b"]\n[timing]\ngap_ms = "150"', "gap_ms in .timing. should be a number"),
    ],
)
def test_a_faulty_turn_or_timing_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "a.toml").write_bytes(content.encode())
    with pytest.raises(SpellerError, match=cause):
        load_layout(str(tmp_path / "a.toml"))


@needs_menus
@pytest.mark.parametrize(
    ("file", "pages", "turn", "flash_ms"),
    [
        ("ERPSpeller_free_spell.prm", 7, "7", 125),
        ("P300_copy_speller.prm", 1, "", None),
        ("block_size_auto.prm", 1, "", 31.25),
    ],
)
def test_the_parameter_files_of_bci2000s_distribution_are_taken(file, pages, turn, flash_ms):
    layout = load_layout(str(SHARED / "field/bci2000" / file), lambda limit: None)
    assert (len(layout.pages), layout.timing.get("flash_ms")) == (pages, flash_ms)
    assert layout.pages["1"].keys[0] == Key("A", Action.TYPE, "A", turn)
