"""EDF and BDF, with their annotations. MNE reads the samples, once the header has been checked against the file."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.option_names import REFERENCE
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, counted
from acquisition.formats.assembly import assemble, coded_recording, with_units
from acquisition.formats.bids.layout import sidecars
from acquisition.formats.codes.events import Event, code_of
from acquisition.formats.edf.bigp3bci import bigp3bci_markers, is_bigp3bci
from acquisition.formats.edf.records import Records, fields, note_slow, signal_count, unit_text
from acquisition.formats.options import ReadOptions, parsing
from acquisition.recording import Recording
from acquisition.text.encodings import decode_each

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_LIST = re.compile(rb"([-+]\d{1,12}(?:[.,]\d*)?)(?:\x15[^\x14]*)?\x14(.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class _EdfHeader:
    records: Records
    labels: list[bytes]

    @property
    def signals(self) -> list[int]:
        return [row for row, label in enumerate(self.labels) if label not in _ANNOTATIONS]


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        head = file.read(Records.LONGEST_HEADER)
        kind = "BDF" if head.startswith(b"\xff") else "EDF"
        with parsing(kind):
            header = _parse_header(head, kind)
            if header.records.whole(path.stat().st_size) < header.records.count:
                options.note_cut_short()
            file.seek(0)
            return _recording(file.read(), header, kind, options)


def _recording(data: bytes, header: _EdfHeader, kind: str, options: ReadOptions) -> Recording:
    raw, rate = _samples(data, header, kind)
    source = StreamDescription(options.name, rate, _channels(data, header, options))
    samples = [header.records.samples[row] for row in header.signals]
    note_slow(source, samples, options)
    fastest = max(samples)
    form = data[192:197]
    records = _annotation_bytes(data, header, raw.shape[1] // fastest)
    times, events = _read_annotations(records, fastest, rate, form in (b"EDF+D", b"BDF+D"), options)
    labels = [channel.label for channel in source.channels]
    if is_bigp3bci(labels):
        if tables := sidecars(options.path, "events", ".tsv"):
            options.tell(f'The file says itself which keys flashed, so "{tables[-1].name}" is not used.')
        states = dict(zip(labels, raw, strict=True))
        rows = [row for row, label in enumerate(labels) if label.upper().startswith("EEG")]
        source = StreamDescription(options.name, rate, tuple(source.channels[row] for row in rows))
        source = with_units(source, raw[rows], options)
        markers = bigp3bci_markers(states, times, options)
        return assemble(options, source, raw[rows], times, markers, stops_early="PhaseInSequence" in states)
    if kind == "BDF" and not form.startswith(b"BDF+") and options.setup.reference is None:  # BioSemi writes no BDF+
        options.note("BioSemi records without a reference: choose one with {option}.", option=REFERENCE)
    return coded_recording(options, source, raw, times, events)


def _samples(data: bytes, header: _EdfHeader, kind: str) -> tuple[FloatArray, float]:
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


def _channels(data: bytes, header: _EdfHeader, options: ReadOptions) -> tuple[Channel, ...]:
    count = len(header.labels)
    labels, doubt = decode_each(header.labels)
    options.doubt("The text of its channel names", doubt)
    units = fields(data, 256 + 96 * count, 8, count)
    return tuple(Channel(labels[row], "", unit_text(units[row])) for row in header.signals)


def _annotation_bytes(data: bytes, header: _EdfHeader, count: int) -> list[bytes]:
    records = header.records
    spans = [span for span, label in zip(records.spans, header.labels, strict=True) if label in _ANNOTATIONS]
    starts = range(records.start, records.start + count * records.size, records.size)
    return [b"\0".join(data[start + first : start + end] for first, end in spans) for start in starts]


def _parse_header(head: bytes, kind: str) -> _EdfHeader:
    count = signal_count(head, int)
    length = int(head[184:192])
    seconds = float(head[244:252].replace(b",", b"."))
    samples = [int(field) for field in fields(head, 256 + 216 * count, 8, count)]
    if length != 256 * (count + 1) or min(samples) < 1:
        raise SpellerError("its header contradicts itself")
    records = Records(length, int(head[236:244]), seconds, samples, [3 if kind == "BDF" else 2] * count)
    return _EdfHeader(records, fields(head, 256, 16, count))


def _read_annotations(
    records: Sequence[bytes], samples: int, rate: float, is_discontinuous: bool, options: ReadOptions
) -> tuple[FloatArray, list[Event]]:
    """Each sample's time and the events, from the annotation bytes of each record of so many `samples`.

    MNE would take every record to follow the last.
    """
    starts = []
    texts: list[tuple[float, bytes]] = []
    malformed = 0
    for record in records:
        found = [_LIST.fullmatch(part) for part in record.split(b"\0") if part.strip()]
        lists = [(float(one[1].replace(b",", b".")), one[2]) for one in found if one]
        malformed += len(found) - len(lists)
        if lists and lists[0][1][:1] in (b"\x14", b""):  # a first annotation that is empty keeps the time
            starts.append(lists[0][0])
        texts += [(time, text) for time, body in lists for text in body.split(b"\x14") if text.strip()]
    if malformed:
        options.tell(f"Left out as malformed: {counted(malformed, 'annotation')}.")
    labels, doubt = decode_each([text for _, text in texts])
    options.doubt("The text of its annotations", doubt)
    zero = starts[0] if starts else 0.0
    events = [Event(time - zero, code_of(label), "annotations") for (time, _), label in zip(texts, labels, strict=True)]
    times = np.arange(len(records) * samples) / rate
    if len(starts) < len(records):
        if is_discontinuous:
            raise SpellerError("it is marked as discontinuous, but does not say when each of its records starts")
        return times, events
    pauses = np.diff(starts) - samples / rate
    pauses[np.abs(pauses) < 0.5 / rate] = 0  # the rounding of the starts
    if (pauses < 0).any():
        if is_discontinuous:
            raise SpellerError(f"its record {np.flatnonzero(pauses < 0)[0] + 2} starts before the one before has ended")
        options.note("Its records overlap by their own times, and are taken to follow each other.")
        return times, events
    if pauses.any() and not is_discontinuous:
        options.note("It is marked as continuous, but its records have pauses between them, which are kept.")
    return times + np.repeat(np.cumsum([0, *pauses]), samples), events
