"""Walks an XDF file's chunks and keeps the sound ones.

pyxdf trusts every count, and damage inside a chunk can make it raise or return wrong values.
"""

import io
import mmap
import re
import struct
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import StreamDescription, parse_description
from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import BOUNDARY, CLOCK_OFFSET, FILE_HEADER, FOOTER, SAMPLES, STREAM_HEADER
from acquisition.text.files import decode

LATEST_STAMP = 1e11  # seconds; far beyond both a computer's time since its start and Unix time
_WIDTHS = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 0}
_CHUNK_START = re.compile(rb"(?s)(?:\x01.|\x04.{4}|\x08.{5}\0{3})[\x02-\x06]\0")


@dataclass(slots=True)
class SoundPart:
    content: io.BytesIO = field(default_factory=io.BytesIO)
    streams: dict[int, StreamDescription] = field(default_factory=dict)
    damage: list[tuple[int, int]] = field(default_factory=list)  # the stretches of bytes left out, but for the last
    is_cut: bool = False  # or damaged up to its end


@dataclass(frozen=True, slots=True)
class _Chunk:
    end: int
    tag: int
    stream: int
    has_first_stamp: bool = True


def sound_part(path: Path, text_only: bool = False, keeps_foreign: bool = False) -> SoundPart:
    """The file without its broken chunks. `text_only` skips the samples of numeric streams.

    Other programs' markers in one of our sessions may look like ours, so they are skipped unless asked for.
    """
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise SpellerError("it is no XDF file")
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return _Walk(data, text_only, keeps_foreign).through()


class _Walk:
    def __init__(self, data: mmap.mmap, text_only: bool, keeps_foreign: bool) -> None:
        self._data = data
        self._text_only = text_only
        self._keeps_foreign = keeps_foreign
        self._part = SoundPart()
        self._widths: dict[int, int] = {}
        self._fault = SpellerError("it ends before its first stream is described")

    def through(self) -> SoundPart:
        part = self._part
        part.content.write(b"XDF:")
        adrift: set[int] = set()  # a sample without a stamp follows the one before, which these streams may have lost
        at = sound_until = 4
        while at < len(self._data):
            chunk = self._chunk(at)
            if chunk is None:
                # Not on to the next boundary chunk, as pyxdf goes: that may be ten seconds away, or missing.
                found = _CHUNK_START.search(self._data, at + 1)
                at = found.start() if found else len(self._data)
                adrift = set(part.streams)
                continue
            if chunk.tag != SAMPLES or chunk.has_first_stamp or chunk.stream not in adrift:
                if chunk.tag == SAMPLES:
                    adrift.discard(chunk.stream)
                if at > sound_until:
                    part.damage.append((sound_until, at))
                sound_until = chunk.end
                has_wanted_samples = chunk.tag == SAMPLES and self._is_wanted(chunk.stream)
                if has_wanted_samples or chunk.tag in (STREAM_HEADER, CLOCK_OFFSET):
                    part.content.write(self._data[at : chunk.end])
            at = chunk.end
        if not part.streams:
            raise self._fault
        part.is_cut = sound_until < len(self._data)
        part.content.seek(0)
        return part

    def _is_wanted(self, stream: int) -> bool:
        source = self._part.streams[stream]
        if source.detail("speller/foreign"):
            return self._keeps_foreign
        return not (self._text_only and self._widths[stream])

    def _chunk(self, start: int) -> _Chunk | None:
        """None unless a sound one starts there."""
        length, at = _varint(self._data, start)
        end = at + length
        if length < 6 or end > len(self._data):
            return None
        tag, stream = struct.unpack("<HI", self._data[at : at + 6])
        chunk = _Chunk(end, tag, stream)
        if tag == SAMPLES and stream in self._widths:
            return self._samples(chunk, at + 6) if self._is_wanted(stream) else chunk
        if tag == CLOCK_OFFSET and stream in self._widths and length == 22:
            time, offset = struct.unpack("<dd", self._data[at + 6 : end])
            return chunk if abs(time) < LATEST_STAMP and abs(offset) < LATEST_STAMP else None
        if tag == BOUNDARY:
            return chunk if length == 18 else None
        is_xml = self._data[max(at, end - 16) : end].rstrip().endswith(b">")
        if tag == STREAM_HEADER and is_xml and stream not in self._widths:
            return chunk if self._describe(stream, self._data[at + 6 : end]) else None
        return chunk if is_xml and (tag == FILE_HEADER or (tag == FOOTER and stream in self._widths)) else None

    def _describe(self, stream: int, xml: bytes) -> bool:
        text = decode(xml).text
        try:
            described = parse_description(text)
            form = re.search(r"<channel_format>(\w+)<", text)
            if not form or form[1] not in _WIDTHS:
                raise SpellerError("a stream's description gives no known channel_format")
        except SpellerError as error:
            self._fault = error
            return False
        self._widths[stream] = _WIDTHS[form[1]]
        self._part.streams[stream] = replace(described, instance=str(len(self._widths)))
        return True

    def _samples(self, chunk: _Chunk, start: int) -> _Chunk | None:
        """Sound if its samples, each with or without a stamp, fill it exactly."""
        data = self._data
        count, first = _varint(data, start)
        channels, width = len(self._part.streams[chunk.stream].channels), self._widths[chunk.stream]
        size, room = channels * width, chunk.end - first
        if count < 0 or count * (1 + channels) > room:
            return None
        if width and count and room == count * (9 + size):  # the usual case, which a loop would make slow
            rows = np.frombuffer(data[first : chunk.end], [("mark", "u1"), ("time", "<f8"), ("values", "u1", (size,))])
            return chunk if (rows["mark"] == 8).all() and (np.abs(rows["time"]) < LATEST_STAMP).all() else None
        at = first
        for _ in range(count):
            if at >= chunk.end or data[at] not in (0, 8) or at + data[at] >= chunk.end:
                return None
            if data[at] and not abs(struct.unpack("<d", data[at + 1 : at + 9])[0]) < LATEST_STAMP:
                return None
            at += 1 + data[at] + size
            for _ in range(0 if width else channels):
                length, at = _varint(data, at)
                if length < 0:
                    return None
                at += length
        return replace(chunk, has_first_stamp=count > 0 and data[first] == 8) if at == chunk.end else None


def _varint(data: mmap.mmap, at: int) -> tuple[int, int]:
    """The number, or -1 if there is none, and where it ends."""
    width = data[at] if at < len(data) else 0
    end = at + 1 + width
    return (int.from_bytes(data[at + 1 : end], "little") if width in (1, 4, 8) and end <= len(data) else -1), end
