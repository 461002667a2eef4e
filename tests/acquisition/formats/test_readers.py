import io
from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import savemat

from acquisition import SpellerError, read_recording
from acquisition.formats.through_mne import export
from acquisition.formats.xdf_writer import write_recording
from tests.fabricated import CODES, RATE, dat_file, eeg, gdf_file, labrecorder_file, speller_states
from tests.shared import FORMATS, J01_TEST, J01_WORDS, RECORDINGS, needs_formats, needs_shared
from tests.simulated import recording

CODE, IS_TARGET = speller_states()  # codes 2 and 9, then 6 and 7
ONSETS = np.flatnonzero(np.diff(CODE, prepend=0) > 0)
SIGNAL = eeg(2, len(CODE))
ROWS_FIRST, COLUMNS_FIRST = "I5", "NF"
PUBLIC_FILES = {
    "xdf": ["minimal.xdf", "clock_resets.xdf", "empty_streams.xdf"],
    "edf-bdf": ["duplicate_channel_labels.edf", "test.bdf", "test_bdf_stim_channel.bdf", "test_uneven_samp.edf"],
    "bci2000": ["P3SpellerS001R01.dat", "TestData.dat", "P3Speller_Menus.prm"],
}
MEANINGS = "rows=1-6,columns=7-12,target=+100"


def saved(tmp_path, content, name="an odd näme.BIN"):
    (tmp_path / name).write_bytes(content)
    return tmp_path / name


def mat(tmp_path, **variables):
    savemat(tmp_path / "data.mat", variables)
    return tmp_path / "data.mat"


@needs_shared
@pytest.mark.parametrize(
    ("file", "rate", "channels", "flashes", "target"),
    [
        ("bigp3bci/J_01_SE001_RC_Train01.edf", 256, 16, 432, "CAUSES"),
        ("bci2000/eeg3_2.dat", 256, 8, 720, "6MK?"),
        ("competition2/AAS010R01.mat", 240, 64, 540, "CAT"),
        ("competition2/AAS012R03.mat", 240, 64, 540, None),
        ("bnci/s7.mat#train", 256, 8, 900, "LUKAS"),
    ],
)
def test_public_recordings_hold_what_their_authors_say(file, rate, channels, flashes, target):
    found = read_recording(RECORDINGS / file)
    assert (found.rate, len(found.channels), len(found.flashes), found.target) == (rate, channels, flashes, target)
    assert 1 < np.median(np.abs(np.diff(found.signal, n=1))) * 4 < 200


@needs_shared
def test_letters_that_were_stopped_early_keep_their_targets():
    assert [read_recording(file).target for file in J01_TEST] == J01_WORDS


@needs_formats
def test_every_public_format_file_opens_or_is_refused_with_its_cause():
    outcomes = {}
    for path in (FORMATS / folder / name for folder, names in PUBLIC_FILES.items() for name in names):
        try:
            outcomes[path.name] = read_recording(path).signal.shape
        except SpellerError as error:
            outcomes[path.name] = str(error)
    assert outcomes["minimal.xdf"] == (3, 9)
    assert outcomes["clock_resets.xdf"] == (8, 27815)
    assert outcomes["TestData.dat"][0] == 16
    assert outcomes["test.bdf"][1] == 2048
    assert "--pick" in outcomes["empty_streams.xdf"]
    assert "is no recording" in outcomes["P3Speller_Menus.prm"]
    assert all(isinstance(outcomes[name], tuple) for name in outcomes if name.endswith((".edf", ".bdf", ".dat")))


@needs_shared
def test_a_file_of_several_runs_names_them():
    with pytest.raises(SpellerError, match=r"train and test.*s6.mat#train"):
        read_recording(RECORDINGS / "bnci/s6.mat")


@pytest.mark.parametrize("sample_format", ["int16", "int32", "float32"])
def test_bci2000_files_are_scaled_and_their_states_unpacked(tmp_path, sample_format):
    found = read_recording(saved(tmp_path, dat_file(SIGNAL, CODE, IS_TARGET, sample_format)))
    assert np.array_equal(found.signal, (SIGNAL - 10) * 0.5)
    assert (found.channels, found.target) == (("Cz", "P7"), ROWS_FIRST)
    assert [flash.time for flash in found.flashes] == (ONSETS / RATE).tolist()


def test_a_bci2000_matrix_may_have_any_size(tmp_path):
    code, is_target = speller_states([(2, 5)], codes=range(1, 8))
    found = read_recording(saved(tmp_path, dat_file(eeg(2, len(code)), code, is_target, rows=3, columns=4)))
    assert (found.target, found.selections[0].start.repetition) == ("F", 7)


def edf_bytes(signals, annotations=(), kind=edfio.Edf, signal_kind=edfio.EdfSignal):
    whole = len(CODE) // RATE * RATE
    parts = [
        signal_kind(
            np.asarray(values[:whole], float),
            RATE,
            label=name,
            physical_dimension="uV" * ("z" in name),
            physical_range=(-1000, 1000),
        )
        for name, values in signals.items()
    ]
    kind(parts, annotations=list(annotations) or None).write(content := io.BytesIO())
    return content.getvalue()


def test_bigp3bci_may_have_any_matrix_and_flash_pattern(tmp_path):
    groups = {1: "AE", 2: "BF", 3: "CD", 4: "AF", 5: "BD", 6: "CE"}
    code, is_target = speller_states([(2, 5)], codes=groups)
    code, is_target = (np.resize(np.pad(state, (0, len(CODE))), len(CODE)) for state in (code, is_target))
    keys = {
        f"{key}_{n // 3 + 1}_{n % 3 + 1}": np.isin(code, [c for c in groups if key in groups[c]])
        for n, key in enumerate("ABCDEF")
    }
    found = read_recording(
        saved(tmp_path, edf_bytes({"EEG_Cz": SIGNAL[0], "StimulusBegin": code > 0, "StimulusType": is_target, **keys}))
    )
    assert (found.target, found.flashes[0].keys, found.channels) == ("B", {0, 4}, ("Cz",))


@pytest.mark.parametrize(("kind", "signal_kind"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_annotations_become_flashes_once_their_codes_are_explained(tmp_path, kind, signal_kind):
    notes = [edfio.EdfAnnotation(at / RATE, None, str(CODE[at] + 100 * IS_TARGET[at])) for at in ONSETS]
    path = saved(tmp_path, edf_bytes({"Cz": SIGNAL[0]}, notes, kind, signal_kind))
    with pytest.raises(SpellerError, match="--codes"):
        read_recording(path).require_flashes()
    with pytest.raises(SpellerError, match=r"none of its codes.*It has 1, 10"):
        read_recording(path, codes="rows=21-26")
    with pytest.raises(SpellerError, match="look like targets"):
        read_recording(path, codes="rows=1-6,columns=7-12")
    assert read_recording(path, codes=MEANINGS).target == ROWS_FIRST
    assert read_recording(path, codes="columns=1-6,rows=7-12,target=+100").target == COLUMNS_FIRST
    assert read_recording(path).signal[0, :50] == pytest.approx(SIGNAL[0, :50], abs=0.1)


def openvibe_file():
    events = []
    for letter, target in enumerate([(2, 9), (6, 7)]):
        flashes = ONSETS[24 * letter : 24 * letter + 24]
        events += [(flashes[0] - 100, 0x8100 + code) for code in target] + [(flashes[0] - 10, 0x8005)]
        events += [(at, 0x8100 + CODE[at]) for at in flashes] + [(flashes[-1] + 20, 0x8006)]
    return gdf_file(SIGNAL, events)


def test_openvibes_gdf_needs_no_explaining(tmp_path):
    found = read_recording(saved(tmp_path, openvibe_file()))
    assert (found.target, len(found.flashes), found.channels) == (ROWS_FIRST, 48, ("Cz", "Pz"))
    assert found.signal == pytest.approx(SIGNAL, abs=1e-3)


def test_labrecorders_clocks_and_units_are_applied(tmp_path):
    markers = [(at / RATE, f"{'row' if CODE[at] < 7 else 'col'}{(CODE[at] - 1) % 6 + 1}") for at in ONSETS]
    markers = sorted(markers + [(at / RATE, "Target") for at in ONSETS if IS_TARGET[at]])
    found = read_recording(
        saved(tmp_path, labrecorder_file(SIGNAL / 1000, markers)),
        codes="rows=row1-row6,columns=col1-col6,target=target",
    )
    assert found.target == ROWS_FIRST
    assert found.times[ONSETS] == pytest.approx([flash.time for flash in found.flashes], abs=1e-3)
    assert found.signal == pytest.approx(SIGNAL, abs=1e-3)


def test_competition_three_keeps_its_letters_apart(tmp_path):
    code, is_target = (state[:-200].reshape(2, -1) for state in (CODE, IS_TARGET))
    signal = np.random.default_rng(0).normal(size=(*code.shape, 64))
    found = read_recording(
        mat(tmp_path, Signal=signal, Flashing=1.0 * (code > 0), StimulusCode=1.0 * code, StimulusType=1.0 * is_target)
    )
    assert (found.target, found.rate, found.channels[10]) == (COLUMNS_FIRST, 240, "Cz")
    assert found.signal[:, code.shape[1]] == pytest.approx(signal[1, 0])


def test_the_uam_database_reads_as_bci2000s_export(tmp_path):
    states = {"StimulusCode": CODE, "StimulusType": 1 * IS_TARGET}
    found = read_recording(
        mat(tmp_path, signal=eeg(10, len(CODE)).T * 1.0, states=states, parameters={"SamplingRate": {"Value": "256Hz"}})
    )
    assert (found.target, found.rate, found.channels[-1]) == ("I4", 256, "Oz")


def test_epfls_six_images_flash_singly(tmp_path):
    stimuli = np.tile([3, 1, 6, 2, 5, 4], 2)
    events = [[2006, 5, 1, 10, 59, 58 + 0.4 * n] for n in range(12)]
    found = read_recording(mat(tmp_path, data=eeg(34, 12000) * 1.0, events=events, stimuli=stimuli, target=5))
    assert (found.target, found.selections[0].start.repetition, len(found.channels)) == ("5", 6, 32)
    assert [flash.time for flash in found.flashes] == pytest.approx(0.4 + 0.4 * np.arange(12))


def test_our_xdf_comes_back_exactly_and_pyxdf_opens_it(tmp_path):
    write_recording(recording(), tmp_path / "a.xdf")
    found = read_recording(tmp_path / "a.xdf")
    assert (found.markers, found.simulated) == (recording().markers, True)
    assert np.array_equal(found.times, recording().times)
    streams, _ = pyxdf.load_xdf(tmp_path / "a.xdf")
    assert np.array_equal(streams[0]["time_series"].T, recording().signal)


@pytest.mark.parametrize("name", ["out.vhdr", "out_raw.fif"])
def test_an_export_opens_in_mne_and_reads_back_with_its_events(tmp_path, name):
    export(recording(), tmp_path / name)
    assert mne.io.read_raw(tmp_path / name, verbose="error").get_data("eeg") * 1e6 == pytest.approx(
        recording().signal, abs=0.01
    )
    found = read_recording(tmp_path / name, codes=MEANINGS)
    assert (found.target, found.channels, found.warnings) == ("SPELL", recording().channels, ())
    assert [flash.keys for flash in found.flashes] == [flash.keys for flash in recording().flashes]
    with pytest.raises(SpellerError, match="exists already"):
        export(recording(), tmp_path / name)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # of pandas 3.1, in MNE's read_epochs
def test_epochs_for_mne_tell_targets_from_the_rest(tmp_path):
    export(recording(), tmp_path / "a-epo.fif")
    epochs = mne.read_epochs(tmp_path / "a-epo.fif", verbose="error")
    assert (len(epochs["target"]), len(epochs["nontarget"])) == (5 * 3 * 2, 5 * 3 * (len(CODES) - 2))
    assert len(recording().to_raw().annotations) == 180


@pytest.mark.parametrize("kind", ["dat", "edf", "gdf", "xdf", "eeg", "fif"])
def test_a_file_cut_short_gives_its_whole_part_and_a_warning(tmp_path, kind):
    path = opened = tmp_path / f"a.{kind}"
    if kind in ("eeg", "fif"):
        export(recording(), opened := path.with_suffix(".vhdr" if kind == "eeg" else ".fif"))
    elif kind == "xdf":
        write_recording(recording(), path)
    else:
        path.write_bytes(
            {"dat": dat_file(SIGNAL, CODE, IS_TARGET), "edf": edf_bytes({"Cz": SIGNAL[0]}), "gdf": openvibe_file()}[
                kind
            ]
        )
    whole = read_recording(opened).signal
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3 + 1])
    part = read_recording(opened)
    assert "cut short" in part.warnings[0]
    assert 0.3 < part.signal.shape[1] / whole.shape[1] < 0.8
    assert np.array_equal(part.signal, whole[:, : part.signal.shape[1]])


@needs_shared
def test_another_labs_file_with_the_competitions_names_is_read_only_as_the_user_describes_it(cli):
    path = RECORDINGS / "shaabani/A_day1_run1.mat"
    assert "--rate 256 --codes keys=1-7 --matrix ABCDEFG" in cli("info", path).problem
    found = read_recording(path, rate=256, codes="keys=1-7", matrix="ABCDEFG")
    assert (found.rate, len(found.flashes), found.flash_interval) == (256, 980, 56 / 256)
    assert [s.start.target is None for s in found.selections[:6]] == [True, True, True, False, True, False]


def test_a_rate_that_contradicts_the_file_is_refused(tmp_path):
    with pytest.raises(SpellerError, match="stores its rate as 128 Hz"):
        read_recording(saved(tmp_path, dat_file(SIGNAL, CODE, IS_TARGET)), rate=256)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # of pandas 3.1, in MNE's read_epochs
def test_exported_epochs_say_which_keys_flashed_although_some_are_dropped(tmp_path):
    whole = read_recording(saved(tmp_path, dat_file(SIGNAL, CODE, IS_TARGET)))
    late = replace(whole, signal=whole.signal[:, ONSETS[2] - 1 :], times=whole.times[ONSETS[2] - 1 :])
    export(late, tmp_path / "a-epo.fif")
    epochs = mne.read_epochs(tmp_path / "a-epo.fif", verbose="error")
    rows = epochs.metadata if isinstance(epochs.metadata, list) else epochs.metadata.to_dict("records")
    assert len(rows) < len(ONSETS) - 2
    samples = epochs.events[:, 0] + ONSETS[2] - 1
    assert [row["code"] for row in rows] == (CODE + 100 * IS_TARGET)[samples].tolist()
    second_row = next(row for row in rows if row["code"] == 102)
    assert (second_row["keys"], second_row["labels"]) == ("7 8 9 10 11 12", "G | H | I | J | K | L")
    assert (second_row["selection"], second_row["target"], second_row["target_label"]) == (1, 9, "I")


@pytest.mark.parametrize("turned", [np.transpose, np.asarray])
def test_gtecs_examples_mark_the_other_flashes_with_minus_one(tmp_path, turned):
    trigger = np.zeros(len(CODE), np.int16)
    trigger[ONSETS] = np.where(IS_TARGET[ONSETS], 1, -1)
    path = mat(tmp_path, y=turned(SIGNAL), trig=trigger[:, None], fs=RATE)
    found = read_recording(path, codes="target=1,nontarget=-1")
    np.testing.assert_allclose(found.signal, SIGNAL)
    assert np.concatenate([one.is_target for one in found.selections]).tolist() == (IS_TARGET[ONSETS] > 0).tolist()
    with pytest.raises(SpellerError, match="its trig has 9 samples"):
        read_recording(mat(tmp_path, y=SIGNAL, trig=trigger[:9], fs=RATE))
