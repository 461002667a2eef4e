import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import SpellerError
from speller.outputs import text_file
from speller.outputs.text_file import TextFile

TEXTS = st.text("ab é😀\n", max_size=6)
NEWLINES = st.sampled_from(["\n", "\r\n", "\r"])
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
CZECH = "Příliš žluťoučký kůň úpěl ďábelské ódy, a děti šly večer domů přes řeku.\r\n" * 3


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.txt"


@given(
    st.binary(max_size=20) | st.builds(str.encode, TEXTS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])),
    st.lists(st.tuples(st.sampled_from(["type", "type", "append", "prepend", "resume", "start"]), TEXTS), max_size=10),
)
def test_whatever_anyone_else_has_saved_stays_byte_for_byte(tmp_path, theirs, steps):
    (path := Path(tempfile.mkdtemp(dir=tmp_path)) / "out.txt").write_bytes(theirs)
    output, typed = TextFile(path), ""
    for step, text in steps:
        if step == "type":
            try:
                output(typed := text)
            except SpellerError as error:
                assert "encoding" in str(error) or "not a text file" in str(error)
        elif step in ("resume", "start"):
            output = TextFile(path, typed := typed if step == "resume" else "")
            theirs = theirs if typed else path.read_bytes()
        else:
            added = f"{text or typed}\n".encode()  # which may look just like ours
            theirs = path.read_bytes() + added if step == "append" else added + path.read_bytes()
            path.write_bytes(theirs)
        assert path.read_bytes().startswith(theirs)


@given(st.sampled_from(UNICODE), NEWLINES, st.booleans(), st.lists(st.tuples(TEXTS, st.booleans()), min_size=1))
def test_the_text_is_there_once_in_the_files_encoding_and_line_ending(tmp_path, encoding, newline, is_ended, steps):
    path = Path(tempfile.mkdtemp(dir=tmp_path)) / "out.txt"
    path.write_bytes(f"\ufeffŻółć{newline}two{newline if is_ended else ''}".encode(encoding))
    output = TextFile(path)
    for text, is_resumed in steps[:6]:
        output(text)
        assert path.read_bytes().decode(encoding) == f"\ufeffŻółć\ntwo\n{text}\n".replace("\n", newline)
        if is_resumed and text:
            output = TextFile(path, text)


def test_a_line_that_only_looks_like_the_resumed_text_is_not_erased(path):
    path.write_bytes(b"I need watr\n")
    TextFile(path, "I need watr")("I need ")
    assert path.read_bytes() == b"I need watr\nI need \n"


def test_after_someones_edit_only_the_lines_that_the_file_lacks_are_added(path):
    output = TextFile(path)
    output("hi", cleared="Good morning\n")
    path.write_bytes(b"a heading\n" + path.read_bytes() + b"a note")
    output("hi y", cleared="Good morning\n")
    output("hi you", cleared="Good morning\n")
    assert path.read_bytes() == b"a heading\nGood morning\nhi\na note\nhi you\n"
    path.unlink()
    output("hi you!", cleared="Good morning\n")
    assert path.read_bytes() == b"Good morning\nhi you!\n"


@pytest.mark.parametrize(("theirs", "added"), [(CZECH, "čaj \\u0436"), ("Żółć\r\n", "\\u010daj \\u0436")])
def test_a_code_page_is_told_of_once_it_matters_and_no_letter_is_dropped(path, theirs, added):
    path.write_bytes(theirs.encode("cp1250"))
    output = TextFile(path)
    output("tea")
    with pytest.raises(SpellerError, match="Save that file as UTF-8"):
        output("čaj")
    output("čaj ж")
    assert path.read_bytes().decode("cp1250") == f"{theirs}{added}\r\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs modes, and leave to make symbolic links")
def test_links_and_permissions_stay_and_a_new_file_is_private(path):
    TextFile(path)("one")
    assert path.stat().st_mode & 0o777 == 0o600
    path.chmod(0o664)
    (hard := path.with_name("hard")).hardlink_to(path)
    (soft := path.with_name("soft")).symlink_to(path)
    TextFile(soft)("two")
    assert (hard.read_bytes(), soft.is_symlink(), path.stat().st_mode & 0o777) == (b"one\ntwo\n", True, 0o664)


@pytest.mark.parametrize("room", range(4, 12))
def test_a_full_disk_tears_no_letter_and_the_text_catches_up(path, monkeypatch, room):
    class Full(io.FileIO):
        def write(self, data):
            if not (free := room - self.seek(0, os.SEEK_END)):
                raise OSError(28, "No space left on device")
            return super().write(data[:free])

    path.write_bytes(b"mine")
    output = TextFile(path)
    with monkeypatch.context() as patch:
        patch.setattr(text_file, "open", lambda name, *mode, **options: Full(name, "a+"), raising=False)
        with pytest.raises(SpellerError, match="No space"):
            output("éé😀")
    assert path.read_bytes() == b"mine"
    output("éé😀!")
    assert path.read_bytes().decode() == "mine\néé😀!\n"


def test_after_a_power_cut_what_is_left_stays_and_the_text_follows_whole(path, home):
    TextFile(path)("I need tea")
    path.write_bytes(b"I nee\0\0\0\0\0\0")
    TextFile(path, "I need tea")("I need tea now")
    shutil.rmtree(home)
    TextFile(path, "I need tea now")("I")
    assert path.read_bytes() == b"I nee\0\0\0\0\0\0\nI need tea now\nI\n"


def test_a_document_or_a_folder_is_refused_and_left_alone(path):
    path.write_bytes(b"PK\x03\x04 words")
    for wrong, cause in ((path, "a document"), (path.parent, "no ordinary file")):
        with pytest.raises(SpellerError, match=cause):
            TextFile(wrong)("hi")
    assert path.read_bytes() == b"PK\x03\x04 words"
