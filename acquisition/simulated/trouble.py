"""Trouble that is added to EEG: simulated artefacts, and real ones from another recording.

Each kind gives its waves second by second, in units of each channel's own EEG. The shapes and sizes are textbook ones,
fitted to no person.
"""

import math
import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt, sosfiltfilt

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.formats import read_recording
from acquisition.recording import Recording

REACH = 3  # seconds from the start of a second to the end of the last wave that begins in it
TURN = 20  # seconds for which the same electrodes are the bad ones

Seconds = Iterator[FloatArray]  # each (channels, samples), from the start of a second on, for up to REACH seconds

_BAND = (0.5, 30.0)  # Hz, in which the EEG's own size is measured
_MEASURED = 120  # seconds of it, which bounds the cost
_RECORDED_ON = 2  # electrodes at a time
_DRIFT = 0.3  # Hz


@dataclass(frozen=True)
class Scalp:
    """Where the artefacts fall, and the chance that makes them."""

    channels: tuple[str, ...]
    rate: float
    random: np.random.Generator

    @property
    def second(self) -> int:
        return round(self.rate)

    def silence(self, seconds: int = REACH) -> FloatArray:
        return np.zeros((len(self.channels), seconds * self.second))

    def since_onset(self) -> FloatArray:
        """Each sample's time after a random moment of the first second."""
        return np.arange(REACH * self.second) / self.rate - self.random.random()

    def gains(self, spread: float) -> FloatArray:
        return self.random.uniform(1 - spread, 1 + spread, (len(self.channels), 1))

    def places(self) -> FloatArray:
        """(2, channels, 1): to the right and to the front. Unnamed channels are taken to run from front to back."""
        known = scalp_positions(self.channels)
        fronts = np.linspace(0.5, -0.8, len(self.channels))
        places = [known.get(name, (0.0, front)) for name, front in zip(self.channels, fronts, strict=True)]
        return np.array(places).T[:, :, None]

    def noise(self, low: float, high: float, rows: int, samples: int) -> FloatArray:
        """Of unit RMS, in a band with gentle edges."""
        high = min(high, 0.45 * self.rate)
        band = butter(1, [min(low, high / 2), high], "bandpass", fs=self.rate, output="sos")
        noise = sosfilt(band, self.random.normal(size=(rows, samples + self.second)))[:, self.second :]
        return noise / np.sqrt(np.mean(noise**2))

    def happens(self, every: float) -> bool:
        return bool(self.random.random() < 1 / every)


def _arch(times: FloatArray, length: float) -> FloatArray:
    """Rises from 0 to 1 and falls again, within `length` after the time 0."""
    return np.sin(np.pi * (times / length).clip(0, 1)) ** 2


def _plateau(times: FloatArray, length: float) -> FloatArray:
    return np.minimum(np.minimum(times, length - times).clip(0) / 0.05, 1.0)


def blinks(scalp: Scalp) -> Seconds:
    """Twenty a minute: about 20 times the EEG on the forehead, 8 at Fz and 2 at Pz."""
    sides, fronts = scalp.places()
    pattern = 25 * np.exp(-np.hypot(sides / 2, fronts - 1.0) / 0.52)
    while True:
        size = scalp.random.uniform(0.7, 1.3) * (1.0 if scalp.happens(3) else 0.0)
        yield size * pattern * _arch(scalp.since_onset(), scalp.random.uniform(0.25, 0.45))


def jaw(scalp: Scalp) -> Seconds:
    """A clench of one or two seconds in every six: muscle noise, half of it shared, and largest at the sides."""
    pattern = 5 * (1 + np.abs(scalp.places()[0]))
    while True:
        waves = scalp.silence()
        if scalp.happens(6):
            muscle = scalp.noise(20, 100, len(waves) + 1, waves.shape[1])
            clench = _plateau(scalp.since_onset(), scalp.random.uniform(1, 2))
            waves = pattern * clench * (muscle[1:] + muscle[0]) / math.sqrt(2)
        yield waves


def pops(scalp: Scalp) -> Seconds:
    """Every 8 s at each electrode, a step of 4 to 12 times the EEG that dies away in 0.3 s."""
    while True:
        waves = scalp.silence()
        for wave in waves:
            if scalp.happens(8):
                times = scalp.since_onset()
                size = scalp.random.uniform(4, 12) * scalp.random.choice([-1, 1])
                wave += size * (times >= 0) * np.exp(-times.clip(0) / 0.3)
        yield waves


def bursts(scalp: Scalp) -> Seconds:
    """In 15 % of the seconds at each electrode, noise in the EEG's own band at three times its size."""
    while True:
        waves = scalp.silence()
        for wave, noise in zip(waves, scalp.noise(1, 12, *waves.shape), strict=True):
            if scalp.happens(1 / 0.15):
                wave += 3 * noise * _plateau(scalp.since_onset(), 1.0)
        yield waves


def drying(scalp: Scalp) -> Seconds:
    """One electrode at a time has such noise all through, at twice the EEG's size."""
    while True:
        for electrode in scalp.random.permutation(len(scalp.channels)):
            for noise in np.split(2 * scalp.noise(1, 12, 1, TURN * scalp.second)[0], TURN):
                waves = scalp.silence(1)
                waves[electrode] = noise
                yield waves


def hum(scalp: Scalp) -> Seconds:
    """Mains at 50 Hz, about 20 times the EEG, which each electrode takes up in its own way."""
    sizes, phases = 20 * scalp.gains(0.5), scalp.gains(0.5)
    for second in count():
        times = (second * scalp.second + np.arange(scalp.second)) / scalp.rate
        yield sizes * np.sin(2 * np.pi * 50 * times + phases)


def ventilator(scalp: Scalp) -> Seconds:
    """A sway at all electrodes of 8 times the EEG, 12 to 20 times a minute, quicker on the breath in than out."""
    sizes, lags = 8 * scalp.gains(0.5), scalp.gains(0.3)
    breaths = scalp.random.uniform(12, 20) / 60
    for second in count():
        times = (second * scalp.second + np.arange(scalp.second)) / scalp.rate
        phase = 2 * np.pi * breaths * times + lags
        yield sizes * (np.sin(phase) + 0.25 * np.sin(2 * phase) + 0.08 * np.sin(3 * phase))


def coughs(scalp: Scalp) -> Seconds:
    """Every 8 s a jolt of 5 to 15 times the EEG at all electrodes together, in the response's band, and muscle."""
    while True:
        waves = scalp.silence()
        if scalp.happens(8):
            jolt = scalp.random.uniform(5, 15) * scalp.gains(0.3) * scalp.noise(1, 5, 1, waves.shape[1])
            muscle = 4 * scalp.noise(20, 100, *waves.shape)
            waves = (jolt + muscle) * _arch(scalp.since_onset(), scalp.random.uniform(0.6, 1.2))
        yield waves


KINDS: dict[str, Callable[[Scalp], Seconds]] = {
    kind.__name__: kind for kind in (blinks, jaw, pops, bursts, drying, hum, ventilator, coughs)
}
_SPELLINGS = {kind.removesuffix("s"): kind for kind in KINDS} | {"dry": "drying"}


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
