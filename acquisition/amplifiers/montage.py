"""From a source's raw channels, of which not all are electrodes, to named, referenced EEG in microvolts."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.amplifiers.caps import are_biosemi_pins, pin_name, read_cap
from acquisition.amplifiers.description import Channel, StreamDescription, connector_of
from acquisition.arrays import FloatArray
from acquisition.channels import (
    distinct_names,
    find_channels,
    has_factor,
    is_scalp_position,
    microvolts_per,
    name_key,
    tidy_name,
)
from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined

TRIGGER_BITS = 0xFFFF  # BioSemi keeps its status in the bits above
BATTERY_LOW = 1 << 22

# How messages name the options of a `Setup`, each as a noun: by its flag in a terminal, and by its field in a window.
CAP = Words("--cap", in_window="“Electrode names” under Advanced")
PICK = Words("--pick", in_window="“Inputs to use” under Advanced")
UNIT = Words("--unit", in_window="“Unit” under Advanced")
REFERENCE = Words("--reference", in_window="“Reference” under Advanced")
NAME_THEM = Words("Name them with --cap.", in_window="Press “Name the electrodes” on the Signal page.")
GIVE_ANOTHER_UNIT = Words("Give another with {option}.", option=UNIT)
PICK_OTHERS = Words("--pick chooses otherwise.", in_window="To use them, fill in “Inputs to use” under Advanced.")
_GIVE_UNIT = Words(
    "Give it with --unit uV, mV, V or nV, or for one step, as in 0.1uV.",
    in_window="Set “Unit” under Advanced to uV, mV, V or nV, or to one step, such as 0.1uV.",
)
_GIVE_STEP = Words(
    "Give the size of one step, as in --unit 0.1uV.",
    in_window="Set “Unit” under Advanced to the size of one step, such as 0.1uV.",
)
_ONSET_CHANNEL = Words("--onset-channel", in_window="The timing of the flashes")

_TRIGGER = re.compile(r"(?i)status|sti(?![a-z])|stim|digital|event|mrk|trg|ttl|.*(trig|marker)")
_SENSOR = re.compile(
    r"(?i)aux|exg?[ _-]?\d|[hvlri]?eog|ecg|ekg|emg|gsr|eda\b|resp|temp(?!oral)|plet|ppg|spo2|pulse|erg\d|photo"
    r"|acc|gyr|mag(net|[ _.-]?[xyz])|quat|.*\b(aux|eog|ecg|emg)\b"
)
_HOUSEKEEPING = re.compile(
    r"(?i)time|sample|seq|frame|epoch|pack(et|age)|cnt|idx|clock|sync|valid|cq|eq[._]|imp(ed|[ _.-])|rssi|crc"
    r"|.*(count|stamp|index|interpolat|batt|quality|checksum|impedance)"
)
_OTHER_QUANTITY = re.compile(
    r"(?i)m?s|(milli|micro)?sec(ond)?s?|g|mg|m/s.*|deg.*|rad.*|°.*|c|celsius|%|percent|k?ohms?|k?Ω|hz|bpm|[uµμ]s"
    r"|code|bool(ean)?|samples?|mod\(.*"
)
# The limits for counters and codes lie far from any EEG, which is noisy.
_FEWEST_SAMPLES = 16  # fewer could look regular by chance
_LONG = 2.0  # seconds in which EEG is sure to fall as well as rise
_JUDGED = 30.0  # seconds: long enough to hold flashes, and so a marker's codes
_MOST_CODES = 64  # room for a matrix's rows and columns, each with and without a target mark


@dataclass(frozen=True, slots=True)
class Setup:
    """What the user has told us about a source. None leaves it to the source's own description."""

    cap: str | None = None
    pick: str | None = None  # the inputs that carry EEG, with commas between
    unit: str | None = None
    reference: str | None = None  # inputs with commas between, "average" or "none"
    onset_channel: str | None = None  # a photodiode or trigger input
    delay: float | None = None  # seconds from a flash's marker to its light in the EEG's time


def split_names(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


class Montage:
    """`names` are the EEG channels. The onset channel, if there is one, follows them as a last row.

    `counting` are the inputs whose samples have shown them to be counters or markers. With `are_electrodes`, no
    input is doubted for its name. `notes` say what was assumed.
    """

    def __init__(
        self, source: StreamDescription, setup: Setup, counting: Sequence[int] = (), are_electrodes: bool = False
    ) -> None:
        self.counting = counting
        self._source = source
        self._labels = distinct_names([channel.label for channel in source.channels])
        self._onset = self._find(split_names(setup.onset_channel)[:1], _ONSET_CHANNEL)
        likely = [row for row, channel in enumerate(source.channels) if is_electrode(channel, source)]
        inputs = self._find(split_names(setup.pick), PICK) or (range(len(self._labels)) if are_electrodes else likely)
        rows = [row for row in inputs if row not in self._onset]
        electrodes = [row for row in rows if row not in counting or is_scalp_position(self._labels[row])]
        named = self._name(rows, rows if setup.pick else electrodes or rows, setup.cap)
        named = {row: name for row, name in named.items() if row in inputs or not setup.pick}
        self._reference = self._reference_rows(setup.reference, named)
        if len(self._reference) == 1:  # it would be flat
            named.pop(self._reference[0], None)
        if not named:
            fault = Words('"{source}" marks none of its channels as EEG.', source=source.name)
            labels = Safe(listed(self._labels))
            remedy = Words("It has {labels}: choose among them with {option}.", labels=labels, option=PICK)
            raise SpellerError(joined(fault, remedy))
        self.rows = list(named)
        # Each input that could be an electrode, and its name, which is empty if it is not in use.
        self.inputs = {self._labels[row]: named.get(row, "") for row in sorted({*likely, *named})}
        self.names = tuple(named.values())
        self.cap = ",".join(f"{self._labels[row]}={name}" for row, name in named.items())
        self.reference = tuple(self._labels[row] for row in self._reference)
        self.has_onsets = bool(self._onset)
        is_chosen = bool(setup.pick or setup.cap)
        self.left_out = tuple(self._labels[row] for row in rows if row not in electrodes and not is_chosen)
        unused = set(range(len(self._labels))) - {*self.rows, *self._reference, *self._onset}
        self.sensors = tuple(self._labels[row] for row in sorted(unused) if _is_sensor(source.channels[row]))
        self.notes = [*self._choice_notes(is_chosen), *self._naming_notes(setup)]
        self._gain, self._offset = self._scaling(self.rows, setup.unit)
        self._reference_scaling = self._scaling(self._reference, setup.unit, self._source.channels[self.rows[0]].unit)
        is_run = self.rows == list(range(self.rows[0], self.rows[-1] + 1))
        is_unscaled = (self._gain == 1).all() and not self._offset.any()
        self._is_plain = is_run and not (self._reference or self._onset) and is_unscaled
        connector = connector_of(source)
        status = connector.status_channel if connector else None
        self.status_row = self._labels.index(status) if status in self._labels else None

    def apply(self, raw: FloatArray) -> FloatArray:
        """A new float32 array, so that `raw` can be used again."""
        with np.errstate(all="ignore"):  # samples that are not finite are the decoder's to void
            if self._is_plain:
                return raw[self.rows[0] : self.rows[-1] + 1].astype(np.float32)
            eeg = raw[self.rows].astype(np.float32, copy=False)
            eeg *= self._gain
            if self._offset.any():
                eeg += self._offset
            if self._reference:
                gain, offset = self._reference_scaling
                eeg -= (raw[self._reference] * gain + offset).mean(axis=0)
            if not self._onset:
                return eeg
            light = raw[self._onset]
            if self._onset[0] == self.status_row:
                light = (light.astype(np.int64) & TRIGGER_BITS).astype(np.float32)
            return np.vstack([eeg, light.astype(np.float32)])

    def _find(self, names: Sequence[str], option: str) -> list[int]:
        return find_channels(names, self._labels, option, f'"{self._source.name}"', remedy="")

    def _name(self, rows: list[int], electrodes: list[int], cap: str | None) -> dict[int, str]:
        if cap is None:
            has_pins = are_biosemi_pins(self._labels)
            return {row: pin_name(self._labels[row]) if has_pins else self._labels[row] for row in electrodes}
        names = read_cap(cap, [self._labels[row] for row in rows], [self._labels[row] for row in electrodes])
        return dict(sorted(zip(self._find(list(names), "The cap"), names.values(), strict=True)))

    def _choice_notes(self, is_chosen: bool) -> Iterator[Words]:
        used = [*self.rows, *self._reference, *self._onset]
        doubted = [self._labels[row] for row in _doubted_inputs(self._source) if row not in used]
        if doubted and not is_chosen:
            fault = Words("Left out as no electrodes, by their names or units: {names}.", names=Safe(listed(doubted)))
            yield joined(fault, PICK_OTHERS)
        if self.left_out:
            names = Safe(listed(self.left_out))
            yield joined(Words("Left out as counters, clocks or markers: channel {names}.", names=names), PICK_OTHERS)
        if suspect := [name for row, name in zip(self.rows, self.names, strict=True) if row in self.counting]:
            fault = Words("Used as EEG, but more like a counter, clock or marker: {some}.", some=Safe(listed(suspect)))
            yield joined(fault, Words("Leave it out with {option}.", option=PICK))

    def _naming_notes(self, setup: Setup) -> Iterator[Words]:
        given = [self._source.channels[row].label for row in self.rows]
        if not setup.cap:
            if nameless := [name for name, label in zip(self.names, given, strict=True) if not label.strip()]:
                names = Safe(listed(nameless, 4))
                yield joined(Words("Channels without a name are numbered: {names}.", names=names), NAME_THEM)
            keys = Counter(name_key(label) for label in given if label.strip())
            if twins := [name for name, label in zip(self.names, given, strict=True) if keys[name_key(label)] > 1]:
                names = Safe(listed(twins))
                yield joined(Words("Channels of the same name are told apart as {names}.", names=names), NAME_THEM)
        if setup.reference is None and self._source.lacks_reference:
            subtracted = Words("{names}, which it names, are subtracted", names=Safe(listed(self.reference)))
            taken = subtracted if self.reference else Words("none is used")
            yield Words("The source has no reference; {taken}. Choose one with {flag}.", taken=taken, flag=REFERENCE)

    def _reference_rows(self, reference: str | None, named: dict[int, str]) -> list[int]:
        if reference is None:
            noted = self._source.details.get("reference/label", ()) if self._source.lacks_reference else ()
            return [self._labels.index(label) for label in noted if label in self._labels]
        if reference.casefold() in ("average", "none"):
            return list(named) if reference.casefold() == "average" else []
        by_name = {name_key(name): row for row, name in named.items()}
        return [
            by_name[name_key(name)] if name_key(name) in by_name else self._find([name], REFERENCE)[0]
            for name in split_names(reference)
        ]

    def _scaling(self, rows: list[int], unit: str | None, fallback: str = "") -> tuple[FloatArray, FloatArray]:
        """Gains and offsets to microvolts. A `unit` with a number of its own replaces the source's factor."""
        scaling = []
        for row in rows:
            channel = self._source.channels[row]
            size = microvolts_per(unit) if unit else microvolts_per(channel.unit) or microvolts_per(fallback)
            if size is None:
                odd = unit or channel.unit
                found = f'The unit "{odd}" is not known.' if odd else f'"{self._source.name}" gives no unit.'
                raise SpellerError(joined(found, _GIVE_UNIT))
            scale, offset = (1.0, 0.0) if unit and has_factor(unit) else (channel.scale, channel.offset)
            if not (1e-20 < abs(size * scale) < 1e20 and math.isfinite(offset) and abs(size * offset) < 1e20):
                name, label = self._source.name, Safe(self._labels[row])
                fault = Words('"{name}" gives channel {row} a scaling that is no usable number.', name=name, row=label)
                raise SpellerError(joined(fault, _GIVE_STEP))
            scaling.append((size * scale, size * offset))
        table = np.array(scaling, dtype=np.float32).reshape(-1, 2)
        return table[:, :1], table[:, 1:]


def is_trigger(channel: Channel) -> bool:
    kind = channel.type.casefold()
    return bool(_TRIGGER.match(kind) or (kind in ("eeg", "", "misc") and _TRIGGER.match(tidy_name(channel.label))))


def is_electrode(channel: Channel, source: StreamDescription) -> bool:
    if channel.type.casefold() not in ("eeg", ""):
        return False
    if is_scalp_position(channel.label):
        return True
    if any(names.match(tidy_name(channel.label)) for names in (_TRIGGER, _SENSOR, _HOUSEKEEPING)):
        return False
    if microvolts_per(channel.unit):
        return True
    return not _OTHER_QUANTITY.fullmatch(channel.unit) and not any(
        microvolts_per(other.unit) and other.type.casefold() in ("eeg", "") and not _SENSOR.match(other.label)
        for other in source.channels
    )


def _is_sensor(channel: Channel) -> bool:
    """Plainly one of another kind, such as for the eyes or the heart."""
    return bool(_SENSOR.match(channel.type or channel.label))


def _doubted_inputs(source: StreamDescription) -> list[int]:
    """Those taken for no electrodes, although the source calls them EEG or does not say plainly what they are."""

    def is_plain(channel: Channel) -> bool:
        if channel.type:
            return channel.type.casefold() != "eeg"
        return bool(is_trigger(channel) or _SENSOR.match(channel.label) or _OTHER_QUANTITY.fullmatch(channel.unit))

    return [row for row, one in enumerate(source.channels) if not is_plain(one) and not is_electrode(one, source)]


def counts(values: FloatArray, rate: float) -> bool:
    """Whether it is a counter or a clock: it moves in equal steps, or only ever rises until it wraps."""
    values = values.astype(float)
    if len(values) < _FEWEST_SAMPLES or not (np.abs(values) < 1e30).all():
        return False
    steps = np.diff(values)
    usual = float(np.median(steps))
    if usual and np.mean(np.abs(steps - usual) <= 0.01 * abs(usual)) > 0.6:
        return True
    rises, falls = steps[steps > 0], -steps[steps < 0]
    if len(rises) < 4 * max(len(falls), 1) or (falls < np.ptp(values) / 2).any():
        return False
    # For a moment, an amplifier that settles only rises too.
    keeps_time = any(0.8 < steps.mean() * rate / unit < 1.25 for unit in (1, 1e3, 1e6))
    return len(values) >= _LONG * rate or keeps_time or np.ptp(rises) <= 0.01 * rises.max()


def holds_codes(values: FloatArray) -> bool:
    """Whether it is a marker channel: it rests at zero, and steps to a few whole numbers."""
    levels = np.unique(values)
    if len(values) < _FEWEST_SAMPLES or not 2 <= len(levels) <= _MOST_CODES:
        return False
    is_whole = levels[0] == 0 and levels[-1] < 2**16 and (levels == np.rint(levels)).all()
    return bool(is_whole and np.mean(values[1:] == values[:-1]) > 0.8)


def counting_rows(raw: FloatArray, rate: float) -> list[int]:
    """Of (channels, samples), those that count, keep time or hold codes. The middle of a long signal is judged."""
    first = max(round((raw.shape[1] - _JUDGED * rate) / 2), 0)
    judged = raw[:, first : raw.shape[1] - first]
    return [row for row, values in enumerate(judged) if counts(values, rate) or holds_codes(values)]
