import errno
import os
import shutil
import time
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.text.files import new_file
from processing import load_model, save_model
from speller.store import subjects
from speller.store.catalogue import put_in_use, worth_offering
from speller.store.moving import export_subject
from speller.store.subjects import Subject
from tests.simulated import model, taught


@pytest.mark.parametrize("release", ["version_2", "version_3"])
def test_what_an_earlier_release_learned_can_be_gone_back_to(cli, home, release):
    shutil.copytree(Path(__file__).parents[2] / release, home)
    subject = Subject.existing("Simulated demo")
    before = (subject.model_path(), subject.learned_path())
    save_model(model(), newer := subject.new_model_path())
    (subject.folder / "subject.json").write_text(  # as those releases left it
        f'{{"format_version": 2, "name": "Simulated demo", "model": "{newer.name}", "learned": null}}'
    )
    shown = cli("subjects", "show", subject.name, "--json").json
    [learned] = shown["learned_models"]
    assert (shown["learned"], len(shown["models"]), "from model 1" in learned["about"]) == (None, 2, True)
    assert before[1].name in cli("subjects", "show", subject.name).out
    assert cli("subjects", "use", subject.name, before[1].name).status == 0
    assert (subject.model_path(), subject.learned_path()) == before
    assert cli("subjects", "use", subject.name, 1).status == 0
    assert (subject.model_path(), subject.learned_path()) == (before[0], None)
    assert [cli("subjects", "use", subject.name, wrong).status for wrong in (0, "best", 3)] == [2, 2, 1]


def test_only_the_last_of_each_run_of_sessions_is_offered_and_none_of_those_is_lost(subject):
    long_run = [taught(subject, selections) for selections in (10, 10, 200, 500)]
    assert worth_offering(subject) == long_run[-1:]
    put_in_use(subject, subject.model_path())
    afresh = [taught(subject, selections) for selections in (5, 100)]
    assert worth_offering(subject) == [long_run[-1], afresh[-1]]
    put_in_use(subject, long_run[-1])
    continued = taught(subject, 520)
    assert worth_offering(subject) == [afresh[-1], continued]


def test_a_damaged_learned_model_is_refused_and_changes_nothing(subject):
    damaged = taught(subject, 10)
    in_use = taught(subject, 20)
    damaged.write_bytes(b"torn")
    with pytest.raises(SpellerError, match="damaged"):
        put_in_use(subject, damaged)
    assert (subject.learned_path(), worth_offering(subject)) == (in_use, [in_use])


@given(st.lists(st.datetimes(datetime(1970, 1, 3), datetime(2200, 1, 1), timezones=st.just(UTC)), min_size=1))
def test_names_keep_their_order_and_their_times_however_the_clock_is_set(readings):
    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return reading

    paths = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subjects, "datetime", Clock)
        for reading in [*readings, readings[-1]]:
            paths.append(Path(subjects.new_name(paths) + ".model"))
            assert abs((subjects.made_at(paths[-1]) - reading).total_seconds()) < 0.001
    assert sorted(paths) == paths


def test_a_model_is_saved_and_is_the_newest_when_the_clock_is_behind(subject, monkeypatch):
    subject.model_path().rename(subject.folder / "models" / "20991231T235959.999Z-0000.model")
    monkeypatch.setattr(time, "time", lambda: 200_000.0)
    save_model(model(), path := subject.new_model_path())
    assert (subject.model_path(), load_model(path).summary) == (path, model().summary)


@pytest.mark.parametrize("seconds", [-86400, 0, 315_532_799, 1_700_000_000, 4_354_819_300, 9_000_000_000])
def test_no_date_of_a_file_stops_a_backup(subject, tmp_path, seconds):
    file = subject.folder / "settings.toml"
    os.utime(file, (seconds, seconds))
    export_subject(subject, tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert archive.read(f"{subject.folder.name}/settings.toml") == file.read_bytes()


@pytest.fixture(params=["with links", "as on FAT"])
def stick(request, tmp_path, monkeypatch):
    def refuse(*paths):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "as on FAT":
        monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def test_a_new_file_has_no_name_until_it_is_whole_and_clears_what_a_killed_try_left(stick):
    path = stick / "[a].zip"
    with new_file(path) as file:
        file.write(b"half")
        [unfinished] = stick.iterdir()
        assert not path.exists()
    path.rename(unfinished)
    with new_file(path) as file:
        file.write(b"whole")
    assert {each: each.read_bytes() for each in stick.iterdir()} == {path: b"whole"}


def test_a_new_file_never_overwrites_one_that_came_meanwhile(stick):
    path = stick / "a.zip"
    with pytest.raises(SpellerError, match="exists already"), new_file(path):
        path.write_bytes(b"theirs")
    assert {each: each.read_bytes() for each in stick.iterdir()} == {path: b"theirs"}


def test_a_full_stick_is_told_and_nothing_stays_on_it(stick):
    with pytest.raises(SpellerError, match="No space"), new_file(stick / "a.zip"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert list(stick.iterdir()) == []
