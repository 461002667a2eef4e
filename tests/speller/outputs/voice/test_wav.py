"""All the sound in a recording is played, or the recording is refused by its name."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.errors import SpellerError
from speller.outputs.voice.banked import read_recording

RATE = 8000
PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")


def chunk(name, content, size=None, padding=b"\0"):
    return name + struct.pack("<I", len(content) if size is None else size) + content + padding * (len(content) % 2)


TAILS = [
    b"",
    bytes(7),
    chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Hello")),
    chunk(b"id3 ", b"ID3") + chunk(b"smpl", bytes(36)),
    chunk(b"LIST", b"odd", padding=b"") + chunk(b"cue ", bytes(4)),
    b"ID3\3\0\0\0\0\1\2" + b"x" * 130,
    b"TAG" + b"Hello".ljust(125),
]


@st.composite
def recordings(draw, declared=None):
    """A file, and the sound in it. `declared` gives the length for its header from the true one."""
    width, channels = draw(st.integers(1, 4)), draw(st.integers(1, 2))
    sound = np.random.default_rng(draw(st.integers(0, 999))).integers(-100, 100, draw(st.integers(50, 300)))
    samples = [int(sample) + 128 if width == 1 else int(sample) << 8 * (width - 1) for sample in sound]
    data = b"".join(sample.to_bytes(width, "little", signed=width > 1) * channels for sample in samples)
    form = struct.pack("<HIIHH", channels, RATE, RATE * width * channels, width * channels, 8 * width)
    extensible = b"\xfe\xff" + form + struct.pack("<HHI", 22, 8 * width, 0) + PCM_GUID
    form = draw(st.sampled_from([b"\1\0" + form, b"\1\0" + form + bytes(2), extensible]))
    size = len(data) if declared is None else draw(declared)(len(data))
    padding = draw(st.sampled_from([b"\0", b""]))
    before = draw(st.sampled_from([b"", chunk(b"bext", b"odd", padding=padding)])) + chunk(b"fmt ", form)
    kind = draw(st.sampled_from([b"RIFF", b"RF64"]))
    if kind == b"RF64":
        before, size = chunk(b"ds64", struct.pack("<QQQI", 0, size, 0, 0)) + before, 2**32 - 1
    body = b"WAVE" + before + chunk(b"data", data, size, padding) + draw(st.sampled_from(TAILS))
    return kind + struct.pack("<I", draw(st.sampled_from([len(body), 0, 36, 2**32 - 1]))) + body, sound / 128


def lengths(sizes):
    return sizes.map(lambda size: lambda true: size)


TRUE = st.just(lambda true: true)
PLACEHOLDERS = lengths(st.sampled_from([0, 0x7FFFF000, 2**31 - 1, 2**31]) | st.integers(2**27, 2**32 - 1))
TOO_SMALL = st.floats(0, 0.9).map(lambda share: lambda true: int(share * true))
TOO_LARGE = st.integers(1, 10**6).map(lambda more: lambda true: true + more)
many = settings(max_examples=max(settings().max_examples, 200))


def played(folder, content):
    (folder / "Stay.wav").write_bytes(content)
    samples, rate = read_recording(folder / "Stay.wav")
    assert rate == RATE
    return samples


@many
@given(recordings())
def test_a_true_header_gives_the_sound_and_none_of_the_tags(tmp_path, recording):
    assert played(tmp_path, recording[0]) == pytest.approx(recording[1], abs=0.01)


@many
@given(recordings(PLACEHOLDERS | TOO_SMALL))
def test_a_placeholder_or_too_small_a_length_loses_nothing(tmp_path, recording):
    content, sound = recording
    samples = played(tmp_path, content)
    assert samples[: len(sound)] == pytest.approx(sound, abs=0.01)
    assert len(samples) <= len(sound) + 8  # padding cannot be told from sound


@pytest.mark.slow
@many
@given(st.lists(recordings(TRUE | PLACEHOLDERS | TOO_SMALL | TOO_LARGE), min_size=1, max_size=2))
def test_whatever_the_headers_say_all_is_played_or_it_is_refused_by_name(tmp_path, parts):
    sound = np.concatenate([sound for _, sound in parts])
    try:
        samples = played(tmp_path, b"".join(content for content, _ in parts))
    except SpellerError as error:
        assert str(error).startswith(f'The recording "Stay.wav" {"holds several" if parts[1:] else "is cut short"}')
    else:  # tags that the header counts as sound are a click, which may change the level
        assert np.corrcoef(samples[: len(sound)], sound)[0, 1] > 0.9999


@given(recordings(), st.integers(1, 49))
def test_a_file_that_ends_within_its_sound_is_refused(tmp_path, recording, kept):
    content = recording[0]
    with pytest.raises(SpellerError, match="cut short"):
        played(tmp_path, content[: content.index(b"data") + 8 + kept])


@many
@given(recordings(), st.dictionaries(st.integers(0, 90), st.integers(0, 255), max_size=3))
def test_a_damaged_header_gives_sound_or_a_refusal(tmp_path, recording, damage):
    (tmp_path / "Stay.wav").write_bytes(bytes(damage.get(place, byte) for place, byte in enumerate(recording[0])))
    try:
        samples, _ = read_recording(tmp_path / "Stay.wav")
    except SpellerError as error:
        assert '"Stay.wav"' in str(error)
    else:
        assert 0 < np.abs(samples).max() < 1.001


def wav(*chunks, channels=1):
    form = struct.pack("<HHIIHH", 1, channels, RATE, 2 * channels * RATE, 2 * channels, 16)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + b"".join(chunks))


def test_a_second_chunk_of_sound_is_not_passed_over(tmp_path):
    with pytest.raises(SpellerError, match="several recordings"):
        played(tmp_path, wav(chunk(b"data", b"\0\x40" * 99), chunk(b"data", b"\0\x20" * 99)))


def test_sound_that_looks_like_the_start_of_a_tag_is_played(tmp_path):
    data = b"\0\x40" * 99 + b"ID3\3\0\0\x7f\x7f\x7f\x7fLIST\4\0\0\0" + b"\0\x40" * 99
    assert len(played(tmp_path, wav(chunk(b"data", data, size=0)))) == len(data) // 2


@pytest.mark.parametrize("frames", [[[8192, 0], [0, 8192]], [[8192, -8192], [8192, -8192]]])
def test_the_sound_of_each_channel_is_heard(tmp_path, frames):
    content = wav(chunk(b"data", np.array(frames, "<i2").tobytes()), channels=2)
    assert list(played(tmp_path, content)) == [0.25, 0.25]


def test_a_big_endian_file_is_played(tmp_path):
    header = struct.pack(">4sI8sIHHIIHH4sI", b"RIFX", 40, b"WAVEfmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16, b"data", 4)
    assert list(played(tmp_path, header + b"\x40\0\x20\0")) == [0.5, 0.25]
