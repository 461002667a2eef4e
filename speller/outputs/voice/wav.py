"""Finding all the sound in a WAV file, whatever its header says about its length.

A program that cannot go back to the header leaves a placeholder there, or the length of the first part. So the sound
ends only where all that follows is known to be something else.
"""

import re
import struct
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

LARGEST_MB = 100  # ten minutes of a CD's quality

_Order = Literal["little", "big"]
_START = re.compile(rb"(?s)(RIFF|RIFX|RF64)....WAVE")
_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")  # of a chunk
_PADDING = re.compile(rb"\0*")
_TAGS = re.compile(rb"LIST|id3 |ID3|TAG|cue |JUNK")  # which follow the sound even if its length is not known
_ID3 = re.compile(rb"(?s)ID3[\2-\4]\0.([\0-\x7f]{4})")  # its size has seven bits to a byte
_SEVERAL = "holds several recordings, one after another"
_DAMAGED = "is damaged, or is no WAV file"


class WavError(Exception):
    """Its text goes on from the file's name."""


def decoded(content: bytes) -> tuple[NDArray[np.float32], int]:
    """The samples, as (frames, channels), and their rate."""
    import miniaudio

    start = _START.match(content)
    if start is None:
        raise WavError(_DAMAGED)
    order: _Order = "big" if start[1] == b"RIFX" else "little"
    form, sound = _format_and_sound(content, order)
    layout = ">" if order == "big" else "<"
    header = struct.pack(f"{layout}I8sI", 20 + len(form) + len(sound), b"WAVEfmt ", len(form)) + form
    whole = (b"RIFX" if order == "big" else b"RIFF") + header + struct.pack(f"{layout}4sI", b"data", len(sound)) + sound
    try:
        result = miniaudio.wav_read_f32(whole)
    except miniaudio.MiniaudioError as error:
        raise WavError("is damaged, or is in a format that cannot be played") from error
    frames = np.frombuffer(result.samples, np.float32).reshape(-1, result.nchannels)
    block_size = int.from_bytes(form[12:14], order)  # one frame, or more if compressed
    if len(frames) < len(sound) // max(block_size, 1) or not np.isfinite(frames).all():
        raise WavError("is damaged")
    return frames, result.sample_rate


def _format_and_sound(content: bytes, order: _Order) -> tuple[bytes, bytes]:
    before: dict[bytes, bytes] = {}
    for name, start, size in _chunks(content, 12, order):
        if name == b"data" and b"fmt " in before:
            if b"ds64" in before and size == 2**32 - 1:  # RF64 keeps the length there
                size = int.from_bytes(before[b"ds64"][8:16], order)
            form = before[b"fmt "]
            return form + bytes(len(form) % 2), content[start : _end_of_sound(content, start, size, order)]
        before[name] = content[start : start + size]
    raise WavError(_DAMAGED)


def _end_of_sound(content: bytes, start: int, size: int, order: _Order) -> int:
    if _START.search(content, start):
        raise WavError(_SEVERAL)
    if size > LARGEST_MB * 1e6:  # no recording is so long, so it is a placeholder
        size = 0
    if start + size > len(content):
        raise WavError("is cut short")
    end = start + size
    if any(_is_only_tags(content, place, order) for place in (end, end + size % 2)):
        return end
    return next(
        (tag.start() for tag in _TAGS.finditer(content, end) if _is_only_tags(content, tag.start(), order)),
        len(content),
    )


def _is_only_tags(content: bytes, place: int, order: _Order) -> bool:
    """Whether the rest of the file is whole chunks, padding, and the ID3 tags that music programs append."""
    has_more_sound = False
    for name, start, size in _chunks(content, place, order):
        if start + size > len(content):
            break
        has_more_sound |= name == b"data"
        place = start + size
    rest = content[place:].lstrip(b"\0")
    if tag := _ID3.match(rest):
        length = tag.end() + sum(byte << 7 * power for power, byte in enumerate(reversed(tag[1])))
        rest = rest[length:] if length <= len(rest) else rest
    is_all = not rest or (rest.startswith(b"TAG") and len(rest) == 128)
    if is_all and has_more_sound:
        raise WavError(_SEVERAL)
    return is_all


def _chunks(content: bytes, place: int, order: _Order) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and declared size of each. Not every program pads a chunk of odd size, nor always with a null."""
    while True:
        place = padding.end() if (padding := _PADDING.match(content, place)) else place
        if place + 8 > len(content) or not _NAME.match(content, place):
            return
        size = int.from_bytes(content[place + 4 : place + 8], order)
        yield content[place : place + 4], place + 8, size
        place += 8 + size
        if size % 2 and not _NAME.match(content, place):
            place += 1
