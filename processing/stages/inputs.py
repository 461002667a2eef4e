"""What a stage takes: arrays, or MNE's Epochs, whose channel names and times it holds to those of its fitting."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import find_channels, name_key
from acquisition.errors import SpellerError, counted, listed

_RATE_TOLERANCE = 0.02  # it lets 42.7 stand for 128 / 3, yet tells 250 Hz from 256
_START_TOLERANCE = 0.01  # seconds, for rounding to a sample, and far less than any wave's width


class EpochsError(SpellerError, ValueError):
    """Epochs that a stage cannot take. It is a ValueError too, as scikit-learn's users expect."""


@dataclass(frozen=True, slots=True)
class Axes:
    """What is known of the channels and samples of some epochs. A plain array tells only their numbers."""

    shape: tuple[int, ...]  # (channels, samples)
    names: tuple[str, ...] | None = None
    rate: float | None = None
    start: float | None = None  # in seconds from the flash


class TimedEpochs(np.ndarray):
    """An array that tells the next stage its rate. What is derived from it tells nothing, as it may be resampled."""

    rate: float | None = None
    start: float | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


def timed(epochs: FloatArray, rate: float | None, start: float | None) -> FloatArray:
    if rate is None:
        return epochs
    view = epochs.view(TimedEpochs)
    view.rate, view.start = rate, start
    return view


def read_epochs(epochs: Any) -> tuple[FloatArray, Axes]:
    """From an array, MNE's Epochs, or the list of Epochs into which scikit-learn splits those. Any unit will do."""
    if isinstance(epochs, list | tuple) and epochs and all(hasattr(part, "get_data") for part in epochs):
        parts = [read_epochs(part) for part in epochs]
        first = parts[0][1]
        arrays = [conform(*part, first, "The first of these Epochs has", same_length=True) for part in parts]
        return np.concatenate(arrays), first
    array = np.asarray(epochs.get_data() if hasattr(epochs, "get_data") else epochs)
    array = array if array.dtype.char in "fd" else array.astype(float)
    if array.ndim != 3:
        raise EpochsError(f"Expected (epochs, channels, samples), but got the shape {array.shape}.")
    axes = Axes(array.shape[1:])
    if isinstance(epochs, TimedEpochs):
        return array, replace(axes, rate=epochs.rate, start=epochs.start)
    if hasattr(epochs, "ch_names"):
        return array, Axes(axes.shape, tuple(epochs.ch_names), epochs.info["sfreq"], float(epochs.tmin))
    return array, axes


def refuse_broken(values: FloatArray) -> None:
    """Raises if any of these epochs, or of their scores, is not finite."""
    if not np.isfinite(values).all():
        broken = np.flatnonzero(~np.isfinite(values.reshape(len(values), -1)).all(axis=1))
        raise EpochsError(
            f"There is NaN or infinity in {counted(len(broken), 'epoch')}: index {listed(broken.tolist(), 6)}. "
            "Leave those out."
        )


def warn_of_triggers(epochs: Any) -> None:
    first = epochs[0] if isinstance(epochs, list | tuple) else epochs
    if hasattr(first, "get_channel_types") and "stim" in first.get_channel_types():
        message = 'These Epochs have a trigger channel, which gives the labels away. Use epochs.pick("eeg").'
        warnings.warn(message, stacklevel=4)


def same_rate(first: float | None, second: float | None) -> bool:
    """Whether two rates agree, or one of them is not known."""
    return first is None or second is None or math.isclose(first, second, rel_tol=_RATE_TOLERANCE)


def same_start(first: float | None, second: float | None) -> bool:
    """Whether two starts agree, or one of them is not known."""
    return first is None or second is None or abs(first - second) <= _START_TOLERANCE


def conform(epochs: FloatArray, given: Axes, wanted: Axes, owner: str, same_length: bool) -> FloatArray:
    """The epochs with the wanted channels, in their order. `owner` begins a sentence about what is wanted."""
    if not same_rate(given.rate, wanted.rate):
        raise EpochsError(f"{owner} {wanted.rate:g} Hz, but these epochs have {given.rate:g} Hz. Resample them.")
    if not same_start(given.start, wanted.start):
        raise EpochsError(
            f"{owner} a start at {wanted.start:g} s, but these epochs start at {given.start:g} s. Cut them alike."
        )
    if given.names and wanted.names and given.names != wanted.names:
        epochs = epochs[:, _rows(wanted.names, given.names, owner)]
    channels, samples = wanted.shape
    if epochs.shape[1] != channels:
        raise EpochsError(
            f"{owner} {counted(channels, 'channel')}, but these epochs have {epochs.shape[1]}. "
            "Give the same channels in the same order."
        )
    if same_length and epochs.shape[2] != samples:
        raise EpochsError(
            f"{owner} {counted(samples, 'sample')} an epoch, but these epochs have {epochs.shape[2]}. "
            "Cut them to the same length, at the same rate."
        )
    return epochs


def _rows(wanted: Sequence[str], offered: Sequence[str], owner: str) -> list[int]:
    if set(wanted) <= set(offered):  # first as they are spelled, since MNE lets "T7" and "T3" stand side by side
        return [offered.index(name) for name in wanted]
    keys = set(map(name_key, offered))
    if missing := [name for name in wanted if name_key(name) not in keys]:
        raise EpochsError(
            f"{owner} the channels {listed(wanted, 64)}, but these epochs lack {listed(missing, 64)}. "
            "Rename their channels, or fit on those that both have."
        )
    rows = find_channels(wanted, offered, owner, "these epochs")
    if len(set(rows)) < len(rows):
        raise EpochsError(f"{owner} the channels {listed(wanted, 64)}, and two of those match one of these epochs'.")
    return rows
