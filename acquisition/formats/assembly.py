"""The last step of every reader: a recording from its parts, with all that is odd about it in its warnings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import (
    GIVE_ANOTHER_UNIT,
    PICK_OTHERS,
    UNIT,
    Montage,
    counting_rows,
    is_electrode,
    split_names,
)
from acquisition.arrays import FloatArray
from acquisition.channels import distinct_names, microvolts_per, name_key
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.bids.reading import described
from acquisition.formats.codes.events import Event, trigger_events
from acquisition.formats.options import ReadOptions
from acquisition.markers import Flash, Marker
from acquisition.recording import UNKNOWN_KEYS, Recording, Selection, gaps_in, group_selections
from acquisition.words import Words, joined

_USUAL_STEP = (0.005, 2000.0)  # microvolts from one sample to the next; a wrong unit is a factor of 1000 or more
_JUDGED_SAMPLES = 5000  # plenty for a median, and quick on any file
_NO_EEG_IN_VOLTS = 0.01  # as a typical step between samples: EEG has about 1e-6 in volts, and 1 in microvolts


def assemble(
    options: ReadOptions,
    source: StreamDescription,
    raw: FloatArray,
    times: FloatArray,
    markers: tuple[Marker, ...],
    stops_early: bool = False,
    are_electrodes: bool = False,
) -> Recording:
    """`stops_early` if the file marks where its speller ended each selection, so that short ones are explained.

    `are_electrodes` if its channels were chosen before it was written.
    """
    if len(times) == 0:
        raise SpellerError("it holds no samples")
    montage = Montage(source, options.setup, () if are_electrodes else counting_rows(raw, source.rate), are_electrodes)
    signal = montage.apply(raw)
    options.notes.extend(montage.notes)
    if montage.sensors and not (options.setup.pick or options.setup.cap):
        options.tell(
            joined(f"Left out as other sensors than electrodes on the scalp: {listed(montage.sensors)}.", PICK_OTHERS)
        )
    if (step := typical_step(signal)) and not _USUAL_STEP[0] < step < _USUAL_STEP[1]:
        size = "small" if step < 1 else "large"
        fault = f"The signal moves by {step:.2g} µV a sample, which is too {size} for EEG."
        options.tell(joined(fault, Words("Check it with {option}.", option=UNIT)))
    selections = group_selections(markers)
    if loose := sum(isinstance(marker, Flash) for marker in markers) - sum(len(one.flashes) for one in selections):
        options.tell(f"{counted(loose, 'flash')} left out, belonging to no selection whose start was recorded.")
    _check_overlap(selections, times, source.rate, options)
    if not stops_early and all(selection.start.matrix != UNKNOWN_KEYS for selection in selections):
        markers = _rejoined(markers, times, source.rate)
        _check_counts(group_selections(markers), options)
    warnings = tuple(dict.fromkeys(options.notes))
    return Recording(
        options.name, signal, times, source.rate, montage.names, markers, simulated=source.simulated, warnings=warnings
    )


def typical_step(signal: FloatArray) -> float:
    """Between neighbouring samples, where the signal moves; 0 if it never does."""
    first = max((signal.shape[1] - _JUDGED_SAMPLES) // 2, 0)
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(signal[:, first : first + _JUDGED_SAMPLES].astype(float)))
    moving = steps[(steps > 0) & np.isfinite(steps)]
    return float(np.median(moving)) if moving.size else 0.0


def holes(times: FloatArray, rate: float) -> FloatArray:
    """(holes, 2): the times of the samples before and after each."""
    before = gaps_in(times, rate)
    return np.column_stack([times[before], times[before + 1]])


def _check_overlap(selections: list[Selection], times: FloatArray, rate: float, options: ReadOptions) -> None:
    flashes = np.array([flash.time for selection in selections for flash in selection.flashes])
    outside = int(((flashes < times[0] - 1 / rate) | (flashes > times[-1] + 1 / rate)).sum())
    if outside:
        spans = (
            f"the flashes run from {flashes.min():.1f} to {flashes.max():.1f} s, "
            f"and the EEG from {times[0]:.1f} to {times[-1]:.1f} s"
        )
        if outside == len(flashes):
            raise SpellerError(
                f"no flash lies within its EEG: {spans}. They were stamped by different clocks. "
                "Have both programs stamp with LSL's clock, and record again"
            )
        options.tell(
            f"{outside} of {len(flashes)} flashes lie outside the EEG and cannot be used: {spans}. If their clocks "
            "differ, the others are misplaced too."
        )
    gaps = holes(times, rate)
    if unrecorded := int((np.searchsorted(gaps.ravel(), flashes) % 2 & ~np.isin(flashes, gaps)).sum()):
        options.tell(f"{unrecorded} of {len(flashes)} flashes fall in gaps of the EEG and cannot be used.")


def _rejoined(markers: tuple[Marker, ...], times: FloatArray, rate: float) -> tuple[Marker, ...]:
    """A pause of the recording within a letter does not make two letters of it."""
    selections = group_selections(markers)
    gaps = holes(times, rate)
    longest = max((len(selection.flashes) for selection in selections), default=0)
    for first, second in pairwise(selections):
        is_paused = ((gaps[:, 1] > first.flashes[-1].time) & (gaps[:, 0] < second.flashes[0].time)).any()
        targets = {first.start.target, second.start.target} - {None}
        fits = len(first.flashes) + len(second.flashes) <= longest and first.start.matrix == second.start.matrix
        if is_paused and fits and len(targets) < 2:
            start, seam = markers.index(first.start), markers.index(second.start)
            whole = replace(first.start, target=next(iter(targets), None))
            return _rejoined(
                (*markers[:start], whole, *markers[start + 1 : seam - 1], *markers[seam + 1 :]), times, rate
            )
    return markers


def _check_counts(selections: list[Selection], options: ReadOptions) -> None:
    counts = Counter((selection.start.repetition, len(selection.flashes)) for selection in selections)
    # For each length of a repetition, since menus differ in size. Of equally common counts, the largest.
    usual = dict(sorted(counts, key=lambda pair: (counts[pair], pair[1])))
    fewer: list[str] = []
    more: list[str] = []
    partial = []
    for number, selection in enumerate(selections, 1):
        flashes, repetition = len(selection.flashes), selection.start.repetition
        groups = {flash.keys for flash in selection.flashes}
        if flashes != usual[repetition]:
            (fewer if flashes < usual[repetition] else more).append(f"{number} ({flashes} of {usual[repetition]})")
        elif flashes % repetition and groups <= set(selection.start.matrix.lines()):
            partial.append(f"{number} ({flashes})")
    for numbers, fault, cause in (
        (fewer, "with fewer flashes than the others", "Events were lost, or the speller stopped early"),
        (more, "with more flashes than the others", "Letters may have run together"),
        (partial, "whose flashes are no whole number of repetitions", "Events may be missing"),
    ):
        if numbers:
            options.tell(f"{counted(len(numbers), 'selection')} {fault}: number {listed(numbers, 6)}. {cause}.")


def coded_recording(
    options: ReadOptions,
    source: StreamDescription,
    raw: FloatArray,
    times: FloatArray,
    events: Sequence[Event],
    has_own_clock: bool = False,
) -> Recording:
    """A recording from a general EEG format, whose unit may be missing and whose events are only codes.

    The events of the trigger channels are added to those given. An events.tsv beside the file replaces both.
    `has_own_clock` if the file stamps or counts its samples, so that other programs' onsets run on through its gaps.
    """
    events = [*events, *trigger_events(source, raw, times)]
    source, times, markers, is_ours = described(options, source, times, events, has_own_clock)
    source = with_units(source, raw, options)
    are_electrodes = is_ours and all(channel.type == "EEG" for channel in source.channels)
    return assemble(options, source, raw, times, markers, stops_early=is_ours, are_electrodes=are_electrodes)


def with_units(source: StreamDescription, raw: FloatArray, options: ReadOptions) -> StreamDescription:
    """Where the unit is missing, or is volts for numbers that cannot be, their size tells volts from microvolts."""
    if options.setup.unit:
        return source
    rows = [row for row, channel in enumerate(source.channels) if is_electrode(channel, source)]
    if picked := {name_key(name) for name in split_names(options.setup.pick)}:
        labels = distinct_names([channel.label for channel in source.channels])
        rows = [row for row, label in enumerate(labels) if name_key(label) in picked]
    channels = list(source.channels)

    def is_volts(rows: list[int]) -> bool:
        return 0 < typical_step(raw[rows]) * abs(channels[rows[0]].scale) < _NO_EEG_IN_VOLTS

    if unknown := [row for row in rows if not microvolts_per(channels[row].unit)]:
        unit = "volts" if is_volts(unknown) else "microvolts"
        which = "" if unknown == rows else f" for {listed(channels[row].label for row in unknown)}"
        options.tell(joined(f"The file names no known unit{which}; {unit} are assumed.", GIVE_ANOTHER_UNIT))
        for row in unknown:
            channels[row] = replace(channels[row], unit=unit)
    in_volts = [row for row in rows if microvolts_per(source.channels[row].unit) == 1e6]
    if in_volts and typical_step(raw[in_volts]) and not is_volts(in_volts):
        remedy = Words("--unit V overrules.", in_window="If they are volts, set “Unit” under Advanced to V.")
        options.tell(joined("The file says volts, but its numbers are too large; microvolts are assumed.", remedy))
        for row in in_volts:
            channels[row] = replace(channels[row], unit="microvolts")
    return replace(source, channels=tuple(channels))
