"""Whatever a file holds, reading it ends in a recording or in a message."""

import functools
import re
import struct
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError, read_recording
from acquisition.formats.bci2000.parameters import Parameters
from acquisition.formats.xdf_writer import write_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, SIGNAL, edf_bytes, openvibe_file
from tests.fabricated import dat_file
from tests.simulated import recording


@functools.cache
def sound_files():
    short = replace(
        recording(), signal=recording().signal[:, :40], times=recording().times[:40], markers=recording().markers[:14]
    )
    with tempfile.TemporaryDirectory() as folder:
        write_recording(short, Path(folder, "a.xdf"))
        xdf = Path(folder, "a.xdf").read_bytes()
    return {
        "dat": dat_file(SIGNAL, CODE, IS_TARGET),
        "edf": edf_bytes({"Cz": SIGNAL[0]}),
        "gdf": openvibe_file(),
        "xdf": xdf,
        "csv": b"Time,N,Cz,Trigger\n" + b"".join(b"%f,%d,%d,0\n" % (n / 128, n, SIGNAL[0, n]) for n in range(300)),
    }


DAMAGE = st.lists(
    st.tuples(
        st.integers(0, 900) | st.integers(0, 6000),
        st.integers(0, 4),
        st.binary(max_size=4) | st.sampled_from([b"9" * 9, b"-1", b"0", b"\xff" * 4, b"{", b"nan"]),
    ),
    max_size=3,
)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["dat", "edf", "gdf", "xdf", "csv"])
@given(DAMAGE, st.none() | st.integers(0, 6000))
def test_damaged_bytes_never_crash_a_reader(tmp_path, kind, damage, cut):
    content = bytearray(sound_files()[kind])
    for at, length, new in damage:
        content[at : at + (length or len(new))] = new
    (tmp_path / "file").write_bytes(content[:cut])
    try:
        found = read_recording(tmp_path / "file")
    except SpellerError as error:
        assert str(error).startswith('Cannot read "file": ')
    else:
        assert found.signal.shape == (len(found.channels), len(found.times))
        assert found.duration > 0
        assert len(found.flashes) >= len(found.selections)


@given(
    st.sampled_from(["matrix", "list", "int"]),
    st.lists(st.sampled_from([*"{}[]012%A", "matrix", "list", "<GOTO#2>", "99999", "1/0", "-3", "%zz"]), max_size=14),
)
def test_a_malformed_parameter_is_named(kind, tokens):
    lines = [
        f"A {kind} TargetDefinitions= {' '.join(tokens)}",
        "A list NumMatrixRows= 1 1",
        "A list NumMatrixColumns= 1 2",
    ]
    try:
        assert all(len(menu.keys) == 2 for menu in Parameters(lines).menus())
    except SpellerError as error:
        assert "TargetDefinitions" in str(error) or "matrix" in str(error).lower()


def cap_memory():
    import resource

    import mne.io  # noqa: F401  loaded before the cap

    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, used + 2**29))


ABSURD = {
    "dat channels": (
        "dat",
        lambda good: good.replace(b"SourceCh= 2 ", b"SourceCh= 2000000000 "),
        "2000000000 channels",
    ),
    "dat header": ("dat", lambda good: b"HeaderLen= 99999999999" + good[17:], "header of 99999999999 bytes"),
    "edf records": ("edf", lambda good: good[:236] + b"99999999" + good[244:], "promises"),
    "edf signals": ("edf", lambda good: good[:252] + b"9999" + good[256:], "9999 channels"),
    "gdf records": ("gdf", lambda good: good[:236] + struct.pack("<q", 2**50) + good[244:], "promises"),
    "xdf chunk": ("xdf", lambda good: b"XDF:\x08" + struct.pack("<Q", 2**60) + good[6:200], "ends before"),
}


@pytest.mark.live
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("case", ABSURD)
def test_absurd_sizes_are_refused_under_a_memory_cap(tmp_path, spawn, case):
    kind, damage, cause = ABSURD[case]
    (tmp_path / "file").write_bytes(damage(sound_files()[kind]))
    assert cause in spawn("info", tmp_path / "file", before=cap_memory).wait().problem


def test_a_recording_from_a_newer_version_is_refused_by_name(tmp_path):
    (tmp_path / "new.xdf").write_bytes(re.sub(rb"(?<=<format_version>)\d", b"7", sound_files()["xdf"]))
    with pytest.raises(SpellerError, match=r"new.xdf.*version 7"):
        read_recording(tmp_path / "new.xdf")


@pytest.mark.parametrize(
    ("place", "byte", "lost"),
    [
        (0, 0x77, 2560),
        (3, 0x01, 2560),
        (5, 0x09, 2560),
        (16 + 41 * 7, 0, 2560),
        (24 + 41 * 7, 0x7F, 2560),
        (24 + 41 * 7, 0x41, 1),
    ],
    ids=["width", "length", "tag", "mark of a stamp", "absurd stamp", "late stamp"],
)
def test_one_bad_byte_in_an_xdf_file_costs_at_most_its_chunk(tmp_path, place, byte, lost):
    whole = replace(recording(), times=recording().times + 1e-3)
    write_recording(whole, tmp_path / "a.xdf")
    content = bytearray((tmp_path / "a.xdf").read_bytes())
    second = content.index(struct.pack("<Bd", 8, whole.times[2560])) - 16  # where that chunk of 10 s starts
    content[second + place] = byte + (byte == content[second + place])
    (tmp_path / "a.xdf").write_bytes(content)
    found = read_recording(tmp_path / "a.xdf")
    is_kept = np.isin(whole.times, found.times)
    assert (len(found.times), found.markers) == (len(whole.times) - lost, whole.markers)
    assert (found.signal == whole.signal[:, is_kept]).all()
    [warning] = found.warnings
    assert "left out" in warning
