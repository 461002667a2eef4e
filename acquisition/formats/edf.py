"""EDF and BDF, with their annotations and the states that the bigP3BCI data set keeps as signals.

MNE reads the samples, once the header has been checked against the file.
"""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import REFERENCE, is_electrode
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import MAX_CHANNELS, check_shape
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import assemble, coded_recording, with_units
from acquisition.formats.bids.layout import sidecars
from acquisition.formats.codes.events import Event, code_of, letters_by_phase, onsets_of, selection_markers
from acquisition.formats.options import ReadOptions, parsing
from acquisition.markers import Marker
from acquisition.matrix import BLANK, MAX_KEYS, Action, Key, Matrix
from acquisition.recording import Recording

_ABSURD_BYTES = 2**36  # a header that promises more, or longer, is damaged and not just cut short
_ABSURD_SECONDS = 14 * 86400
_MAX_EXPANSION = 16  # slow signals are brought up to the fastest rate

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_LIST = re.compile(rb"([-+]\d{1,12}(?:[.,]\d*)?)(?:\x15[^\x14]*)?\x14(.*)", re.DOTALL)

_KEY_SIGNAL = re.compile(r"(.+)_(\d{1,2})_(\d{1,2})")
_SKIPPED = 1.75  # usual steps from flash to flash: a missing flash makes 2, less some jitter


@dataclass(frozen=True, slots=True)
class Records:
    """What EDF, BDF and GDF share: a header of fixed fields, and records that hold a stretch of every signal."""

    LONGEST_HEADER: ClassVar[int] = 256 * (MAX_CHANNELS + 1)

    start: int  # in bytes
    count: int  # as the header promises; negative if its writer did not finish
    seconds: float  # of one
    samples: list[int]  # of each signal in one
    widths: list[int]  # of each signal's samples, in bytes
    labels: list[bytes]

    def __post_init__(self) -> None:
        if self.start < 256 * (len(self.samples) + 1) or not self.seconds > 0:
            raise SpellerError("its header contradicts itself")
        check_shape(len(self.samples), self.rate)

    @property
    def rate(self) -> float:
        return round(max(self.samples) / self.seconds, 9)

    @property
    def spans(self) -> list[tuple[int, int]]:
        """Each signal's bytes in a record."""
        sizes = (samples * width for samples, width in zip(self.samples, self.widths, strict=True))
        return list(pairwise([0, *accumulate(sizes)]))

    @property
    def signals(self) -> list[int]:
        return [row for row, label in enumerate(self.labels) if label not in _ANNOTATIONS]

    @property
    def size(self) -> int:
        return self.spans[-1][1]

    def whole(self, file_size: int) -> int:
        """How many there is room for in the file."""
        promised = self.count * self.size
        if promised > file_size and (promised > _ABSURD_BYTES or self.count * self.seconds > _ABSURD_SECONDS):
            raise SpellerError(f"its header promises {promised} bytes of samples in a file of {file_size}")
        whole = (file_size - self.start) // self.size
        if whole < 1:
            raise SpellerError(f"it holds no whole record of the {self.size} bytes that its header declares")
        if max(self.samples) * len(self.samples) > _MAX_EXPANSION * sum(self.samples):
            raise SpellerError("the sampling rates of its signals differ too much")
        return whole


def signal_count(head: bytes, number: Callable[[bytes], int]) -> int:
    """How many signals the header describes, once it is known to be whole. `number` reads that field."""
    count = number(head[252:256]) if len(head) >= 256 else 1
    check_shape(count, 1.0)
    if len(head) < 256 * (count + 1):
        raise SpellerError("it is cut off inside its header")
    return count


def note_slow(source: StreamDescription, samples: Sequence[int], options: ReadOptions) -> None:
    """`samples` are those of each channel in one record."""
    channels = zip(source.channels, samples, strict=True)
    if slow := [one.label for one, count in channels if count < max(samples) and is_electrode(one, source)]:
        options.tell(f"Recorded at a lower rate, and brought up to {source.rate:g} Hz: {listed(slow)}.")


def fields(head: bytes, first: int, width: int, count: int) -> list[bytes]:
    return [head[at : at + width].partition(b"\0")[0].strip() for at in range(first, first + width * count, width)]


def unit_text(text: bytes) -> str:
    """The micro sign comes in UTF-8, Shift-JIS, Windows' code pages and DOS's."""
    for micro in (b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xb5", b"\xe6"):
        text = text.replace(micro, b"u")
    return text.decode("latin-1")


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        head = file.read(Records.LONGEST_HEADER)
        kind = "BDF" if head.startswith(b"\xff") else "EDF"
        with parsing(kind):
            header = _parse_header(head, kind)
            if header.whole(path.stat().st_size) < header.count:
                options.note_cut_short()
            file.seek(0)
            return _recording(file.read(), header, kind, options)


def _recording(data: bytes, header: Records, kind: str, options: ReadOptions) -> Recording:
    raw, rate = _samples(data, header, kind)
    names = options.decoded("channel names", header.labels)
    units = fields(data, 256 + 96 * len(names), 8, len(names))
    channels = tuple(Channel(names[row], "", unit_text(units[row])) for row in header.signals)
    source = StreamDescription(options.name, rate, channels)
    samples = [header.samples[row] for row in header.signals]
    note_slow(source, samples, options)
    fastest = max(samples)
    form = data[192:197]
    spans = [span for span, label in zip(header.spans, header.labels, strict=True) if label in _ANNOTATIONS]
    starts = header.start + header.size * np.arange(raw.shape[1] // fastest)
    records = [b"\0".join(data[start + first : start + end] for first, end in spans) for start in starts]
    times, events = _read_annotations(records, fastest, rate, form in (b"EDF+D", b"BDF+D"), options)
    labels = [channel.label for channel in source.channels]
    if "StimulusBegin" in labels and any(map(_KEY_SIGNAL.fullmatch, labels)):  # bigP3BCI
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


def _samples(data: bytes, header: Records, kind: str) -> tuple[FloatArray, float]:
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


def _parse_header(head: bytes, kind: str) -> Records:
    count = signal_count(head, int)
    length = int(head[184:192])
    seconds = float(head[244:252].replace(b",", b"."))
    samples = [int(field) for field in fields(head, 256 + 216 * count, 8, count)]
    if length != 256 * (count + 1) or min(samples) < 1:
        raise SpellerError("its header contradicts itself")
    widths = [3 if kind == "BDF" else 2] * count
    return Records(length, int(head[236:244]), seconds, samples, widths, fields(head, 256, 16, count))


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
    labels = options.decoded("annotations", [text for _, text in texts])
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


def bigp3bci_markers(states: dict[str, FloatArray], times: FloatArray, options: ReadOptions) -> tuple[Marker, ...]:
    """One signal for each key says when it is lit, which covers any matrix and flash pattern."""

    def state(name: str) -> IntArray:
        return np.rint(states[name]).astype(np.int64)

    signals = {name: found for name in states if (found := _KEY_SIGNAL.fullmatch(name))}
    rows, columns = (max(int(found[axis]) for found in signals.values()) for axis in (2, 3))
    if rows * columns > MAX_KEYS:
        raise SpellerError(f"its matrix of {rows} by {columns} is too large")
    keys = [BLANK] * (rows * columns)
    onsets = onsets_of(state("StimulusBegin"))
    lit = np.zeros((len(onsets), len(keys)), dtype=bool)
    for name, found in signals.items():
        index = (int(found[2]) - 1) * columns + int(found[3]) - 1
        keys[index] = _key(found[1])
        lit[:, index] = state(name)[onsets] > 0
    options.note_unused()
    if dark := int((~lit.any(axis=1)).sum()):
        options.tell(f"{counted(dark, 'flash')} left out, as no key was lit.")
    onsets = onsets[lit.any(axis=1)]
    lit = lit[lit.any(axis=1)]
    letters = letters_by_phase(state("PhaseInSequence"), onsets, options) if "PhaseInSequence" in states else None
    if letters is not None:
        _note_skipped(times[onsets], letters, options)
    return selection_markers(
        options,
        Matrix(rows, columns, tuple(keys)),
        times[onsets],
        [frozenset(np.flatnonzero(row).tolist()) for row in lit],
        state("StimulusType")[onsets] > 0 if "StimulusType" in states else None,
        letters,
        state("CurrentTarget")[onsets] - 1 if "CurrentTarget" in states else None,
    )


def _note_skipped(times: FloatArray, letters: IntArray, options: ReadOptions) -> None:
    """Its spellers may stop early, so a short selection shows no loss; a break in their steady beat does."""
    is_within = np.diff(letters) == 0
    steps = np.diff(times)[is_within]
    if steps.size and (is_long := steps > _SKIPPED * np.median(steps)).any():
        numbers = np.unique(letters[1:][is_within][is_long]).tolist()
        options.tell(f"{counted(len(numbers), 'selection')} with flashes missing in between: number {listed(numbers)}.")


def _key(label: str) -> Key:
    if label.casefold() == "bs":
        return Key(label, Action.BACKSPACE)
    return Key.character(" " if label.casefold() == "sp" else label)
