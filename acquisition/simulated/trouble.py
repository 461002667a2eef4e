"""Trouble that is added to EEG: simulated artefacts, and real ones from another recording."""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt, sosfiltfilt

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.formats import read_recording
from acquisition.recording import Recording
from acquisition.simulated.artefacts import KINDS, REACH, TURN, Scalp, Seconds

_BAND = (0.5, 30.0)  # Hz, in which the EEG's own size is measured
_MEASURED = 120  # seconds of it, which bounds the cost
_SPELLINGS = {kind.removesuffix("s"): kind for kind in KINDS} | {"dry": "drying"}
_RECORDED_ON = 2  # electrodes at a time
_DRIFT = 0.3  # Hz


@dataclass(frozen=True, eq=False)
class Trouble:
    kinds: tuple[str, ...] = ()  # of KINDS
    recorded: tuple[Recording, ...] = ()  # whose channels are added to ours, at their own microvolts

    def __post_init__(self) -> None:
        for recording in self.recorded:
            if recording.duration < TURN:
                raise SpellerError(f'"{recording.name}" is too short to take artefacts from: {TURN} s are needed.')

    @classmethod
    def named(cls, names: Sequence[str]) -> "Trouble":
        """From what `trouble_names` gives."""
        files = [name for name in names if name not in KINDS]
        return cls(tuple(name for name in names if name in KINDS), tuple(map(read_recording, files)))

    def __bool__(self) -> bool:
        return bool(self.kinds or self.recorded)

    def added_to(self, recording: Recording, seed: int = 0) -> Recording:
        """The same recording always gets the same trouble, and two recordings get different trouble."""
        if not self:
            return recording
        seed = zlib.crc32(recording.signal[0].astype(np.float32).tobytes(), seed)
        sizes = eeg_sizes(recording.signal, recording.rate)
        source = TroubleSource(self, recording.channels, recording.rate, sizes, seed)
        signal = recording.signal.astype(np.float32)
        for start in range(0, signal.shape[1], step := round(10 * recording.rate)):
            signal[:, start : start + step] += source.generate(min(step, signal.shape[1] - start))
        return replace(recording, signal=signal)


NO_TROUBLE = Trouble()


def trouble_names(texts: Sequence[str]) -> tuple[str, ...]:
    """Kinds, and the absolute paths of recordings, from texts such as "pops,ventilator,restless.csv"."""
    names: list[str] = []
    for text in texts:
        for word in [text] if _is_file(text) else filter(None, map(str.strip, text.split(","))):
            kind = _SPELLINGS.get(word.casefold().removesuffix("s"))
            if word.casefold() == "all":
                names += KINDS
            elif kind or _is_file(word):
                names.append(kind or str(Path(word).absolute()))
            else:
                raise SpellerError(
                    f'There is no trouble "{word}", and no such file. Choose from {listed([*KINDS, "all"], 99)}, '
                    "or name a recording whose artefacts are to be added."
                )
    return tuple(sorted(set(names)))


def describe_trouble(names: Sequence[str]) -> str:
    """A sentence for results, or nothing."""
    parts = [f"simulated {name}" if name in KINDS else f'the artefacts of "{Path(name).name}"' for name in names]
    return f"Trouble was added to the test EEG: {', '.join(parts)}." if parts else ""


def _is_file(text: str) -> bool:
    return any(map(os.path.isfile, (text, text.rpartition("#")[0])))  # which, unlike Path's, takes any length


def eeg_sizes(signal: FloatArray, rate: float) -> FloatArray:
    """Each channel's robust SD, (channels, 1)."""
    band = butter(2, [_BAND[0], min(_BAND[1], 0.45 * rate)], "bandpass", fs=rate, output="sos")
    filtered = sosfilt(band, _unbroken(signal[:, : round(_MEASURED * rate)]))
    return 1.4826 * np.median(np.abs(filtered), axis=1, keepdims=True)


def _unbroken(signal: FloatArray) -> FloatArray:
    """From zero on, and unchanged across a broken sample."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(signal.astype(float), prepend=signal[:, :1])
    return np.nan_to_num(steps, posinf=0.0, neginf=0.0).cumsum(axis=1)


class TroubleSource:
    """Microvolts on demand, whatever the sizes of the chunks. A kind does not change with the others beside it."""

    def __init__(self, trouble: Trouble, channels: Sequence[str], rate: float, sizes: FloatArray, seed: int) -> None:
        def scalp(number: int) -> Scalp:
            return Scalp(tuple(channels), rate, np.random.default_rng([seed, number]))

        self._sources = [(sizes, KINDS[kind](scalp(list(KINDS).index(kind)))) for kind in trouble.kinds]
        if trouble.recorded:
            self._sources.append((np.ones_like(sizes), _recorded(trouble.recorded, scalp(len(KINDS)))))
        self._second = round(rate)
        self._ready = np.zeros((len(channels), 0))
        self._ahead = np.zeros((len(channels), REACH * self._second))  # the ends of waves that have begun

    def generate(self, count: int) -> FloatArray:
        while self._ready.shape[1] < count:
            for sizes, seconds in self._sources:
                waves = next(seconds)
                self._ahead[:, : waves.shape[1]] += sizes * waves
            whole, later = np.hsplit(self._ahead, [self._second])
            self._ready, self._ahead = np.hstack([self._ready, whole]), np.hstack([later, np.zeros_like(whole)])
        samples, self._ready = np.hsplit(self._ready, [count])
        return samples


def _recorded(recordings: Sequence[Recording], scalp: Scalp) -> Seconds:
    """Stretches of their channels, on two of ours that change with each turn."""
    tracks = []
    for recording in recordings:
        ratio = Fraction(scalp.rate / recording.rate).limit_denominator(64)
        signal = without_drift(_unbroken(recording.signal), recording.rate)
        tracks += list(resample_poly(signal, ratio.numerator, ratio.denominator, axis=1))
    length = TURN * scalp.second
    fade = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.1 * scalp.rate), 1.0)
    while True:
        waves = scalp.silence(TURN)
        for electrode in scalp.random.permutation(len(waves))[:_RECORDED_ON]:
            track = tracks[scalp.random.integers(len(tracks))]
            first = scalp.random.integers(max(len(track) - length, 1))
            waves[electrode] = fade * track.take(first + np.arange(length), mode="wrap")
        yield from np.hsplit(waves, TURN)


def without_drift(signal: FloatArray, rate: float) -> FloatArray:
    """Recorded EEG with both ends near zero, so that pieces of it can be joined."""
    high_pass = butter(2, _DRIFT, "highpass", fs=rate, output="sos")
    return sosfiltfilt(high_pass, signal.astype(float), padlen=min(round(2 * rate / _DRIFT), signal.shape[1] - 1))
