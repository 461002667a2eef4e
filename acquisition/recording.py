"""EEG with its markers, whatever file it came from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.channels import STANDARD_MONTAGE, find_channels
from acquisition.errors import SpellerError
from acquisition.markers import Flash, Marker, Outcome, SelectionEnd, SelectionStart
from acquisition.matrix import Action, Key, Matrix
from acquisition.words import Words, joined

_EVENT_IDS = {"nontarget": 1, "target": 2, "unlabelled": 3}
_OTHER_GROUP = 99  # the code of a flash that is no row or column
_TARGET_STEP = 100
# Stands in for the keys of a file that says only which flashes were targets. The first is always the target.
UNKNOWN_KEYS = Matrix(1, 2, (Key("target", Action.TYPE, "?"), Key("nontarget", Action.TYPE, "-")))
_GAP = 1.5  # sample periods: halfway between no sample missing and one


@dataclass(slots=True)
class Selection:
    """The markers of one letter."""

    start: SelectionStart
    flashes: list[Flash] = field(default_factory=list)
    outcome: Outcome | None = None
    complete: bool = False

    @property
    def is_target(self) -> BoolArray:
        return np.array([self.start.target in flash.keys for flash in self.flashes], dtype=bool)

    @property
    def lit(self) -> BoolArray:
        """(flashes, keys): which keys each flash lit."""
        lit = np.zeros((len(self.flashes), len(self.start.matrix.keys)), dtype=bool)
        for row, flash in zip(lit, self.flashes, strict=True):
            row[list(flash.keys)] = True
        return lit


def group_selections(markers: Iterable[Marker]) -> list[Selection]:
    """The selections that have flashes. A flash outside a selection or its matrix belongs to none."""
    selections: list[Selection] = []
    flashing = False
    for marker in markers:
        if isinstance(marker, SelectionStart):
            selections.append(Selection(marker))
            flashing = True
        elif not selections:
            continue
        elif isinstance(marker, Flash):
            if flashing and max(marker.keys) < len(selections[-1].start.matrix.keys):
                selections[-1].flashes.append(marker)
        elif isinstance(marker, SelectionEnd) and flashing:
            selections[-1].complete = not marker.interrupted
            flashing = False
        elif isinstance(marker, Outcome) and (marker.key or 0) < len(selections[-1].start.matrix.keys):
            selections[-1].outcome = marker
    return [selection for selection in selections if selection.flashes]


def coded_flashes(selection: Selection) -> Iterator[tuple[Flash, str, int]]:
    """Each flash with its class and trigger code: rows then columns from 1, plus 100 for a target."""
    codes = {keys: code for code, keys in enumerate(selection.start.matrix.lines()[: _OTHER_GROUP - 1], 1)}
    for flash, is_target in zip(selection.flashes, selection.is_target, strict=True):
        kind = "unlabelled" if selection.start.target is None else "target" if is_target else "nontarget"
        yield flash, kind, codes.get(flash.keys, _OTHER_GROUP) + (_TARGET_STEP if is_target else 0)


@dataclass(frozen=True, eq=False)
class Recording:
    """Continuous EEG with the speller's markers, as `read_recording` returns it.

    Attributes
    ----------
    name : str
        The file's name, for messages.
    signal : ndarray, shape (n_channels, n_samples)
        The unfiltered EEG, in microvolts. A broken sample is NaN.
    times : ndarray, shape (n_samples,)
        Each sample's time in seconds, on the markers' clock. The times leap where samples are missing.
    rate : float
        The nominal sampling rate, in Hz.
    channels : tuple of str
        The electrodes' names, one for each row of `signal`.
    markers : tuple
        The start, the flashes and the end of each selection, and a session's other events.
    session : dict or None
        The header of a session that this program recorded.
    simulated : bool
        Whether the EEG is known to come from no real person.
    warnings : tuple of str
        What the reader assumed or left out.
    """

    name: str
    signal: FloatArray
    times: FloatArray
    rate: float
    channels: tuple[str, ...]
    markers: tuple[Marker, ...] = ()
    session: dict[str, Any] | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0]) + 1 / self.rate

    @cached_property
    def selections(self) -> list[Selection]:
        return group_selections(self.markers)

    @property
    def flashes(self) -> list[Flash]:
        return [flash for selection in self.selections for flash in selection.flashes]

    @property
    def knows_keys(self) -> bool:
        """If not, the file says only which flashes were targets, and no figure for letters has a meaning."""
        return all(selection.start.matrix != UNKNOWN_KEYS for selection in self.selections)

    @property
    def gaps(self) -> IntArray:
        """The samples after which some are missing."""
        return gaps_in(self.times, self.rate)

    @property
    def target(self) -> str | None:
        """The text that the person was asked to spell, if the file says."""
        starts = [selection.start for selection in self.selections if selection.complete]
        keys = [start.matrix.keys[start.target] for start in starts if start.target is not None]
        return "".join(key.value or key.label for key in keys) if keys else None

    @property
    def flash_interval(self) -> float:
        steps = [np.diff([flash.time for flash in selection.flashes]) for selection in self.selections]
        every = np.concatenate([[], *steps])
        return float(np.median(every)) if every.size else 0.0

    def has_same_eeg(self, other: "Recording") -> bool:
        shared = [name for name in self.channels if name in other.channels]
        return bool(shared) and all(
            np.array_equal(self.signal[self.channels.index(name)], other.signal[other.channels.index(name)], True)
            for name in shared
        )

    def require_flashes(self) -> "Recording":
        if not self.selections:
            how = Words("with --codes", in_window="in “Trigger codes” under Advanced")
            fault = Words('"{name}" holds EEG but no speller flashes.', name=self.name)
            raise SpellerError(joined(fault, Words("If it has trigger codes, say what they mean {how}.", how=how)))
        return self

    def pick(self, channels: Sequence[str], user: str = "The channel list") -> "Recording":
        """Keep only some channels.

        Parameters
        ----------
        channels : sequence of str
            Their names, in the order wanted and in any letter case.
        user : str
            What needs them, for the `SpellerError` that is raised if one is absent.

        Returns
        -------
        Recording
            With a signal of shape (len(channels), n_samples). This one is not changed.
        """
        rows = find_channels(channels, self.channels, user, f'"{self.name}"')
        if rows == list(range(len(self.channels))):
            return self
        return replace(self, signal=self.signal[rows], channels=tuple(self.channels[row] for row in rows))

    def events(self) -> list[tuple[int, str, int]]:
        """Each flash's sample, class and trigger code."""
        return [(sample, kind, code) for sample, kind, code, _, _ in self._placed_flashes()]

    def _placed_flashes(self) -> Iterator[tuple[int, str, int, Flash, int]]:
        """Those within the EEG: the sample, class, code, flash and its selection's index."""
        numbers = np.arange(len(self.times), dtype=float)
        for index, selection in enumerate(self.selections):
            for flash, kind, code in coded_flashes(selection):
                if self.times[0] <= flash.time <= self.times[-1]:
                    yield round(float(np.interp(flash.time, self.times, numbers))), kind, code, flash, index

    def to_raw(self) -> Any:
        """Convert to MNE's continuous data.

        Returns
        -------
        mne.io.RawArray
            In volts. A flash is annotated as "target", "nontarget" or "unlabelled", and a gap as "BAD_gap".
        """
        raw = self._raw_without_flashes()
        if events := self.events():
            samples, kinds, _ = zip(*events, strict=True)
            raw.annotations.append(np.array(samples) / self.rate, 0.0, kinds)
        return raw

    def to_epochs(self, start: float = 0.0, stop: float = 0.8) -> Any:
        """Cut MNE's epochs around the flashes, with no filter and no baseline correction.

        Parameters
        ----------
        start, stop : float
            The ends of an epoch, in seconds from its flash.

        Returns
        -------
        mne.Epochs
            In volts, of shape (n_flashes, n_channels, n_times), less those that reach across a gap or an end.
            Event 2 is a target, 1 a nontarget, and 3 unlabelled. The metadata say which keys each flash lit.
        """
        import mne

        flashes = list(self.require_flashes()._placed_flashes())
        events = np.array([(sample, 0, _EVENT_IDS[kind]) for sample, kind, *_ in flashes])
        present = {kind: code for kind, code in _EVENT_IDS.items() if code in events[:, 2]}
        raw = self._raw_without_flashes()
        epochs = mne.Epochs(
            raw, events, present, start, stop, baseline=None, preload=True, event_repeated="drop", verbose="error"
        )
        if len(epochs) and self.knows_keys:
            rows = [self._metadata(*flashes[kept][2:]) for kept in epochs.selection]
            with mne.use_log_level("error"):  # MNE takes a list without pandas, and only a DataFrame with it
                epochs.metadata = import_module("pandas").DataFrame(rows) if find_spec("pandas") else rows
        return epochs

    def _metadata(self, code: int, flash: Flash, index: int) -> dict[str, Any]:
        """Selections and keys count from 1, as in a BIDS export."""
        start = self.selections[index].start
        lit = sorted(flash.keys)
        return {
            "selection": index + 1,
            "code": code,
            "keys": " ".join(str(key + 1) for key in lit),
            "labels": " | ".join(start.matrix.keys[key].label for key in lit),
            "target": None if start.target is None else start.target + 1,
            "target_label": None if start.target is None else start.matrix.keys[start.target].label,
        }

    def _raw_without_flashes(self) -> Any:
        import mne

        info = mne.create_info(list(self.channels), self.rate, "eeg")
        info["description"] = "Simulated EEG" if self.simulated else self.name
        raw = mne.io.RawArray(self.signal.astype(float) * 1e-6, info, verbose="error")
        raw.annotations.append((self.gaps + 1) / self.rate, 1 / self.rate, "BAD_gap")
        return raw.set_montage(STANDARD_MONTAGE, on_missing="ignore", verbose="error")

    def with_target(self, text: str | None) -> "Recording":
        """Label the selections with the text that the person meant to spell.

        Parameters
        ----------
        text : str or None
            One character for each complete selection, or None to remove the labels.

        Returns
        -------
        Recording
            A copy with those targets.
        """
        starts = [selection.start for selection in self.selections if selection.complete]
        if text is not None and len(text) != len(starts):
            raise SpellerError(f'"{self.name}" has {len(starts)} letters, but "{text}" has {len(text)}.')
        targets = {
            id(start): start.matrix.keys_for(character)[0] for start, character in zip(starts, text or "", strict=False)
        }
        markers = tuple(
            replace(marker, target=targets.get(id(marker))) if isinstance(marker, SelectionStart) else marker
            for marker in self.markers
        )
        return replace(self, markers=markers)


def gaps_in(times: FloatArray, rate: float) -> IntArray:
    """The samples after which some are missing."""
    return np.flatnonzero(np.diff(times) * rate > _GAP)


def header_part(header: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The fields that a session's header has under this name, if it has any."""
    if not isinstance(part := header.get(name, {}), dict):
        raise SpellerError(f'The session\'s header is damaged: its "{name}" has no fields.')
    return part
