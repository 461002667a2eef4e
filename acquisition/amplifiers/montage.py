"""From a source's raw channels to named, referenced EEG in microvolts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.amplifiers.caps import are_biosemi_pins, pin_name, read_cap
from acquisition.amplifiers.connectors import connector_of
from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.non_electrodes import doubted_inputs, is_electrode
from acquisition.amplifiers.option_names import NAME_THEM, PICK, PICK_OTHERS, REFERENCE
from acquisition.arrays import FloatArray
from acquisition.channels import distinct_names, find_channels, has_factor, is_scalp_position, microvolts_per, name_key
from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined

TRIGGER_BITS = 0xFFFF  # BioSemi keeps its status in the bits above
BATTERY_LOW = 1 << 22
_GIVE_STEP = Words(
    "Give the size of one step, as in --unit 0.1uV.",
    in_window="Set “Unit” under Advanced to the size of one step, such as 0.1uV.",
)
_ONSET_CHANNEL = Words("--onset-channel", in_window="The timing of the flashes")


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
        inputs = self._find(split_names(setup.pick), PICK) or self._eeg_inputs(are_electrodes)
        rows = [row for row in inputs if row not in self._onset]
        electrodes = [row for row in rows if row not in counting or is_scalp_position(self._labels[row])]
        named = self._name(rows, rows if setup.pick else electrodes or rows, setup.cap)
        named = {row: name for row, name in named.items() if row in inputs or not setup.pick}
        self._reference = self._reference_rows(setup.reference, named)
        if len(self._reference) == 1:  # it would be flat
            named.pop(self._reference[0], None)
        if not named:
            raise SpellerError(
                Words(
                    '"{source}" marks none of its channels as EEG. It has {labels}: choose among them with {option}.',
                    source=source.name,
                    labels=Safe(listed(self._labels)),
                    option=PICK,
                )
            )
        self.rows = list(named)
        # Each input that could be an electrode, and its name, which is empty if it is not in use.
        self.inputs = {self._labels[row]: named.get(row, "") for row in sorted({*self._eeg_inputs(False), *named})}
        self.names = tuple(named.values())
        self.cap = ",".join(f"{self._labels[row]}={name}" for row, name in named.items())
        self.reference = tuple(self._labels[row] for row in self._reference)
        self.has_onsets = bool(self._onset)
        is_chosen = bool(setup.pick or setup.cap)
        self.left_out = tuple(self._labels[row] for row in rows if row not in electrodes and not is_chosen)
        self.notes = [*self._choice_notes(is_chosen, counting), *self._naming_notes(setup)]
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

    def _eeg_inputs(self, are_electrodes: bool) -> list[int]:
        source = self._source
        return [row for row, channel in enumerate(source.channels) if are_electrodes or is_electrode(channel, source)]

    def _name(self, rows: list[int], electrodes: list[int], cap: str | None) -> dict[int, str]:
        if cap is None:
            has_pins = are_biosemi_pins(self._labels)
            return {row: pin_name(self._labels[row]) if has_pins else self._labels[row] for row in electrodes}
        names = read_cap(cap, [self._labels[row] for row in rows], [self._labels[row] for row in electrodes])
        return dict(sorted(zip(self._find(list(names), "The cap"), names.values(), strict=True)))

    def _choice_notes(self, is_chosen: bool, counting: Sequence[int]) -> Iterator[Words]:
        used = [*self.rows, *self._reference, *self._onset]
        doubted = [self._labels[row] for row in doubted_inputs(self._source) if row not in used]
        if doubted and not is_chosen:
            fault = Words("Left out as no electrodes, by their names or units: {names}.", names=Safe(listed(doubted)))
            yield joined(fault, PICK_OTHERS)
        if self.left_out:
            names = Safe(listed(self.left_out))
            yield joined(Words("Left out as counters, clocks or markers: channel {names}.", names=names), PICK_OTHERS)
        if suspect := [name for row, name in zip(self.rows, self.names, strict=True) if row in counting]:
            yield Words(
                "Used as EEG, but more like a counter, clock or marker: {names}. Leave it out with {option}.",
                names=Safe(listed(suspect)),
                option=PICK,
            )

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
            yield Words(
                "The source has no reference; {taken}. Choose one with {option}.", taken=taken, option=REFERENCE
            )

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
                found = f'The unit "{odd}" is not known' if odd else f'"{self._source.name}" gives no unit'
                raise SpellerError(
                    Words(
                        "{found}. Give it with --unit uV, mV, V or nV, or for one step, as in 0.1uV.",
                        in_window="{found}. Set “Unit” under Advanced to uV, mV, V or nV, or to one step, such as "
                        "0.1uV.",
                        found=found,
                    )
                )
            scale, offset = (1.0, 0.0) if unit and has_factor(unit) else (channel.scale, channel.offset)
            if not (1e-20 < abs(size * scale) < 1e20 and math.isfinite(offset) and abs(size * offset) < 1e20):
                raise SpellerError(
                    Words(
                        '"{source}" gives channel {label} a scaling that is no usable number. {remedy}',
                        source=self._source.name,
                        label=Safe(self._labels[row]),
                        remedy=_GIVE_STEP,
                    )
                )
            scaling.append((size * scale, size * offset))
        table = np.array(scaling, dtype=np.float32).reshape(-1, 2)
        return table[:, :1], table[:, 1:]
