"""GDF, versions 1 and 2. MNE cannot read what BioSig, the format's own implementation, writes today."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import is_electrode
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.formats.assembly import coded_recording
from acquisition.formats.codes.events import Event, code_of, times_at, with_pauses
from acquisition.formats.edf import Records, fields, note_slow, signal_count, unit_text
from acquisition.formats.options import ReadOptions, parsing
from acquisition.recording import Recording

_NEW_HEADER = 1.9  # the versions from which the header, the table of events and a record's duration are as today
_NEW_EVENTS = 1.94
_NEW_DURATION = 2.21
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "i8",
    8: "u8",
    16: "f4",
    17: "f8",
    279: "i3",
    535: "u3",
}
_EVENT_NAMES = 1  # the tag in the third header
_NEW_SEGMENT = 0x7FFE  # the event after a break


@dataclass(frozen=True, slots=True)
class _GdfHeader(Records):
    version: float
    types: list[str]


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("GDF"), path.open("rb") as file:
        header = _parse_header(file.read(Records.LONGEST_HEADER))
        whole = header.whole(path.stat().st_size)
        count = whole if header.count < 0 else min(whole, header.count)
        if count < header.count:
            options.note_cut_short()
        file.seek(0)
        head = file.read(header.start)
        body = np.frombuffer(file.read(count * header.size), np.uint8).reshape(count, header.size)
        table = file.read() if count == header.count else b""  # it follows the samples, so a cut has lost it
        channels = _channels(head, header, options)
        rows = [row for row, samples in enumerate(header.samples) if samples]
        if sparse := [channel.label for row, channel in enumerate(channels) if row not in rows]:
            options.tell(f"Left out, having no sampling rate: {listed(sparse)}.")
        source = StreamDescription(options.name, header.rate, tuple(channels[row] for row in rows))
        length = count * max(header.samples)
        raw = np.array(
            [_stretched(_signal(head, body, header, row), length, is_electrode(channels[row], source)) for row in rows]
        )
        note_slow(source, [header.samples[row] for row in rows], options)
        places, codes = _events(table, header)
        breaks = {round(place): None for place, code in zip(places, codes, strict=True) if code == _NEW_SEGMENT}
        times = with_pauses(np.arange(length) / header.rate, breaks, options)
        names = _event_names(head[256 * (len(channels) + 1) :], options)
        moments = times_at(places, times, header.rate).tolist() if length else []
        events = [
            Event(time, code_of(names.get(code) or str(code)), "events")
            for time, code in zip(moments, codes, strict=False)
            if code != _NEW_SEGMENT
        ]
        return coded_recording(options, source, raw, times, events)


def _parse_header(head: bytes) -> _GdfHeader:
    count = signal_count(head, lambda field: int.from_bytes(field[:2], "little"))
    version = float(head[4:8])
    if not 1 <= version < 3:
        raise SpellerError(f"it is GDF of version {version:g}, and versions 1 and 2 are supported")
    [start] = struct.unpack_from("<q" if version < _NEW_HEADER else "<H", head, 184)
    start *= 1 if version < _NEW_HEADER else 256
    records, numerator, denominator = struct.unpack_from("<qII", head, 236)
    seconds = numerator / max(denominator, 1)
    if version >= _NEW_DURATION:
        [stored] = struct.unpack_from("<d", head, 244)
        seconds = stored if stored > 1e-9 else seconds  # some programs go on writing the fraction, which is then tiny
    numbers = struct.unpack_from(f"<{2 * count}I", head, 256 + 216 * count)
    if odd := [code for code in numbers[count:] if code not in _TYPES]:
        raise SpellerError(f"its samples are of GDF's type {odd[0]}, which is not supported. Export it as EDF+")
    types = [_TYPES[code] for code in numbers[count:]]
    widths, labels = [int(kind[1]) for kind in types], fields(head, 256, 16, count)
    return _GdfHeader(start, records, seconds, list(numbers[:count]), widths, labels, version, types)


def _channels(head: bytes, header: _GdfHeader, options: ReadOptions) -> list[Channel]:
    count = len(header.types)
    labels = options.decoded("channel names", header.labels)
    is_new = header.version >= _NEW_HEADER
    texts = fields(head, 256 + 96 * count, 6 if is_new else 8, count)
    codes = struct.unpack_from(f"<{count}H", head, 256 + 102 * count) if is_new else [0] * count
    return [
        Channel(label, "", _UNITS.get(code) or unit_text(text))
        for label, code, text in zip(labels, codes, texts, strict=True)
    ]


def _signal(head: bytes, body: np.ndarray, header: _GdfHeader, row: int) -> FloatArray:
    """In its own unit. `body` has the bytes of one record in each row."""
    first, end = header.spans[row]
    stored = np.ascontiguousarray(body[:, first:end])
    sign, width = header.types[row][0], header.widths[row]
    if width == 3:
        padded = np.pad(stored.reshape(-1, 3), ((0, 0), (1, 0)))
        values = (padded.view(f"<{sign}4").ravel() >> 8).astype(float)
    else:
        values = stored.view(f"<{sign}{width}").ravel().astype(float)
    count = len(header.types)
    forms = ("<d", "<d", "<d", "<d") if header.version >= _NEW_HEADER else ("<d", "<d", "<q", "<q")
    low, high, lowest, highest = (
        struct.unpack_from(form, head, 256 + (104 + 8 * place) * count + 8 * row)[0] for place, form in enumerate(forms)
    )
    if (low, high) == (lowest, highest) or lowest == highest:  # the limits of floats may be too wide to subtract
        return values
    gain = (high - low) / (highest - lowest)
    return values * gain + (low - lowest * gain)


def _stretched(values: FloatArray, length: int, is_smooth: bool) -> FloatArray:
    """A slower signal at the fastest one's rate. Codes are held, since a value between two would be a third."""
    if len(values) == length:
        return values
    places = np.arange(length) * len(values) / length
    return np.interp(places, np.arange(len(values)), values) if is_smooth else values[places.astype(int)]


def _events(table: bytes, header: _GdfHeader) -> tuple[FloatArray, list[int]]:
    """Their places in samples, and their types."""
    if len(table) < 8:
        return np.zeros(0), []
    if header.version < _NEW_EVENTS:
        own_rate, count = float(int.from_bytes(table[1:4], "little")), int.from_bytes(table[4:8], "little")
    else:
        count, own_rate = int.from_bytes(table[1:4], "little"), struct.unpack_from("<f", table, 4)[0]
    if 8 + 6 * count > len(table):
        raise SpellerError(f"its table of {count} events is cut short")
    rate = header.rate
    stretch = rate / own_rate if own_rate > 0 and abs(own_rate - rate) > 1 else 1.0
    places = (np.frombuffer(table, "<u4", count, 8) - 1.0) * stretch
    return places, np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()


def _event_names(tags: bytes, options: ReadOptions) -> dict[int, str]:
    """BioSig numbers events that were text, even "108", in the order that it meets them, and keeps the text here."""
    at = 0
    while at + 4 <= len(tags) and tags[at]:
        end = at + 4 + int.from_bytes(tags[at + 1 : at + 4], "little")
        if tags[at] == _EVENT_NAMES:
            names = options.decoded("events", tags[at + 4 : end].removeprefix(b"\0").split(b"\0")[:255])
            return dict(enumerate(names, 1))
        at = end
    return {}
