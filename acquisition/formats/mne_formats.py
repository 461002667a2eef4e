"""BrainVision and FIF, and the step from any of MNE's Raw objects to a recording."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Montage
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.formats.flash_codes import trigger_events
from acquisition.formats.options import CUT_SHORT, ReadOptions, parsing
from acquisition.formats.trigger_codes import coded_markers
from acquisition.markers import Marker
from acquisition.recording import Recording

_NO_EEG_IN_VOLTS = 0.01  # as a typical step between samples


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    with path.open("rb") as file:
        head = file.read(2**20)
    is_fif = head.startswith(b"\0")
    if is_fif and path.name.endswith(("-epo.fif", "_epo.fif")):
        raise SpellerError("it holds epochs, and continuous EEG is needed")
    if not is_fif:
        _check_brainvision(path, head)
    with parsing("FIF" if is_fif else "BrainVision"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = (mne.io.read_raw_fif if is_fif else mne.io.read_raw_brainvision)(path, verbose="warning")
        check_shape(len(raw.ch_names), raw.info["sfreq"])
        stored = sum(Path(name).stat().st_size for name in raw.filenames)
        if raw.n_times * len(raw.ch_names) > 4 * stored:
            raise SpellerError(f"it declares {raw.n_times} samples in only {stored} bytes")
        cut = any(re.search("Invalid tag|truncated|outside.* data range", str(note.message)) for note in caught)
        if is_fif and cut:
            raw.crop(tmax=raw.times[_readable_samples(raw) - 1])
        cut = cut or (not is_fif and stored % raw.n_times != 0)
        return recording_of(raw, options, event_markers(raw, options), (CUT_SHORT,) if cut else ())


def _check_brainvision(path: Path, head: bytes) -> None:
    if b"Header File" not in head[:80] or path.suffix.casefold() not in (".vhdr", ".ahdr"):
        raise SpellerError("a BrainVision recording is opened by its .vhdr file")
    if count := re.search(rb"(?i)NumberOfChannels=(\d{1,30})", head):
        check_shape(int(count[1]), 1.0)


def _readable_samples(raw: Any) -> int:
    """A FIF file that is cut short still lists its last, broken buffer."""
    low = 0
    high = raw.n_times
    while low < high:
        middle = (low + high + 1) // 2
        try:
            raw.get_data(start=middle - 1, stop=middle, verbose="error")
            low = middle
        except (ValueError, RuntimeError, OSError):
            high = middle - 1
    if low == 0:
        raise SpellerError("it is cut off before its first samples")
    return low


def event_markers(raw: Any, options: ReadOptions) -> tuple[Marker, ...]:
    """From annotations and trigger channels together."""
    events = list(zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True))
    for row in mne.pick_types(raw.info, stim=True)[:1]:
        onsets, codes = trigger_events(raw.get_data(row, verbose="error")[0])
        events += zip(onsets / raw.info["sfreq"], codes, strict=True)
    # A file may hold an event both ways.
    unique = {(round(time * raw.info["sfreq"]), str(label)): time for time, label in events}
    ordered = sorted(unique, key=lambda event: event[0])
    return coded_markers(np.array([unique[event] for event in ordered]), [label for _, label in ordered], options)


def recording_of(
    raw: Any, options: ReadOptions, markers: tuple[Marker, ...], notes: tuple[str, ...], eeg: list[str] | None = None
) -> Recording:
    """`eeg` lists the EEG channels where the file's own types cannot be trusted."""
    rate = float(raw.info["sfreq"])
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    names = eeg or raw.ch_names
    source = StreamDescription(options.name, rate, tuple(Channel(name, kinds[name]) for name in names))
    montage = Montage(source, options.setup)
    signal = raw.get_data(names, verbose="error")
    signal *= _to_microvolts(signal[[kinds[name] == "eeg" for name in names], :5000])
    signal = montage.apply(signal)
    return Recording(options.name, signal, np.arange(raw.n_times) / rate, rate, montage.names, markers, warnings=notes)


def _to_microvolts(signal: FloatArray) -> float:
    """MNE gives volts, but leaves the numbers alone where a file names no unit; those are microvolts."""
    steps = np.abs(np.diff(signal))
    moving = steps[steps > 0]
    return 1.0 if moving.size and np.median(moving) > _NO_EEG_IN_VOLTS else 1e6
