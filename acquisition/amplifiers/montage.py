"""From a source's raw channels to named, referenced EEG in microvolts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.amplifiers.caps import pin_name, read_cap
from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.known import connector_of
from acquisition.arrays import FloatArray
from acquisition.channels import distinct_names, find_channels, name_key
from acquisition.errors import SpellerError, listed

_UNITS = {"uv": 1.0, "μv": 1.0, "muv": 1.0, "microvolt": 1.0, "mv": 1e3, "millivolt": 1e3, "v": 1e6}
_UNITS |= {"volt": 1e6, "nv": 1e-3, "nanovolt": 1e-3}
_NOT_EEG = re.compile(
    r"(?i)(trig|status|sti\b|stim|counter|digital|marker|event|battery|time|acc|gyr|aux|exg?\d"
    r"|[hv]?eog|ecg|ekg|emg|gsr|resp|temp|plet|erg\d|photo|validation)"
)
TRIGGER_BITS = 0xFFFF  # BioSemi keeps its status in the bits above
BATTERY_LOW = 1 << 22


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


def microvolts_per(unit: str) -> float | None:
    return _UNITS.get(unit.strip().casefold().removesuffix("s"))


class Montage:
    """`names` are the EEG channels. The onset channel, if there is one, follows them as a last row."""

    def __init__(self, source: StreamDescription, setup: Setup) -> None:
        self._source = source
        self._labels = distinct_names([channel.label for channel in source.channels])
        self._onset = self._find(split_names(setup.onset_channel)[:1], "--onset-channel")
        inputs = self._find(split_names(setup.pick), "--pick") or self._eeg_inputs()
        named = self._name([row for row in inputs if row not in self._onset], setup.cap)
        named = {row: name for row, name in named.items() if row in inputs or not setup.pick}
        self._reference = self._reference_rows(setup.reference, named)
        if len(self._reference) == 1:  # it would be flat
            named.pop(self._reference[0], None)
        if not named:
            raise SpellerError(
                f'"{source.name}" marks none of its channels as EEG. It has {listed(self._labels)}: '
                "choose among them with --pick."
            )
        self._rows = list(named)
        self.names = tuple(named.values())
        self.cap = ",".join(f"{self._labels[row]}={name}" for row, name in named.items())
        self.reference = tuple(self._labels[row] for row in self._reference)
        self.has_onsets = bool(self._onset)
        self._gain = self._gains(setup.unit)
        is_run = self._rows == list(range(self._rows[0], self._rows[-1] + 1))
        self._is_plain = is_run and not (self._reference or self._onset) and (self._gain == 1).all()
        connector = connector_of(source)
        status = connector.status_channel if connector else None
        self.status_row = self._labels.index(status) if status in self._labels else None

    def apply(self, raw: FloatArray) -> FloatArray:
        """A new float32 array, so that `raw` can be used again."""
        if self._is_plain:
            return raw[self._rows[0] : self._rows[-1] + 1].astype(np.float32)
        with np.errstate(all="ignore"):  # samples that are not finite are the decoder's to void
            eeg = raw[self._rows].astype(np.float32, copy=False)
            if self._reference:
                eeg -= raw[self._reference].mean(axis=0)
            eeg *= self._gain
            if not self._onset:
                return eeg
            light = raw[self._onset]
            if self._onset[0] == self.status_row:
                light = (light.astype(np.int64) & TRIGGER_BITS).astype(np.float32)
            return np.vstack([eeg, light.astype(np.float32)])

    def _find(self, names: Sequence[str], option: str) -> list[int]:
        return find_channels(names, self._labels, option, f'"{self._source.name}"', remedy="")

    def _eeg_inputs(self) -> list[int]:
        return [
            row
            for row, channel in enumerate(self._source.channels)
            if channel.type.casefold() in ("eeg", "") and not _NOT_EEG.match(channel.label)
        ]

    def _name(self, rows: list[int], cap: str | None) -> dict[int, str]:
        if cap is None:
            has_pins = {"A1", "A32"} <= set(self._labels)
            return {row: pin_name(self._labels[row]) if has_pins else self._labels[row] for row in rows}
        names = read_cap(cap, [self._labels[row] for row in rows])
        return dict(sorted(zip(self._find(list(names), "The cap"), names.values(), strict=True)))

    def _reference_rows(self, reference: str | None, named: dict[int, str]) -> list[int]:
        if reference is None:
            noted = self._source.details.get("reference/label", ())
            unreferenced = self._source.detail("reference/subtracted").casefold() == "no"
            return [self._labels.index(label) for label in noted if unreferenced and label in self._labels]
        if reference.casefold() in ("average", "none"):
            return list(named) if reference.casefold() == "average" else []
        by_name = {name_key(name): row for row, name in named.items()}
        return [
            by_name[name_key(name)] if name_key(name) in by_name else self._find([name], "--reference")[0]
            for name in split_names(reference)
        ]

    def _gains(self, unit: str | None) -> FloatArray:
        units = [unit or self._source.channels[row].unit for row in self._rows]
        gains = [microvolts_per(name) for name in units]
        if None in gains:
            odd = units[gains.index(None)]
            found = f'The unit "{odd}" is not known' if odd else f'"{self._source.name}" gives no unit'
            raise SpellerError(f"{found}. Give it with --unit uV, mV, V or nV.")
        return np.array(gains, dtype=np.float32)[:, None]
