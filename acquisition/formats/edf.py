"""EDF, BDF and GDF, read by MNE once the header has been checked against the file. bigP3BCI is EDF."""

import io
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.channels import MAX_CHANNELS, check_shape
from acquisition.errors import SpellerError
from acquisition.formats.flash_codes import onsets_of, selection_markers
from acquisition.formats.mne_formats import event_markers, recording_of
from acquisition.formats.options import CUT_SHORT, ReadOptions, parsing
from acquisition.markers import Marker
from acquisition.matrix import BLANK, MAX_KEYS, Action, Key, Matrix
from acquisition.recording import Recording

_KEY_SIGNAL = re.compile(r"(.+)_(\d{1,2})_(\d{1,2})")
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_ABSURD_BYTES = 2**36
_ABSURD_SECONDS = 14 * 86400
_MAX_EXPANSION = 16  # MNE brings slow signals up to the fastest rate


@dataclass(frozen=True, slots=True)
class _Header:
    length: int
    records: int
    record_seconds: float
    record_bytes: int
    samples: list[int]


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    with path.open("rb") as file:
        kind = {b"G": "GDF", b"\xff": "BDF"}.get(file.read(1), "EDF")
        file.seek(0)
        with parsing(kind):
            header = _parse_header(file.read(256 * (MAX_CHANNELS + 1)), kind)
            whole = _whole_records(header, path.stat().st_size)
            file.seek(0)
            data = _repaired_gdf(file.read(), header, whole) if kind == "GDF" else file.read()
            reader = {"EDF": mne.io.read_raw_edf, "BDF": mne.io.read_raw_bdf, "GDF": mne.io.read_raw_gdf}[kind]
            text_encoding = {} if kind == "GDF" else {"encoding": "latin1"}
            raw = reader(io.BytesIO(data), preload=True, verbose="error", **text_encoding)
            notes = [CUT_SHORT] if whole < header.records else []
            if "StimulusBegin" in raw.ch_names and any(map(_KEY_SIGNAL.fullmatch, raw.ch_names)):
                eeg = [name for name in raw.ch_names if name.upper().startswith("EEG")]
                return recording_of(raw, options, _bigp3bci_markers(raw), tuple(notes), eeg)
            if kind == "BDF" and options.setup.reference is None:
                notes.append("BioSemi records without a reference: choose one with --reference.")
            if data[192:197] in (b"EDF+D", b"BDF+D"):
                notes.append("The file is marked as discontinuous; annotations after a break may be misplaced.")
            return recording_of(raw, options, event_markers(raw, options), tuple(notes))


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
    return _Header(length, records, seconds, sum(n * w for n, w in zip(samples, widths, strict=True)), samples)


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


def _bigp3bci_markers(raw: Any) -> tuple[Marker, ...]:
    """One signal for each key says when it is lit, which covers any matrix and flash pattern."""

    def state(name: str) -> Any:
        return np.rint(raw.get_data([name])[0]).astype(np.int64)

    signals = {name: found for name in raw.ch_names if (found := _KEY_SIGNAL.fullmatch(name))}
    rows, columns = (max(int(found[axis]) for found in signals.values()) for axis in (2, 3))
    if rows * columns > MAX_KEYS:
        raise SpellerError(f"its matrix of {rows} by {columns} is too large")
    keys = [BLANK] * (rows * columns)
    onsets = onsets_of(state("StimulusBegin"))
    lit = np.zeros((len(onsets), len(keys)), dtype=bool)
    for name, found in signals.items():
        index = (int(found[2]) - 1) * columns + int(found[3]) - 1
        keys[index] = _bigp3bci_key(found[1])
        lit[:, index] = state(name)[onsets] > 0
    onsets = onsets[lit.any(axis=1)]
    lit = lit[lit.any(axis=1)]
    letters = None
    if "PhaseInSequence" in raw.ch_names and (starts := onsets_of(state("PhaseInSequence") == 2)).size:
        letters = np.searchsorted(starts, onsets, side="right")
    return selection_markers(
        Matrix(rows, columns, tuple(keys)),
        onsets / raw.info["sfreq"],
        [frozenset(np.flatnonzero(row).tolist()) for row in lit],
        state("StimulusType")[onsets] > 0 if "StimulusType" in raw.ch_names else None,
        letters,
        state("CurrentTarget")[onsets] - 1 if "CurrentTarget" in raw.ch_names else None,
    )


def _bigp3bci_key(label: str) -> Key:
    if label.casefold() == "bs":
        return Key(label, Action.BACKSPACE)
    return Key.character(" " if label.casefold() == "sp" else label)
