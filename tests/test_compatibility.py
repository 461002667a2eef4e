"""What format version 1 stored must open in every later release. The files were made by the simulator; keep them."""

import shutil
from pathlib import Path

import pytest

from acquisition.amplifiers.description import Channel, StreamDescription
from speller.store.home import recall, stored_setup
from speller.store.layout_files import load_layout
from speller.store.subjects import Subject
from speller.store.vocabulary_file import load_vocabulary

STORED = Path(__file__).with_name("version_1")


@pytest.fixture(autouse=True)
def old_home(home, monkeypatch, tmp_path):
    shutil.copytree(STORED, home)
    monkeypatch.chdir(tmp_path)  # so that the recordings are found as an installed package finds them


def test_a_version_1_session_replays_with_its_model_to_what_it_gave_live(cli):
    result = cli(
        "replay", "replay_data/simulated_version_1.xdf", "--subject", "Simulated demo", "--speed", "max", "--json"
    ).json
    assert result["text"] == "go on "
    assert [selection["flashes"] for selection in result["selections"]] == [30, 14, 46]
    assert [selection["probability"] for selection in result["selections"]] == pytest.approx(
        [0.915, 0.927, 0.902], abs=0.001
    )


def test_version_1_settings_vocabulary_layout_and_set_ups_open_whole():
    subject = Subject.existing("Simulated demo")
    assert (subject.settings().flash_ms, subject.settings().phrases) == (80, ("ça va", "merci"))
    assert load_vocabulary(subject.vocabulary_path).followers["go"] == {"on": 1}
    assert load_layout(str(STORED / "layout.toml")).timing == {"gap_ms": 100}
    assert stored_setup(StreamDescription("amp", 256, (Channel("1"), Channel("2")))).delay == 0.04
    assert recall().warned


def test_the_packaged_recordings_calibrate_and_replay(cli):
    assert (
        cli("calibrate", "--subject", "new", "replay_data/simulated_calibration.xdf", "--json").json["verdict"]
        == "good"
    )
    assert (
        cli("replay", "replay_data/simulated_session.xdf", "--subject", "new", "--speed", "max", "--json").json["text"]
        == "HELLO"
    )
