"""What a second recorder gets of a laboratory's sessions."""

import json
from dataclasses import replace

import pytest

from acquisition import read_recording
from acquisition.lsl.library import lsl
from speller.session.laboratory.codes import Code
from speller.session.laboratory.connections import Laboratory
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from tests.simulated import QUICK, stepped, to_the_end

pytestmark = pytest.mark.live
ID = "p300-speller-markers-test"


def listening(name):
    [info] = lsl().resolve_byprop("name", name, timeout=10)
    inlet = lsl().StreamInlet(info, recover=False)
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
