import contextlib
import json
import shutil
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from acquisition import SpellerError, read_recording
from speller.conversation.calls import BY_THE_PERSON
from speller.session.starting.plans import Plan
from speller.session.starting.spelling import layout_of
from speller.session.unattended.damage import last_start
from speller.store.addresses import Addresses, Phone, load_addresses, save_addresses
from speller.store.catalogue import session_entries
from speller.store.journal import Journal, all_messages, change_journal
from speller.store.moving import export_subject, import_subject
from speller.store.past_sessions import Kind
from speller.store.settings import Style
from speller.store.subjects import Subject
from tests.simulated import QUICK, drive, stepped

TESTS = Path(__file__).parents[2]
NAME, FOLDER = "Simulated demo", "simulated-demo-08e3de917b"


def exported_by(release=3):
    """What that release's export held: the folder's files, under its name."""
    folder = TESTS / f"version_{release}" / "subjects"
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def zipped(tmp_path):
    def write(files):
        with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return tmp_path / "a.zip"

    return write


@pytest.fixture
def move(tmp_path, monkeypatch):
    def to_a_new_computer(subject, **options):
        export_subject(subject, tmp_path / "moved.zip", **options)
        monkeypatch.setenv("SPELLER_HOME", str(tmp_path / "new"))
        return import_subject(tmp_path / "moved.zip")

    return to_a_new_computer


def files_in(folder):
    found = [path for path in folder.rglob("*") if path.is_file() and path.suffix not in (".lock", ".log")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.mark.parametrize("release", [1, 2, 3])
def test_the_export_of_each_release_arrives_byte_for_byte(zipped, cli, home, release):
    assert cli("subjects", "import", zipped(exported_by(release)), "--json").json["name"] == NAME
    arrived = files_in(home / "subjects")
    for name, content in exported_by(release).items():
        assert arrived[name] == content or name.endswith("/subject.json")
    assert Subject.existing(NAME).model().channels
    if sys.platform != "win32":
        assert {path.stat().st_mode & 0o077 for path in home.rglob("*")} == {0}


@pytest.mark.parametrize(
    "repack",
    [
        lambda name: f"Backup (1)/{name}",
        lambda name: f"a/b/{name}".replace("/", "\\"),
        lambda name: name.partition("/")[2],
    ],
)
def test_a_zip_that_was_packed_again_at_another_depth_is_taken(zipped, repack):
    files = exported_by() | {
        f"{FOLDER}/.call.json": b"{}",
        f"{FOLDER}/.heartbeat.json": b"{}",
        f"{FOLDER}/learned/": b"",
    }
    subject = import_subject(zipped({repack(name): content for name, content in files.items()})).subject
    assert [message.text for message in all_messages(subject)] == ["ok", "hi"]
    assert list(subject.folder.glob(".*")) == []


def test_a_file_beside_the_persons_folder_is_named(zipped):
    assert "letter.txt" in import_subject(zipped(exported_by() | {"letter.txt": b"x"})).notes[0]


def test_nobody_is_overwritten_and_another_name_can_be_given(zipped, cli):
    here = Subject.named(NAME.upper()).create()
    before, file = files_in(here.folder), zipped(exported_by())
    assert "--name" in cli("subjects", "import", file).problem
    assert cli("subjects", "import", file, "--name", "../Zoë", "--json").json["name"] == "../Zoë"
    assert (files_in(here.folder), len(Subject.existing("../zoë").sessions())) == (before, 1)


def newer(name):
    return {f"{FOLDER}/{name}": "format_version = 99" if name.endswith("toml") else '{"format_version": 99}'}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        *(
            ({path: "x"}, "lead out")
            for path in ("../x", f"{FOLDER}/../../x", "/x", "C:/x", "..\\x", f"{FOLDER}/nul.a")
        ),
        *((newer(name), "later release") for name in ("subject.json", "settings.toml", "history.json", "secrets.json")),
        (newer("journal/a.json"), "format version 99"),
        ({f"{FOLDER}/subject.json": "{"}, "subject.json is damaged"),
        ({"other/subject.json": "{}"}, "2 people"),
        ({f"{FOLDER}/SETTINGS.toml": ""}, "same name"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing(zipped, cli, home, changes, cause):
    assert cause in cli("subjects", "import", zipped(exported_by() | changes)).problem
    assert files_in(home) == {}


def test_a_newer_model_and_a_zip_of_something_else_are_refused(zipped):
    model = zipped({"model.json": json.dumps({"format_version": 99})})
    with pytest.raises(SpellerError, match="holds no person"):
        import_subject(model)
    with pytest.raises(SpellerError, match="later release"):
        import_subject(zipped(exported_by() | {f"{FOLDER}/learned/a.model": model.read_bytes()}))


@pytest.mark.parametrize("share", [0.0, 0.2, 0.5, 0.9])
@pytest.mark.parametrize("is_cut", [True, False])
def test_a_zip_that_is_cut_short_or_spoiled_leaves_nothing(zipped, cli, home, share, is_cut):
    file = zipped(exported_by())
    whole, place = file.read_bytes(), round(share * file.stat().st_size)
    file.write_bytes(whole[:place] if is_cut else whole[:place] + bytes(200) + whole[place + 200 :])
    assert "is damaged" in cli("subjects", "import", file).problem
    assert files_in(home) == {}


def test_what_the_disk_cannot_hold_is_refused_by_its_unpacked_size(zipped, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=205 * 2**20))
    with pytest.raises(SpellerError, match=r"needs 21\d MB, and the disk has 205"):
        import_subject(zipped(exported_by() | {f"{FOLDER}/zeros": bytes(10 * 2**20)}))


def test_nobody_is_seen_until_the_import_is_whole_and_a_killed_one_is_cleared(zipped, home):
    (home / "importing").mkdir(parents=True)
    (home / "importing" / "history.json").write_text("someone else's")
    seen = []
    subject = import_subject(zipped(exported_by(1)), progress=lambda share: seen.append(Subject.all())).subject
    assert (len(seen) > 3, any(seen), all_messages(subject)) == (True, False, [])


def test_a_file_that_was_damaged_before_the_export_is_named_and_keeps_nobody_from_moving(zipped):
    arrival = import_subject(zipped(exported_by() | {f"{FOLDER}/vocabulary.json": "{"}))
    assert ("vocabulary.json" in arrival.notes[0], arrival.subject.exists) == (True, True)


def test_no_old_call_rings_no_old_message_goes_and_nobody_starts_unattended(subject, move):
    def leave_standing(state):
        state.set_call(BY_THE_PERSON)
        state.mail.post("Bo", "Come now", 0.0)

    change_journal(subject, leave_standing)
    arrival = move(subject)
    for lost in ("a.json", "b.json"):
        path = arrival.subject.folder / "journal" / lost
        whole = path.read_bytes()
        path.write_bytes(b"")
        state = Journal(arrival.subject).read()
        assert (state.call, state.mail.waiting) == ("", [])
        path.write_bytes(whole)
    assert BY_THE_PERSON in arrival.notes[0] and "Come now" in arrival.notes[1]
    assert (Journal(subject).read().call, last_start()[0].subject) == (BY_THE_PERSON, "")


@pytest.mark.parametrize("with_secrets", [False, True])
def test_the_carer_is_told_whether_the_phones_came_along(subject, move, with_secrets):
    save_addresses(subject, Addresses((Phone("http://127.0.0.1:1/carer"),)))
    arrival = move(subject, with_secrets=with_secrets)
    assert bool(load_addresses(arrival.subject).phones) == with_secrets
    assert ("came along" if with_secrets else "reaches no phone") in arrival.notes[0]


def test_a_layout_comes_along_and_no_path_or_output_of_the_old_computer_does(subject, move, tmp_path):
    layout = Path(shutil.copy(TESTS / "version_3" / "layout.toml", tmp_path))
    picture = {"picture": "C:\\gone.png", "style": Style.PICTURE}
    old = replace(QUICK, layout=str(layout), text_file=str(tmp_path / "a.txt"), keystrokes=True, **picture)
    subject.save_settings(old)
    keys = layout_of(old).keys
    arrival = move(subject)
    layout.unlink()
    new = arrival.subject.settings()
    assert (replace(new, layout=QUICK.layout), layout_of(new).keys) == (QUICK, keys)
    assert [note.values["value"] for note in arrival.notes[:4]] == [old.text_file, "on", "C:\\gone.png", "picture"]


def type_on(subject, text):
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, language="none")), text)
    with contextlib.closing(session):
        session.start()
        drive(session, lambda: session.view.text.casefold() == text)


@pytest.mark.slow
def test_without_the_eeg_the_person_still_types_and_keeps_their_history(subject, move, cli, tmp_path):
    type_on(subject, "hi")
    type_on(subject, "ok")
    assert cli("subjects", "export", "sim", tmp_path / "a.zip", "--without-eeg").status == 0
    moved = move(subject, with_eeg=False).subject
    assert zipfile.ZipFile(tmp_path / "a.zip").namelist() == zipfile.ZipFile(tmp_path / "moved.zip").namelist()
    assert all_messages(moved) == all_messages(subject) != []
    assert [entry.about for entry in session_entries(moved)] == [entry.about for entry in session_entries(subject)]
    for path in moved.sessions():
        with pytest.raises(SpellerError, match="no EEG"):
            read_recording(path)
    type_on(moved, "go")
    assert Journal(moved).read().message.text.value.casefold() == "go"
