import pytest

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL
from tests.fabricated import ENCODINGS, RATE

HEADER = f"""Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
DataFile=old.eeg
MarkerFile=old.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval={1e6 / RATE}

[Binary Infos]
BinaryFormat=INT_16

[Channel Infos]
Ch1=Cz,,0.5,µV
Ch2=Réf,,0.0005,mV
"""
FLASHES = [f"Stimulus,S{CODE[at] + 100 * IS_TARGET[at]:3},{at + 1},1,0" for at in ONSETS]


def write(folder, stem, header=HEADER, encoding="utf-8", marks=FLASHES, signal=SIGNAL):
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]"]
    lines += [f"Mk{number}={mark}" for number, mark in enumerate(marks, 1)]
    (folder / f"{stem}.vmrk").write_bytes("\r\n".join(lines).encode(encoding))
    (folder / f"{stem}.eeg").write_bytes((2 * signal.T).astype("<i2").tobytes())
    (folder / f"{stem}.vhdr").write_bytes(header.encode(encoding))
    return folder / f"{stem}.vhdr"


def assert_is_whole(found):
    assert (found.channels, len(found.flashes), found.target) == (("Cz", "Réf"), 48, ROWS_FIRST)
    assert found.signal == pytest.approx(SIGNAL, abs=1e-3)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_header_and_markers_read_alike_in_any_encoding(tmp_path, encoding):
    assert_is_whole(read_recording(write(tmp_path, "old", encoding=encoding), codes=MEANINGS))


def test_keywords_may_be_in_small_letters(tmp_path):
    header = HEADER.replace("BINARY", "binary").replace("MULTIPLEXED", "Multiplexed").replace("INT_16", "int_16")
    assert_is_whole(read_recording(write(tmp_path, "old", header), codes=MEANINGS))


def test_renamed_files_are_read_and_not_another_run_that_has_their_old_name(tmp_path):
    write(tmp_path, "old", marks=FLASHES[:24], signal=-SIGNAL)
    found = read_recording(write(tmp_path, "Łukasz 1"), codes=MEANINGS)
    assert_is_whole(found)
    assert '"Łukasz 1.eeg" is taken to be that file, renamed' in found.warnings[0]


def test_missing_parts_are_named(tmp_path):
    path = write(tmp_path, "new")
    path.with_suffix(".vmrk").unlink()
    assert 'Put them beside it as "new.vmrk"' in read_recording(path).warnings[1]
    path.with_suffix(".eeg").unlink()
    with pytest.raises(SpellerError, match=r'Put them beside it as "new\.eeg"'):
        read_recording(path)


@pytest.mark.parametrize(("date", "resumed"), [("20200101120100000000", 60), ("", 9)])
def test_a_pause_moves_the_later_samples_and_flashes_alike(tmp_path, date, resumed):
    segments = ["New Segment,,1,1,0,20200101120000000000", f"New Segment,,{7 * RATE + 1},1,0,{date}"]
    found = read_recording(write(tmp_path, "old", marks=[*segments, *FLASHES]), codes=MEANINGS)
    assert found.times[7 * RATE] == resumed
    assert [flash.time for flash in found.flashes] == found.times[ONSETS].tolist()
    assert any("how long it was paused" in warning for warning in found.warnings) == (not date)
