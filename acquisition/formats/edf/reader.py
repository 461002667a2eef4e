"""EDF and BDF, read by MNE once the header has been checked against the file."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.non_electrodes import is_electrode
from acquisition.amplifiers.option_names import REFERENCE
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.assembly import assemble
from acquisition.formats.bids.layout import sidecars
from acquisition.formats.coded_files import coded_recording, with_units
from acquisition.formats.edf.annotations import read_annotations
from acquisition.formats.edf.bigp3bci import bigp3bci_markers, is_bigp3bci
from acquisition.formats.edf.records import Records, fields, unit_text
from acquisition.formats.options import ReadOptions, parsing
from acquisition.recording import Recording
from acquisition.text.encodings import decode_each

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")


@dataclass(frozen=True, slots=True)
class _Header:
    records: Records
    labels: list[bytes]

    @property
    def signals(self) -> list[int]:
        return [row for row, label in enumerate(self.labels) if label not in _ANNOTATIONS]


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    with path.open("rb") as file:
        head = file.read(Records.LONGEST_HEADER)
        kind = "BDF" if head.startswith(b"\xff") else "EDF"
        with parsing(kind):
            header = _parse_header(head, kind)
            if header.records.whole(path.stat().st_size) < header.records.count:
                options.note_cut_short()
            file.seek(0)
            return _recording(file.read(), header, kind, options)


def _recording(data: bytes, header: _Header, kind: str, options: ReadOptions) -> Recording:
    raw, rate = _samples(data, header, kind)
    source = StreamDescription(options.name, rate, _channels(data, header, options))
    samples = header.records.samples
    fastest = max(samples[row] for row in header.signals)
    channels = zip(header.signals, source.channels, strict=True)
    if slow := [one.label for row, one in channels if samples[row] < fastest and is_electrode(one, source)]:
        options.note("Recorded at a lower rate, and brought up to {rate:g} Hz: {slow}.", rate=rate, slow=listed(slow))
    form = data[192:197]
    records = _annotation_bytes(data, header, raw.shape[1] // fastest)
    times, events = read_annotations(records, fastest, rate, form in (b"EDF+D", b"BDF+D"), options)
    labels = [channel.label for channel in source.channels]
    if is_bigp3bci(labels):
        if tables := sidecars(options.path, "events", ".tsv"):
            options.note('The file says itself which keys flashed, so "{table}" is not used.', table=tables[-1].name)
        states = dict(zip(labels, raw, strict=True))
        rows = [row for row, label in enumerate(labels) if label.upper().startswith("EEG")]
        source = StreamDescription(options.name, rate, tuple(source.channels[row] for row in rows))
        source = with_units(source, raw[rows], options)
        markers = bigp3bci_markers(states, times, options)
        return assemble(options, source, raw[rows], times, markers, stops_early="PhaseInSequence" in states)
    if kind == "BDF" and not form.startswith(b"BDF+") and options.setup.reference is None:  # BioSemi writes no BDF+
        options.note("BioSemi records without a reference: choose one with {option}.", option=REFERENCE)
    return coded_recording(options, source, raw, times, events)


def _samples(data: bytes, header: _Header, kind: str) -> tuple[FloatArray, float]:
    """In each signal's own unit. MNE knows few spellings of units, so it is told that all are microvolts."""
    import mne

    count = len(header.labels)
    if not header.signals:
        raise SpellerError("it holds annotations only")
    plain = io.BytesIO(data)
    plain.seek(256 + 96 * count)
    plain.write(b"uV      " * count)
    for row in header.signals:  # nor can it decode every label
        if not header.labels[row].isascii():
            plain.seek(256 + 16 * row)
            plain.write(f"signal {row}".ljust(16).encode())
    plain.seek(0)
    reader = mne.io.read_raw_bdf if kind == "BDF" else mne.io.read_raw_edf
    raw = reader(plain, preload=True, verbose="error", encoding="latin1")
    samples = raw.get_data(verbose="error")
    samples *= np.where(np.array(raw.get_channel_types()) == "stim", 1.0, 1e6)[:, None]
    return samples, float(raw.info["sfreq"])


def _channels(data: bytes, header: _Header, options: ReadOptions) -> tuple[Channel, ...]:
    count = len(header.labels)
    labels, doubt = decode_each(header.labels)
    options.doubt("The text of its channel names", doubt)
    units = fields(data, 256 + 96 * count, 8, count)
    return tuple(Channel(labels[row], "", unit_text(units[row])) for row in header.signals)


def _annotation_bytes(data: bytes, header: _Header, count: int) -> list[bytes]:
    records = header.records
    spans = [span for span, label in zip(records.spans, header.labels, strict=True) if label in _ANNOTATIONS]
    starts = range(records.start, records.start + count * records.size, records.size)
    return [b"\0".join(data[start + first : start + end] for first, end in spans) for start in starts]


def _parse_header(head: bytes, kind: str) -> _Header:
    if len(head) < 256:
        raise SpellerError("it is cut off inside its header")
    length = int(head[184:192])
    count = int(head[252:256])
    seconds = float(head[244:252].replace(b",", b"."))
    check_shape(count, 1.0)
    if len(head) < 256 * (count + 1):
        raise SpellerError("it is cut off inside its header")
    samples = [int(field) for field in fields(head, 256 + 216 * count, 8, count)]
    if length != 256 * (count + 1) or min(samples) < 1 or not seconds > 0:
        raise SpellerError("its header contradicts itself")
    records = Records(length, int(head[236:244]), seconds, samples, [3 if kind == "BDF" else 2] * count)
    check_shape(count, records.rate)
    return _Header(records, fields(head, 256, 16, count))
