"""Walks an XDF file's chunks and keeps the sound ones.

pyxdf trusts every count, and a cut inside a chunk can make it raise or return wrong values.
"""

import io
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from acquisition.amplifiers.description import StreamDescription, parse_description
from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import BOUNDARY, CLOCK_OFFSET, FILE_HEADER, SAMPLES, STREAM_HEADER
from acquisition.text.encodings import decode


@dataclass(frozen=True, slots=True)
class SoundPart:
    content: io.BytesIO
    streams: dict[int, StreamDescription]
    is_whole: bool


def _varint(file: BinaryIO) -> int | None:
    width = file.read(1)
    if width not in (b"\x01", b"\x04", b"\x08"):
        return None
    number = file.read(width[0])
    return int.from_bytes(number, "little") if len(number) == width[0] else None


def sound_part(path: Path, text_only: bool = False) -> SoundPart:
    """The file up to its first broken chunk. `text_only` skips the samples of numeric streams."""
    size = path.stat().st_size
    content = io.BytesIO()
    streams: dict[int, StreamDescription] = {}
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise SpellerError("it is no XDF file")
        content.write(b"XDF:")
        while (start := file.tell()) < size:
            length = _varint(file)
            if length is None or not 2 <= length <= size - file.tell():
                break
            end = file.tell() + length
            tag, stream = struct.unpack("<HI", file.read(min(length, 6)).ljust(6, b"\0"))
            if tag == STREAM_HEADER and length > 6:
                described = parse_description(decode(file.read(length - 6)).text)
                streams[stream] = replace(described, instance=str(len(streams) + 1))
            elif tag == SAMPLES:
                count = _varint(file)
                if stream not in streams or count is None or count * (1 + len(streams[stream].channels)) > length:
                    break
            elif tag == CLOCK_OFFSET and (stream not in streams or length != 22):
                break
            skipped = tag == SAMPLES and text_only and streams[stream].numeric
            if tag in (FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY) and not skipped:
                file.seek(start)
                content.write(file.read(end - start))
            file.seek(end)
    if not streams:
        raise SpellerError("it ends before its first stream is described")
    content.seek(0)
    return SoundPart(content, streams, start >= size)
