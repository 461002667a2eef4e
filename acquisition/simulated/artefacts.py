"""The kinds of simulated artefact. Each gives its waves second by second, in units of each channel's own EEG.

The shapes and sizes are textbook ones, fitted to no person.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.signal import butter, sosfilt

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray

REACH = 3  # seconds from the start of a second to the end of the last wave that begins in it
TURN = 20  # seconds for which the same electrodes are the bad ones

Seconds = Iterator[FloatArray]  # each (channels, samples), from the start of a second on, for up to REACH seconds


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
