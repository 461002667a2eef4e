"""XDF: our own sessions, and what LabRecorder saved of any streams."""

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from acquisition.amplifiers.description import Channel, StreamDescription, called, handle_of, in_words
from acquisition.amplifiers.montage import Montage
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape, wrong_rate
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import assemble, coded_recording, holes, with_units
from acquisition.formats.codes.events import Event, code_of, trigger_events
from acquisition.formats.options import RATE, ReadOptions, SeveralParts, parsing
from acquisition.formats.xdf.chunks import LATEST_STAMP, SoundPart, sound_part
from acquisition.formats.xdf_writer import FORMAT_VERSION
from acquisition.markers import EXPERIMENT_EVENTS, Marker
from acquisition.recording import Recording
from acquisition.text.plain_values import decode_marker

_COULD_BE_EEG = ("eeg", "exg", "signal", "")
_MOST_STRAYS = 100  # more is no damage here and there, but a bad clock
_LONGEST_STRAY = 2.0  # seconds; a damaged stamp moves the unstamped samples after it, to the end of their chunk
_OVERLAP = 0.5  # seconds by which the stamps of a restarted stream may reach back; a few blocks

logging.getLogger("pyxdf").addHandler(logging.NullHandler())  # or its tracebacks reach stderr

_MARKER_TYPES = ("marker", "trigger", "event", "stim")
_OF_AN_EXPERIMENT = tuple(f'{{"event":"{event}"' for event in EXPERIMENT_EVENTS)


@dataclass(frozen=True, slots=True, eq=False)
class Stream:
    source: StreamDescription
    rows: Any  # one for each sample: an array of numbers, or lists of text
    times: FloatArray
    has_offsets: bool  # from its computer's clock to the recorder's


def choose_eeg(streams: Sequence[Stream], options: ReadOptions) -> Stream:
    """One stream, or the pieces of one that was restarted, joined."""
    streams = [_with_rate(stream, options.rate) for stream in streams]
    signals = {id(stream.source): stream for stream in streams if stream.source.is_signal and len(stream.times)}
    sources = [stream.source for stream in signals.values()]
    if not signals:
        if any(_is_numeric_eeg(stream.source) and len(stream.times) for stream in streams):
            raise SpellerError("its EEG stream declares no sampling rate. Give it with {option}", option=RATE)
        names = listed(f'"{stream.source.name}"' for stream in streams if len(stream.times))
        raise SpellerError(f"it holds no EEG samples (streams with data: {names})")

    def pieces(group: Sequence[StreamDescription]) -> list[Stream]:
        return sorted((signals[id(source)] for source in group), key=lambda stream: stream.times[0])

    def is_one(group: Sequence[StreamDescription]) -> bool:
        return all(_continues(earlier, later) for earlier, later in pairwise(pieces(group)))

    eeg = [source for source in sources if source.is_eeg] or sources
    chosen = eeg if options.part is None else called(options.part, sources)
    if not chosen or not is_one(chosen):
        handles = {handle_of(source, sources, is_one): source for source in chosen or sources}
        file = options.path.name
        offers = "; ".join(f'"{file}#{handle}" for {in_words(source)}' for handle, source in handles.items())
        problem = "several streams that could be the EEG" if chosen else f'no stream called "{options.part}"'
        raise SeveralParts(f"it holds {problem}. Pick one: {offers}", list(handles))
    if options.part is None:
        _note_choice(chosen, [stream.source for stream in streams], options)
    parts = pieces(chosen)
    eeg_stream = parts[0]
    if len(parts) > 1:
        handle = f"{options.path.name}#{handle_of(parts[0].source, sources)}"
        options.tell(
            f'Its {len(chosen)} streams "{chosen[0].name}" follow each other, and are joined as one that was '
            f'restarted. "{handle}" is the first alone.'
        )
        rows, times = np.vstack([one.rows for one in parts]), np.concatenate([one.times for one in parts])
        eeg_stream = replace(eeg_stream, rows=rows, times=times)
    check_shape(len(chosen[0].channels), chosen[0].rate)
    return eeg_stream


def _is_numeric_eeg(source: StreamDescription) -> bool:
    return source.numeric and source.type.casefold() == "eeg"


def _with_rate(stream: Stream, rate: float | None) -> Stream:
    lacks_rate = _is_numeric_eeg(stream.source) and stream.source.rate == 0
    return replace(stream, source=replace(stream.source, rate=rate)) if lacks_rate and rate else stream


def _continues(earlier: Stream, later: Stream) -> bool:
    """Some connectors make a new id at each start, so that may differ."""
    traits = attrgetter("name", "type", "rate", "channels", "host")
    is_alike = traits(earlier.source) == traits(later.source)
    return is_alike and later.times[0] > earlier.times[-1] - _OVERLAP and later.times[0] > earlier.times[0] + _OVERLAP


def _note_choice(chosen: list[StreamDescription], sources: list[StreamDescription], options: ReadOptions) -> None:
    if not chosen[0].is_eeg:
        options.tell(f"No stream with samples is marked as EEG, so {in_words(chosen[0])} is taken for it.")
    others = [source for source in sources if source.is_signal and all(source is not one for one in chosen)]
    if doubted := [in_words(source) for source in others if source.type.casefold() in _COULD_BE_EEG]:
        options.tell(f"Not read, being empty or not marked as EEG: {listed(doubted)}.")


def without_stray_stamps(stream: Stream, options: ReadOptions) -> Stream:
    """Without the samples whose stamps leap away and back again. One far ahead would make all that follow look late."""
    times = stream.times
    steps = np.diff(times)
    is_stray = np.zeros(len(times), dtype=bool)
    for back in np.flatnonzero(steps < -1 / stream.source.rate)[:_MOST_STRAYS].tolist():
        leaps = np.flatnonzero(np.abs(steps + steps[back]) < max(-steps[back] / 10, 2.5 / stream.source.rate))
        leaps = leaps[steps[leaps] > 1.5 / stream.source.rate]
        if leaps.size:
            first, last = sorted((back, int(leaps[np.abs(leaps - back).argmin()])))
            is_stray[first + 1 : last + 1] |= last - first <= _LONGEST_STRAY * stream.source.rate
    if not is_stray.any():
        return stream
    options.tell(f"{counted(int(is_stray.sum()), 'sample')} left out, as their time stamps are out of line.")
    return replace(stream, rows=stream.rows[~is_stray], times=times[~is_stray])


def in_order(stream: Stream, options: ReadOptions) -> Stream:
    """Without the samples that go back in time, and with a word on whatever else is odd about its stamps."""
    times, rate = stream.times, stream.source.rate
    is_later = times > np.maximum.accumulate(np.concatenate([[-np.inf], times[:-1]]))
    if not is_later.all():
        back = -np.diff(times).min()
        options.tell(
            f"The EEG's clock goes back by up to {back:.2f} s. {counted(int((~is_later).sum()), 'sample')} are left "
            "out, and later flashes are misplaced unless their clock did the same."
        )
        stream = replace(stream, rows=stream.rows[is_later], times=times[is_later])
    if len(stream.times) > rate and (odd := wrong_rate(rate, 1 / float(np.median(np.diff(stream.times))))):
        options.notes.append(odd)
    elif len(gaps := holes(stream.times, rate)):
        options.tell(
            f"The EEG's stamps have {counted(len(gaps), 'gap')}, of {np.diff(gaps).sum():.1f} s in all: samples were "
            "lost, or its clock jumped."
        )
    return stream


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("XDF"):
        part = sound_part(path)
        if part.damage:
            size = sum(end - start for start, end in part.damage)
            options.tell(
                f"The file is damaged in {counted(len(part.damage), 'place')}, from byte {part.damage[0][0]}. {size} "
                "bytes are left out, so EEG or flashes may be missing there; what follows was read."
            )
        if part.is_cut:
            options.note_cut_short()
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
                if unknown := sum(not row[0].startswith(_OF_AN_EXPERIMENT) for row in stream.rows) - len(found):
                    tell(f"Left out as malformed or unknown: {counted(unknown, 'marker')}.")
    markers: list[Marker] = []
    for found in sorted(sessions, key=lambda found: found[0].time):
        if markers and found[0].time < markers[-1].time:
            tell(f"Left out: {counted(len(found), 'marker')} of a second speller that ran at the same time.")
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
