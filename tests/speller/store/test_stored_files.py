"""Settings, layouts, vocabulary and subjects."""

import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.formats.xdf_writer import write_recording
from acquisition.matrix import Action
from acquisition.words import for_log, for_window
from processing import save_model
from speller.language.own.vocabulary import Vocabulary
from speller.store.layout_files import layout_as_toml, load_layout
from speller.store.own_words import load_vocabulary, save_vocabulary
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.fabricated import ENCODINGS
from tests.shared import FORMATS, needs_formats
from tests.simulated import model, recording

PRM = (
    "A matrix TargetDefinitions= 2 { Display Enter } é é BS <BS> // clés\nA intlist NumMatrixRows= 1 1\n"
    "A intlist NumMatrixColumns= 1 2\nA float StimulusDuration= 2\n"
    "S int SampleBlockSize= 8\nS int SamplingRate= 256Hz\n"
)


@pytest.fixture(params=ENCODINGS)
def saved(request, tmp_path):
    def save(name, text):
        path = tmp_path / f"à côté {name}"
        path.write_bytes(text.replace("\n", "\r\n").encode(request.param))
        return path

    return save


def test_users_files_read_alike_in_any_encoding(saved, cli, subject):
    assert Settings.load(
        saved("s.toml", 'Flash_MS = 80\nstyle = "Colour"\nphrases = ["ça va"]\n')
    ) == Settings().updated({"flash_ms": 80, "style": "colour", "phrases": ["ça va"]})
    assert [
        key.value for key in load_layout(str(saved("l.TOML", 'rows = ["é ñ", "ü <Space>"]\n'))).pages["main"].keys
    ] == list("éñü ")
    imported = load_layout(str(saved("p.PRM", PRM)))
    assert (imported.pages["1"].keys[0].value, imported.timing) == ("é", {"flash_ms": 62.5})
    assert cli("vocabulary", "--subject", "sim", saved("t.txt", "Zoë\nZoë\n"), "--json").json["most_used"] == ["zoë"]


@needs_formats
def test_bci2000s_own_parameter_files_become_layouts(tmp_path):
    for name in ("InitialP3Session", "P3Speller_CopySpelling", "P3Speller_Menus"):
        layout = load_layout(str(FORMATS / f"bci2000/{name}.prm"))
        (tmp_path / "l.toml").write_text(layout_as_toml(layout), encoding="utf-8")
        assert load_layout(str(tmp_path / "l.toml")) == layout
        assert Settings().updated(layout.timing).flash_ms == layout.timing["flash_ms"]
    menus = load_layout(str(FORMATS / "bci2000/P3Speller_Menus.prm")).pages
    assert len(menus) > 1
    assert Action.PAGE in {key.action for key in menus["1"].keys}


def test_the_typing_layout_can_be_printed_and_read_again(tmp_path, cli):
    (tmp_path / "mine.toml").write_text(cli("layout", "typing").out, encoding="utf-8")
    assert load_layout(str(tmp_path / "mine.toml")) == load_layout("typing")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('rows = ["a b", "c"]', "row 2 has 1 keys"),
        ('rows = ["a <erase>"]', "<erase> is not one of"),
        ('rows = [["a", "<run:lamp on>"]]', "<run:lamp on> is not one of"),
        ('rows = ["a <page:two>"]', "two, which does not exist"),
        ("rows = [[1, 2]]", "1 is no key"),
        ("rows = [", "mistyped"),
        ('format_version = 9\nrows = ["a b"]', "version 9"),
        (f'rows = ["{"a " * 2000}"]', "2 to 1024 keys"),
        ("#" * 3_000_000, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_layout_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "l.toml").write_text(content)
    with pytest.raises(SpellerError, match=cause):
        load_layout(str(tmp_path / "l.toml"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("flash_ms=0", "10 to 1000"),
        ("flash_ms=nan", "a number"),
        ("size=big", "whole number"),
        ("key_colour=red", "a colour"),
        ("speed=3", "no setting"),
        ("language=xx", "no word frequencies"),
        ("style=picture", "image file"),
    ],
)
def test_a_bad_setting_is_refused_and_the_stored_ones_stay(cli, subject, change, cause):
    before = subject.settings()
    assert cause in cli("settings", "--subject", "sim", change).problem
    assert subject.settings() == before


@given(st.lists(st.text(st.characters(codec="ascii") | st.sampled_from("é中😀")), max_size=3))
def test_settings_come_back_as_they_were_saved(tmp_path, phrases):
    (settings := Settings(phrases=tuple(phrases))).save(tmp_path / "s.toml")
    assert Settings.load(tmp_path / "s.toml") == settings


@pytest.mark.parametrize(
    ("stored", "taken", "told"),
    [
        ("pause_s = 3", {"pause_s": 3}, []),
        ("size = 500\npause_s = 3", {"pause_s": 3}, ["“Size of the keys” should be 30 to 100, not 500"]),
        ('size = "Ann"\nAnn = 1\nseed = 4', {"seed": 4}, ["“Size of the keys” has", 'no setting "Ann"']),
        (f"size = 0x{'F' * 5000}", {}, ["“Size of the keys”"]),
        ('style = "picture"\nseed = 4', {"seed": 4}, ["an image file in the setting “Picture to flash”"]),
        (
            'style = "picture"\npicture = "a.png"\nkey_colour = "#101418"',
            {"style": "picture", "picture": "a.png"},
            ["“Colour of the keys” is the same as “Colour of the background”"],
        ),
        (
            'key_colour = "#101418"\nbackground_colour = "#76818c"\nthreshold = 0.2',
            {"key_colour": "#101418", "background_colour": "#76818c"},
            ["0, or 0.5 and above"],
        ),
        ("seed = 4\nsize = [", {}, ["None of the stored settings is used"]),
        ("seed = 4\0\0\0", {}, ["None of the stored settings is used"]),
        ("format_version = 99\nseed = 4", {}, ["Update the program"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_salvage_takes_each_valid_setting_and_tells_of_the_others(tmp_path, stored, taken, told):
    (path := tmp_path / "Ann.toml").write_text(stored)
    fallback = Settings(size=60, language="de")
    settings, messages = Settings.salvaged(path, fallback)
    assert settings == fallback.updated(taken)
    for expected, message in zip(told, messages, strict=True):
        assert expected in for_window(message)
        assert "Ann" not in for_log(message)
    assert path.read_text() == stored


def test_absent_settings_are_no_fault_and_unreadable_ones_are_told(tmp_path):
    fallback = Settings(size=60)
    assert Settings.salvaged(tmp_path / "s.toml", fallback) == (fallback, [])
    (tmp_path / "s.toml").mkdir()
    settings, [message] = Settings.salvaged(tmp_path / "s.toml", fallback)
    assert (settings, "Cannot read" in message) == (fallback, True)


def test_vocabulary_comes_back_and_a_damaged_one_is_named(tmp_path):
    known = Vocabulary().learn("good night. good night")
    save_vocabulary(known, path := tmp_path / "v.json")
    assert vars(load_vocabulary(path)) == vars(known)
    path.write_text('{"followers": {"a": {"b": "many"}}}')
    with pytest.raises(SpellerError, match=r"v\.json.*damaged"):
        load_vocabulary(path)


def test_a_forgotten_word_goes_with_its_phrases_and_leaves_the_other_words(cli):
    path = Subject.named("s").create().vocabulary_path
    save_vocabulary(Vocabulary().learn("teh café is open. teh café is open. thank you. thank you"), path)
    refused = cli("vocabulary", "--subject", "s", "--forget", "you,never")
    assert (refused.status, '"never" is not among' in refused.err) == (1, True)
    assert cli("vocabulary", "--subject", "s", "--forget", "TEH, cafe\u0301", "--json").json["phrases"] == ["thank you"]
    assert load_vocabulary(path).words == dict.fromkeys(["is", "open", "thank", "you"], 2)


@pytest.mark.parametrize(
    "name", ["../../up", "a/b\\c", "CON", "José María", "<img src=x onerror=alert(1)>", "$x^$ [red]", "李"]
)
def test_any_name_stays_inside_the_home_folder_and_stays_text(home, name):
    from speller.measuring.reports.session import session_report
    from speller.store.past_sessions import PastSession

    subject = Subject.named(name).create()
    assert subject.folder.parent == home / "subjects"
    assert Subject.existing(name.upper()).name == name
    assert "<img src=x" not in session_report(PastSession(home, {"subject": name, "text": name, "goal": name}, ()))


@pytest.mark.slow
def test_models_are_kept_listed_chosen_exported_and_deleted(cli, tmp_path, home):
    write_recording(recording(), file := tmp_path / "a.xdf")
    with mock.patch("speller.measuring.reports.calibration.calibration_report", return_value=""):  # only one is read
        first = cli("calibrate", "--subject", "<b>Zoë</b>", file, "--json").json
    write_recording(recording("MORE", seed=7), file := tmp_path / "b.xdf")
    second = cli("calibrate", "--subject", "<b>Zoë</b>", file, "--extend", "--pipeline", "mets-sews2", "--json").json
    shown = cli("subjects", "show", "<b>zoë</b>", "--json").json
    assert shown["model"] == second["model"]
    assert "9 letters" in shown["models"][1]["about"]
    assert (
        cli("subjects", "use", "<b>Zoë</b>", 1).out.strip()
        == first["model"]
        == str(Subject.existing("<b>Zoë</b>").model_path())
    )

    report = Path(second["report"]).read_text(encoding="utf-8")
    assert "&lt;b&gt;Zoë&lt;/b&gt;" in report
    assert (report.count("<img"), report.count('src="data:image/svg+xml'), "http" in report.partition("base64")[0]) == (
        9,
        9,
        False,
    )
    if sys.platform != "win32":
        assert {path.stat().st_mode & 0o077 for path in [home, *home.rglob("*")]} == {0}

    assert cli("subjects", "export", "<b>Zoë</b>", tmp_path / "z.zip").status == 0
    assert cli("subjects", "delete", "<b>Zoë</b>", "--yes").status == 0
    assert cli("subjects", "--json").json == {"subjects": []}
    with zipfile.ZipFile(tmp_path / "z.zip") as archive:
        archive.extractall(home / "subjects")
    assert cli("replay", file, "--subject", "<b>Zoë</b>", "--speed", "max", "--json").json["text"] == "MORE"


def test_a_new_subject_flashes_every_125_ms_and_a_calibrated_one_keeps_its_timing():
    subject = Subject.named("old").create()
    assert (subject.settings().flash_ms + subject.settings().gap_ms, subject.settings().pattern) == (125, "adaptive")
    save_model(replace(model(), summary=replace(model().summary, flash_interval=0.1875)), subject.new_model_path())
    assert (subject.settings().flash_ms, subject.settings().gap_ms) == (62.5, 125)
    subject.save_settings(Settings(gap_ms=200))
    assert subject.settings().gap_ms == 200
