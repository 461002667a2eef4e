"""Other programs' markers are in the file for whoever wants them, and our own readers pass them over."""

import contextlib
import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

from acquisition import SpellerError, read_recording
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.formats.xdf_writer import ForeignMarkers
from acquisition.lsl.library import lsl
from acquisition.lsl.outlets import CodeOutlet, MarkerOutlet, Outlet
from speller.session.laboratory.connections import Laboratory
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from tests.programs import wait_until
from tests.replays import replayed_alike
from tests.simulated import QUICK, stepped, to_the_end

COPY = Plan(Kind.COPY, QUICK, "AB")
HEADER = (
    "<info><name>Speller markers</name><type>Markers</type><channel_count>1</channel_count>"
    "<nominal_srate>0</nominal_srate><channel_format>string</channel_format></info>"
)
LIKE_OURS = [b'{"event":"flash","keys":[0]}', b'{"event":"text-edit","keep":0,"added":"not mine"}', b"\xff"]


def others_in(file, **options):
    streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False, **options)
    return [stream for stream in streams if stream["info"]["stream_id"] > 2]


def recorded_with(subject, times):
    laboratory = Laboratory()
    rows = np.array([[text] for text in LIKE_OURS], dtype=object)
    laboratory.foreign.append(ForeignMarkers(HEADER, rows, times, (1000.0, -1000.0)))
    to_the_end(session := stepped(subject, replace(COPY, laboratory=laboratory)))
    return session


@pytest.mark.slow
@pytest.mark.parametrize("first", [0.0, 3.0, 1.8e12])
def test_markers_that_look_like_ours_are_neither_flashes_nor_text(subject, cli, first):
    session = recorded_with(subject, [first, first + 0.1, first + 0.2])
    recording = read_recording(path := session.threads.recording)
    assert sum(len(selection.flashes) for selection in recording.selections) == session.observations.flashes
    assert not recording.warnings
    assert PastSession.read(path).text == replayed_alike(cli, path)["text"] == "AB"


@pytest.mark.slow
def test_pyxdf_puts_them_on_our_clock_and_an_export_without_the_eeg_keeps_them(subject, cli, tmp_path):
    path = recorded_with(subject, [1002.0, 1003.0, 1004.0]).threads.recording
    assert cli("subjects", "export", "sim", tmp_path / "sim.zip", "--without-eeg").status == 0
    with zipfile.ZipFile(tmp_path / "sim.zip") as archive:
        [name] = [name for name in archive.namelist() if name.endswith(".xdf")]
        exported = io.BytesIO(archive.read(name))
    for file in (path, exported):
        [stream] = others_in(file)
        assert stream["time_stamps"].tolist() == [2.0, 3.0, 4.0]
        assert stream["time_series"][0] == [LIKE_OURS[0].decode()]


@pytest.mark.live
def test_text_and_numbers_are_recorded_with_their_offsets_through_a_restart(subject):
    task, codes = MarkerOutlet("Task"), CodeOutlet("buttons")
    with Laboratory(recorded=["task", "buttons"]) as laboratory:

        def has_come(stamp):
            arrived = list(laboratory.foreign)
            headers = [each.header for each in arrived if stamp in each.times]
            return any(each.offset and each.header in headers for each in arrived)

        wait_until(lambda: task.has_consumers() and codes.has_consumers())
        task.send_text("tür auf", 5.0)
        codes.send_code(70_000, 6.0)
        wait_until(lambda: has_come(5.0) and has_come(6.0))
        task.close()
        task = MarkerOutlet("Task")
        wait_until(task.has_consumers)
        task.send_text("again", 7.0)
        wait_until(lambda: has_come(7.0))
        to_the_end(session := stepped(subject, replace(COPY, laboratory=laboratory)))
    streams = sorted(others_in(session.threads.recording, synchronize_clocks=False), key=lambda s: s["time_stamps"][0])
    assert [stream["time_series"][0][0] for stream in streams] == ["tür auf", 70_000, "again"]
    assert all(abs(stream["clock_values"][0]) < 0.1 for stream in streams)
    assert read_recording(session.threads.recording).target == "AB"
    assert any('"task" has gone' in notice.message for notice in session.notices)


@pytest.mark.live
def test_a_stream_that_cannot_be_meant_is_refused():
    with contextlib.ExitStack() as outlets:
        eeg = Outlet(StreamDescription("Amp", 100, (Channel("Cz"),), source_id="amp"))
        for outlet in (eeg, CodeOutlet("numbers"), MarkerOutlet("Twin", "one"), MarkerOutlet("Twin", "two")):
            outlets.callback(outlet.close)
        assert len(lsl().resolve_byprop("name", "Twin", minimum=2, timeout=10)) == 2
        for options, cause in [
            ({"recorded": ["Amp"]}, "sampled signal"),
            ({"recorded": ["Twin"]}, "Several.*one"),
            ({"commands": "numbers"}, "one channel of text"),
        ]:
            with pytest.raises(SpellerError, match=cause):
                Laboratory(**options)
