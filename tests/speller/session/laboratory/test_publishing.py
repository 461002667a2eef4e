"""What a second recorder gets of a laboratory's sessions."""

import contextlib
import json
import os
import re
import socket
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from acquisition import read_recording
from acquisition.lsl.library import PORTS, lsl
from acquisition.lsl.outlets import Outlet
from acquisition.markers import EXPERIMENT_EVENTS
from benchmarks.stepped import run_stepped
from speller.cli.options import Lab
from speller.session.laboratory.codes import Code
from speller.session.laboratory.connections import Laboratory
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from tests.programs import wait_until
from tests.simulated import QUICK, stepped, to_the_end

pytestmark = pytest.mark.live
ID = "p300-speller-markers-test"


def listening(name, recover=False):
    [info] = lsl().resolve_byprop("name", name, timeout=10)
    inlet = lsl().StreamInlet(info, recover=recover)
    inlet.open_stream(10)
    return inlet


def until(inlet, is_last):
    """The values with their stamps."""
    received = []
    while not (received and is_last(received[-1][0])):
        [value], stamp = inlet.pull_sample(10)
        received.append((value, stamp))
    return received


def test_one_pair_of_streams_carries_two_sessions_and_the_callers_own_markers(subject):
    with Laboratory(ID) as laboratory:
        markers, codes = listening("Speller markers"), listening("Speller codes")
        plan, recordings = Plan(Kind.COPY, QUICK, laboratory=laboratory), []
        for block, goal in enumerate("AB", 1):
            laboratory.mark(Code.BLOCK_START, block=block)
            to_the_end(session := stepped(subject, replace(plan, goal=goal)))
            recordings.append(read_recording(session.threads.recording))
        laboratory.mark(Code.ANSWER, answer="müde")
        numbers = until(codes, lambda code: code == 42)
        texts = [json.loads(text) for text, _ in until(markers, lambda text: "answer" in text)]
        assert codes.info(5).channel_format() == lsl().cf_int32
        assert len(lsl().resolve_byprop("type", "Markers", minimum=2, timeout=0.5)) == 1
    flashes = [
        (2 if selection.start.target in flash.keys else 1, flash.time)
        for recording in recordings
        for selection in recording.selections
        for flash in selection.flashes
    ]
    assert [(code, stamp) for code, stamp in numbers if code < 10] == flashes
    assert [code for code, _ in numbers if code >= 10] == [40, 10, 11, 20, 30] * 2 + [42]
    assert [text["block"] for text in texts if text["event"] == "block-start"] == [1, 2]
    assert texts[-1] == {"event": "answer", "answer": "müde"}


def test_an_experiment_can_wait_for_recorders_that_have_lost_its_streams(monkeypatch):
    monkeypatch.setattr("speller.session.laboratory.connections._RECONNECTING", 30.0)  # for a busy computer
    with Laboratory(ID):
        recorders = [listening(name, recover=True) for name in ("Speller markers", "Speller codes")]
        for recorder in recorders:
            recorder.info(10)
    with Laboratory(ID) as laboratory:
        laboratory.wait_for_recorders()
        laboratory.mark(Code.BLOCK_START)
        assert [until(recorder, bool)[0][0] for recorder in recorders] == ['{"event":"block-start"}', 40]


def test_our_readers_know_every_event_of_the_callers_own():
    assert tuple(code.event for code in Code if code >= Code.BLOCK_START) == EXPERIMENT_EVENTS


def test_a_recorder_that_stays_connected_gets_the_same_persons_next_command_and_nobody_elses(subject):
    with Lab(publish=True).open(subject) as first:
        recorder = listening("Speller markers", recover=True)
        recorder.info(10)
    with Lab(publish=True).open(Subject.named("other")) as other, Lab(publish=True).open(subject) as second:
        wait_until(second.markers.has_consumers)
        other.mark(Code.BLOCK_START)
        second.mark(Code.BLOCK_END)
        assert until(recorder, bool)[0][0] == '{"event":"block-end"}'
    assert first.markers.description.source_id != other.markers.description.source_id


@pytest.mark.parametrize(("taken", "seconds"), [(32, 600), (len(PORTS), 0.5)])
def test_the_streams_are_found_although_searching_recorders_hold_ports(taken, seconds):
    """They hold the usual ports for ever, or for a moment all that the configuration allows."""
    first = int(re.search(r"BasePort = (\d+)", Path(os.environ["LSLAPICFG"]).read_text())[1])
    with contextlib.ExitStack() as held:
        for port in range(first, first + taken):
            with contextlib.suppress(OSError):
                held.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)).bind(("127.0.0.1", port))
        (release := threading.Timer(seconds, held.close)).start()
        try:
            with Laboratory(ID) as laboratory:
                assert not laboratory.take_commands()
                assert listening("Speller codes").info(10).source_id() == "p300-speller-codes-test"
        finally:
            release.cancel()


def test_streams_that_cannot_be_found_and_a_session_that_waits_for_their_reader_are_told_of(subject, monkeypatch):
    monkeypatch.setattr(Outlet, "can_be_found", lambda outlet: False)
    with Laboratory(ID) as laboratory:
        session = stepped(subject, Plan(Kind.COPY, QUICK, "A", laboratory=laboratory))
        session.threads.acquisition.description.details["speller/watches"] = (ID,)
        with contextlib.closing(session):
            session.start()
            run_stepped(session, seconds=30)
    told = " ".join(notice.message for notice in session.notices)
    assert "cannot find the speller's own marker streams" in told
    assert told.count("Nothing has flashed for 10 seconds. Waiting for the simulated subject") == 1
