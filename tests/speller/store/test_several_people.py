import shutil
from pathlib import Path

import pytest

from acquisition.brainflow.board import Board
from speller.cli.spelling import _remembered_board
from speller.session.starting.plans import Plan
from speller.session.starting.sources import standby_for
from speller.session.unattended.damage import last_start
from speller.store.home import OwnHeadset, recall, remember, remember_headset
from speller.store.moving import export_subject, import_subject
from speller.store.past_sessions import Kind, PastSession, last_headset
from speller.store.settings import Settings
from speller.store.subjects import Subject

CYTON = "OpenBCI Cyton"


def added(*names):
    return [Subject.named(name).create() for name in names]


def warned():
    return [each.name for each in Subject.all() if recall().is_warned(each.name)]


@pytest.fixture
def of_release_3(home):
    shutil.copytree(Path(__file__).parents[2] / "version_3", home)
    return Subject.existing("Simulated demo")


def test_two_headsets_of_one_make_stay_with_their_owners():
    ann, bo = added("Ann", "Bo")
    hers, his = Board("cyton", serial_port="COM3"), Board("cyton", serial_port="COM7")
    remember_headset(OwnHeadset("Ann", CYTON, board=hers))
    remember_headset(OwnHeadset("Bo", CYTON, board=his))
    assert (last_headset(ann).board, last_headset(bo).board) == (hers, his)
    assert (_remembered_board("ann", None), last_headset(bo).board) == (hers, his)
    last = last_start()[0]
    assert (last.subject, last.board_of(last.source)) == ("Ann", hers)


def test_the_last_person_of_release_3_keeps_their_headset_and_warning_when_another_comes(of_release_3):
    [bo] = added("Bo")
    assert (last_headset(bo).source, warned()) == ("", ["Simulated demo"])
    remember_headset(OwnHeadset("Bo", "amp"))
    assert last_headset(of_release_3) == OwnHeadset("Simulated demo", CYTON, board=Board("cyton", serial_port="COM3"))


def test_the_others_of_release_3_get_the_headset_that_they_last_typed_with(of_release_3):
    remember(subject="Someone else")
    recorded = PastSession.read(of_release_3.sessions()[0]).header["source"]
    assert (last_headset(of_release_3).source, warned()) == (recorded, ["Simulated demo"])
    assert recorded != CYTON


def test_an_imported_person_has_no_headset_and_no_warning_yet_and_is_not_started_unattended(of_release_3, tmp_path):
    export_subject(of_release_3, tmp_path / "a.zip")
    bo = import_subject(tmp_path / "a.zip", "Bo").subject
    assert (last_headset(bo).source, warned(), last_start()[0].subject) == ("", ["Simulated demo"], "Simulated demo")
    of_release_3.delete()
    remember(subject="Bo")  # as choosing them in the window does
    assert last_start()[0].subject == ""


def test_a_warning_counts_for_one_person_and_does_not_outlast_them():
    ann, bo = added("Ann", "Bo")
    bo.remember_warning()
    bo.trial()
    assert warned() == ["Bo"]
    remember_headset(OwnHeadset("Bo", "amp"))
    bo.delete()
    assert (last_headset(*added("Bo")).source, warned()) == ("", [])
    ann.remember_warning()
    for each in Subject.all():
        each.delete()
    added("Cy")
    assert warned() == []


@pytest.mark.live
def test_the_headset_that_is_waited_for_is_named_and_not_by_its_id():
    [ann] = added("Ann")
    remember_headset(OwnHeadset("Ann", "Her amp", "id-17"))
    with standby_for("id-17", ann, Plan(Kind.FREE, Settings()), None) as standby:
        standby.start()
        standby.tick(0.0)
        assert "“Her amp”" in standby.view.message
        standby.close()
