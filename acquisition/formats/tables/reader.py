"""A recording from a table."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import PICK_OTHERS
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape, wrong_rate
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import coded_recording
from acquisition.formats.codes.events import Event, code_of, target_answer, target_label, trigger_events, with_pauses
from acquisition.formats.codes.trigger_codes import code_column
from acquisition.formats.options import RATE, ReadOptions, parsing
from acquisition.formats.tables import clock
from acquisition.formats.tables.dialect import MISSING, Columns, find_dialect, is_number, read_columns
from acquisition.formats.tables.roles import Column, Role, Written, by_heading, by_numbers, recognise
from acquisition.recording import Recording, gaps_in
from acquisition.words import Words, joined

_OPENVIBE_EVENTS = ("event id", "event date")
_MARKING = (Role.CODES, Role.TARGETS)
_NO_MARK = re.compile(r"(?i)[0.,]*|nan|n/a")
_NO_RATE = Words(
    "it is a table that gives no sampling rate. Give that with --rate, as in --rate 256",
    in_window="it is a table that gives no sampling rate. Fill in “Sampling rate” under Advanced",
)


def read(path: Path, options: ReadOptions) -> Recording:
    if options.rate is not None:
        check_shape(1, options.rate)  # before the cells are read, which may take long
    with parsing("text"):
        dialect = find_dialect(path, options)
        columns = [by_heading(heading) for heading in dialect.headings]
        named = _named_column(columns, options)
        columns = _with_codes_in(named, columns)
        is_openvibes = [column.label.casefold() in _OPENVIBE_EVENTS for column in columns]
        marking = [at for at, column in enumerate(columns) if column.role in _MARKING or is_openvibes[at]]
        cells = read_columns(path, dialect, marking, options)
        written = recognise(dialect, columns, cells.numbers, options)
        are_events = _event_rows(cells, written.columns)  # whose empty cells would pass for codes at rest
        columns = by_numbers(written.columns, cells.without(are_events).numbers if are_events.any() else cells.numbers)
        columns = _with_codes_in(named, columns)
        if words := [one.label for at, one in enumerate(columns) if one.role is Role.EEG and at in cells.texts]:
            raise SpellerError(f"it has text where numbers belong, in the column {listed(words)}")
        eeg = [at for at, column in enumerate(columns) if column.role is Role.EEG]
        cells = _without_repeats(cells, columns, eeg, options)
        is_between = _event_rows(cells, columns)
        samples = cells.without(is_between) if is_between.any() else cells
        rate, times = _times(samples, columns, written, options)
        check_shape(len(samples.numbers), rate)
        next_sample = np.flatnonzero(~is_between).searchsorted(np.arange(len(is_between)))
        row_times = times[next_sample.clip(max=len(times) - 1)]
        events = _events(cells, columns, row_times, options)
        _note_columns(samples, columns, written, options)
        channels = tuple(
            Channel(columns[at].label or f"column {at + 1}", "EEG" if at in eeg else "spare", columns[at].unit)
            for at in samples.numbers
        )
        details: dict[str, tuple[str, ...]] = {"speller/simulated": ("true",)} if written.simulated else {}
        source = StreamDescription(options.name, rate, channels, details=details)
        raw = np.array(list(samples.numbers.values()))
        return coded_recording(options, source, raw, times, events, has_own_clock=True)


def _named_column(columns: list[Column], options: ReadOptions) -> set[int]:
    """The place of the column that --codes names, if it names one."""
    named = code_column(options.codes)
    labels = [column.label or str(at + 1) for at, column in enumerate(columns)]
    if named and named not in map(str.casefold, labels):
        raise SpellerError(f'it has no column "{named}". It has {listed(labels, 40)}')
    return {at for at, label in enumerate(labels) if label.casefold() == named}


def _with_codes_in(named: set[int], columns: list[Column]) -> list[Column]:
    """A column that was named holds the codes, and then no other does."""
    if not named:
        return columns
    roles = {at: Role.OTHER for at, column in enumerate(columns) if column.role is Role.CODES}
    roles |= dict.fromkeys(named, Role.CODES)
    return [Column(one.label or str(at + 1), roles[at]) if at in roles else one for at, one in enumerate(columns)]


def _without_repeats(cells: Columns, columns: list[Column], eeg: list[int], options: ReadOptions) -> Columns:
    """A program may write a sample twice. A code that only the copy has goes to the row that stays."""
    counters = [values for at, values in cells.numbers.items() if columns[at].role is Role.COUNTER]
    found = [clock.originals_of(counter, [cells.numbers[at] for at in eeg]) for counter in counters]
    originals = min(found, key=len, default={})  # a counter that runs on says that the rows are new
    if not originals:
        return cells
    for at in (at for at, column in enumerate(columns) if column.role in _MARKING):
        marks: Any = cells.texts[at] if at in cells.texts else cells.numbers[at]
        for copy, original in originals.items():
            if _NO_MARK.fullmatch(str(marks[original])):
                marks[original] = marks[copy]
    options.tell(
        f"{counted(len(originals), 'row')} left out for repeating the counter and the EEG of an earlier one, first "
        f"after sample {min(originals)}."
    )
    return cells.without(np.isin(np.arange(len(counters[0])), list(originals)))


def _event_rows(cells: Columns, columns: list[Column]) -> np.ndarray:
    """Mind Monitor gives an event a row of its own, between two samples."""
    length = len(next(iter(cells.numbers.values()), ()))
    is_between = np.zeros(length, dtype=bool)
    texts = [texts for at, texts in cells.texts.items() if columns[at].role is Role.CODES]
    if eeg := [values for at, values in cells.numbers.items() if columns[at].role is Role.EEG]:
        for row in np.flatnonzero(np.isnan(eeg).all(axis=0)).tolist():
            is_between[row] = any(one[row].casefold() not in MISSING and not is_number(one[row]) for one in texts)
    if is_between.all():
        raise SpellerError("it holds no samples")
    return is_between


def _times(cells: Columns, columns: list[Column], written: Written, options: ReadOptions) -> tuple[float, FloatArray]:
    length = len(next(iter(cells.numbers.values())))
    counters = [values for at, values in cells.numbers.items() if columns[at].role is Role.COUNTER]
    if any(map(clock.is_uneven, counters)):
        options.note("Its counter skips or stands still too often to be used. Many samples may be lost or repeated.")
    by_counters = [places for places in map(clock.places_of, counters) if places is not None]
    places = max(by_counters, key=lambda places: places[-1], default=np.arange(length, dtype=float))
    stamps = _stamps(cells, columns)
    measured = None if stamps is None else clock.rate_of(stamps, places)
    rate = written.rate or options.rate or written.usual_rate
    if rate is None:
        if measured is None:
            raise SpellerError(_NO_RATE)
        rate = clock.nominal(measured)
        taken = f"It states no sampling rate; {rate:g} Hz is taken from its time stamps."
        options.tell(joined(taken, Words("{option} overrules.", option=RATE)))
    rate = float(rate)
    check_shape(1, rate)
    times = places / rate
    if stamps is not None and measured is not None:
        is_wrong_rate = wrong_rate(rate, measured)
        if is_wrong_rate:
            options.tell(f"It is read at {rate:g} Hz, but its time stamps give {measured:.4g} Hz.")
        else:
            times = with_pauses(times, clock.gaps_of(stamps, places), options)
        if (back := -np.nanmin(np.diff(stamps), initial=0)) > 1:
            options.tell(f"Its time stamps go back by up to {back:.1f} s. The rows are taken to follow each other.")
        elif not is_wrong_rate and (found := clock.disagreement(stamps, times, rate)):
            since, excess = found
            options.tell(
                f"From about {since:.0f} s on, its rows last {abs(excess):.1f} s {('more' if excess > 0 else 'less')} "
                f"at {rate:g} Hz than by their time stamps. Rows may be repeated or lost there, or the rate changed."
            )
    if gaps := len(gaps_in(times, rate)):
        missing = times[-1] - (length - 1) / rate
        options.tell(
            f"By its counter or stamps it has {counted(gaps, 'gap')}, of {missing:.3g} s in all: samples were lost."
        )
    return rate, times


def _stamps(cells: Columns, columns: list[Column]) -> FloatArray | None:
    """In seconds, from the first column that is a clock."""
    for at, values in cells.numbers.items():
        if columns[at].role is Role.STAMPS and (seconds := clock.seconds_of(values, columns[at].unit)) is not None:
            return seconds
    for at, texts in cells.texts.items():
        if columns[at].role in (Role.STAMPS, Role.OTHER) and (seconds := clock.seconds_of_day(texts)) is not None:
            return seconds
    return None


def _events(cells: Columns, columns: list[Column], times: FloatArray, options: ReadOptions) -> list[Event]:
    texts = {columns[at].label.casefold(): one for at, one in cells.texts.items()}
    if set(_OPENVIBE_EVENTS) <= set(texts):
        return _openvibe_events(cells, texts)
    events = []
    for at, column in enumerate(columns):
        if column.role is Role.CODES:
            name = column.label or str(at + 1)
            events += _changes(cells.numbers[at] if at in cells.numbers else cells.texts[at], name, times)
    marks = []
    for at, column in enumerate(columns):
        if column.role is Role.TARGETS:
            marks += _target_marks(cells.texts[at], column.label, events, times, options)
    return [*events, *marks]


def _target_marks(
    cells: list[str], name: str, flashes: list[Event], times: FloatArray, options: ReadOptions
) -> list[Event]:
    """Without codes, the words "Target" and "NonTarget" are the flashes themselves."""
    answers = {cell: target_answer(cell) for cell in set(cells) if cell.casefold() not in MISSING}
    if unclear := sorted(f'"{cell[:30]}"' for cell, answer in answers.items() if not answer):
        options.tell(f'The column "{name}" has {listed(unclear, 4)}, which marks no target. Use 1 and 0 there.')
    if not flashes:
        if any(map(target_label, answers)):
            return _changes(cells, name, times)
        if "target" in answers.values():
            options.tell(f'The column "{name}" marks targets, but no column says when the other flashes came.')
    rows = np.searchsorted(times, [flash.time for flash in flashes], side="right") - 1
    hits = [flash for flash, row in zip(flashes, rows, strict=True) if answers.get(cells[row]) == "target"]
    return [Event(flash.time, "target", name) for flash in hits]


def _changes(cells: FloatArray | list[str], name: str, times: FloatArray) -> list[Event]:
    """An event wherever the column takes a new value, since a code may be held over many rows."""
    if isinstance(cells, list):
        plain = {cell: "0" if cell.casefold() in MISSING else cell.replace(",", ".") for cell in set(cells)}
        try:
            values = {cell: float(text) for cell, text in plain.items()}
        except ValueError:
            codes = {
                cell: code_of(text.removeprefix("/Marker/") if not is_number(cell) else text)
                for cell, text in plain.items()
            }
            changes = [
                row for row, cell in enumerate(cells) if codes[cell] != "0" and (row == 0 or cell != cells[row - 1])
            ]
            return [Event(float(times[row]), codes[cells[row]], f"column {name}") for row in changes]
        cells = np.array([values[cell] for cell in cells])
    return trigger_events(StreamDescription("", 1.0, (Channel(name, "Trigger"),)), cells[None], times)


def _openvibe_events(cells: Columns, texts: dict[str, list[str]]) -> list[Event]:
    """A cell lists the stimulations of its row with colons between, and the next cell their exact times."""
    start = float(cells.numbers[0][0])
    return [
        Event(float(date.replace(",", ".")) - start, code_of(code), "events")
        for codes, dates in zip(*(texts[name] for name in _OPENVIBE_EVENTS), strict=True)
        if codes
        for code, date in zip(codes.split(":"), dates.split(":"), strict=True)
    ]


def _note_columns(cells: Columns, columns: list[Column], written: Written, options: ReadOptions) -> None:
    eeg = [values for at, values in cells.numbers.items() if columns[at].role is Role.EEG]
    if eeg and (broken := int((~np.isfinite(eeg)).any(axis=0).sum())):
        options.tell(f"{counted(broken, 'row')} without a number for every electrode. Flashes there cannot be used.")
    doubted = [
        column.label or f"column {at + 1}"
        for at, column in enumerate(columns)
        if column.role is not Role.EEG
        and written.columns[at].role in (Role.UNKNOWN, Role.OTHER)
        and at in cells.numbers
        and np.isfinite(cells.numbers[at]).any()
    ]
    if doubted and not written.is_known and not options.setup.pick:
        fault = f"Left out as no electrodes, by their headings or numbers: {listed(doubted)}."
        options.tell(joined(fault, PICK_OTHERS))
