"""EEGLAB's data sets: the variables of a .set file, and the samples that may lie beside it in an .fdt file."""

import math
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import coded_recording
from acquisition.formats.codes.events import Event, code_of, times_at, with_pauses
from acquisition.formats.codes.trigger_codes import code_column
from acquisition.formats.options import ReadOptions
from acquisition.recording import Recording

# EEGLAB's `type` of a channel is free text, and is often a number or the name of a cap.
_OTHER_TYPES = ("eog", "heog", "veog", "ecg", "ekg", "emg", "misc", "aux", "stim", "trig", "trigger", "gsr", "resp")


def data_set(variables: dict[str, Any]) -> dict[str, Any] | None:
    """Its fields are the file's variables, or those of one variable."""
    for fields in (variables, variables.get("EEG"), variables.get("ALLEEG")):
        if isinstance(fields, dict) and {"srate", "nbchan", "data"} <= set(fields):
            return fields
    return None


def eeglab_recording(fields: dict[str, Any], options: ReadOptions) -> Recording:
    if np.size(fields["srate"]) != 1:
        raise SpellerError("it holds several data sets. In EEGLAB, save each as a .set file of its own")
    if (trials := int(_number(fields.get("trials"), 1))) > 1:
        raise SpellerError(
            f"it holds {trials} epochs, and continuous EEG is needed. Open the data set that they were cut from"
        )
    rate, count = float(fields["srate"]), int(fields["nbchan"])
    check_shape(count, rate)
    raw = _samples(fields, count, options)
    if not raw.size:
        raise SpellerError("it holds no samples")
    source = StreamDescription(options.name, rate, _channels(_entries(fields.get("chanlocs")), count))
    entries = _entries(fields.get("event"))
    events = [entry for entry in entries if math.isfinite(_number(entry.get("latency")))]
    if len(events) < len(entries):
        options.tell(f"{counted(len(entries) - len(events), 'event')} left out, having no latency.")
    places = np.array([_number(event["latency"]) - 1 for event in events])  # EEGLAB counts from 1
    is_boundary = [_text(event.get("type")).casefold() in ("boundary", "-99") for event in events]
    pauses: dict[int, float | None] = {}
    for event, place, is_cut in zip(events, places.tolist(), is_boundary, strict=True):
        if is_cut:  # it lies between two samples, and lasts as many as were cut out
            missing = _number(event.get("duration"))
            pauses[math.ceil(place)] = missing / rate if missing > 1 else None
    times = with_pauses(np.arange(raw.shape[1]) / rate, pauses, options)
    field = _code_field(events, options)
    timed = zip(events, times_at(places, times, rate).tolist(), is_boundary, strict=True)
    marked = [(time, _text(event.get(field))) for event, time, is_cut in timed if not is_cut]
    return coded_recording(
        options, source, raw, times, [Event(time, code_of(text), "events") for time, text in marked if text]
    )


def _samples(fields: dict[str, Any], count: int, options: ReadOptions) -> FloatArray:
    if not isinstance(fields["data"], str):
        stored = np.atleast_2d(fields["data"])
        if stored.size and (stored.ndim != 2 or len(stored) != count):
            raise SpellerError(f"it declares {count} channels, but its samples have the shape {stored.shape}")
        return stored
    file = _sample_file(options.path, PureWindowsPath(fields["data"]).name, options)
    length, size = int(fields["pnts"]), file.stat().st_size
    is_by_channel = file.suffix.casefold() == ".dat"  # as early versions wrote it
    if size > 4 * count * length or (is_by_channel and size < 4 * count * length):
        raise SpellerError(
            f'"{file.name}" has {size} bytes, where its {count} channels of {length} samples take '
            f"{4 * count * length}. It may be of another data set"
        )
    if size < 4 * count * length:
        options.note_cut_short()
    values = np.fromfile(file, "<f4", size // (4 * count) * count)
    return values.reshape(count, -1) if is_by_channel else values.reshape(-1, count).T


def _sample_file(path: Path, named: str, options: ReadOptions) -> Path:
    """Renaming both files leaves the old name in the .set, which may by now be another recording's."""
    beside = {file.name.casefold(): file for file in path.parent.iterdir() if file.is_file()}
    own = path.with_suffix(".dat" if named.casefold().endswith(".dat") else ".fdt").name
    found = beside.get(own.casefold()) or beside.get(named.casefold())
    if found is None:
        raise SpellerError(f'its samples, "{named}", are missing. Put them beside it as "{own}"')
    if found.name.casefold() != named.casefold():
        options.tell(f'It names "{named}"; "{found.name}" is taken to be that file, renamed.')
    return found


def _channels(entries: list[dict[str, Any]], count: int) -> tuple[Channel, ...]:
    """EEGLAB keeps microvolts, by custom alone."""
    if entries and len(entries) != count:
        raise SpellerError(f"it has {count} channels, but describes {len(entries)}")
    kinds = [_text(entry.get("type")).casefold() for entry in entries or [{}] * count]
    return tuple(
        Channel(_text(entry.get("labels")), kind if kind in _OTHER_TYPES else "", "microvolts")
        for entry, kind in zip(entries or [{}] * count, kinds, strict=True)
    )


def _code_field(events: list[dict[str, Any]], options: ReadOptions) -> str:
    fields = {name.casefold(): name for event in events[:1] for name in event}
    named = code_column(options.codes)
    if named and fields and named not in fields:
        raise SpellerError(f'its events have no field "{named}". They have {listed(fields.values())}')
    return fields.get(named or "type", "type")


def _entries(array: Any) -> list[dict[str, Any]]:
    """An array of structs comes as a list of them, as the only one, or from version 7.3 as one struct of lists."""
    if not isinstance(array, dict):
        return [entry for entry in (array if isinstance(array, list | np.ndarray) else ()) if isinstance(entry, dict)]
    lists = {name: value for name, value in array.items() if isinstance(value, list) and value}
    if len(lists) < len(array):
        return [array]
    return [dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=True)]


def _number(value: Any, otherwise: float = math.nan) -> float:
    return float(value) if isinstance(value, int | float | np.number) else otherwise


def _text(value: Any) -> str:
    """An empty field is an empty array."""
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(number := _number(value)) else f"{number:.12g}"
