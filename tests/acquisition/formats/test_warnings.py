"""What a reader drops or assumes is said, and a sound file gets no warning."""

import re

import numpy as np
import pytest
from scipy.io import savemat

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import (
    CODE,
    IS_TARGET,
    MEANINGS,
    ONSETS,
    ROWS_FIRST,
    SIGNAL,
    edf_bytes,
    saved,
)
from tests.fabricated import RATE, dat_file_with, edf_plus_file, eeg, speller_states
from tests.shared import RECORDINGS, needs_shared

EVENTS = [(at / RATE, b"%d" % (CODE[at] + 100 * IS_TARGET[at])) for at in ONSETS]
PHASE = np.repeat([1, 2, 3, 1, 2, 3], [200, 576, 100, 100, 576, 200])  # before, during and after a letter's flashes


@pytest.mark.parametrize(
    ("events", "told"),
    [
        ([*EVENTS, (1.0, b"77"), (1.1, b"77"), (1.2, b"pause")], '3 events left out.*"77" \\(2 times\\) and "pause"'),
        (EVENTS[1:], r"1 selection with fewer flashes than the others: number 1 \(23 of 24\)"),
        ([event for event in EVENTS if event[1] != b"12"], "No event has the code 12"),
        ([*EVENTS, EVENTS[0]], "1 flash marked twice"),
        ([(EVENTS[0][0], b"103"), *EVENTS[1:]], "1 selection left without a target"),
    ],
    ids=["unknown codes", "short selection", "unused code", "doubled", "contradicting targets"],
)
def test_odd_events_are_counted_in_the_answer_and_on_the_screen(tmp_path, cli, events, told):
    finished = cli("info", saved(tmp_path, edf_plus_file(SIGNAL, events)), "--codes", MEANINGS, "--json")
    assert re.search(told, " ".join(finished.json["warnings"]))
    assert re.search(told, " ".join(finished.err.split()))


def test_events_without_codes_to_explain_them_are_counted(tmp_path):
    path = saved(tmp_path, edf_plus_file(SIGNAL, EVENTS))
    assert read_recording(path).warnings[0].startswith("48 events not read")
    assert read_recording(path, codes=MEANINGS).warnings == ()


def test_short_selections_of_bci2000_are_told_if_it_promises_a_number_of_sequences(tmp_path):
    code = np.where(np.arange(len(CODE)) < ONSETS[36], CODE, 0)
    states = {"StimulusCode": code, "PhaseInSequence": PHASE}
    speller = [
        "A intlist NumMatrixRows= 1 6",
        "A intlist NumMatrixColumns= 1 6",
        "A matrix TargetDefinitions= 36 2" + " a a" * 36,
    ]
    assert read_recording(saved(tmp_path, dat_file_with(speller, **states))).warnings == ()
    found = read_recording(saved(tmp_path, dat_file_with([*speller, "A int NumberOfSequences= 2"], **states)))
    assert "fewer flashes than the others: number 2 (12 of 24)" in found.warnings[0]


def test_a_flash_that_is_missing_from_a_bigp3bci_file_is_told(tmp_path):
    code = np.where(np.abs(np.arange(len(CODE)) - ONSETS[30]) < 10, 0, CODE)
    keys = {"A_1_1": (code > 0) & (code < 7), "B_1_2": code >= 7}
    content = edf_bytes({"EEG_Cz": SIGNAL[0], "StimulusBegin": code > 0, "PhaseInSequence": PHASE, **keys})
    assert read_recording(saved(tmp_path, content)).warnings == (
        "1 selection with flashes missing in between: number 2.",
    )


@pytest.mark.parametrize("left_out", [(6,), (3,)], ids=["between letters", "within a letter"])
def test_after_a_pause_of_an_edf_file_the_flashes_still_meet_their_samples(tmp_path, left_out):
    found = read_recording(saved(tmp_path, edf_plus_file(SIGNAL, EVENTS, "EDF+D", left_out)), codes=MEANINGS)
    kept = [at for at in ONSETS if at // RATE not in left_out]
    samples = np.searchsorted(found.times, [flash.time - 1e-4 for flash in found.flashes])
    assert found.signal[:, samples] == pytest.approx(SIGNAL[:, kept], abs=1e-3)
    assert (len(found.selections), found.target) == (2, ROWS_FIRST)


@pytest.mark.parametrize(("encoding", "word"), [("utf-8", "rangée"), ("cp1252", "rangée"), ("cp1251", "строка")])
def test_annotations_and_channel_names_may_be_in_any_encoding(tmp_path, encoding, word):
    events = [(at / RATE, f"{word}{CODE[at]}".encode(encoding)) for at in ONSETS]
    content = edf_plus_file(SIGNAL, events, labels=[b"Cz", word.encode(encoding)], unit="µV".encode(encoding))
    found = read_recording(saved(tmp_path, content), codes=f"rows={word}1-{word}6,columns={word}7-{word}12")
    assert (len(found.flashes), found.channels) == (48, ("Cz", word))
    assert found.signal[:, :9] == pytest.approx(SIGNAL[:, :9], abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "factor", "told"),
    [(b"", 1, "microvolts are assumed"), (b"V", 1, "numbers are too large"), (b"mV", 1000, "too large for EEG")],
)
def test_a_unit_that_is_missing_or_unlikely_is_told_and_can_be_given(tmp_path, unit, factor, told):
    path = saved(tmp_path, edf_plus_file(SIGNAL, [], unit=unit))
    found = read_recording(path)
    assert found.signal[0, :9] == pytest.approx(factor * SIGNAL[0, :9], rel=1e-3)
    assert told in found.warnings[0]
    assert read_recording(path, unit="uV").warnings == ()


def lab_file(tmp_path, codes, channels=8, **more):
    """With the variables of BCI Competition III."""
    code = speller_states([()], codes)[0][None] * 1.0
    signal = eeg(channels, code.size).T[None] * 1.0
    savemat(tmp_path / "lab.mat", {"Signal": signal, "Flashing": np.sign(code), "StimulusCode": code, **more})
    return tmp_path / "lab.mat"


@pytest.mark.parametrize("codes", [range(1, 10), range(1, 13), range(1, 15), [2, 4, 8, 16]], ids=str)
def test_every_example_for_a_mat_file_of_another_lab_works(tmp_path, cli, codes):
    path = lab_file(tmp_path, codes)
    examples = " ".join(cli("info", path).problem.split()).partition("as in ")[2].rstrip(".").split(", or ")
    for example in examples:
        found = cli("info", path, *example.replace('"', "").split(), "--json").json
        assert (found["rate"], found["flashes"]) == (256, 2 * len(codes))


def test_a_mat_file_is_taken_for_the_competitions_aloud_and_keeps_a_rate_of_its_own(tmp_path):
    [warning] = read_recording(lab_file(tmp_path, range(1, 13), 64)).warnings
    assert re.search("240 Hz.*6x6.*channel names.*microvolts", warning)
    found = read_recording(lab_file(tmp_path, range(1, 13), 64, Fs=500))
    assert (found.rate, "240" in found.warnings[0]) == (500, False)
    with pytest.raises(SpellerError, match="stores its rate as 500 Hz"):
        read_recording(tmp_path / "lab.mat", rate=256)


@needs_shared
@pytest.mark.parametrize(
    "file", ["bci2000/eeg3_1.dat", "bigp3bci/J_01_SE001_RC_Train02.edf", "bigp3bci/J_01_SE001_RC_Test04.edf"]
)
def test_sound_real_recordings_get_no_warning_even_if_stopped_early(file):
    assert read_recording(RECORDINGS / file).warnings == ()
