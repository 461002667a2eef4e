"""Simulated EEG: 1/f background, alpha, blinks and mains, with a response to each flash."""

import copy
import math
from typing import Self

import numpy as np
from scipy.signal import lfilter

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, Marker, SelectionEnd, SelectionStart
from acquisition.matrix import CLASSIC, Matrix
from acquisition.recording import Recording
from acquisition.simulated.trouble import Trouble, TroubleSource, eeg_sizes

# The seconds since the attended key last flashed, and the share of its response that a person then gives.
Recovery = tuple[tuple[float, ...], tuple[float, ...]]

RATE = 256.0
CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_PLACES = np.array([(0, 0.4), (0, 0), (-0.35, -0.4), (0, -0.4), (0.35, -0.4), (-0.5, -0.65), (0, -0.8), (0.5, -0.65)])
_CORNERS = np.array([0.5, 2.0, 8.0, 32.0])  # Hz; equal first-order noises, two octaves apart, add up to 1/f
# The waves and scalp patterns in this module are textbook ones, fitted to no person.
_BLINKS_A_SECOND = 0.15  # nine a minute, as of someone who watches a screen
_LATENCY_JITTER = 0.025  # seconds, a little more than the default classifier expects
_SIZE_JITTER = 0.25  # SD, as a share of the response
_RECOVERY = ((0.1, 0.3, 0.6, 1.0), (0.55, 0.9, 1.0, 1.1))  # rounded from nine recorded people's scores
_SPAN = np.arange(round(RATE)) / RATE


def _pattern(x: float, y: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((_PLACES - (x, y)) ** 2).sum(axis=1) / width**2)


def _wave(latency: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((_SPAN - latency) / width) ** 2)


_MIXING = np.linalg.cholesky(0.93 * np.array([_pattern(x, y, 0.75) for x, y in _PLACES]) + 0.07 * np.eye(8))
_VISUAL = _pattern(0, -0.8, 0.45)
_PARIETAL = _pattern(0, -0.2, 0.55)
_FRONTAL = _pattern(0, 0.9, 0.5)


def is_beside(flash: Flash, matrix: Matrix, key: int) -> bool:
    """Whether it lit a group of keys that touches this one, and not the key itself."""
    row, column = divmod(key, matrix.columns)
    steps = [abs(lit // matrix.columns - row) + abs(lit % matrix.columns - column) for lit in flash.keys]
    return len(steps) > 1 and min(steps) == 1


class Brain:
    """EEG made on demand: a background, and the responses to the flashes that it is shown, which overlap."""

    def __init__(self, start: float, rate: float, channels: tuple[str, ...], seed: int, strength: float) -> None:
        self.rate = rate
        self.channels = channels
        self.strength = strength  # of the response to an attended flash
        self._start = start
        self._made = 0
        # Apart from the background's, so that the responses do not depend on when the flashes come.
        self._responses = np.random.default_rng([seed, 1])
        self._last_attended = -math.inf
        self._ahead = np.zeros((len(channels), 0))  # responses and blinks that are still to come
        self._seed = seed
        self._trouble: TroubleSource | None = None

    def in_trouble(self, trouble: Trouble) -> Self:
        """From now on, and sized by its own EEG of the next half minute."""
        if trouble:
            sizes = eeg_sizes(copy.deepcopy(self).generate(round(30 * self.rate))[0], self.rate)
            self._trouble = TroubleSource(trouble, self.channels, self.rate, sizes, self._seed)
        return self

    @property
    def time(self) -> float:
        """Of the next sample."""
        return self._start + self._made / self.rate

    def watch(self, flash: Flash, matrix: Matrix, key: int | None) -> None:
        """`key` is the one that is attended, if any is."""
        self.see_flash(flash.time, key in flash.keys)
        if key is not None and is_beside(flash, matrix, key):
            self._see_beside(flash.time)

    def see_flash(self, time: float, attended: bool) -> None:
        raise NotImplementedError

    def _see_beside(self, time: float) -> None:
        """A group of keys has flashed next to the attended one."""

    def generate(self, count: int) -> tuple[FloatArray, FloatArray]:
        """The next samples and their times."""
        times = self.time + np.arange(count) / self.rate
        samples = self._background(times)
        self._extend(count)
        samples = samples + self._ahead[:, :count]
        if self._trouble:
            samples += self._trouble.generate(count)
        self._ahead = self._ahead[:, count:]
        self._made = self._made + count
        return samples.astype(np.float32), times

    def _background(self, times: FloatArray) -> FloatArray:
        raise NotImplementedError

    def _attend(self, time: float, recovery: Recovery, jitter: float) -> tuple[float, float]:
        """The size of the response to an attended flash, and by how many seconds it is late."""
        size = self.strength * self._responses.normal(1, _SIZE_JITTER)
        late = self._responses.normal(0, jitter)
        size *= float(np.interp(time - self._last_attended, *recovery))
        self._last_attended = time
        return size, late

    def _add(self, time: float, wave: FloatArray) -> None:
        first = round((time - self.time) * self.rate)
        if not -wave.shape[1] < first < 10 * self.rate:
            return
        wave = wave[:, max(-first, 0) :]
        first = max(first, 0)
        self._extend(first + wave.shape[1])
        self._ahead[:, first : first + wave.shape[1]] += wave

    def _extend(self, count: int) -> None:
        if count > self._ahead.shape[1]:
            self._ahead = np.hstack([self._ahead, np.zeros((len(self.channels), count - self._ahead.shape[1]))])


class SimulatedBrain(Brain):
    """At `strength` 1 the flash AUC is about that of the public recordings' six people."""

    def __init__(self, start: float, seed: int = 0, strength: float = 1.0) -> None:
        super().__init__(start, RATE, CHANNELS, seed, strength)
        self._random = np.random.default_rng(seed)
        self._pink_states = np.zeros((len(_CORNERS), len(CHANNELS), 1))
        self._alpha_state = np.zeros(2)

    def see_flash(self, time: float, attended: bool) -> None:
        response = np.outer(_VISUAL, 0.8 * _wave(0.11, 0.02) - 0.8 * _wave(0.17, 0.025))
        if attended:
            size, late = self._attend(time, _RECOVERY, _LATENCY_JITTER)
            response += size * np.outer(_VISUAL, -5.4 * _wave(0.2 + late / 2, 0.03))
            response += size * np.outer(_PARIETAL, 8.8 * _wave(0.34 + late, 0.06))
        self._add(time, response)

    def _background(self, times: FloatArray) -> FloatArray:
        random = self._random
        count = len(times)
        for _ in range(random.poisson(_BLINKS_A_SECOND * count / RATE)):
            self._add(random.choice(times), np.outer(_FRONTAL, random.uniform(80, 160) * _wave(0.25, 0.06)))
        pink = np.zeros((len(CHANNELS), count))
        for pole, state in zip(np.exp(-2 * np.pi * _CORNERS / RATE), self._pink_states, strict=True):
            part, state[:] = lfilter([math.sqrt(1 - pole**2)], [1, -pole], random.normal(size=pink.shape), zi=state)
            pink += part
        resonance = [1, -2 * 0.985 * math.cos(2 * math.pi * 10 / RATE), 0.985**2]
        alpha, self._alpha_state = lfilter([0.3], resonance, random.normal(size=count), zi=self._alpha_state)
        return 4.5 * _MIXING @ pink + np.outer(_VISUAL, alpha) + 3 * np.sin(2 * np.pi * 50 * times)


def simulated_recording(
    text: str, repetitions: int = 10, interval: float = 0.1875, seed: int = 0, strength: float = 1.0
) -> Recording:
    """The simulated person copy-spells `text` on the classic matrix."""
    return copy_spelling(SimulatedBrain(0.0, seed, strength), text, repetitions, interval, seed)


def copy_spelling(brain: Brain, text: str, repetitions: int, interval: float, seed: int = 0) -> Recording:
    """With shuffled rows and columns of the classic matrix."""
    random = np.random.default_rng(seed)
    lines = CLASSIC.lines()
    markers: list[Marker] = []
    chunks = []
    for target in CLASSIC.keys_for(text):
        markers.append(SelectionStart(brain.time, CLASSIC, len(lines), target))
        chunks.append(brain.generate(round(brain.rate)))
        for line in np.concatenate([random.permutation(len(lines)) for _ in range(repetitions)]):
            markers.append(flash := Flash(brain.time, lines[line]))
            brain.watch(flash, CLASSIC, target)
            chunks.append(brain.generate(round(interval * brain.rate)))
        markers.append(SelectionEnd(brain.time))
        chunks.append(brain.generate(round(brain.rate)))
    samples, times = (np.concatenate(parts, axis=-1) for parts in zip(*chunks, strict=True))
    return Recording("simulated subject", samples, times, brain.rate, brain.channels, tuple(markers), simulated=True)
