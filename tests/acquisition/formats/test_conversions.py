import re

import mne
import numpy as np
import pytest

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ROWS_FIRST, SIGNAL, saved
from tests.fabricated import RATE


def refusal_of(path):
    with pytest.raises(SpellerError) as refusal:
        read_recording(path)
    return str(refusal.value)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("run.ov", b"\x00\x40\xf5\x95\x05", r'openvibe-convert ".*run\.ov" ".*run\.gdf"'),
        ("run.csv", b"Time:256Hz,Epoch,Cz\n0.0,0,1.5\n", "openvibe-convert"),
        ("run.set", b"\0\0", r"read_raw_eeglab.*run_raw\.fif"),
        ("run.xlsx", b"PK\x03\x04", "Save it as CSV"),
        ("run.zip", b"PK\x03\x04", "Unpack it"),
        ("run.mat", b"MATLAB 7.3 MAT-file", "'-v7'"),
        ("run.vhdr", b"; a remark\nBrain Vision", "first line should be"),
        ("run.bin", b"\x01\x02", "Export it as EDF"),
    ],
)
def test_a_format_that_is_not_read_is_refused_with_a_way_to_convert_it(tmp_path, name, content, advice):
    assert re.search(advice, refusal_of(saved(tmp_path, content, name)))


@pytest.mark.parametrize(
    ("above", "mark", "point", "channels"),
    [
        ("Time,Cz,Pz,Trigger\n", ",", ".", ("Cz", "Pz")),
        ("\ufeff% a board\r\n% 128 Hz\r\nTime;Cz;Pz;Marker\r\n", ";", ",", ("Cz", "Pz")),
        ('"Time (s)","Cz","Pz","Event"\n', ",", ".", ("Cz", "Pz")),
        ("", "\t", ".", ("1", "2")),
    ],
    ids=["plain", "European", "quoted", "no names"],
)
def test_the_advice_for_a_table_of_text_works(tmp_path, above, mark, point, channels):
    table = np.vstack([np.arange(len(CODE)) / RATE, SIGNAL / 4, CODE + 100 * IS_TARGET]).T
    rows = "".join(mark.join(map(str, row)).replace(".", point) + "\n" for row in table)
    advice = refusal_of(saved(tmp_path, (above + rows).encode(), "Zoé's run.csv"))
    code, converted = re.search(r'-c "(.*)"`.*Then open "(.*?)" with --unit', advice).groups()
    with mne.use_log_level("error"):
        exec(code.replace("RATE", str(RATE)), {})
    found = read_recording(converted, unit="uV", codes=MEANINGS)
    assert (found.channels, found.target) == (channels, ROWS_FIRST)
    assert found.signal == pytest.approx(SIGNAL / 4)
