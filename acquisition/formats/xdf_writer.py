"""XDF, written a whole chunk at a time so that a crash costs at most the last one."""

import json
import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Marker
from acquisition.recording import Recording
from acquisition.text.plain_values import encode_marker

FORMAT_VERSION = 4
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, FOOTER = range(1, 7)
_BOUNDARY_BYTES = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_EEG = 1
_MARKERS = 2
_BOUNDARY_SECONDS = 10.0


@dataclass(frozen=True, slots=True)
class ForeignMarkers:
    """What has just come from another program's marker stream, if anything has."""

    header: str  # the stream's own XML
    rows: Any  # one for each sample: an array of numbers in the stream's format, or of bytes
    times: Sequence[float]  # on the clock of the stream's computer
    offset: tuple[float, float] | None  # a time on that clock, and what to add to it for ours


def _varint(number: int) -> bytes:
    return struct.pack("<BB", 1, number) if number < 256 else struct.pack("<BI", 4, number)


def _chunk(tag: int, content: bytes, stream: int | None = None) -> bytes:
    head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
    return _varint(len(head) + len(content)) + head + content


def _element(tag: str, parent: Element | None = None, **children: object) -> Element:
    element = Element(tag) if parent is None else SubElement(parent, tag)
    for name, value in children.items():
        SubElement(element, name).text = "".join(filter(str.isprintable, str(value)))
    return element


def _xml(element: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(element)


def _row_type(channels: int) -> np.dtype:
    return np.dtype([("has_stamp", "u1"), ("time", "<f8"), ("values", "<f4", (channels,))])


def bytes_per_sample(channels: int) -> int:
    return _row_type(channels).itemsize


def _headers(channels: Sequence[str], rate: float, session: dict[str, Any], simulated: bool) -> bytes:
    eeg = _element(
        "info",
        name="Simulated EEG" if simulated else "EEG",
        type="EEG",
        channel_count=len(channels),
        nominal_srate=repr(float(rate)),
        channel_format="float32",
    )
    description = _element("desc", eeg)
    listing = _element("channels", description)
    for name in channels:
        _element("channel", listing, label=name, type="EEG", unit="microvolts")
    _element(
        "speller",
        description,
        format_version=FORMAT_VERSION,
        simulated=json.dumps(simulated),
        session=json.dumps(session),
    )
    markers = _element(
        "info", name="Speller markers", type="Markers", channel_count=1, nominal_srate=0, channel_format="string"
    )
    return (
        _chunk(FILE_HEADER, _xml(_element("info", version="1.0")))
        + _chunk(STREAM_HEADER, _xml(eeg), _EEG)
        + _chunk(STREAM_HEADER, _xml(markers), _MARKERS)
    )


def _as_foreign(header: str) -> bytes:
    """With the sign by which our readers pass the stream over."""
    info = fromstring(header)
    description = info.find("desc")
    _element("speller", _element("desc", info) if description is None else description, foreign="true")
    return _xml(info)


def _values(row: Any) -> bytes:
    if row.dtype == object:
        return b"".join(_varint(len(text)) + text for text in row)
    return bytes(row.astype(row.dtype.newbyteorder("<")).tobytes())


class XdfWriter:
    """One EEG stream and one marker stream, both already on LSL's clock, and other programs' markers as they come.

    Never overwrites a file.
    """

    def __init__(
        self, path: Path, channels: Sequence[str], rate: float, session: dict[str, Any], simulated: bool
    ) -> None:
        self._row = _row_type(len(channels))
        self._written: dict[int, tuple[float, float, int]] = {}  # first stamp, last stamp, count
        self._foreign: dict[str, int] = {}  # the streams' numbers, by their headers
        self._offsets: dict[int, tuple[float, float]] = {}  # the last that was written for each
        self._next_boundary = -np.inf
        self._file = open(path, "xb", buffering=0, opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
        try:
            self._write(b"XDF:" + _headers(channels, rate, session, simulated))
        except OSError:
            self._file.close()
            path.unlink()  # it holds nothing, and another try would add another such file
            raise

    def write_samples(self, samples: FloatArray, times: FloatArray) -> None:
        if len(times) == 0:
            return
        rows = np.empty(len(times), self._row)
        rows["has_stamp"] = 8
        rows["time"] = times
        rows["values"] = samples.T
        self._write_stream(_EEG, rows.tobytes(), float(times[0]), float(times[-1]), len(times))
        if times[-1] >= self._next_boundary:
            self._next_boundary = times[-1] + _BOUNDARY_SECONDS
            no_offset = struct.pack("<dd", times[-1], 0.0)  # readers warn if a stream has no offsets
            offsets = b"".join(_chunk(CLOCK_OFFSET, no_offset, stream) for stream in (_EEG, _MARKERS))
            self._write(offsets + _chunk(BOUNDARY, _BOUNDARY_BYTES))

    def write_markers(self, markers: Sequence[Marker]) -> None:
        if not markers:
            return
        rows = []
        for marker in markers:
            text = encode_marker(marker).encode()
            rows.append(struct.pack("<Bd", 8, marker.time) + _varint(len(text)) + text)
        self._write_stream(_MARKERS, b"".join(rows), markers[0].time, markers[-1].time, len(markers))

    def write_foreign(self, markers: ForeignMarkers) -> None:
        if markers.header not in self._foreign:
            self._foreign[markers.header] = _MARKERS + 1 + len(self._foreign)
            self._write(_chunk(STREAM_HEADER, _as_foreign(markers.header), self._foreign[markers.header]))
        stream, times = self._foreign[markers.header], markers.times
        if markers.offset and markers.offset != self._offsets.get(stream):
            self._offsets[stream] = markers.offset
            self._write(_chunk(CLOCK_OFFSET, struct.pack("<dd", *markers.offset), stream))
        if times:
            rows = [struct.pack("<Bd", 8, time) + _values(row) for row, time in zip(markers.rows, times, strict=True)]
            self._write_stream(stream, b"".join(rows), times[0], times[-1], len(times))

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self, footers: bool = True) -> None:
        with self._file:
            for stream, (first, last, count) in self._written.items() if footers else ():
                footer = _element("info", first_timestamp=first, last_timestamp=last, sample_count=count)
                self._write(_chunk(FOOTER, _xml(footer), stream))

    def _write_stream(self, stream: int, rows: bytes, first: float, last: float, count: int) -> None:
        self._write(_chunk(SAMPLES, _varint(count) + rows, stream))
        first, _, before = self._written.get(stream, (first, last, 0))
        self._written[stream] = (first, last, before + count)

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]


def write_recording(recording: Recording, path: Path) -> None:
    writer = XdfWriter(path, recording.channels, recording.rate, recording.session or {}, recording.simulated)
    try:
        step = round(10 * recording.rate)
        for start in range(0, len(recording.times), step):
            writer.write_samples(recording.signal[:, start : start + step], recording.times[start : start + step])
        writer.write_markers(recording.markers)
    finally:
        writer.close()
