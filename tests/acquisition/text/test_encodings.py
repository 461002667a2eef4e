import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.text.files import decode, decode_each, read_text

TEXTS = st.text(st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufeff\ufffd"))
ACCENTED = st.lists(st.sampled_from(["café", "très", "Łódź", "привет", "Grüße", "水を", "and"]), min_size=1)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "le café est très bon"),
        ("cp1252", "it\u2019s “fine” \u2013 €5"),
        ("cp1252", "Ch1=Réf,,0.1,µV"),
        ("cp1250", "proszę otworzyć okno, Łukasz"),
        ("cp1251", "откройте окно, пожалуйста"),
        ("cp1251", "да"),
        ("cp1251", " ".join(map(chr, range(0x410, 0x420)))),  # a page of capital keys
        ("cp1251", " ".join(map(chr, range(0x430, 0x436)))),
        ("cp1251", " ".join(map(chr, range(0x410, 0x430))) + " нет вода"),
        ("cp1253", " ".join(map(chr, range(0x391, 0x3A0)))),
        ("cp1252", "é è à ç ù ê"),
        ("cp1255", "שלום עולם"),
        ("cp1253", "θέλω νερό"),
        ("cp1254", "teşekkür ederim, su içmek istiyorum"),
        ("koi8-r", "привет мир, хочу пить"),
        ("mac-roman", "le café est très bon"),
        ("cp932", "水をください"),
        ("cp949", "물 주세요"),
    ],
)
def test_a_code_page_is_told_by_its_words(encoding, text):
    assert decode(text.encode(encoding)).text == text


def test_a_guess_from_few_bytes_is_shown_with_an_example(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"merci Zo\xe9")
    told = []
    assert read_text(tmp_path / "a.txt", tell=told.append) == "merci Zoé"
    assert 'Windows-1252 (Western), as in "Zoé". If that is wrong, save it as UTF-8' in told[0]


@given(TEXTS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))
def test_unicode_comes_back_without_a_doubt(text, encoding):
    found = decode(text.encode(encoding))
    assert (found.text, found.doubt) == (text, "")


@given(ACCENTED, ACCENTED, st.integers(0x80, 0xFF), st.sampled_from([b" ", b"\n"]))
def test_a_stray_byte_garbles_no_other_word(before, after, stray, space):
    words = ["déjà", *before], after
    found = decode((space + bytes([stray]) + space).join(" ".join(part).encode() for part in words))
    assert found.text.startswith(" ".join(words[0]))
    assert found.text.endswith(" ".join(words[1]))
    assert "UTF-8 but for some bytes in line" in found.doubt


def test_short_lines_of_utf8_outlast_a_longer_addition_in_a_code_page():
    added = "откройте окно, пожалуйста\n"
    assert decode("да\n".encode() + added.encode("cp1251")).text == "да\n" + added


@given(st.binary(max_size=40))
def test_any_bytes_give_text_that_can_be_saved_or_a_message(tmp_path, data):
    (tmp_path / "a.txt").write_bytes(data)
    try:
        text = read_text(tmp_path / "a.txt", tell=lambda doubt: None)
    except SpellerError as error:
        assert "not a text file" in str(error) or "zero bytes" in str(error)
    else:
        assert not {"\r", "\0"} & set(text.encode().decode())


@given(st.lists(st.binary(max_size=6), max_size=5))
def test_labels_keep_their_places_whatever_is_beside_them(others):
    texts, _ = decode_each([*others, b"Cz", *others])
    assert (len(texts), texts[len(others)]) == (2 * len(others) + 1, "Cz")


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"%PDF-1.4", b"{\\rtf1"])
def test_a_document_is_refused_with_a_way_to_save_it(tmp_path, start):
    (tmp_path / "a.txt").write_bytes(start + b" words")
    with pytest.raises(SpellerError, match="Save it as plain text"):
        read_text(tmp_path / "a.txt")


def test_zeros_that_a_crash_may_have_left_are_told_of(tmp_path):
    told = []
    (tmp_path / "a.txt").write_bytes(b"Fz\nCz\nPz\nOz\n" * 10 + bytes(40))
    assert read_text(tmp_path / "a.txt", tell=told.append) == "Fz\nCz\nPz\nOz\n" * 10
    assert ["40 zero bytes" in warning for warning in told] == [True]
    (tmp_path / "a.txt").write_bytes(bytes(40))
    with pytest.raises(SpellerError, match="is damaged"):
        read_text(tmp_path / "a.txt")
