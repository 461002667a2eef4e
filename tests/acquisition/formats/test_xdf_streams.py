import json
import re

import numpy as np
import pytest

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL, saved
from tests.fabricated import RATE, channels_xml, xdf_file

TIMES = 500 + np.arange(len(CODE)) / RATE
EEG = {"times": TIMES, "values": SIGNAL}
MARKERS = {"times": TIMES[ONSETS], "values": [str(CODE[at] + 100 * IS_TARGET[at]) for at in ONSETS]}


def read(tmp_path, *streams):
    return read_recording(saved(tmp_path, xdf_file(*streams), "run.xdf"), codes=MEANINGS)


@pytest.mark.parametrize(
    "differences",
    [{"name": "other"}, {"name": "AMP"}, {"source_id": "b"}, {"hostname": "b"}, {"nominal_srate": RATE + 1}, {}],
    ids=str,
)
def test_of_two_eeg_streams_the_advice_opens_each(tmp_path, differences):
    with pytest.raises(SpellerError, match="several streams") as refusal:
        read(tmp_path, EEG, EEG | {"values": -SIGNAL} | differences, MARKERS)
    offers = re.findall(r'"(run\.xdf#[^"]+)"', str(refusal.value))
    signals = [read_recording(tmp_path / offer).signal.tolist() for offer in offers]
    assert signals == [SIGNAL.tolist(), (-SIGNAL).tolist()]


def test_the_eeg_is_told_from_its_devices_other_streams(tmp_path):
    motion = EEG | {"type": "Accelerometer", "values": -SIGNAL}
    found = read(tmp_path, motion, MARKERS | {"name": "amp"}, EEG)
    assert (found.signal.tolist(), found.target, found.warnings) == (SIGNAL.tolist(), ROWS_FIRST, ())


def test_a_stream_that_was_restarted_is_joined_aloud(tmp_path):
    before, after = slice(0, 780), slice(940, None)  # between the letters
    pieces = [{"times": TIMES[part], "values": SIGNAL[:, part], "source_id": part.start} for part in (after, before)]
    found = read(tmp_path, *pieces, MARKERS)
    assert found.times == pytest.approx([*TIMES[before], *TIMES[after]], abs=1e-6)
    assert found.target == ROWS_FIRST
    assert "joined as one that was restarted" in found.warnings[0]


def test_markers_on_another_clock_are_refused_or_counted(tmp_path):
    with pytest.raises(SpellerError, match="different clocks"):
        read(tmp_path, EEG | {"times": TIMES + 1.6e9}, MARKERS)
    assert "24 of 48 flashes lie outside the EEG" in read(tmp_path, EEG | {"times": TIMES + 7}, MARKERS).warnings[0]
    assert "different computers" in read(tmp_path, EEG, MARKERS | {"hostname": "other"}).warnings[0]


def test_a_declared_rate_that_the_stamps_contradict_is_told(tmp_path):
    found = read(tmp_path, EEG | {"nominal_srate": 100}, MARKERS)
    assert "declares 100 Hz, but its time stamps give 128.0 Hz" in found.warnings[0]


def test_a_file_is_scaled_and_rid_of_its_counter_as_a_stream_is(tmp_path):
    listing = channels_xml(["1", "2", "3"], unit="microvolts", scaling_factor=0.5)
    values = np.vstack([np.arange(len(TIMES)) % 256, 2 * SIGNAL])
    found = read(tmp_path, EEG | {"values": values, "desc": listing}, MARKERS)
    assert (found.channels, found.signal.tolist()) == (("2", "3"), SIGNAL.tolist())
    assert "Left out as counters, clocks or markers: channel 1." in found.warnings[0]


def test_a_second_recorders_file_has_an_experiments_events_which_are_no_malformed_markers(tmp_path):
    keys = [{"label": letter, "action": "type", "value": letter} for letter in "AB"]
    events = [
        {"event": "block-start", "block": 1},
        {"event": "selection-start", "matrix": {"rows": 1, "columns": 2, "keys": keys}, "repetition": 2, "target": 0},
        {"event": "flash", "keys": [0]},
        {"event": "flash"},
        {"event": "selection-end"},
        {"event": "answer"},
    ]
    texts = [json.dumps(event, separators=(",", ":")) for event in events]
    file = xdf_file(EEG, {"times": TIMES[100:160:10], "values": texts})
    found = read_recording(saved(tmp_path, file, "run.xdf"))
    assert (found.target, found.warnings) == ("A", ("Left out as malformed or unknown: 1 marker.",))
