import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from speller.store.home import read_versioned
from speller.store.settings import Settings
from speller.store.subjects import Subject

STORED = {
    "settings.toml": Settings(phrases=("Absaugen, schnell", "Grüß dich")).as_toml(),
    "short.toml": "size = 100",
    "subject.json": json.dumps({"format_version": 2, "name": "Zoë", "model": None}, ensure_ascii=False),
}


@given(st.sampled_from(list(STORED)), st.data())
def test_a_file_with_zeros_in_place_of_any_part_is_named_as_damaged(tmp_path, name, data):
    content = bytearray(STORED[name].encode())
    start = data.draw(st.integers(0, len(content) - 1))
    end = data.draw(st.just(len(content)) | st.integers(start + 1, len(content)))
    content[start:end] = bytes(end - start)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SpellerError, match=f"{name}.* is damaged.*move it away"):
        read_versioned(tmp_path / name, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(("text", "content"), [("# nothing yet\r\n", {}), ("size = 80", {"size": 80})])
def test_a_file_with_only_a_remark_or_one_key_opens(tmp_path, encoding, text, content):
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert read_versioned(tmp_path / "s.toml", 1) == content


def test_json_that_is_whole_opens_despite_zeros_after_it(tmp_path):
    (tmp_path / "s.json").write_bytes(b'{"name": "Ann"}' + bytes(100))
    assert read_versioned(tmp_path / "s.json", 1) == {"name": "Ann"}


@pytest.mark.parametrize("size", [0, 900])
def test_lost_settings_are_not_written_over_and_moving_them_away_starts_anew(cli, size):
    cli("settings", "--subject", "a", "layout=yes-no")
    (path := Subject.named("a").folder / "settings.toml").write_bytes(bytes(size))
    assert "is damaged" in cli("settings", "--subject", "a", "size=80").problem
    assert path.read_bytes() == bytes(size)
    path.rename(path.with_suffix(".old"))
    assert cli("settings", "--subject", "a", "size=80", "--json").json["size"] == 80
