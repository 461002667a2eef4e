import struct

import mne
import numpy as np
import pytest

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL, saved
from tests.fabricated import RATE
from tests.shared import FORMATS, needs_formats

RAISED = (CODE + 100 * IS_TARGET)[ONSETS].tolist()
PER_RECORD = 2
LENGTH = len(CODE) // PER_RECORD * PER_RECORD


def gdf2(version, mode=1, third=b"", codes=RAISED, second_type=279):
    """Cz as 16-bit steps of half a microvolt, and Pz as 24-bit ones in millivolts."""
    third = third.ljust(-(-len(third) // 256) * 256, b"\0")
    duration = struct.pack("<d", PER_RECORD / RATE) if version >= 2.21 else struct.pack("<II", PER_RECORD, RATE)
    head = f"GDF {version:.2f}X Zoé".encode("latin-1").ljust(184, b"\0") + struct.pack("<H", 3 + len(third) // 256)
    head = head.ljust(236, b"\0") + struct.pack("<q", LENGTH // PER_RECORD) + duration + struct.pack("<I", 2)
    head += b"Cz".ljust(16) + b"Pz".ljust(16) + bytes(2 * 86) + struct.pack("<2H", 4275, 4274)
    head += struct.pack("<8d", -500, -0.5, 500, 0.5, -1000, -1000, 1000, 1000) + bytes(2 * 80)
    head += struct.pack("<4I", PER_RECORD, PER_RECORD, 3, second_type) + bytes(2 * 32)
    steps = (2 * SIGNAL[:, :LENGTH]).astype("<i4").view("u1").reshape(2, -1, PER_RECORD, 4)
    body = np.hstack([steps[row, :, :, :width].reshape(LENGTH // PER_RECORD, -1) for row, width in enumerate((2, 3))])
    table = bytes([mode]) + len(codes).to_bytes(3, "little") + struct.pack("<f", RATE)
    table += (
        (ONSETS + 1).astype("<u4").tobytes() + np.array(codes, "<u2").tobytes() + bytes(6 * len(codes) * (mode > 1))
    )
    return head + third + body.tobytes() + table


@pytest.mark.parametrize(
    ("version", "mode", "third"), [(1.99, 1, b""), (2.11, 3, b""), (2.51, 1, b""), (2.51, 3, b"\x06\x02\0\0a\0")]
)
def test_every_version_gives_the_same_samples_and_flashes(tmp_path, version, mode, third):
    found = read_recording(saved(tmp_path, gdf2(version, mode, third)), codes=MEANINGS)
    assert (found.rate, found.channels, found.target, found.warnings) == (RATE, ("Cz", "Pz"), ROWS_FIRST, ())
    assert found.signal == pytest.approx(SIGNAL[:, :LENGTH], abs=1e-3)
    assert [flash.time for flash in found.flashes] == pytest.approx(ONSETS / RATE)


def test_events_that_biosig_has_numbered_anew_go_by_their_own_text(tmp_path):
    names = list(dict.fromkeys(RAISED))
    text = b"".join(b"\0%d" % name for name in names) + b"\0\0"
    third = b"\x01" + len(text).to_bytes(3, "little") + text
    content = gdf2(2.51, third=third, codes=[names.index(code) + 1 for code in RAISED])
    assert read_recording(saved(tmp_path, content), codes=MEANINGS).target == ROWS_FIRST


def test_what_is_not_supported_is_not_called_damaged(tmp_path):
    for content, cause in ((gdf2(2.51, second_type=18), "type 18, which is not supported"), (gdf2(3.0), "version 3")):
        with pytest.raises(SpellerError, match=cause):
            read_recording(saved(tmp_path, content))


@needs_formats
def test_a_real_file_has_the_samples_that_mne_reads():
    path = FORMATS / "openvibe/not_a_speller.gdf"
    theirs = mne.io.read_raw_gdf(path, verbose="error").get_data()
    ours = read_recording(path, unit="V", pick=",".join(mne.io.read_raw_gdf(path, verbose="error").ch_names)).signal
    assert ours / np.abs(ours).max() == pytest.approx(theirs / np.abs(theirs).max(), abs=1e-6)
