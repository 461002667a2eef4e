"""What a data set says of a recording overrules the recording's own file: its events, and its kinds of channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import microvolts_per, name_key, wrong_rate
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.bids.other_events import table_events
from acquisition.formats.bids.sidecars import Sidecar, fields_of, table_of
from acquisition.formats.bids.speller_events import FIELD, GAP, read_own
from acquisition.formats.codes.events import SAME_MOMENT, Event, places_at, times_at, with_pauses
from acquisition.formats.options import ReadOptions
from acquisition.markers import Marker
from acquisition.recording import gaps_in

_SAMPLE_COLUMNS = ("sample", "event_sample", "onset_sample")  # the last two are in older data sets
_ROUNDING = 0.005  # seconds, of onsets with two decimals


@dataclass(frozen=True, slots=True, eq=False)
class Described:
    source: StreamDescription
    times: FloatArray
    events: Sequence[Event] = ()
    markers: tuple[Marker, ...] | None = None  # in place of events, if this program wrote the table


def described(
    options: ReadOptions, source: StreamDescription, times: FloatArray, own: Sequence[Event], has_own_clock: bool
) -> Described:
    """The source, its times and its `own` events as the sidecars correct them; unchanged if there are none."""
    if channels := table_of(options.path, "channels", "name"):
        source = _with_channels(source, channels, options)
    stated = fields_of(options.path, "eeg").get("SamplingFrequency")
    if isinstance(stated, int | float) and stated > 0 and wrong_rate(source.rate, stated):
        options.tell(f"Its eeg.json gives {stated:g} Hz, but the recording's own {source.rate:g} Hz is used.")
    table = table_of(options.path, "events", "onset")
    if table is None:
        if options.path.with_name("events.tsv").exists():
            own_name = f"{options.path.stem}_events.tsv"
            options.tell(f'''The "events.tsv" beside it may be another file's. To use it, name it "{own_name}".''')
        return Described(source, times, own)
    onsets = np.array(table.numbers("onset"))
    had_gaps = len(gaps_in(times, source.rate)) > 0
    if not had_gaps:
        times = _with_gaps(times, table, onsets * source.rate, options)
    moments = times_at(onsets * source.rate, times, source.rate)
    if (stored := fields_of(options.path, "events").get(FIELD)) is not None:
        _note_other_samples(table, onsets * source.rate, source.rate, options)
        markers, simulated = read_own(table, moments, stored, options)
        options.note_unused()
        details = source.details | {"speller/simulated": ("true",)} if simulated else source.details
        return Described(replace(source, details=details), times, markers=markers)
    if {"selection", "matrix", "keys"} <= set(table.columns) and options.codes is None:
        raise SpellerError(f'"{table.name}" needs the events.json that was exported with it. Put that beside it')
    places = onsets * source.rate
    if had_gaps and has_own_clock:
        moments = times[0] + onsets
        places = places_at(moments, times, source.rate)
        options.tell(f'The onsets of "{table.name}" are taken to include the time that was lost in its gaps.')
    elif had_gaps:
        options.tell(f'The onsets of "{table.name}" are taken to count the stored samples, without its gaps.')
    _note_other_samples(table, places, source.rate, options)
    events = table_events(table, moments, own, options)
    _note_other_times(table, events, own, options)
    return Described(source, times, events)


def _note_other_samples(table: Sidecar, places: FloatArray, rate: float, options: ReadOptions) -> None:
    """`places` are the onsets in samples. Programs count those from 0 or from 1, and round both."""
    for column in (column for column in _SAMPLE_COLUMNS if column in table.columns):
        try:
            apart = np.nan_to_num(np.abs(np.array(table.numbers(column)) - places)) / rate
        except SpellerError as error:
            options.tell(f"The onsets cannot be checked against the samples, as {error}.")
            continue
        if (wrong := np.flatnonzero(apart > 1.5 / rate + _ROUNDING)).size:
            options.tell(
                f'The columns onset and {column} of "{table.name}" disagree by up to {apart.max():.3g} s, in '
                f"{counted(len(wrong), 'row')} from line {table.lines[wrong[0]]} on. The onsets are used. If the "
                f"samples are right, make each onset its sample divided by {rate:g}."
            )


def _note_other_times(table: Sidecar, events: Sequence[Event], own: Sequence[Event], options: ReadOptions) -> None:
    """Where the recording has the same codes in the same order, they are the same events."""
    for origin in dict.fromkeys(event.origin for event in own):
        recorded = [event for event in own if event.origin == origin]
        codes = {event.code for event in recorded} & {event.code for event in events}
        ours, theirs = (
            sorted((event.time, event.code) for event in some if event.code in codes) for some in (recorded, events)
        )
        if len(codes) > 1 and [code for _, code in ours] == [code for _, code in theirs]:
            apart = max(abs(one[0] - other[0]) for one, other in zip(ours, theirs, strict=True))
            if apart > SAME_MOMENT:
                options.tell(
                    f'The onsets of "{table.name}" are up to {apart:.3g} s from the same events in the recording. The '
                    "onsets are used. If the recording is right, move that table away."
                )
                return


def _with_gaps(times: FloatArray, table: Sidecar, places: FloatArray, options: ReadOptions) -> FloatArray:
    """The times with the gaps that the table marks: ours, and EEGLAB's boundaries."""
    kinds = [kind.casefold() for kind in table.columns.get("trial_type", ())]
    rows = [row for row, kind in enumerate(kinds) if kind in (GAP.casefold(), "boundary") and places[row] >= 0]
    if not rows:
        return times
    missing = table.numbers("missing")
    pauses = {int(places[row] + 0.01) + 1: missing[row] if missing[row] > 0 else None for row in rows}
    return with_pauses(times, {sample: pause for sample, pause in pauses.items() if sample > 1 or pause}, options)


def _with_channels(source: StreamDescription, table: Sidecar, options: ReadOptions) -> StreamDescription:
    rows = {name_key(name): row for row, name in enumerate(table.columns["name"])}

    def cell(label: str, column: str) -> str:
        row = rows.get(name_key(label))
        return table.columns[column][row] if row is not None and column in table.columns else ""

    channels = []
    for channel in source.channels:
        unit = channel.unit if microvolts_per(channel.unit) else cell(channel.label, "units") or channel.unit
        channels.append(replace(channel, type=cell(channel.label, "type") or channel.type, unit=unit))
    eeg = [channel.label for channel in channels if channel.type.casefold() in ("eeg", "")]
    options.note_bad([label for label in eeg if cell(label, "status").casefold() == "bad"])
    present = {name_key(channel.label) for channel in channels}
    if strays := [name for name in table.columns["name"] if name and name_key(name) not in present]:
        options.tell(f'"{table.name}" describes {listed(strays)}, which the recording lacks under that name.')
    if undescribed := [label for label in eeg if name_key(label) not in rows]:
        options.tell(f'"{table.name}" has no row for {listed(undescribed)}, which the recording gives as EEG.')
    return replace(source, channels=tuple(channels))
