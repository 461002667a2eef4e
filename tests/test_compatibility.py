"""What each format version stored must open in every later release. The files were made by the simulator; keep them."""

import json
import shutil
import zipfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from acquisition import read_recording
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.brainflow.board import Board
from acquisition.formats.xdf_writer import write_recording
from acquisition.markers import Heard, OwnKey, SessionEnd, Speech
from acquisition.matrix import Action, Key
from acquisition.simulated.brain import SimulatedBrain, copy_spelling
from processing import load_model, save_model
from processing.comparison import assess
from processing.learning import cold_start
from speller.conversation.phrases import Topic
from speller.experiments.blocks import Experiment
from speller.experiments.protocol import load_protocol
from speller.experiments.record import Record
from speller.session.replay.script import replay_at_once, script_for
from speller.session.starting.spelling import conversation_for
from speller.store.addresses import Addresses, Appliance, Contact, Phone, load_addresses
from speller.store.home import recall, stored_setup
from speller.store.journal import Journal, all_messages, remarks_on
from speller.store.layout_files import load_layout
from speller.store.own_words import learn_once, load_topics, load_vocabulary
from speller.store.past_sessions import PastSession
from speller.store.subjects import Subject
from tests.simulated import recording


@pytest.fixture
def version_1(home):
    return shutil.copytree(Path(__file__).with_name("version_1"), home)


@pytest.fixture
def version_2(home):
    return shutil.copytree(Path(__file__).with_name("version_2"), home)


@pytest.fixture
def version_3(home):
    return shutil.copytree(Path(__file__).with_name("version_3"), home)


@pytest.fixture
def version_4(home):
    return shutil.copytree(Path(__file__).with_name("version_4"), home)


@pytest.fixture(autouse=True)
def elsewhere(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # so that the recordings are found as an installed package finds them


def test_a_version_1_session_replays_with_its_model_to_what_it_gave_live(version_1, cli):
    result = cli(
        "replay", "replay_data/simulated_version_1.xdf", "--subject", "Simulated demo", "--speed", "max", "--json"
    ).json
    assert (result["text"], result["decodes_differently"]) == ("go on ", False)
    assert [selection["flashes"] for selection in result["selections"]] == [30, 14, 46]
    assert [selection["probability"] for selection in result["selections"]] == pytest.approx(
        [0.915, 0.927, 0.902], abs=0.001
    )


def test_version_1_settings_vocabulary_layout_and_set_ups_open_whole(version_1):
    subject = Subject.existing("Simulated demo")
    assert (subject.settings().flash_ms, subject.settings().phrases) == (80, ("ça va", "merci"))
    assert load_vocabulary(subject.vocabulary_path).followers["go"] == {"on": 1}
    assert load_layout(str(version_1 / "layout.toml")).timing == {"gap_ms": 100}
    assert stored_setup(StreamDescription("amp", 256, (Channel("1"), Channel("2")))).delay == 0.04
    assert recall().warned


@pytest.mark.slow
def test_a_version_2_session_replays_with_its_learning_to_what_it_gave_live(version_2, cli):
    result = cli(
        "replay", "replay_data/simulated_version_2.xdf", "--subject", "Simulated demo", "--speed", "max", "--json"
    ).json
    assert result["text"] == "Hi Bo "
    assert [selection["flashes"] for selection in result["selections"]] == [39, 14, 36, 20, 66, 28, 47]
    assert result["selections"][-1]["probability"] == pytest.approx(0.990, abs=0.001)


@pytest.mark.slow
def test_an_old_session_that_decodes_differently_keeps_its_text_and_says_so(version_2):
    session = read_recording(files("replay_data") / "simulated_version_2.xdf")
    backwards = replace(session, signal=session.signal[:, ::-1])  # so that it surely does
    script = script_for(Subject.existing("Simulated demo"), backwards)
    assert [choice.flashes for choice in replay_at_once(script)] == [39, 14, 36, 20, 66, 28, 47]
    assert script.text.value == "Hi Bo "
    assert "Today's decoder would end" in script.difference
    with_another_rule = script_for(Subject.existing("Simulated demo"), backwards, repetitions=15)
    replay_at_once(with_another_rule)
    assert (with_another_rule.text.value != "Hi Bo ", with_another_rule.difference) == (True, "")


def test_a_model_that_release_2_learned_gets_a_true_background_once(version_2, tmp_path):
    subject = Subject.existing("Simulated demo")
    with zipfile.ZipFile(subject.learned_path()) as archive:
        stored = json.loads(archive.read("model.json"))["adaptation"]
    model = subject.model()
    rest = SimulatedBrain(0.0, seed=8, strength=0.0)
    scores = np.concatenate(assess(model, [copy_spelling(rest, "ABCDEFGH", 10, 8 / 60)]).scores)
    assert (scores.mean() - stored["mean"]) / stored["spread"] > 0.2
    assert abs(scores.mean() - model.adaptation.mean) / stored["spread"] < 0.2
    save_model(model, tmp_path / "again.model")
    assert load_model(tmp_path / "again.model").adaptation == model.adaptation


def test_version_2_learned_model_settings_vocabulary_and_layout_open_whole(version_2):
    subject = Subject.existing("Simulated demo")
    assert subject.model().adaptation.selections > 0
    assert subject.model(subject.model_path()).adaptation is None
    settings = subject.settings()
    assert (settings.pattern, settings.voice_rate, settings.call_after_s) == ("adaptive", -20, 60)
    vocabulary = load_vocabulary(subject.vocabulary_path)
    assert (vocabulary.spellings["bo"], vocabulary.hidden) == ("Bo", {"boys"})
    keys = load_layout(str(version_2 / "layout.toml")).pages["ab"].keys
    assert [(key.label, key.value, key.page) for key in keys[:2]] == [("A", "a", "groups"), ("Bee", "b", "groups")]


@pytest.mark.parametrize(("cut_off", "words"), [(False, {"hi": 1, "bo": 1}), (True, {"hi": 2, "bo": 2})])
def test_the_last_text_of_release_2_is_gone_on_with_and_learned_once(version_2, cut_off, words):
    """The stored vocabulary has that text already, which a session that was cut off had not given it."""
    subject = Subject.existing("Simulated demo")
    session = read_recording(files("replay_data") / "simulated_version_2.xdf")
    markers = tuple(marker for marker in session.markers if not (cut_off and isinstance(marker, SessionEnd)))
    write_recording(replace(session, markers=markers), subject.new_session_path("free"))
    conversation = conversation_for(subject.settings(), None, None, Journal(subject).read())
    learn_once(subject.vocabulary_path, conversation.end(), "en")
    assert conversation.text.value == "Hi Bo "
    assert {word: load_vocabulary(subject.vocabulary_path).words[word] for word in words} == words


def test_stored_settings_keep_the_safety_calls_as_they_had_them(version_2):
    assert not Subject.existing("Simulated demo").settings().call_on_error
    assert (Subject.named("new").settings().call_on_error, Subject.named("new").settings().call_after_s) == (True, 60)


@pytest.mark.slow
def test_a_version_3_session_replays_to_what_it_gave_live_and_keeps_what_was_heard(version_3, cli):
    [session] = version_3.glob("subjects/*/sessions/*.xdf")
    result = cli("replay", session, "--subject", "Simulated demo", "--speed", "max", "--json").json
    assert (result["text"], result["decodes_differently"]) == ("bo", False)
    selections = [(selection["key"], selection["flashes"]) for selection in result["selections"]]
    assert selections[:7] == [
        ("h", 41), ("i", 47), ("menu", 38), ("done", 54), ("menu", 30), ("drinks", 31), ("Water, please.", 18)
    ]  # fmt: skip
    assert (len(selections), selections[-1]) == (15, ("call", 44))
    assert [marker.words for marker in read_recording(session).markers if isinstance(marker, Heard)] == [
        "Are you thirsty?"
    ]


@pytest.mark.parametrize(
    ("speed", "band"), [("max", None), ("max", (10, 16)), pytest.param(8, (10, 16), marks=pytest.mark.live)], ids=str
)
@pytest.mark.slow
def test_a_start_without_calibration_of_release_3_keeps_its_text_whatever_the_default_pipeline(
    version_3, cli, monkeypatch, speed, band
):
    if band:
        changed = replace(cold_start.PIPELINE.preprocessing, low=band[0], high=band[1], high_pass_order=4)
        monkeypatch.setattr(cold_start, "PIPELINE", replace(cold_start.PIPELINE, preprocessing=changed))
    session = version_3 / "start_without_calibration.xdf"
    replayed = cli("replay", session, "--subject", "Simulated demo", "--speed", speed, "--headless", "--json")
    assert replayed.json["text"] == "We go home now "
    assert [(selection["key"], selection["flashes"]) for selection in replayed.json["selections"]] == [
        *((key, 48) for key in ("W", "e", "space", "g", "o", "space", "h")), ("home", 53), ("n", 65), ("now", 51)
    ]  # fmt: skip
    assert replayed.json["decodes_differently"] == ("Today's decoder would end" in replayed.err)
    assert replayed.json["decodes_differently"] or not band


def test_version_3_learned_model_settings_vocabulary_and_layout_open_whole(version_3):
    subject = Subject.existing("Simulated demo")
    assert subject.model().adaptation.selections > 0
    settings = subject.settings()
    assert (settings.style, settings.voice, settings.keep_heard, settings.long_keys) == (
        "face", "piper-linda", True, False
    )  # fmt: skip
    vocabulary = load_vocabulary(subject.vocabulary_path)
    assert (vocabulary.words["bo"], vocabulary.hidden) == (3, {"boys"})
    assert dict(vocabulary.set_aside) == {"5 ml of morphine": 2}
    layout = load_layout(str(version_3 / "layout.toml"))
    assert layout.single_keys
    assert [key.action for key in layout.pages["first"].keys] == ["page", "say", "say", "finish", "call", "page"]
    assert [key.label for key in layout.pages["more"].keys][:2] == ["word back", "history"]


def test_the_phrases_history_and_headset_of_release_3_open_whole(version_3):
    subject = Subject.existing("Simulated demo")
    assert load_topics(subject, "en") == [
        Topic("drinks", ("Water, please.", "Thé, s'il vous plaît.")),
        Topic("pets", ("Feed the cat.",)),
    ]
    assert [(message.number, message.text) for message in all_messages(subject)] == [(2, "ok"), (1, "hi")]
    assert recall().board_of("OpenBCI Cyton") == Board("cyton", serial_port="COM3")


def test_the_journal_of_release_3_gives_back_the_text_the_call_and_undo_after_a_crash(version_3):
    subject = Subject.existing("Simulated demo")
    for path in (subject.folder / "journal").iterdir():
        shutil.copy(version_3 / "journal_after_a_crash.json", path)
    journal = Journal(subject)
    conversation = conversation_for(subject.settings(), None, None, journal.read())
    assert (journal.problem, conversation.text.value, conversation.call) == ("", "bo", "The person is calling.")
    for _ in range(3):
        conversation.press(Key("undo", Action.UNDO))
    assert conversation.text.value == "ok"


def test_a_bids_export_of_release_3_reads_without_options(version_3):
    found = read_recording(version_3 / "bids/sub-01/eeg/sub-01_task-p300_run-01_eeg.vhdr")
    assert (found.target, len(found.flashes), found.simulated) == ("HI", 24, True)
    assert {len(flash.keys) for flash in found.flashes} == {6}


@pytest.mark.slow
def test_a_version_4_session_replays_and_keeps_whose_each_key_was(version_4, cli):
    [session] = version_4.glob("subjects/*/sessions/*-free.xdf")
    result = cli("replay", session, "--subject", "Simulated demo", "--speed", "max", "--json").json
    assert (result["text"], result["decodes_differently"]) == ("hi!o", False)
    assert [selection["key"] for selection in result["selections"]] == ["h", "i", "menu", "yes", "withdraw"]
    past = PastSession.read(session)
    assert past.authored.by_carer == {2}
    assert [(marker.key.label, marker.means) for marker in past.markers if isinstance(marker, OwnKey)] == [
        ("o", "click")
    ]
    assert [marker.words for marker in past.markers if isinstance(marker, Speech)] == [
        "hi!",
        "yes",
        "I take that back.",
    ]


def test_version_4_models_settings_addresses_and_journal_open_whole(version_4):
    subject = Subject.existing("Simulated demo")
    assert subject.model().adaptation.selections > 0
    assert "CalibratedMets" in [type(stage).__name__ for stage in subject.model(subject.model_path()).stages]
    settings = subject.settings()
    assert (settings.urgent_phrases, settings.switch, settings.clicks, settings.carer_language) == (
        ("Suction, now.",), "F9", True, "de"
    )  # fmt: skip
    assert load_addresses(subject) == Addresses(
        phones=(Phone("http://127.0.0.1:8099/carer"),),
        sends_words=True,
        heartbeat_s=600,
        contacts=(Contact("Bo", "http://127.0.0.1:8099/bo"),),
        appliances=(Appliance("Lamp on.", "json://127.0.0.1:8099/lamp"),),
    )
    assert [key.label for key in load_layout(str(version_4 / "layout.toml")).pages["first"].keys][:2] == [
        "pain scale",
        "rest or mute",
    ]
    conversation = conversation_for(settings, None, None, Journal(subject).read())
    assert (conversation.text.value, conversation.text.by_carer) == ("hi!o", {2})
    assert ("yes", "said, withdrawn") in [(entry.text, remarks_on(entry)) for entry in all_messages(subject)]


def test_an_experiment_that_release_4_left_off_goes_on_with_its_protocol(version_4):
    subject = Subject.existing("Simulated demo")
    experiment = Experiment(load_protocol(version_4 / "protocol.toml"), version_4, subject.settings(), {})
    progress = Record(experiment, subject, 1).progress
    assert [(block.condition, block.text) for block in progress.blocks] == [("a", "H")]
    assert ([(answer.question, answer.number) for answer in progress.answers], progress.finished) == (
        [("effort", 0)],
        False,
    )
    assert read_recording(version_4 / "bids/sub-01/eeg/sub-01_task-p300_run-01_eeg.vhdr").target == "H"


@pytest.mark.slow
def test_a_model_of_release_4_with_a_classifier_of_ones_own_opens_with_its_code(version_4, monkeypatch):
    monkeypatch.chdir(version_4)
    model = load_model(version_4 / "foreign.model", "own_classifier:make")
    assert assess(model, [recording(seed=9)]).auc > 0.8


def test_an_export_of_release_4_is_imported(cli):
    export = Path(__file__).with_name("version_4") / "export.zip"
    subject = Subject.existing(cli("subjects", "import", export, "--json").json["name"])
    assert (subject.settings().switch, len(subject.sessions())) == ("F9", 2)
    assert subject.model().adaptation.selections > 0


@pytest.mark.slow
def test_the_packaged_recordings_calibrate_and_replay(cli, monkeypatch):
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *_: "")
    assert (
        cli("calibrate", "--subject", "new", "replay_data/simulated_calibration.xdf", "--json").json["verdict"]
        == "good"
    )
    assert (
        cli("replay", "replay_data/simulated_session.xdf", "--subject", "new", "--speed", "max", "--json").json["text"]
        == "HELLO"
    )
