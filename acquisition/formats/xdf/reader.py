"""XDF: our own sessions, and what LabRecorder saved of any streams."""

import json
import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from acquisition.amplifiers.description import Channel
from acquisition.amplifiers.montage import Montage
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import assemble, coded_recording, with_units
from acquisition.formats.codes.events import Event, code_of, trigger_events
from acquisition.formats.options import ReadOptions, parsing
from acquisition.formats.xdf.chunks import LATEST_STAMP, SoundPart, sound_part
from acquisition.formats.xdf.streams import Stream, choose_eeg, in_order, without_stray_stamps
from acquisition.formats.xdf_writer import FORMAT_VERSION
from acquisition.markers import Marker
from acquisition.recording import Recording
from acquisition.text.marker_json import decode_marker
from acquisition.words import Words

logging.getLogger("pyxdf").addHandler(logging.NullHandler())  # or its tracebacks reach stderr

_MARKER_TYPES = ("marker", "trigger", "event", "stim")


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("XDF"):
        part = sound_part(path)
        _note_damage(part, options)
        session = _session_header(part)
        streams = _load(part, exact=session is not None)
        if part.damage and not any(stream.source.is_signal or stream.source.is_eeg for stream in streams):
            raise SpellerError(f"it is damaged from byte {part.damage[0][0]}, and has lost the description of its EEG")
        eeg = without_stray_stamps(choose_eeg(streams, options), options)
        if not (np.abs(eeg.times) < LATEST_STAMP).all():
            raise SpellerError("its time stamps are damaged, or are not in seconds")
        markers = _own_markers(streams, options.notes.append)
        if session is not None:
            return _own_session(eeg, markers, session, options)
        eeg = in_order(eeg, options)
        marking = [stream for stream in streams if _holds_events(stream)]
        _check_clocks(eeg, marking, options)
        if not markers:
            events = [event for stream in marking for event in _events(stream)]
            return coded_recording(options, eeg.source, eeg.rows.T, eeg.times, events, has_own_clock=True)
        options.note_unused()
        source = with_units(eeg.source, eeg.rows.T, options)
        return assemble(options, source, eeg.rows.T, eeg.times, markers, stops_early=True)


def _note_damage(part: SoundPart, options: ReadOptions) -> None:
    if part.damage:
        size = sum(end - start for start, end in part.damage)
        options.tell(
            f"The file is damaged in {counted(len(part.damage), 'place')}, from byte {part.damage[0][0]}. {size} bytes "
            "are left out, so EEG or flashes may be missing there; what follows was read."
        )
    if part.is_cut:
        options.note_cut_short()


def _own_session(eeg: Stream, markers: tuple[Marker, ...], session: dict[str, Any], options: ReadOptions) -> Recording:
    """Its channels were chosen, and its gaps were told of, while it ran."""
    if eeg.times[-1] < eeg.times[0]:
        raise SpellerError("its time stamps are damaged")
    source = eeg.source
    montage = Montage(source, options.setup, are_electrodes=True)
    signal = montage.apply(eeg.rows.T)
    notes = tuple(options.notes)
    return Recording(
        options.name, signal, eeg.times, source.rate, montage.names, markers, session, source.simulated, notes
    )


def read_session_markers(path: Path) -> tuple[dict[str, Any], tuple[Marker, ...]]:
    """The header and markers of one of our sessions, without loading its EEG."""
    with parsing("XDF"):
        part = sound_part(path, text_only=True)
        return _session_header(part) or {}, _own_markers(_load(part, exact=True), lambda warning: None)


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


def _load(part: SoundPart, exact: bool) -> list[Stream]:
    """Our own stamps are already smoothed, and must come back unchanged for a replay to be exact."""
    loaded, _ = pyxdf.load_xdf(
        part.content,
        synchronize_clocks=not exact,
        dejitter_timestamps=not exact,
        jitter_break_threshold_seconds=0.1,  # pyxdf's own 1 s and 500 samples would smooth over a gap
        jitter_break_threshold_samples=4,
    )
    return [
        Stream(part.streams[one["info"]["stream_id"]], one["time_series"], one["time_stamps"], bool(one["clock_times"]))
        for one in loaded
    ]


def _own_markers(streams: list[Stream], tell: Callable[[str], None]) -> tuple[Marker, ...]:
    """Of one session after another. One that ran at the same time as another is someone else's."""
    sessions = []
    for stream in streams:
        if stream.source.channels and not stream.source.numeric:
            rows = zip(stream.rows, stream.times, strict=True)
            if found := [marker for row, time in rows if (marker := decode_marker(row[0], time))]:
                sessions.append(found)
                if len(found) < len(stream.times):
                    unread = counted(len(stream.times) - len(found), "marker")
                    tell(Words("Left out as malformed or unknown: {markers}.", markers=unread))
    markers: list[Marker] = []
    for found in sorted(sessions, key=lambda found: found[0].time):
        if markers and found[0].time < markers[-1].time:
            others = counted(len(found), "marker")
            tell(Words("Left out: {markers} of a second speller that ran at the same time.", markers=others))
        else:
            markers += found
    return tuple(markers)


def _holds_events(stream: Stream) -> bool:
    source = stream.source
    kind = source.type.casefold()
    is_marking = not source.numeric or kind.startswith(_MARKER_TYPES) or (source.rate == 0 and kind != "eeg")
    return is_marking and bool(source.channels) and len(stream.times) > 0


def _events(stream: Stream) -> list[Event]:
    source = stream.source
    if source.is_signal:  # sampled, like a trigger channel
        lines = tuple(Channel(f"{number + 1} of {source.name}", "Trigger") for number in range(len(source.channels)))
        return trigger_events(replace(source, channels=lines), stream.rows.T, stream.times)
    origin = f'stream "{source.name}"'
    return [
        Event(float(time), code_of(str(value)), f"{origin} (value {column + 1})" if column else origin)
        for row, time in zip(stream.rows, stream.times, strict=True)
        for column, value in enumerate(row)
        if str(value).strip()
    ]


def _check_clocks(eeg: Stream, marking: list[Stream], options: ReadOptions) -> None:
    elsewhere = [stream for stream in marking if stream.source.host != eeg.source.host]
    if apart := [f'"{stream.source.name}"' for stream in elsewhere if not (stream.has_offsets and eeg.has_offsets)]:
        options.tell(
            f"The EEG and {listed(apart)} come from different computers, and the file lacks the offsets between their "
            "clocks. The clocks are taken to agree."
        )
