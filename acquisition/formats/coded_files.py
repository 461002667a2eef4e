"""What the files of general EEG formats share: a unit that may be missing, and events that are only codes."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import split_names
from acquisition.amplifiers.non_electrodes import is_electrode
from acquisition.amplifiers.option_names import UNIT
from acquisition.amplifiers.units import microvolts_per
from acquisition.arrays import FloatArray
from acquisition.channels import distinct_names, name_key
from acquisition.errors import listed
from acquisition.formats.assembly import assemble, typical_step
from acquisition.formats.bids.reading import described
from acquisition.formats.codes.events import Event, trigger_events
from acquisition.formats.codes.trigger_codes import coded_markers
from acquisition.formats.options import ReadOptions
from acquisition.recording import Recording
from acquisition.words import Safe, Words

_NO_EEG_IN_VOLTS = 0.01  # as a typical step between samples: EEG has about 1e-6 in volts, and 1 in microvolts


def coded_recording(
    options: ReadOptions,
    source: StreamDescription,
    raw: FloatArray,
    times: FloatArray,
    events: Sequence[Event],
    has_own_clock: bool = False,
) -> Recording:
    """The events of the trigger channels are added to those given. An events.tsv beside the file replaces both.

    `has_own_clock` if the file stamps or counts its samples, so that other programs' onsets run on through its gaps.
    """
    found = described(options, source, times, [*events, *trigger_events(source, raw, times)], has_own_clock)
    is_ours = found.markers is not None
    markers = coded_markers(found.events, options) if found.markers is None else found.markers
    source = with_units(found.source, raw, options)
    are_electrodes = is_ours and all(channel.type == "EEG" for channel in source.channels)
    return assemble(options, source, raw, found.times, markers, stops_early=is_ours, are_electrodes=are_electrodes)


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
        options.note(
            "The file names no known unit{which}; {unit} are assumed. Give another with {option}.",
            which=Safe(which),
            unit=Safe(unit),
            option=UNIT,
        )
        for row in unknown:
            channels[row] = replace(channels[row], unit=unit)
    in_volts = [row for row in rows if microvolts_per(source.channels[row].unit) == 1e6]
    if in_volts and typical_step(raw[in_volts]) and not is_volts(in_volts):
        options.note(
            "The file says volts, but its numbers are too large; microvolts are assumed. {remedy}",
            remedy=Words("--unit V overrules.", in_window="If they are volts, set “Unit” under Advanced to V."),
        )
        for row in in_volts:
            channels[row] = replace(channels[row], unit="microvolts")
    return replace(source, channels=tuple(channels))
