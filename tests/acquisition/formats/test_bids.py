import json
from dataclasses import replace
from importlib import resources

import mne
import mne_bids
import numpy as np
import pybv
import pytest

from acquisition import SpellerError, read_recording
from acquisition.formats.bids.layout import people
from acquisition.formats.bids.writing import add_run
from processing import calibrate
from processing.comparison import assess, compare
from processing.decoding.decoder import decode, score_selections
from processing.decoding.events import Decision
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL
from tests.fabricated import RATE
from tests.simulated import model, recording

STEM = "sub-01/eeg/sub-01_task-p300_run-01"
CODES = CODE[ONSETS].tolist()
HITS = IS_TARGET[ONSETS].astype(bool).tolist()
RAISED = [code + 100 * hit for code, hit in zip(CODES, HITS, strict=True)]
KINDS = ["Target" if hit else "NonTarget" for hit in HITS]


def scores(found):
    flashes = [flash for letter in score_selections(model(), found) for flash in letter]
    return np.array([np.nan if flash.score is None else flash.score for flash in flashes])


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("[!.]*") if file.is_file()}


def foreign(root, events=f"{STEM}_events.tsv", names=("Cz", "Pz"), **columns):
    """A run whose own markers are all 1, and a table of events with these columns."""
    pybv.write_brainvision(
        data=SIGNAL * 1e-6,
        sfreq=RATE,
        ch_names=list(names),
        fname_base=f"{STEM.rpartition('/')[2]}_eeg",
        folder_out=root / "sub-01/eeg",
        events=np.column_stack([ONSETS, np.ones_like(ONSETS)]),
    )
    columns = {"onset": ONSETS / RATE, "duration": ["n/a"] * len(ONSETS)} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    (root / events).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return root / f"{STEM}_eeg.vhdr"


@pytest.mark.slow
def test_an_export_reads_back_to_the_same_scores_across_a_gap_and_broken_samples(tmp_path):
    whole = recording()
    lost = np.searchsorted(whole.times, whole.flashes[40].time) + np.arange(-20, 30)
    signal = np.delete(whole.signal, lost, axis=1)
    signal[0, np.searchsorted(whole.times, whole.flashes[150].time)] = np.inf
    original = replace(whole, signal=signal, times=np.delete(whole.times, lost) + 86400.001)
    original = replace(original, markers=tuple(replace(one, time=one.time + 86400) for one in whole.markers))
    back = read_recording(add_run(original, tmp_path, "01", 1))
    assert (back.target, back.channels, back.simulated) == ("SPELL", whole.channels, True)
    assert 0 < np.isnan(scores(original)).sum() < 60
    np.testing.assert_allclose(scores(back), scores(original), atol=1e-4)


def test_free_spelling_keeps_its_changing_keys_and_decisions_and_is_warned_of(tmp_path):
    session = read_recording(resources.files("replay_data") / "simulated_version_2.xdf")
    told = []
    back = read_recording(add_run(session, tmp_path, "01", 1, tell=told.append))
    assert "reveal what was typed" in told[0]
    assert len({one.start.matrix for one in session.selections}) > 1

    def choices(found):
        decided = [event.outcome.key for event in decode(model(), found) if isinstance(event, Decision)]
        stored = [(one.start.matrix, one.outcome and one.outcome.key, one.lit.tolist()) for one in found.selections]
        return decided[: len(stored)], stored

    assert choices(back) == choices(session)
    assert back.warnings == ()


def test_mne_bids_reads_an_export_which_names_nobody_and_describes_every_column(tmp_path):
    told = []
    private = replace(recording(), name="Maria 2024-05-06.xdf", session={"subject": "Maria"})
    file = add_run(private, tmp_path, "sub-01", 1, tell=told.append)
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(file), verbose="error")
    assert sum(name.startswith("target/") for name in raw.annotations.description) == 5 * 3 * 2
    assert raw.info["meas_date"] is None
    assert not told
    assert not [path for path, content in contents(tmp_path).items() if b"Maria" in content or b"2024-" in content]
    headings, first = (line.split("\t") for line in (tmp_path / f"{STEM}_events.tsv").read_text().splitlines()[:2])
    described = json.loads((tmp_path / f"{STEM}_events.json").read_bytes())
    assert all(described[heading]["Description"] for heading in headings)
    assert first[headings.index("target")] == "19"  # S


def test_a_further_run_keeps_what_the_owner_has_filled_in_and_a_refused_one_changes_nothing(tmp_path):
    add_run(recording(), tmp_path, "Al", 1)
    (tmp_path / "participants.tsv").write_bytes(b"\xef\xbb\xbfparticipant_id\tage\r\nsub-Al\t61")
    (tmp_path / "README").rename(tmp_path / "README.md")
    add_run(recording(), tmp_path, "Al", 2)
    add_run(recording(), tmp_path, "Bo", 1, session="a")
    assert (tmp_path / "participants.tsv").read_text() == "participant_id\tage\nsub-Al\t61\nsub-Bo\tn/a\n"
    assert len((tmp_path / "sub-Al/sub-Al_scans.tsv").read_text().splitlines()) == 3
    assert not (tmp_path / "README").exists()
    before = contents(tmp_path)
    for subject, session, cause in [
        ("Al", None, "exists already. Use --run 3"),
        ("al", None, "Windows cannot tell"),
        ("Al", "a", "Leave out --session"),
        ("Bo", None, "needs --session"),
        *((name, None, "cannot name a subject") for name in ("", "a_b", "a-b", "Zoë", "../x", "1\n", "a" * 41)),
    ]:
        with pytest.raises(SpellerError, match=cause):
            add_run(recording(), tmp_path, subject, 1, session=session)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("events.json", '"format_version": 1', '"format_version": 2', "Update the program"),
        ("events.json", '"P300Speller"', '"Other"', "needs the events.json"),
        ("events.json", "{", "[", "no JSON object"),
        ("events.tsv", "\t19\t", "\t37\t", 'line 2 of .* has "37" as target'),
        ("events.tsv", "onset", "time", 'no column "onset"'),
    ],
)
def test_damaged_events_are_refused_with_the_cause(tmp_path, file, old, new, cause):
    eeg = add_run(recording("S"), tmp_path, "01", 1)
    path = tmp_path / f"{STEM}_{file}"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(SpellerError, match=cause):
        read_recording(eeg)


def test_people_and_runs_are_listed_in_numerical_order_from_their_names_alone(tmp_path):
    wanted = [f"sub-2/ses-{s}/eeg/sub-2_ses-{s}_task-a_run-{r}_eeg.edf" for s in (2, 10) for r in (1, 2, 10)]
    others = ["sub-10/eeg/sub-10_task-a_eeg.set", "sub-10/eeg/sub-10_task-a_eeg.fdt", "sub-10/eeg/._sub-10_eeg.set"]
    for name in (*wanted, *others, "sub-3/anat/sub-3_T1w.nii", "derivatives/sub-4/eeg/sub-4_task-a_eeg.edf"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = {
        name: [run.path.relative_to(tmp_path).as_posix() for run in runs] for name, runs in people(tmp_path).items()
    }
    assert list(found.items()) == [("2", wanted), ("3", []), ("10", others[:1])]
    with pytest.raises(SpellerError, match="no BIDS data set"):
        people(tmp_path / "sub-2")


def test_codes_that_mne_bids_has_numbered_anew_are_read_from_the_trial_types(tmp_path):
    raw = mne.io.RawArray(SIGNAL * 1e-6, mne.create_info(["Cz", "Pz"], RATE, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(ONSETS / RATE, 0, [f"Stimulus/S{code:3d}" for code in RAISED]))
    place = mne_bids.BIDSPath("01", task="p300", root=tmp_path)
    file = mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error").fpath
    found = read_recording(file, codes=MEANINGS)
    assert (found.target, len(found.flashes), found.warnings) == (ROWS_FIRST, len(ONSETS), ())


@pytest.mark.parametrize(
    ("codes", "columns"),
    [
        (MEANINGS, {"value": RAISED}),
        (MEANINGS, {"trial_type": ["flash"] * len(CODES), "value": [f"{code}.0" for code in RAISED]}),
        ("rows=1-6,columns=7-12", {"trial_type": KINDS, "value": CODES}),
        ("rows=1-6,columns=7-12", {"trial_type": ["target" if hit else "standard" for hit in HITS], "value": CODES}),
        ("rows=1-6,columns=7-12", {"value": CODES, "target": [1 if hit else "n/a" for hit in HITS]}),
        ("rows=1-6,columns=7-12,target=Target", {"trial_type": KINDS, "value": CODES}),
        ("rows=1-6,columns=7-12,column=Line", {"value": [1] * len(CODES), "line": CODES, "is_target": HITS}),
    ],
)
def test_usual_tables_give_the_flashes_and_targets(tmp_path, codes, columns):
    found = read_recording(foreign(tmp_path, **columns), codes=codes)
    assert (found.target, found.warnings) == (ROWS_FIRST, ())
    np.testing.assert_allclose([flash.time for flash in found.flashes], ONSETS / RATE)


def test_a_table_is_inherited_from_above_unless_a_nearer_one_applies(tmp_path):
    file = foreign(tmp_path, "task-p300_events.tsv", value=RAISED)
    table = (tmp_path / "task-p300_events.tsv").read_text()
    (tmp_path / "sub-01/eeg/sub-01_task-p300_run-02_events.tsv").write_text("not this run's")
    assert read_recording(file, codes=MEANINGS).target == ROWS_FIRST
    first_letter = table.splitlines()[: 1 + len(ONSETS) // 2]
    saved = "\r\n".join([*first_letter, "n/a\tn/a\t3", "", ""]).replace(".", ",")
    (tmp_path / "sub-01/sub-01_run-1_events.tsv").write_text(saved, encoding="utf-8-sig", newline="")
    found = read_recording(file, codes=MEANINGS)
    assert found.target == ROWS_FIRST[0]
    assert "no onset" in found.warnings[0]


def test_a_table_without_the_codes_is_not_mistaken_for_one_with_two_rows(tmp_path):
    file = foreign(tmp_path, trial_type=KINDS, value=[1 + hit for hit in HITS])
    with pytest.raises(SpellerError, match=r"trial_type has .*target.*value has"):
        read_recording(file, codes=MEANINGS)


def test_channels_tsv_says_which_channels_are_eeg(tmp_path):
    file = foreign(tmp_path, names=("Cz", "Fp1"), value=RAISED)
    (tmp_path / f"{STEM}_channels.tsv").write_text("name\ttype\tstatus\nCz\tEEG\tbad\nFp1\tVEOG\tgood\n")
    found = read_recording(file, codes=MEANINGS)
    assert found.channels == ("Cz",)
    assert "Marked as bad, but used: Cz" in found.warnings[0]


@pytest.mark.slow
def test_targets_without_keys_are_enough_to_calibrate_and_are_said_to_give_no_letters(tmp_path):
    original = recording()
    file = add_run(original, tmp_path, "01", 1)
    (tmp_path / f"{STEM}_events.json").unlink()
    table = tmp_path / f"{STEM}_events.tsv"
    table.write_text("\n".join("\t".join(line.split("\t")[:3]) for line in table.read_text().splitlines()))
    found = read_recording(file)
    assert original.knows_keys
    assert not found.knows_keys
    assert "not which keys" in found.warnings[0]
    assert [kind for _, kind, _ in found.events()] == [kind for _, kind, _ in original.events()]
    result = assess(calibrate([found]), [found])
    assert result.auc > 0.9
    assert result.accuracy == result.bits_per_minute == []
    with pytest.raises(SpellerError, match="does not say which keys flashed"):
        compare(["default"], [found], [found], learn=True)


def test_a_plain_events_tsv_serves_a_file_of_any_name_only_if_it_can_be_no_others(tmp_path):
    file = foreign(tmp_path, "sub-01/eeg/events.tsv", value=RAISED)
    file = file.rename(file.with_name("run.vhdr"))
    assert read_recording(file, codes=MEANINGS).target == ROWS_FIRST
    file.with_name("other.vhdr").touch()
    assert 'name it "run_events.tsv"' in read_recording(file).warnings[0]


def test_the_command_warns_of_free_spelling_and_refuses_a_bad_name_before_reading(tmp_path, cli):
    session = resources.files("replay_data") / "simulated_version_2.xdf"
    done = cli("export", session, tmp_path / "study", "--bids", "--subject", "01", "--run", 1)
    assert done.out.strip() == str(tmp_path / "study" / f"{STEM}_eeg.vhdr")
    assert "reveal what was typed" in done.err
    assert (
        "cannot name a subject" in cli("export", "absent", tmp_path, "--bids", "--subject", "a b", "--run", 1).problem
    )
    assert cli("export", session, tmp_path, "--bids").status == 2


def test_free_spelling_is_warned_of_when_it_was_given_a_text_too(tmp_path):
    told = []
    session = read_recording(resources.files("replay_data") / "simulated_version_1.xdf")
    add_run(session.with_target("ABC"), tmp_path, "01", 1, tell=told.append)
    add_run(recording(), tmp_path, "01", 2, tell=told.append)
    assert ["reveal what was typed" in warning for warning in told] == [True]


def test_an_export_whose_events_are_cut_short_says_what_it_lacks(tmp_path):
    file = add_run(recording(), tmp_path, "01", 1)
    table = tmp_path / f"{STEM}_events.tsv"
    table.write_text("\n".join(table.read_text().splitlines()[: 1 + 3 * 36 + 10]))
    assert "selection 4 (10 of 36) and 5 (0 of 36)" in read_recording(file).warnings[0]


def test_a_channels_tsv_that_does_not_fit_the_recording_is_warned_of(tmp_path):
    file = foreign(tmp_path, value=RAISED)
    (tmp_path / f"{STEM}_channels.tsv").write_text("name\ttype\nCz\tEEG\nPz1\tEOG\n")
    stray, undescribed = read_recording(file, codes=MEANINGS).warnings
    assert ("describes Pz1" in stray, "no row for Pz" in undescribed) == (True, True)


def test_the_list_of_people_keeps_a_spreadsheets_separator_and_comes_back_if_deleted(tmp_path):
    people = tmp_path / "participants.tsv"
    add_run(recording(), tmp_path, "01", 1)
    people.write_text("participant_id;age\nsub-01;30\n")
    add_run(recording(), tmp_path, "02", 1)
    assert people.read_text().splitlines() == ["participant_id;age", "sub-01;30", "sub-02;n/a"]
    people.unlink()
    add_run(recording(), tmp_path, "03", 1)
    assert [line.split("\t")[0] for line in people.read_text("utf-8-sig").splitlines()[1:]] == [
        "sub-01",
        "sub-02",
        "sub-03",
    ]


@pytest.mark.parametrize(
    ("onsets", "samples", "cause"),
    [
        (ONSETS / RATE, ONSETS, ""),
        ((ONSETS / RATE).round(2), ONSETS + 1, ""),
        (ONSETS / RATE, ["n/a"] * len(ONSETS), ""),
        (ONSETS / RATE / 0.977, ONSETS, "onset and sample"),
        (ONSETS / RATE, ONSETS + 20, "onset and sample"),
        (ONSETS / RATE, ["first"] * len(ONSETS), "cannot be checked"),
    ],
)
def test_onsets_that_contradict_their_samples_are_stated(tmp_path, onsets, samples, cause):
    found = read_recording(foreign(tmp_path, onset=onsets, sample=samples, value=RAISED), codes=MEANINGS)
    assert [cause in warning for warning in found.warnings] == [True] * bool(cause)
    np.testing.assert_allclose([flash.time for flash in found.flashes], onsets)


@pytest.mark.parametrize("late", [0, 0.1])
def test_onsets_that_contradict_the_recordings_own_events_are_stated(tmp_path, late):
    file = foreign(tmp_path, onset=ONSETS / RATE + late, value=RAISED)
    pybv.write_brainvision(
        data=SIGNAL * 1e-6,
        sfreq=RATE,
        ch_names=["Cz", "Pz"],
        fname_base=file.stem,
        folder_out=file.parent,
        events=np.column_stack([ONSETS, RAISED]),
        overwrite=True,
    )
    warnings = read_recording(file, codes=MEANINGS).warnings
    assert ["0.1 s from the same events" in warning for warning in warnings] == [True] * bool(late)


def test_a_type_that_bids_does_not_know_leaves_a_channel_to_its_name(tmp_path):
    file = foreign(tmp_path, value=RAISED)
    (tmp_path / f"{STEM}_channels.tsv").write_text("name\ttype\nCz\tunknown\nPz\tUnknown\n")
    assert read_recording(file, codes=MEANINGS).channels == ("Cz", "Pz")


@pytest.mark.parametrize("way", ["fif", pytest.param("bids", marks=pytest.mark.slow)])
def test_where_mne_has_joined_two_recordings_there_is_a_gap_and_each_flash_stays_with_its_sample(tmp_path, way):
    parts = [mne.io.RawArray(SIGNAL * 1e-6, mne.create_info(["Cz", "Pz"], RATE, "eeg"), verbose="error") for _ in "ab"]
    for part in parts:
        part.set_annotations(mne.Annotations(ONSETS / RATE, 0, list(map(str, RAISED))))
    joined = mne.concatenate_raws(parts)
    if way == "fif":
        joined.save(file := tmp_path / "joined_raw.fif", verbose="error")
    else:
        place = mne_bids.BIDSPath("01", task="p300", root=tmp_path, datatype="eeg")
        file = mne_bids.write_raw_bids(joined, place, format="BrainVision", allow_preload=True, verbose="error").fpath
    found = read_recording(file, codes=MEANINGS)
    assert (found.gaps.tolist(), found.target) == ([len(CODE) - 1], 2 * ROWS_FIRST)
    times = found.times[[*ONSETS, *(ONSETS + len(CODE))]]
    np.testing.assert_allclose([flash.time for flash in found.flashes], times, atol=1e-3)


@pytest.mark.parametrize("kind", ["EKG", "AUX", "EDA", "Eye"])
def test_a_sensor_stays_out_under_a_usual_type_that_bids_lacks(tmp_path, kind):
    file = foreign(tmp_path, value=RAISED)
    (tmp_path / f"{STEM}_channels.tsv").write_text(f"name\ttype\nCz\tEEG\nPz\t{kind}\n")
    assert read_recording(file, codes=MEANINGS).channels == ("Cz",)
