"""EDF, BDF and GDF, read by MNE once the header has been checked against the file."""

import io
import struct
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.non_electrodes import is_electrode
from acquisition.arrays import FloatArray
from acquisition.channels import MAX_CHANNELS, check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.assembly import assemble
from acquisition.formats.bigp3bci import bigp3bci_markers, is_bigp3bci
from acquisition.formats.coded_files import coded_recording, with_units
from acquisition.formats.edf_annotations import read_annotations
from acquisition.formats.events import Event
from acquisition.formats.options import CUT_SHORT, ReadOptions, parsing
from acquisition.recording import Recording
from acquisition.text.encodings import decode_each

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_ABSURD_BYTES = 2**36  # a header that promises more, or longer, is damaged and not just cut short; by judgement
_ABSURD_SECONDS = 14 * 86400
_MAX_EXPANSION = 16  # MNE brings slow signals up to the fastest rate


@dataclass(frozen=True, slots=True)
class _Header:
    length: int
    records: int
    record_seconds: float
    record_bytes: int
    samples: list[int]
    widths: list[int]
    labels: list[bytes]

    @property
    def signals(self) -> list[int]:
        return [row for row, label in enumerate(self.labels) if label not in _ANNOTATIONS]


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    with path.open("rb") as file:
        kind = {b"G": "GDF", b"\xff": "BDF"}.get(file.read(1), "EDF")
        file.seek(0)
        with parsing(kind):
            header = _parse_header(file.read(256 * (MAX_CHANNELS + 1)), kind)
            whole = _whole_records(header, path.stat().st_size)
            if whole < header.records:
                options.note(CUT_SHORT)
            file.seek(0)
            data = _repaired_gdf(file.read(), header, whole) if kind == "GDF" else file.read()
            return _recording(data, header, kind, options)


def _recording(data: bytes, header: _Header, kind: str, options: ReadOptions) -> Recording:
    raw, rate = _samples(data, header, kind)
    source = StreamDescription(options.name, rate, _channels(data, header, kind, options))
    fastest = max(header.samples[row] for row in header.signals)
    channels = zip(header.signals, source.channels, strict=True)
    if slow := [one.label for row, one in channels if header.samples[row] < fastest and is_electrode(one, source)]:
        options.note(f"Recorded at a lower rate, and brought up to {rate:g} Hz: {listed(slow)}.")
    if kind == "GDF":
        return coded_recording(options, source, raw, np.arange(raw.shape[1]) / rate, _gdf_events(data, header, rate))
    form = data[192:197]
    records = _annotation_bytes(data, header, raw.shape[1] // fastest)
    times, events = read_annotations(records, fastest, rate, form in (b"EDF+D", b"BDF+D"), options)
    labels = [channel.label for channel in source.channels]
    if is_bigp3bci(labels):
        states = dict(zip(labels, raw, strict=True))
        rows = [row for row, label in enumerate(labels) if label.upper().startswith("EEG")]
        source = StreamDescription(options.name, rate, tuple(source.channels[row] for row in rows))
        source = with_units(source, raw[rows], options)
        markers = bigp3bci_markers(states, times, options)
        return assemble(options, source, raw[rows], times, markers, stops_early="PhaseInSequence" in states)
    if kind == "BDF" and not form.startswith(b"BDF+") and options.setup.reference is None:  # BioSemi writes no BDF+
        options.note("BioSemi records without a reference: choose one with --reference.")
    return coded_recording(options, source, raw, times, events)


def _samples(data: bytes, header: _Header, kind: str) -> tuple[FloatArray, float]:
    """In each signal's own unit. MNE knows few spellings of units, so it is told that all are microvolts."""
    count = len(header.labels)
    if not header.signals:
        raise SpellerError("it holds annotations only")
    plain = io.BytesIO(data)
    if _has_unit_codes(data, kind):
        plain.seek(256 + 102 * count)
        plain.write(struct.pack("<H", 4275) * count)
    else:
        plain.seek(256 + 96 * count)
        plain.write(b"uV      " * count)
    for row in header.signals:  # nor can it decode every label
        if not header.labels[row].isascii():
            plain.seek(256 + 16 * row)
            plain.write(f"signal {row}".ljust(16).encode())
    plain.seek(0)
    reader = {"EDF": mne.io.read_raw_edf, "BDF": mne.io.read_raw_bdf, "GDF": mne.io.read_raw_gdf}[kind]
    raw = reader(plain, preload=True, verbose="error", **({} if kind == "GDF" else {"encoding": "latin1"}))
    samples = raw.get_data(verbose="error")
    samples *= np.where(np.array(raw.get_channel_types()) == "stim", 1.0, 1e6)[:, None]
    return samples, float(raw.info["sfreq"])


def _has_unit_codes(data: bytes, kind: str) -> bool:
    return kind == "GDF" and float(data[4:8]) >= 1.9


def _channels(data: bytes, header: _Header, kind: str, options: ReadOptions) -> tuple[Channel, ...]:
    count = len(header.labels)
    labels, doubt = decode_each(header.labels)
    options.doubt("The text of its channel names", doubt)
    if _has_unit_codes(data, kind):
        texts = _fields(data, 256 + 96 * count, 6, count)
        codes = struct.unpack_from(f"<{count}H", data, 256 + 102 * count)
        units = [_GDF_UNITS.get(code) or _unit(text) for code, text in zip(codes, texts, strict=True)]
    else:
        units = [_unit(text) for text in _fields(data, 256 + 96 * count, 8, count)]
    return tuple(Channel(labels[row], "", units[row]) for row in header.signals)


def _unit(text: bytes) -> str:
    """The micro sign comes in UTF-8, Shift-JIS, Windows' code pages and DOS's."""
    for micro in (b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xb5", b"\xe6"):
        text = text.replace(micro, b"u")
    return text.decode("latin-1")


def _annotation_bytes(data: bytes, header: _Header, records: int) -> list[bytes]:
    ends = np.cumsum(np.multiply(header.samples, header.widths)).tolist()
    spans = [span for span, label in zip(pairwise([0, *ends]), header.labels, strict=True) if label in _ANNOTATIONS]
    starts = range(header.length, header.length + records * header.record_bytes, header.record_bytes)
    return [b"\0".join(data[start + first : start + end] for first, end in spans) for start in starts]


def _parse_header(head: bytes, kind: str) -> _Header:
    if len(head) < 256:
        raise SpellerError("it is cut off inside its header")
    if kind == "GDF":
        records, numerator, denominator, count = struct.unpack_from("<qIIH", head, 236)
        seconds = numerator / max(denominator, 1)
        length = struct.unpack_from("<q", head, 184)[0] if head[4:5] == b"1" else 256 * head[184] + 65536 * head[185]
    else:
        length = int(head[184:192])
        records = int(head[236:244])
        count = int(head[252:256])
        seconds = float(head[244:252].replace(b",", b"."))
    check_shape(count, 1.0)
    if len(head) < 256 * (count + 1):
        raise SpellerError("it is cut off inside its header")
    at = 256 + 216 * count
    if kind == "GDF":
        numbers = struct.unpack_from(f"<{2 * count}I", head, at)
        samples = list(numbers[:count])
        widths = [_GDF_BYTES[code] for code in numbers[count:]]
    else:
        samples = [int(head[at + 8 * index : at + 8 * index + 8]) for index in range(count)]
        widths = [3 if kind == "BDF" else 2] * count
    if length != 256 * (count + 1) or min(samples) < 1 or not seconds > 0:
        raise SpellerError("its header contradicts itself")
    check_shape(count, max(samples) / seconds)
    record_bytes = sum(number * width for number, width in zip(samples, widths, strict=True))
    return _Header(length, records, seconds, record_bytes, samples, widths, _fields(head, 256, 16, count))


def _fields(head: bytes, first: int, width: int, count: int) -> list[bytes]:
    return [head[at : at + width].partition(b"\0")[0].strip() for at in range(first, first + width * count, width)]


def _whole_records(header: _Header, size: int) -> int:
    promised = header.records * header.record_bytes
    if promised > size and (promised > _ABSURD_BYTES or header.records * header.record_seconds > _ABSURD_SECONDS):
        raise SpellerError(f"its header promises {promised} bytes of samples in a file of {size}")
    whole = (size - header.length) // header.record_bytes
    if whole < 1:
        raise SpellerError(f"it holds no whole record of the {header.record_bytes} bytes that its header declares")
    if max(header.samples) * len(header.samples) > _MAX_EXPANSION * sum(header.samples):
        raise SpellerError("the sampling rates of its signals differ too much")
    return whole


def _repaired_gdf(data: bytes, header: _Header, whole: int) -> bytes:
    """The events follow the samples, so a file that is cut short has lost them; MNE needs an empty table."""
    records = whole if header.records < 0 else min(whole, header.records)
    end = header.length + records * header.record_bytes
    table = data[end:] if records == header.records else b""
    if len(table) >= 8:
        count = int.from_bytes(table[4:8] if float(data[4:8]) < 1.94 else table[1:4], "little")
        if 8 + count * (12 if table[0] == 3 else 6) > len(table):
            raise SpellerError(f"its table of {count} events is cut short")
        return data
    return data[:236] + struct.pack("<q", records) + data[244:end] + bytes([1, 0, 0, 0, 0, 0, 0, 0])


def _gdf_events(data: bytes, header: _Header, rate: float) -> list[Event]:
    """In the file's order, and with those outside the samples, which MNE would drop."""
    table = data[header.length + struct.unpack_from("<q", data, 236)[0] * header.record_bytes :]
    if float(data[4:8]) < 1.94:
        own_rate, count = float(int.from_bytes(table[1:4], "little")), int.from_bytes(table[4:8], "little")
    else:
        count, own_rate = int.from_bytes(table[1:4], "little"), struct.unpack_from("<f", table, 4)[0]
    rate = own_rate if own_rate > 0 and abs(own_rate - rate) > 1 else rate
    places = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    return [Event((place - 1) / rate, str(code), "events") for place, code in zip(places, codes, strict=True)]
