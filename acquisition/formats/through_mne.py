"""What we leave wholly to MNE and pybv: reading FIF and some makers' formats, and exporting FIF and BrainVision."""

import re
import warnings
from bisect import bisect_left
from pathlib import Path
from typing import Any

import mne
import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.formats import LEFT_TO_MNE
from acquisition.formats.assembly import coded_recording
from acquisition.formats.codes.events import Event, code_of
from acquisition.formats.options import ReadOptions, parsing
from acquisition.recording import Recording

_OWN_ANNOTATIONS = ("target", "nontarget", "unlabelled", "BAD_gap")  # our export repeats its trigger channel in these


def read(path: Path, options: ReadOptions) -> Recording:
    if path.name.casefold().endswith(("-epo.fif", "_epo.fif")):
        raise SpellerError("it holds epochs, and continuous EEG is needed")
    kind = LEFT_TO_MNE.get(path.suffix.casefold(), "FIF")
    with parsing(kind), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = _open(path, kind)
        rate = float(raw.info["sfreq"])
        check_shape(len(raw.ch_names), rate)
        stored = sum(Path(name).stat().st_size for name in (path, *raw.filenames) if name)
        if not (raw.preload or path.is_dir()) and raw.n_times * len(raw.ch_names) > 4 * stored:
            raise SpellerError(f"it declares {raw.n_times} samples in only {stored} bytes")
        if any(re.search("Invalid tag|truncated|outside.* data range", str(note.message)) for note in caught):
            readable = bisect_left(range(raw.n_times), True, key=lambda sample: _is_broken(raw, sample))
            if not readable:
                raise SpellerError("it is cut off before its first samples")
            raw.crop(tmax=raw.times[readable - 1])
            options.note_cut_short()
        options.note_bad(raw.info["bads"])
        kinds = raw.get_channel_types()
        channels = tuple(Channel(name, kind, "V") for name, kind in zip(raw.ch_names, kinds, strict=True))
        is_export = kind == "FIF" and "STI 014" in raw.ch_names and "target=target" not in (options.codes or "")
        events = [
            Event(float(time), code_of(label), "annotations")
            for time, label in zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
            if not (is_export and label in _OWN_ANNOTATIONS)
        ]
        source = StreamDescription(options.name, rate, channels)
        return coded_recording(options, source, raw.get_data(verbose="error"), np.arange(raw.n_times) / rate, events)


def _open(path: Path, kind: str) -> Any:
    try:
        return (mne.io.read_raw_fif if kind == "FIF" else mne.io.read_raw)(path, verbose="warning")
    except (ImportError, RuntimeError) as error:  # the latter if MNE lacks a package, or none of its readers fits
        if kind == "FIF":
            raise
        cause = " ".join(str(error).split())[:200]
        raise SpellerError(
            f"MNE cannot open it as {kind}'s format ({cause}). Export it as EDF+ or BrainVision from the program "
            "that made it"
        ) from error


def _is_broken(raw: Any, sample: int) -> bool:
    """A FIF file that is cut short still lists its last, broken buffer."""
    try:
        raw.get_data(start=sample, stop=sample + 1, verbose="error")
    except (ValueError, RuntimeError, OSError):
        return True
    return False


def export(recording: Recording, path: Path) -> None:
    """By the name's ending: .vhdr, -epo.fif or .fif. Events are trigger codes, so the result reads back."""
    parts = [path.with_suffix(ending) for ending in (".eeg", ".vmrk") if path.suffix == ".vhdr"]
    if taken := [file for file in (path, *parts) if file.exists()]:
        raise SpellerError(f'"{taken[0]}" exists already. Choose another name.')
    if not path.parent.is_dir():
        raise SpellerError(f'The folder of "{path}" does not exist.')
    events = np.array([(sample, code) for sample, _, code in recording.events()], dtype=int).reshape(-1, 2)
    if path.suffix == ".vhdr":
        import pybv

        pybv.write_brainvision(
            data=np.nan_to_num(recording.signal.astype(float), posinf=0, neginf=0) * 1e-6,
            sfreq=recording.rate,
            ch_names=list(recording.channels),
            fname_base=path.stem,
            folder_out=path.parent,
            events=events if len(events) else None,
        )
    elif path.name.endswith(("-epo.fif", "_epo.fif")):
        recording.to_epochs(-0.2, 0.8).save(path, verbose="error")
    elif path.suffix == ".fif":
        raw = recording.to_raw()
        codes = np.zeros((1, len(recording.times)))
        codes[0, events[:, 0]] = events[:, 1]
        trigger = mne.io.RawArray(codes, mne.create_info(["STI 014"], recording.rate, "stim"), verbose="error")
        raw.add_channels([trigger], force_update_info=True).save(path, verbose="error")
    else:
        raise SpellerError(f'"{path.name}" should end in .vhdr (BrainVision), .fif or -epo.fif, in lower case.')
