import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition import SpellerError, read_recording
from acquisition.formats.tables.dialect import MAX_MEGABYTES
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL, saved
from tests.fabricated import RATE

COUNT = len(CODE)
EEG = SIGNAL / 4
TRIGGER = CODE + 100 * IS_TARGET
SECONDS = np.arange(COUNT) / RATE
PLAIN = {"Time": SECONDS, "Cz": EEG[0], "Pz": EEG[1], "Trigger": TRIGGER}
EIGHT = np.random.default_rng(0).normal(0, 10, (8, COUNT)).round(3)
ZEROS = np.zeros(COUNT)
UNIX = 1.7e9


def text_of(columns, separator=",", decimal=".", has_headings=True):
    """`columns` is a dictionary, or pairs where headings repeat."""
    headings, values = zip(*(columns.items() if isinstance(columns, dict) else columns), strict=True)
    rows = [separator.join(str(cell).replace(".", decimal) for cell in row) for row in zip(*values, strict=True)]
    return "\n".join([separator.join(headings)] * has_headings + rows) + "\n"


def read(tmp_path, text, encoding="utf-8", codes=MEANINGS, **options):
    return read_recording(saved(tmp_path, text.encode(encoding), "run.csv"), codes=codes, **options)


def arrivals(rate, packet):
    """Stamps as a radio gives them: a packet's samples all at once, and a little late."""
    late = np.random.default_rng(1).exponential(0.004, COUNT // packet + 1).repeat(packet)[:COUNT]
    return np.maximum.accumulate(UNIX + (np.arange(COUNT) // packet + 1) * packet / rate + late)


def assert_is_whole(found, channels=("Cz", "Pz"), eeg=EEG, rate=RATE):
    assert (found.channels, found.rate, found.target) == (tuple(channels), rate, ROWS_FIRST)
    np.testing.assert_allclose(found.signal, eeg, atol=2e-3)
    np.testing.assert_allclose([flash.time for flash in found.flashes], ONSETS / rate, atol=1e-6)


CLEAN = text_of(PLAIN)
SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": text_of(PLAIN, ";", ","),
    "tabs, with a mark for UTF-8 and Windows' line ends": "\ufeff" + text_of(PLAIN, "\t").replace("\n", "\r\n"),
    "spaces": "# " + text_of(PLAIN, "   "),
    "quoted decimal commas": '"' + text_of(PLAIN, '","', ",").replace("\n", '"\n"')[:-1],
    "a title and empty rows": "Brain study 7,,,\nVisit,2,,\n,,,\n" + CLEAN.replace("\n", ",,\n,,,\n", 3) + "The end\n",
    "Excel's first line": "sep=;\n" + text_of(PLAIN, ";"),
    "units below the headings": CLEAN.replace("\n", "\ns,µV,µV,\n", 1),
    "a row of dashes below the headings": CLEAN.replace("\n", "\n-,-,-,-\n", 1),
    "units in the headings": text_of(
        {"t (ms)": SECONDS * 1000, "cz [mV]": EEG[0] / 1000, "PZ_uV": EEG[1], "Event": TRIGGER}
    ),
    "pandas' index": text_of({"": range(COUNT)} | PLAIN),
    "R's row names": text_of({"": range(1, COUNT + 1)} | PLAIN)[1:],
    "codes as text": text_of(PLAIN | {"Trigger": [f"S {code}" if code else "" for code in TRIGGER]}),
    "spare columns": text_of(PLAIN | {"Light": EIGHT[0], "Note": ["ok"] * COUNT, "Unused": ZEROS}),
    "old Macs' line ends": CLEAN.replace("\n", "\r"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, way):
    assert_is_whole(read(tmp_path, SAVED[way]))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
def test_a_table_reads_alike_in_any_encoding(tmp_path, encoding):
    assert_is_whole(read(tmp_path, "Müller\n" + SAVED["units below the headings"], encoding))


def test_thousands_may_be_set_apart(tmp_path):
    grouped = [[f"{value + 9000:_.2f}".replace(".", ",").replace("_", "~") for value in row] for row in EEG]
    text = text_of(PLAIN | {"Time": SECONDS.round(5), "Cz": grouped[0], "Pz": grouped[1]}, ";", ",").replace("~", ".")
    assert_is_whole(read(tmp_path, text), eeg=EEG + 9000)


def test_without_headings_counters_stamps_spare_inputs_and_codes_are_told_by_their_numbers(tmp_path):
    columns = [np.arange(COUNT) % 256, *EEG, ZEROS + 192, arrivals(RATE, 4) * 1000, TRIGGER]
    found = read(tmp_path, text_of([("", column) for column in columns], "\t", has_headings=False))
    assert_is_whole(found, ("column 2", "column 3"))
    assert any("Left out as no electrodes" in warning for warning in found.warnings)


def test_targets_may_have_a_column_of_their_own_and_codes_any_heading(tmp_path):
    text = text_of({"Cz": EEG[0], "Pz": EEG[1], "Line": CODE, "Event": CODE > 0, "IsTarget": IS_TARGET > 0})
    assert_is_whole(read(tmp_path, text, codes="rows=1-6,columns=7-12,column=Line", rate=RATE))


def openbci(rows=slice(None)):
    columns = [("Sample Index", np.arange(COUNT) % 256.0), *((f"EXG Channel {n}", EIGHT[n]) for n in range(8))]
    columns += [("Accel Channel 0", EEG[0]), ("Not Used", ZEROS + 192), ("Digital Channel 0 (D11)", ZEROS)]
    columns += [("Analog Channel 0", EEG[1]), ("Timestamp", arrivals(250, 60)), ("Marker Channel", TRIGGER * 1.0)]
    columns += [("Timestamp (Formatted)", np.array(["2023-11-14 22:13:20.000"] * COUNT))]
    title = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    return title + text_of([(name, values[rows]) for name, values in columns], ", ")


def test_openbci_gives_its_electrodes_and_no_other_column(tmp_path):
    found = read(tmp_path, openbci())
    assert_is_whole(found, [f"EXG Channel {n}" for n in range(8)], EIGHT, 250)
    assert found.warnings == ()


@pytest.mark.parametrize("lost", [1, 3, 256 + 200])
def test_lost_samples_leave_a_gap_and_shift_nothing(tmp_path, lost):
    kept = np.delete(np.arange(COUNT), np.arange(lost) + 700)
    found = read(tmp_path, openbci(kept), codes=None)
    assert found.gaps.tolist() == [699]
    np.testing.assert_allclose(found.times, kept / 250, atol=0.03 if lost > 255 else 1e-9)
    assert "samples were lost" in found.warnings[0]


@pytest.mark.parametrize("decimal", ".,")
def test_openbci_before_version_5_has_no_headings(tmp_path, decimal):
    columns = [
        np.arange(COUNT) % 256,
        *EIGHT,
        *EEG,
        EEG[0],
        ["12:00:53"] * COUNT,
        (arrivals(250, 2) * 1000).astype(int),
    ]
    rows = text_of([("", column) for column in columns], ", ", decimal, has_headings=False)
    found = read(tmp_path, "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n" + rows, codes=None)
    assert (found.rate, found.warnings) == (250, ())
    np.testing.assert_allclose(found.signal, EIGHT, atol=1e-3)


@pytest.mark.parametrize(
    ("before", "electrodes", "after", "rate", "channels"),
    [
        (1, 8, 13, 250, "1 2 3 4 5 6 7 8"),
        (1, 4, 1, 256, "TP9 AF7 AF8 TP10"),
        (0, 8, 9, 250, "Fz C3 Cz C4 Pz PO7 Oz PO8"),
    ],
    ids=["Cyton", "Muse", "Unicorn"],
)
def test_brainflows_boards_are_told_by_their_columns_and_stamps(tmp_path, before, electrodes, after, rate, channels):
    columns = [*[np.arange(COUNT) % 256] * before, *EIGHT[:electrodes], *[EEG[0]] * after, arrivals(rate, 12), TRIGGER]
    found = read(tmp_path, text_of([("", column) for column in columns], "\t", has_headings=False))
    assert_is_whole(found, channels.split(), EIGHT[:electrodes], rate)
    [warning] = found.warnings
    assert "BrainFlow" in warning


@pytest.mark.parametrize("has_headings", [True, False])
def test_the_unicorn_recorders_file_needs_no_rate(tmp_path, has_headings):
    columns = {f"EEG {n + 1}": EIGHT[n] for n in range(8)} | {
        f"{kind} {axis}": EEG[0] for kind in ("ACC", "GYR") for axis in "XYZ"
    }
    columns |= {"CNT": np.arange(COUNT) + 5000, "BAT": ZEROS + 93, "VALID": ZEROS + 1, "DT": EEG[1], "STATUS": TRIGGER}
    found = read(tmp_path, text_of(columns, has_headings=has_headings))
    assert_is_whole(found, ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"], EIGHT, 250)


@pytest.mark.parametrize("left_out", ["DT", "ACC", "ACC GYR BAT", "GYR DT BAT"])
def test_the_unicorn_recorders_other_columns_may_be_left_out(tmp_path, left_out):
    others = {"ACC": [EEG[0]] * 3, "GYR": [EEG[1]] * 3, "CNT": [np.arange(COUNT)], "BAT": [ZEROS + 93]}
    others |= {"VALID": [ZEROS + 1], "DT": [EEG[1]], "STATUS": [TRIGGER]}
    columns = [*EIGHT, *(one for name, some in others.items() if name not in left_out for one in some)]
    found = read(tmp_path, text_of([("", column) for column in columns], has_headings=False))
    assert_is_whole(found, ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"], EIGHT, 250)


def test_of_emotivs_markers_only_the_value_is_a_code(tmp_path):
    marks = {"MarkerIndex": np.cumsum(np.isin(range(COUNT), ONSETS)) * (TRIGGER > 0), "MarkerType": 1 * (TRIGGER > 0)}
    columns = {"Timestamp": UNIX + SECONDS, "EEG.Counter": np.arange(COUNT) % 128, "EEG.Cz": EEG[0], "EEG.Pz": EEG[1]}
    found = read(
        tmp_path, f"title:a, sampling rate:eeg_{RATE}\n" + text_of(columns | marks | {"MarkerValueInt": TRIGGER})
    )
    assert_is_whole(found)
    assert found.warnings == ()


def test_a_negative_code_keeps_its_sign(tmp_path):
    text = text_of(PLAIN | {"Trigger": np.where(CODE > 0, np.where(IS_TARGET, 1.0, -1.0), 0)})
    found = read(tmp_path, text, codes="target=1,nontarget=-1")
    assert np.concatenate([one.is_target for one in found.selections]).tolist() == (IS_TARGET[ONSETS] > 0).tolist()


def test_a_column_that_is_named_for_the_codes_overrules_one_that_only_looks_like_it(tmp_path):
    text = text_of(PLAIN | {"Fit": np.roll(CODE, 7)})
    assert_is_whole(read(tmp_path, text, codes=f"{MEANINGS},column=Trigger"))


MUSE = ("TP9", "AF7", "AF8", "TP10")


def test_muselsl_has_stamps_to_the_millisecond_and_a_spare_input(tmp_path):
    columns = {"timestamps": (UNIX + np.arange(COUNT) / 256).round(3)} | dict(zip(MUSE, EIGHT, strict=False))
    assert_is_whole(read(tmp_path, text_of(columns | {"Right AUX": EEG[0], "Marker0": TRIGGER})), MUSE, EIGHT[:4], 256)


def test_muselsls_markers_have_no_heading_and_no_cell_before_the_first(tmp_path):
    columns = {"timestamps": (UNIX + np.arange(COUNT) / 256).round(3)} | dict(zip(MUSE, EIGHT, strict=False))
    lines = text_of(columns | {"Right AUX": EEG[0], "Marker0": TRIGGER}).splitlines()
    lines[: ONSETS[0]] = [line.rpartition(",")[0] for line in lines[: ONSETS[0]]]
    assert_is_whole(read(tmp_path, "\n".join(lines)), MUSE, EIGHT[:4], 256)


def mind_monitor(seconds):
    midnight = np.datetime64("2024-01-01T23:59:57.000")
    stamps = [str(midnight + np.timedelta64(round(1000 * one), "ms")).replace("T", " ") for one in seconds]
    columns = {"TimeStamp": stamps, "Delta_TP9": EEG[0]} | {f"RAW_{name}": EIGHT[n] for n, name in enumerate(MUSE)}
    fit = 2 ** (np.arange(COUNT) // 100 % 3)
    lines = text_of(columns | {"AUX_RIGHT": EEG[1], "HSI_TP9": fit, "Fit": fit}).splitlines()
    for at in ONSETS[::-1]:
        lines.insert(at + 1, f"{stamps[at]},,,,,,,,,/Marker/{TRIGGER[at]}")
    return "\n".join([lines[0] + ",Elements", *lines[1:]])


def test_mind_monitors_events_have_rows_of_their_own_which_are_no_samples(tmp_path):
    assert_is_whole(read(tmp_path, mind_monitor(arrivals(256, 12) - UNIX)), MUSE, EIGHT[:4], 256)


def test_openvibes_table_states_its_rate_and_the_times_of_its_events(tmp_path):
    ids, dates = [""] * COUNT, [""] * COUNT
    for at in ONSETS:
        ids[at], dates[at] = f"{TRIGGER[at]}:32779", f"{at / RATE + 5}:{at / RATE + 5}"
    columns = {f"Time:{RATE}Hz": SECONDS + 5, "Epoch": np.arange(COUNT) // 32, "Cz": EEG[0], "Pz": EEG[1]}
    assert_is_whole(
        read(tmp_path, text_of(columns | {"Event Id": ids, "Event Date": dates, "Event Duration": [""] * COUNT}))
    )


def with_line(number, line):
    lines = CLEAN.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


@pytest.mark.parametrize(("line", "warning"), [("6.9,,1.5,0", "without a number"), ("6.9,1", "too few cells")])
def test_a_broken_row_is_a_broken_sample_and_shifts_nothing(tmp_path, line, warning):
    found = read(tmp_path, with_line(885, line))
    assert np.flatnonzero(np.isnan(found.signal[0])).tolist() == [883]
    assert (found.target, len(found.times)) == (ROWS_FIRST, COUNT)
    assert any(warning in one for one in found.warnings)


def test_a_table_that_is_cut_short_keeps_its_whole_rows(tmp_path):
    found = read(tmp_path, CLEAN[: CLEAN.rindex(",") - 8])
    assert len(found.times) == COUNT - 1
    assert "cut short" in found.warnings[0]


REFUSED = {
    "Give that with --rate": text_of({"Time": range(COUNT), "Cz": EEG[0], "Pz": EEG[1]}),
    'line 900 has "1.2.3" in column "Cz"': with_line(900, "7,1.2.3,1,0"),
    'line 2 has "#DIV/0!"': with_line(2, "#DIV/0!,1.5,2.5,0"),
    "line 900 has 5 cells": with_line(900, "7,1,5,1,0"),
    "line 2 has . cells.*decimal commas": text_of(PLAIN, ",", ","),
    "save it transposed": text_of([("", column) for column in EEG.T], has_headings=False),
    "interval to Constant": mind_monitor(np.arange(COUNT)),
    "run backwards": text_of({name: values[::-1] for name, values in PLAIN.items()}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_that_is_unclear_is_refused_with_the_cause(tmp_path, cause):
    with pytest.raises(SpellerError, match=cause):
        read(tmp_path, REFUSED[cause])


def test_a_table_past_the_limit_is_refused_by_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr("acquisition.formats.tables.dialect.MAX_MEGABYTES", MAX_MEGABYTES / 1e5)
    with pytest.raises(SpellerError, match="larger than the limit"):
        read(tmp_path, CLEAN)


UNSTAMPED = text_of({"Cz": EEG[0], "Pz": EEG[1], "Trigger": TRIGGER})


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("Refresh rate 60 Hz\nSample Rate = 250", 250),
        ("# fs = 500", 500),
        ("Amplifier: ours, rate: 200 Hz", 200),
        ("Sample rate = 1.024 Hz", 1024),
        ("Sample rate = 250.000 Hz", 250),
        ("Sampling rate (kHz): 0.25", 250),
        ("Monitor refresh rate: 144 Hz", None),
        ("Flash rate: 5 Hz", None),
        ("Subject FS 01", None),
        ("Rate: 8", None),
    ],
)
def test_only_a_sampling_rate_is_taken_from_a_title(tmp_path, title, rate):
    assert read(tmp_path, f"{title}\n{UNSTAMPED}", rate=None if rate else 300).rate == (rate or 300)


def test_onsets_beside_a_table_run_on_through_its_lost_samples(tmp_path):
    kept = np.delete(np.arange(COUNT), range(ONSETS[0] + 2, ONSETS[0] + 9))
    rows = "".join(f"{onset / RATE}\t{TRIGGER[onset]}\n" for onset in ONSETS)
    (tmp_path / "run_events.tsv").write_text(f"onset\tvalue\n{rows}")
    found = read(tmp_path, text_of({"Time": SECONDS[kept], "Cz": EEG[0, kept], "Pz": EEG[1, kept]}))
    np.testing.assert_allclose([flash.time for flash in found.flashes], ONSETS / RATE, atol=1e-6)
    assert "include the time that was lost" in " ".join(found.warnings)


def test_stamps_that_jitter_are_no_electrode_and_one_that_drifts_is(tmp_path):
    stamps = 1000 * SECONDS + np.random.default_rng(0).normal(0, 1500 / RATE, COUNT)
    drifting = EIGHT[0] + 100 * SECONDS
    found = read(
        tmp_path, text_of({"Zeitstempel": stamps, "a": drifting, "b": EIGHT[1], "Trigger": TRIGGER}), rate=RATE
    )
    assert found.channels == ("a", "b")


@pytest.mark.parametrize(
    "counter",
    [np.where(np.arange(COUNT) == 500, 0, np.arange(COUNT)), np.r_[range(70), range(310), range(COUNT - 380)]],
    ids=["one wrong cell", "started anew"],
)
def test_a_counter_that_slips_or_starts_anew_makes_no_gap(tmp_path, counter):
    assert_is_whole(read(tmp_path, text_of({"Sample": counter} | PLAIN)))


def test_a_column_of_targets_is_read_in_any_usual_words_or_else_warned_of(tmp_path):
    def with_words(yes, no):
        columns = PLAIN | {"Trigger": CODE, "Target": np.where(IS_TARGET, yes, no)}
        return read(tmp_path, text_of(columns, ";", ","), codes="rows=1-6,columns=7-12")

    assert_is_whole(with_words("WAHR", "FALSCH"))
    assert '"hit"' in " ".join(with_words("hit", "miss").warnings)
    kinds = np.where(CODE == 0, "", np.where(IS_TARGET, "Target", "NonTarget"))
    alone = read(tmp_path, text_of({"Time": SECONDS, "Cz": EEG[0], "StimulusType": kinds}), codes=None)
    np.testing.assert_allclose([flash.time for flash in alone.flashes], ONSETS / RATE, atol=1e-6)


def test_a_rate_past_the_limit_is_refused_before_the_cells_are_read(tmp_path):
    with pytest.raises(SpellerError, match="up to 50000 Hz"):
        read(tmp_path, with_line(300, "1,two,3,4"), rate=1e6)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, COUNT - 1), st.integers(1, COUNT), st.sampled_from([1, 1, 7, 60]), st.integers(2, 3))
def test_rows_that_came_again_are_left_out_and_counted(tmp_path, start, length, packet, copies):
    before, again, after = np.split(np.arange(COUNT), [start, start + length])
    packets = [np.tile(again[at : at + packet], copies) for at in range(0, len(again), packet)]
    found = read(tmp_path, openbci(np.concatenate([before, *packets, after])))
    assert_is_whole(found, [f"EXG Channel {n}" for n in range(8)], EIGHT, 250)
    assert [warning.count(f"{len(again) * (copies - 1)} row") for warning in found.warnings] == [1]


def test_a_code_that_only_the_copy_of_a_row_has_is_kept(tmp_path):
    columns = {name: values.repeat(2) for name, values in ({"Counter": np.arange(COUNT)} | PLAIN).items()}
    columns["Trigger"][::2] = 0
    assert_is_whole(read(tmp_path, text_of(columns)))


def test_a_flat_stretch_under_a_counter_of_packets_loses_no_row(tmp_path):
    eeg = np.where(np.arange(COUNT) < 300, 0, EEG)
    assert_is_whole(
        read(tmp_path, text_of(PLAIN | {"Packet": np.arange(COUNT) // 2, "Cz": eeg[0], "Pz": eeg[1]})), eeg=eeg
    )


@pytest.mark.parametrize(("copies", "step", "cause"), [(2, 1, "s more at"), (1, 2, "s less at|gaps")])
def test_stamps_that_contradict_a_stretch_of_rows_are_stated_without_a_counter(tmp_path, copies, step, cause):
    rows = np.concatenate([np.arange(6000), np.arange(6000, 7000, step).repeat(copies), np.arange(7000, 9000)])
    columns = {"Time": (rows // 20 + 1) * 20 / RATE, "Cz": np.resize(EEG[0], 9000)[rows]}
    found = read(tmp_path, text_of(columns), codes=None, rate=RATE)
    assert re.search(cause, " ".join(found.warnings))


def test_a_counter_that_skips_too_often_to_be_used_is_stated(tmp_path):
    counter = np.arange(COUNT) + np.arange(COUNT) // 5
    found = read(tmp_path, text_of({"Counter": counter, "Cz": EEG[0]}), codes=None, rate=RATE)
    assert any("Its counter skips" in warning for warning in found.warnings)


@pytest.mark.parametrize("form", ["{:.6f}", "{:.2f}", "{:.1f}", "{}"])
def test_commas_both_between_and_within_numbers_are_named(tmp_path, form):
    columns = [("", [form.format(value) for value in row]) for row in EIGHT[:3]]
    with pytest.raises(SpellerError, match="commas both between its numbers and within them"):
        read(tmp_path, text_of(columns, ",", ",", has_headings=False), codes=None, rate=RATE)


@pytest.mark.parametrize("form", ["{:.0f}", "{:06.0f}"])
def test_whole_numbers_between_commas_are_not_taken_for_halves(tmp_path, form):
    eeg = (EIGHT[:4] + 512).round()
    text = text_of([("", map(form.format, row)) for row in eeg], has_headings=False)
    np.testing.assert_array_equal(read(tmp_path, text, codes=None, rate=RATE, unit="uV").signal, eeg)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, 4000) | st.sampled_from([15, 100, 127, 0x8100]))
def test_codes_that_are_held_until_the_next_keep_their_numbers(tmp_path, base):
    held = CODE[ONSETS[np.maximum(np.searchsorted(ONSETS, np.arange(COUNT), side="right") - 1, 0)]] + base
    codes = f"rows={base + 1}-{base + 6},columns={base + 7}-{base + 12}"
    found = read(tmp_path, text_of(PLAIN | {"Trigger": held}), codes=codes)
    plain = read(tmp_path, text_of(PLAIN | {"Trigger": held - base}), codes="rows=1-6,columns=7-12")
    assert found.flashes == plain.flashes and len(found.flashes) > 0.9 * len(ONSETS)


@pytest.mark.parametrize("high", [0xFF00, 0x0300, 0x80])
def test_inputs_that_are_always_high_and_biosemis_status_are_no_part_of_a_code(tmp_path, high):
    status = 0x1C0000 + (np.arange(COUNT) < 700) * 0x10000
    assert_is_whole(read(tmp_path, text_of(PLAIN | {"Trigger": TRIGGER | high | status})))


def test_held_codes_are_read_under_an_unconnected_upper_byte(tmp_path):
    held = CODE[ONSETS[np.maximum(np.searchsorted(ONSETS, np.arange(COUNT), side="right") - 1, 0)]]
    found, plain = (read(tmp_path, text_of(PLAIN | {"Trigger": held | high})) for high in (0xFF00, 0))
    assert found.flashes == plain.flashes != ()
