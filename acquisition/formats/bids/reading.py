"""What a data set says of a recording overrules the recording's own file: its events, and its kinds of channel."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import microvolts_per, name_key, wrong_rate
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.bids.layout import Sidecar, fields_of, table_of
from acquisition.formats.bids.speller_events import FIELD, GAP, read_own
from acquisition.formats.codes.events import (
    SAME_MOMENT,
    Event,
    apart_at_joins,
    code_of,
    is_join,
    places_at,
    target_answer,
    target_label,
    times_at,
    with_pauses,
)
from acquisition.formats.codes.trigger_codes import code_column, coded_markers, flash_codes
from acquisition.formats.options import CODES, ReadOptions
from acquisition.markers import Marker
from acquisition.recording import gaps_in
from acquisition.words import Words, joined

_SAMPLE_COLUMNS = ("sample", "event_sample", "onset_sample")  # the last two are in older data sets
# Those of BIDS, and other usual words for a trigger or a sensor. Any other, such as "unknown", says nothing.
_CHANNEL_TYPES = re.compile(
    r"(?i)eeg|[hv]?eog|ecg|emg|audio|eyegaze|gsr|misc|ppg|pupil|ref|resp|sysclock|temp|trig\w*|stim|other|ecog|seeg|dbs|pd"
    r"|adc|dac|hlu|fiterr|meg\w+|nirs\w+|accel|angaccel|gyro|jntang|latency|magn|ornt|pos|vel"
    r"|.*eog.*|ekg|exg|eda|bio|spo2|(acc|aux|eye|gaze|resp|pulse|plet|photo|audio|stim|marker|event|status).*|ttl"
)
_ROUNDING = 0.005  # seconds, of onsets with two decimals

# In the order of trust. MNE-BIDS numbers `value` anew, and keeps the recording's own code in `trial_type`.
_CODE_COLUMNS = ("trial_type", "value", "event_value", "event_type", "stimulus_code", "stimuluscode", "code", "trigger")
_YES_OR_NO_COLUMNS = ("target", "is_target", "istarget", "stimulustype", "stimulus_type")


def described(
    options: ReadOptions, source: StreamDescription, times: FloatArray, own: Sequence[Event], has_own_clock: bool
) -> tuple[StreamDescription, FloatArray, tuple[Marker, ...], bool]:
    """The source, its times and its markers as the sidecars correct them, and whether this program wrote those."""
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
        times, own = apart_at_joins(times, own, options)
        return source, times, coded_markers(own, options), False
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
        return replace(source, details=details), times, markers, True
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
    return source, times, coded_markers(events, options), False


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
    """The times with the gaps that the table marks: ours, EEGLAB's boundaries and MNE's joins."""
    kinds = [kind.casefold() for kind in table.columns.get("trial_type", ())]
    is_gap = [kind in (GAP.casefold(), "boundary") or is_join(kind) for kind in kinds]
    rows = [row for row in range(len(kinds)) if is_gap[row] and places[row] >= 0]
    if not rows:
        return times
    missing = table.numbers("missing")
    pauses: dict[int, float | None] = {}
    for row in rows:  # a join is marked at the sample after it, and the others before
        after = round(places[row]) if is_join(kinds[row]) else int(places[row] + 0.01) + 1
        pauses[after] = missing[row] if missing[row] > 0 else None
    return with_pauses(times, {sample: pause for sample, pause in pauses.items() if sample > 1 or pause}, options)


def _with_channels(source: StreamDescription, table: Sidecar, options: ReadOptions) -> StreamDescription:
    rows = {name_key(name): row for row, name in enumerate(table.columns["name"])}

    def cell(label: str, column: str) -> str:
        row = rows.get(name_key(label))
        return table.columns[column][row] if row is not None and column in table.columns else ""

    channels = []
    for channel in source.channels:
        unit = channel.unit if microvolts_per(channel.unit) else cell(channel.label, "units") or channel.unit
        kind = cell(channel.label, "type")
        channels.append(replace(channel, type=kind if _CHANNEL_TYPES.fullmatch(kind) else channel.type, unit=unit))
    eeg = [channel.label for channel in channels if channel.type.casefold() in ("eeg", "")]
    options.note_bad([label for label in eeg if cell(label, "status").casefold() == "bad"])
    present = {name_key(channel.label) for channel in channels}
    if strays := [name for name in table.columns["name"] if name and name_key(name) not in present]:
        options.tell(f'"{table.name}" describes {listed(strays)}, which the recording lacks under that name.')
    if undescribed := [label for label in eeg if name_key(label) not in rows]:
        options.tell(f'"{table.name}" has no row for {listed(undescribed)}, which the recording gives as EEG.')
    return replace(source, channels=tuple(channels))


def table_events(table: Sidecar, moments: FloatArray, own: Sequence[Event], options: ReadOptions) -> list[Event]:
    """Those of another program's events.tsv, or the recording's `own` if only these have the codes that were named."""
    if undated := sum(map(math.isnan, moments)):
        options.tell(f'''{counted(undated, "event")} of "{table.name}" left out, having no onset.''')

    def events(cells: Sequence[str], origin: str) -> list[Event]:
        timed = zip(moments.tolist(), cells, strict=True)
        return [Event(time, code_of(cell), origin) for time, cell in timed if cell and not math.isnan(time)]

    labels = _labels(table, has_codes=options.codes is not None)
    marks = events(labels, f'the targets of "{table.name}"')
    column = _column(table, options)
    if column is None and options.codes is not None:
        if not _has_most({event.code for event in own}, flash_codes(options)):
            found = [
                f"{name} has {listed(_distinct(table, name), 8)}" for name in _CODE_COLUMNS if name in table.columns
            ]
            has = "; ".join(found) or "it has no trial_type"
            name, given, columns = table.name, options.given_codes, listed(table.columns)
            fault = Words('"{name}" does not have the codes of {given}: {has}.', name=name, given=given, has=has)
            fix = Words("If another of its columns ({all}) has them, add column=NAME to {to}", all=columns, to=CODES)
            raise SpellerError(joined(fault, fix))
        options.note(
            '"{table}" does not have the codes of {option}, so the events in the recording are used.',
            table=table.name,
            option=CODES,
        )
        return [*own, *marks]
    if column is None:
        return marks or list(own)
    cells = table.columns[column]
    if options.codes is None:  # each flash once, as a target or not
        return [*events(["" if label else cell for cell, label in zip(cells, labels, strict=True)], table.name), *marks]
    return [*events(["" if target_label(cell) else cell for cell in cells], table.name), *marks]


def _column(table: Sidecar, options: ReadOptions) -> str | None:
    if named := code_column(options.codes):
        if named not in table.columns:
            raise SpellerError(f'"{table.name}" has no column "{named}". It has {listed(table.columns)}')
        return named
    usual = [name for name in _CODE_COLUMNS if any(table.columns.get(name, ()))]
    if options.codes is None:
        return next(iter(usual), None)
    wanted = flash_codes(options)
    column = next((name for name in usual if _has_most(set(_distinct(table, name)), wanted)), None)
    if column and column != "trial_type" and "trial_type" in usual:
        pairs = set(zip(table.columns[column], table.columns["trial_type"], strict=True))
        if len(pairs) == len(_distinct(table, "trial_type")):
            meanings = listed((f'{code} is "{kind[:30]}"' for code, kind in sorted(pairs)), 4)
            taken = f'The codes are taken from the column {column} of "{table.name}", where {meanings}.'
            remedy = Words("They may have been numbered anew; {option} can name the trial types instead.", option=CODES)
            options.tell(joined(taken, remedy))
    return column


def _has_most(found: set[str], wanted: set[str]) -> bool:
    """So that the 1 and 2 of "target" and "nontarget" do not pass for two rows."""
    return len(found & wanted) > len(wanted) / 2


def _distinct(table: Sidecar, column: str) -> list[str]:
    return [code_of(cell) for cell in dict.fromkeys(table.columns[column]) if cell]


def _labels(table: Sidecar, has_codes: bool) -> list[str]:
    """For each row "target", "nontarget" or nothing. Where codes give the flashes, the targets alone will do."""
    only_targets = []
    for name, cells in table.columns.items():
        meanings = {cell: target_label(cell) for cell in set(cells)}
        if name in _YES_OR_NO_COLUMNS and all(target_answer(cell) for cell in meanings if cell):
            meanings = {cell: target_answer(cell) for cell in meanings}
        if {"target", "nontarget"} <= set(meanings.values()):
            return [meanings[cell] for cell in cells]
        if has_codes and set(meanings.values()) == {"target", ""}:
            only_targets.append([meanings[cell] for cell in cells])
    return only_targets[0] if only_targets else [""] * len(table.lines)
