"""XDF: our own sessions, and what LabRecorder saved of any streams."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import Montage, microvolts_per
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.flash_codes import trigger_events
from acquisition.formats.options import CUT_SHORT, ReadOptions, parsing
from acquisition.formats.trigger_codes import coded_markers
from acquisition.formats.xdf_chunks import SoundPart, sound_part
from acquisition.formats.xdf_writer import FORMAT_VERSION
from acquisition.markers import Marker
from acquisition.recording import Recording
from acquisition.text.marker_json import decode_marker

logging.getLogger("pyxdf").addHandler(logging.NullHandler())  # or its tracebacks reach stderr


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("XDF"):
        part = sound_part(path)
        session = _session_header(part)
        streams = _load(part, exact=session is not None)
        source, stream = _choose_eeg(streams, options)
        check_shape(len(source.channels), source.rate)
        notes = [] if part.is_whole else [CUT_SHORT]
        unitless = not options.setup.unit and not any(microvolts_per(channel.unit) for channel in source.channels)
        if unitless:
            notes.append("The file names no unit; microvolts are assumed.")
        montage = Montage(source, replace(options.setup, unit="uV") if unitless else options.setup)
        signal = montage.apply(stream["time_series"].T)
        times = stream["time_stamps"]
        if not (np.abs(times) < 1e11).all() or times[-1] < times[0]:
            raise SpellerError("its time stamps are damaged")
        markers = _own_markers(streams) or _coded_markers(streams, source, stream, options)
    return Recording(
        options.name, signal, times, source.rate, montage.names, markers, session, source.simulated, tuple(notes)
    )


def read_session_markers(path: Path) -> tuple[dict[str, Any], tuple[Marker, ...]]:
    """The header and markers of one of our sessions, without loading its EEG."""
    with parsing("XDF"):
        part = sound_part(path, text_only=True)
        return _session_header(part) or {}, _own_markers(_load(part, exact=True))


def _session_header(part: SoundPart) -> dict[str, Any] | None:
    for source in part.streams.values():
        if version := source.detail("speller/format_version"):
            if int(version) > FORMAT_VERSION:
                raise SpellerError(
                    f"it has format version {version}, and this program reads up to {FORMAT_VERSION}. "
                    "Update the program"
                )
            return dict(json.loads(source.detail("speller/session"))) | {"format_version": int(version)}
    return None


def _load(part: SoundPart, exact: bool) -> list[tuple[StreamDescription, Any]]:
    """Our own stamps are already smoothed, and must come back unchanged for a replay to be exact."""
    loaded, _ = pyxdf.load_xdf(
        part.content,
        synchronize_clocks=not exact,
        dejitter_timestamps=not exact,
        jitter_break_threshold_seconds=0.1,
        jitter_break_threshold_samples=4,
    )
    return [(part.streams[stream["info"]["stream_id"]], stream) for stream in loaded if len(stream["time_stamps"])]


def _choose_eeg(streams: list[tuple[StreamDescription, Any]], options: ReadOptions) -> tuple[StreamDescription, Any]:
    signals = [pair for pair in streams if pair[0].is_signal]
    if options.part is None:
        signals = [pair for pair in signals if pair[0].is_eeg] or signals
    if not signals:
        names = listed(f'"{source.name}"' for source, _ in streams)
        raise SpellerError(f"it holds no EEG samples (streams with data: {names})")
    names_offered = [source.name for source, _ in signals]
    return signals[names_offered.index(options.choose_part(names_offered))]


def _own_markers(streams: list[tuple[StreamDescription, Any]]) -> tuple[Marker, ...]:
    for source, stream in streams:
        if source.channels and not source.numeric:
            rows = zip(stream["time_series"], stream["time_stamps"], strict=True)
            if markers := tuple(marker for row, time in rows if (marker := decode_marker(row[0], time))):
                return markers
    return ()


def _coded_markers(
    streams: list[tuple[StreamDescription, Any]], eeg: StreamDescription, eeg_stream: Any, options: ReadOptions
) -> tuple[Marker, ...]:
    events = [
        (time, str(row[0]))
        for source, stream in streams
        if source.rate == 0 and source.channels
        for row, time in zip(stream["time_series"], stream["time_stamps"], strict=True)
    ]
    for row, channel in enumerate(eeg.channels):
        if channel.type.casefold() in ("trigger", "digitalios", "stim"):
            onsets, codes = trigger_events(eeg_stream["time_series"][:, row])
            events += zip(eeg_stream["time_stamps"][onsets], codes, strict=True)
    events.sort(key=lambda event: event[0])
    return coded_markers(np.array([time for time, _ in events]), [label for _, label in events], options)
