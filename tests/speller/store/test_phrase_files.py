import contextlib
import json
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from speller.conversation.phrases import Topic, pages_of, starter_topics
from speller.language.translations import translated_languages
from speller.store.changes import add_phrases, check_phrase_change, checked_change
from speller.store.open_boards import read_boards
from speller.store.own_words import load_topics, phrases_path, save_topics
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.boards import board, obf, obz


@pytest.fixture
def person():
    subject = Subject.named("p").create()
    save_topics(subject, [Topic("drinks", ("Water, please.",))])
    return subject


def imported(person, *paths):
    return add_phrases(person, read_boards(paths, person.settings().language))


def numbered(count):
    return tuple(f"phrase {number}" for number in range(count))


@pytest.mark.parametrize("language", ["en", *translated_languages()])
def test_the_starter_set_is_within_the_limits(person, language):
    save_topics(person, starter_topics(language))
    assert load_topics(person, "en") == starter_topics(language)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_read_alike_in_any_encoding(person, tmp_path, encoding):
    phrases = ("Ich möchte Käse.", "Viele Grüße für später.")
    obf(phrases_path(person), {"topics": [{"name": "Essen", "phrases": [*phrases, " "]}]}, encoding)
    assert load_topics(person, "de") == [Topic("Essen", phrases)]
    file = obf(tmp_path / "A.OBF", board("Essen", *phrases), encoding)
    zipped = obz(tmp_path / "A.Obz", {"B.OBF": file.read_bytes()})
    assert read_boards([file, zipped], "de").topics == [Topic("Essen", phrases)] * 2


@pytest.mark.parametrize(
    ("topics", "cause"),
    [
        ([("a", ["x" * 161])], "161 characters"),
        ([("n" * 25, [])], "25 characters"),
        ([("a", []), (" ", [])], "Topic 2 has no name"),
        ([("a", []), ("A", [])], 'called "A"'),
        ([("a", numbered(21)), ("a 2", ["x"])], 'called "a 2"'),
        ([("a", numbered(481))], "25 keys"),
        ([("a", "x")], "phrases should be a list"),
    ],
)
def test_a_file_past_the_limits_is_refused_by_name(person, topics, cause):
    obf(phrases_path(person), {"topics": [{"name": name, "phrases": phrases} for name, phrases in topics]})
    with pytest.raises(SpellerError, match=rf"phrases\.json.*{cause}"):
        load_topics(person, "en")


def test_own_phrases_that_were_stored_past_the_limits_stay_but_do_not_grow():
    stored = Settings(phrases=("x" * 300, *numbered(499)))
    assert checked_change(stored, replace(stored, size=60)).phrases == stored.phrases
    check_phrase_change([], stored, [], replace(stored, phrases=stored.phrases[:-1]))
    with pytest.raises(SpellerError, match="no room"):
        checked_change(stored, replace(stored, phrases=(*stored.phrases, "more")))
    with pytest.raises(SpellerError, match="161 characters"):
        checked_change(Settings(), Settings(phrases=("y" * 161,)))


def test_buttons_come_in_grid_order_and_all_that_is_left_out_is_named(person, tmp_path):
    buttons = [
        {"label": "outside"},
        {"id": 2, "label": "tea", "vocalization": "Tea,\nplease.", "image_id": 7, "sound_id": "s"},
        {"label": 5},
        {"label": "secret", "hidden": True},
        {"label": "food", "load_board": {"name": "Meals", "url": "http://127.0.0.1/meals"}},
        {"label": "F", "action": "+f"},
        {"label": "wipe", "actions": [":clear", ":home"]},
        {"label": "home", "vocalization": ":home"},
        {"label": "bye", "vocalization": "Bye.", "action": ":home"},
        {"image_id": 8},
        "water, please.",
        "z" * 161,
    ]
    grid = {"order": [["3", None], ["2", 9, "absent", 3]]}
    result = imported(person, obf(tmp_path / "a.obf", board("Drinks", *buttons, grid=grid)))
    assert load_topics(person, "en") == [Topic("drinks", ("Water, please.", "5", "Tea, please.", "Bye.", "outside"))]
    assert {line.removeprefix('From "Drinks", ') for line in result.left_out} == {
        f'phrases of more than 160 characters: "{"z" * 60}…".',
        'doubles of phrases that the topic has: "water, please.".',
        'the actions of buttons whose words were taken: "bye".',
        'hidden buttons: "secret".',
        'links to other boards: "food".',
        'boards that the file only links to: "Meals".',
        'buttons that only spell: "F".',
        'buttons that only act: "wipe" and "home".',
        'buttons without words: "button 10".',
        "2 pictures, since a key shows only words.",
        "1 sound, since the voice speaks.",
    }


@pytest.mark.parametrize(("language", "phrases"), [("es", ("contento", "time")), ("de", ("happy", "time"))])
def test_the_persons_language_comes_before_the_boards(tmp_path, language, phrases):
    strings = {"en": {":time": "time"}, "es-MX": {"happy": "contento"}}
    file = obf(tmp_path / "a.obf", board("a", "happy", ":time", locale="en_US", strings=strings))
    assert read_boards([file], language).topics == [Topic("a", phrases)]


@pytest.mark.parametrize(
    ("language", "phrases", "unused"),
    [
        ("es", ("agua", "Me duele.", "bed"), ["en", "fr"]),
        ("fr", ("eau", "It hurts.", "bed"), ["en", "es-MX"]),
        ("en", ("water", "It hurts.", "bed"), ["es-MX", "fr"]),
        ("de", ("water", "It hurts.", "bed"), ["es-MX", "fr"]),
    ],
)
def test_translations_on_the_buttons_are_taken_and_the_others_named(tmp_path, language, phrases, unused):
    water = {"en": {"label": "stale"}, "es-MX": {"label": "agua"}, "fr": {"label": "eau"}}
    pain = {"es-MX": {"label": "dolor", "vocalization": "Me duele."}}
    buttons = (
        {"label": "water", "translations": water},
        {"label": "pain", "vocalization": "It hurts.", "translations": pain},
        {"label": "bed", "translations": "damaged"},
    )
    found = read_boards([obf(tmp_path / "a.obf", board("a", *buttons, locale="en"))], language)
    assert found.topics == [Topic("a", phrases)]
    (note,) = found.left_out
    assert [locale for locale in water if f'"{locale}"' in note] == unused


@pytest.mark.parametrize("folder", ["", "My boards/"])
def test_a_zip_gives_its_first_board_first_and_names_those_that_are_missing(tmp_path, folder):
    members = {
        "stray.obf": board("stray", "c"),
        "boards/2.obf": board("second", "b"),
        "boards/1.obf": board("first", "a", {"label": "on", "load_board": {"path": "boards/2.obf"}}),
        "manifest.json": {"root": "./boards/1.obf", "paths": {"boards": {"2": "boards/2.obf", "3": "gone.obf"}}},
        "__MACOSX/._stray.obf": b"\0",
    }
    found = read_boards([obz(tmp_path / "a.obz", {folder + name: each for name, each in members.items()})], "en")
    assert [topic.name for topic in found.topics] == ["first", "second", "stray"]
    assert [line.rpartition(": ")[2] for line in found.left_out] == ['"gone.obf".', '"on".']


def test_an_import_fills_the_room_and_a_second_one_adds_nothing(person, tmp_path):
    boards = [board("my phrases", "a"), board("A name that is far too long", *numbered(500)), board("late", "b")]
    file = obz(tmp_path / "a.obz", {f"{number}.obf": each for number, each in enumerate(boards)})
    result = imported(person, file)
    assert [topic.name for topic in result.topics] == ["drinks", "my phrases +", "A name that is far too…"]
    assert (result.added, len(pages_of(result.topics))) == (421, 23)
    said = "\n".join(result.left_out)
    assert all(
        part in said for part in ('"phrase 420"', '"phrase 499"', 'From "late", phrases with no room', "more than 24")
    )
    stored = phrases_path(person).read_bytes()
    assert (imported(person, file).added, phrases_path(person).read_bytes()) == (0, stored)


BAD = {
    "is empty": lambda path: path.write_bytes(b""),
    "no JSON at line 2": lambda path: path.write_bytes(b'{"buttons":\n[,'),
    "no list of buttons": lambda path: obf(path, {"name": "a"}),
    "button 1 of": lambda path: obf(path, {"buttons": ["a"]}),
    "nested too deeply": lambda path: path.write_bytes(b"[" * 200_000),
    "larger than the limit of 20 MB": lambda path: path.write_bytes(b" " * (20 * 2**20 + 1)),
    "50000 buttons": lambda path: obf(path, {"buttons": [{}] * 50_001}),
    "no board": lambda path: obz(path, {"a.png": b""}),
    "damaged zip": lambda path: path.write_bytes(obz(path, {"a.obf": board("a")}).read_bytes()[:-30]),
    "unpacks to more": lambda path: obz(path, {"a.obf": b" " * 21 * 2**20}),
    "boards unpack to more": lambda path: obz(path, {f"{n}.obf": b" " * 18 * 2**20 for n in range(3)}),
    "too many files": lambda path: obz(path, {f"{n:01000}": b"" for n in range(4200)}),
    "unusual way": lambda path: obz(path, {"a.obf": board("a")}, zipfile.ZIP_BZIP2),
    "Cannot read": lambda path: None,
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause_and_changes_nothing(person, tmp_path, cause):
    BAD[cause](tmp_path / "bad.obz")
    stored = phrases_path(person).read_bytes()
    with pytest.raises(SpellerError, match=cause) as refusal:
        imported(person, obf(tmp_path / "good.obf", board("good", "a")), tmp_path / "bad.obz")
    assert ("bad.obz" in str(refusal.value), phrases_path(person).read_bytes()) == (True, stored)


WORDS = st.text(st.characters(), max_size=30) | st.sampled_from(["1", "en", ":a", "+a", "drinks", "x" * 200, "\ud800"])
ANY = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS | st.just("order"), inner, max_size=3),
    max_leaves=6,
)
BUTTON = st.dictionaries(
    st.sampled_from(["id", "label", "vocalization", "hidden", "action", "actions", "load_board", "image_id"]),
    WORDS | ANY,
    max_size=3,
)
BOARD = st.fixed_dictionaries(
    {"buttons": st.lists(BUTTON, max_size=6)},
    optional=dict.fromkeys(["id", "name", "grid", "locale", "strings", "images"], WORDS | ANY),
)


@given(BOARD)
def test_any_board_imports_within_the_limits_and_only_once(person, tmp_path, content):
    save_topics(person, [Topic("drinks", ("Water",))])
    (file := tmp_path / "a.obf").write_text(json.dumps(content))
    result = imported(person, file)
    assert load_topics(person, "en") == result.topics
    assert result.topics[0].phrases[0] == "Water"
    assert result.added or "".join(result.left_out).encode()
    assert imported(person, file).added == 0


@given(st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_zip_is_refused_or_gives_the_true_words(tmp_path, damage):
    file = obz(tmp_path / "a.obz", {"manifest.json": {"root": "a.obf"}, "a.obf": board("a", "b")})
    data = bytearray(file.read_bytes())
    for place, byte in damage:
        data[place % len(data)] = byte
    file.write_bytes(data)
    with contextlib.suppress(SpellerError):
        assert read_boards([file], "en").topics == [Topic("a", ("b",))]


def test_the_command_imports_and_lists(person, tmp_path, cli):
    file = obf(tmp_path / "a.obf", board("food", "Soup\x1b[2J", {"label": "x", "hidden": True}))
    assert cli("phrases", "--subject", "p", file, "--json").json == {
        "topics": {"drinks": ["Water, please."], "food": ["Soup [2J"], "my phrases": ["yes", "no", "I need help"]},
        "urgent": ["I need help"],
        "left_out": ['From "food", hidden buttons: "x".'],
    }
    assert cli("phrases", "--subject", "p").out.startswith("drinks\n  Water, please.\nfood\n")
    assert "Nothing was added.\nLeft out:" in cli("phrases", "--subject", "p", file).out
