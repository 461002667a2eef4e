"""Live sessions against the simulated subject: stepped, and over real LSL."""

import threading
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from acquisition import read_recording
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.formats.xdf_writer import write_recording
from acquisition.live import disk_writer
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import lsl, now
from acquisition.lsl.outlets import MARKER_SOURCE, MarkerInlet, Outlet
from acquisition.markers import Flash
from acquisition.matrix import Key
from acquisition.text.plain_values import to_plain
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.state import State
from speller.outputs.events import Pause, Press
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.session.view import Phase
from speller.store.home import stored_setup
from speller.store.journal import Journal
from speller.store.own_words import load_vocabulary
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject
from tests.replays import replayed_alike
from tests.simulated import QUICK, STRONG, drive, recording, stepped, to_the_end


@pytest.mark.live
def test_calibrating_and_copying_against_another_process_and_replaying_that(spawn, cli):
    Subject.named("ann").save_settings(QUICK)
    spawn("simulated-subject", "--strength", STRONG).says("Sending")
    live = ("--subject", "ann", "--headless", "--json")
    assert "--publish" in spawn("calibrate", *live).wait().problem
    calibrating = spawn("calibrate", *live, "--publish", "--text", "BRAIN")
    assert calibrating.wait().json["verdict"] == "good"
    assert "After" in calibrating.err
    copied = spawn("run", *live, "--publish", "--copy", "hi 5").wait().json
    assert copied["text"] == "HI 5"
    assert replayed_alike(cli, copied["recording"], "ann")["selections"] == copied["selections"]
    assert "100%" in Path(copied["report"]).read_text(encoding="utf-8")

    flashes = [[flash.time for flash in s.flashes] for s in read_recording(copied["recording"]).selections]
    assert np.median(np.concatenate([np.diff(times) for times in flashes])) == pytest.approx(4 / 60, abs=0.003)
    assert spawn("run", *live, "--publish", "--check").wait().json["holds"]


@pytest.mark.live
def test_the_demo_types_its_text(spawn):
    demo = spawn(
        "demo",
        "--headless",
        "--json",
        "--text",
        "It is.",
        "--seed",
        0,
        "--set",
        "gap_ms=33",
        "--set",
        "pause_s=0.3",
        "--set",
        "flash_ms=33",
    ).wait()
    assert (demo.json["text"], demo.json["spoken"]) == ("It is.", ["It is."])
    assert read_recording(demo.json["recording"]).simulated


@pytest.mark.slow
def test_free_spelling_with_a_carer_replays_to_the_same_text(subject, cli, tmp_path):
    (tmp_path / "out.txt").write_text("earlier")
    settings = replace(QUICK, text_file=str(tmp_path / "out.txt"), pattern="checkerboard", jitter_ms=20)
    Journal(subject).write(to_plain(State.of("so ")))
    session = stepped(subject, Plan(Kind.FREE, settings, resume=True), "so good morning", STRONG)
    session.start()
    try:
        drive(session, lambda: session.view.lit)
        session.command(Pause())
        drive(session, lambda: session.view.phase is Phase.PAUSED)
        for key in (Key.character("x"), SPECIAL_KEYS["<backspace>"], Key.character("g"), Key.character("q")):
            session.command(Press(key))
        assert not any(view.lit for view in drive(session, lambda: session.view.text == "so gq"))
        session.command(Pause(False))
        views = drive(session, lambda: session.view.phase is Phase.FINISHED)
    finally:
        session.close()
    assert session.view.text.rstrip() == "so good morning"
    assert session.choices[0].key == "⌫"
    assert not any(first.lit and second.lit and first.lit != second.lit for first, second in pairwise(views))
    assert replayed_alike(cli, session.threads.recording)["text"] == session.view.text
    assert (tmp_path / "out.txt").read_text() == f"earlier\n{session.view.text}\n"
    assert set(load_vocabulary(subject.vocabulary_path).words) == {"morning"}  # the carer began "good"


@pytest.mark.slow
def test_a_long_session_goes_on_in_new_files_that_each_replay_to_the_text_at_their_end(subject, cli, monkeypatch):
    monkeypatch.setattr(disk_writer, "_LONGEST_FILE", 1.5)
    session = stepped(subject, Plan(Kind.FREE, QUICK), "good morning to you", STRONG)
    to_the_end(session)
    parts = list(map(PastSession.read, session.threads.recordings))
    assert len(parts) > 2 and not any(part.crashed for part in parts)
    for part, later in pairwise(parts):
        assert (later.header["follows"], later.header["text"]) == (part.path.name, part.text)
    for part in (part for part in parts if part.selections):
        assert cli("replay", part.path, "--subject", "sim", "--speed", "max", "--json").json["text"] == part.text
    replayed_alike(cli, next(part.path for part in parts if part.selections))  # later ones lack what was learned
    whole = parts[-1].with_earlier_files()
    assert (whole.text, len(whole.selections)) == (session.view.text, sum(len(part.selections) for part in parts))
    assert sum(len(selection.flashes) for selection in whole.selections) == session.observations.flashes


def test_a_person_who_looks_away_types_nothing_and_can_wake_the_speller(subject):
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, max_repetitions=3, sleep_after=2)), "hi", STRONG)
    person = session.threads.acquisition
    attentive, person.attention = person.attention, lambda start: None
    session.start()
    try:
        drive(session, lambda: session.view.asleep and session.view.lit)
        assert not session.choices
        assert sum("calibrate again" in notice.message for notice in session.notices) == 1
        person.attention = attentive
        drive(session, lambda: session.choices)
    finally:
        session.close()
    assert (session.choices[0].key, session.task.asleep) == ("wake", False)


@pytest.mark.live
def test_streams_and_check_describe_an_imitated_amplifier_and_remember_its_map(spawn, cli, tmp_path):
    faulty = recording().signal.copy()
    faulty[1] = 0
    write_recording(replace(recording(), signal=faulty), tmp_path / "a.xdf")
    sender = spawn("stream", tmp_path / "a.xdf", "--amplifier", "gneedaccess", "--loop").says("--cap 1=Fz")
    checked = cli("check", "--seconds", 3, "--cap", ",".join(recording().channels), "--json").json
    assert [channel["verdict"] for channel in checked["channels"]] == ["good", "flat", *["good"] * 6]
    assert (checked["rate"], checked["loss"]) == (pytest.approx(256, rel=0.02), 0)
    uses = [stream["use"] for stream in cli("streams", "--json").json["streams"]]
    assert uses == ["g.tec through g.NEEDaccess, simulated EEG on Fz, Cz, P3, Pz and 4 more", "markers, not EEG"]
    assert [
        channel["name"] for channel in cli("check", "--seconds", 1, "--pick", "1,3", "--json").json["channels"]
    ] == ["1", "3"]
    assert sender.interrupt().wait().status == 0


class Photodiode(WatchedThread):
    """An amplifier whose second input sees each flash 40 ms after its marker."""

    source = StreamDescription("amp", 1000, (Channel("Cz"), Channel("light", "AUX")), source_id="amp")

    def work(self):
        outlet, resolver = (
            Outlet(self.source),
            lsl().ContinuousResolver(pred=f"starts-with(source_id,'{MARKER_SOURCE}')"),
        )
        inlet, onsets, time = None, [], now()
        while not self.stopping.wait(max(time + 0.25 - now(), 0)):  # far enough behind to have every marker
            inlet = inlet or next(map(MarkerInlet, resolver.results()), None)
            if len(onsets) < 24:
                onsets += [m.time + 0.04 for m in (inlet.pull() if inlet else ()) if isinstance(m, Flash)]
            times, time = time + np.arange(20) / 1000, time + 0.02
            light = sum(((onset <= times) & (times < onset + 0.06) for onset in onsets), np.zeros(20))
            outlet.send(np.array([np.sin(times), 800 * light]), times)
        outlet.close()


@pytest.mark.live
def test_timing_measures_and_stores_the_delay(running, spawn):
    running(Photodiode("photodiode"))
    measured = (
        spawn(
            "timing", "--onset-channel", "light", "--repetitions", 2, "--seed", 0, "--headless", "--publish", "--json"
        )
        .wait()
        .json
    )
    assert (measured["delay"], measured["seen"]) == (pytest.approx(0.04, abs=0.002), 24)
    assert measured["jitter"] < 0.002
    assert stored_setup(Photodiode.source).delay == pytest.approx(0.04, abs=0.002)


@pytest.mark.live
def test_no_thread_outlives_a_session(subject):
    before = set(threading.enumerate())
    session = launch_simulated(subject, Plan(Kind.FREE, QUICK), "hi", STRONG)
    session.start()
    drive(session, lambda: session.view.text)
    session.close()
    assert set(threading.enumerate()) <= before


def test_a_seed_gives_the_same_flashes_again(subject):
    def flashes(seed):
        plan = Plan(Kind.COPY, replace(QUICK, seed=seed), "A", repetitions=1)
        to_the_end(session := stepped(subject, plan, strength=STRONG))
        return [flash.keys for flash in read_recording(session.threads.recording).flashes]

    assert flashes(5) == flashes(5) != flashes(6)
