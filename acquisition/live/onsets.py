"""Moves each flash's marker to the moment of its light: by a photodiode or trigger input, or by a known delay."""

import math
import statistics
from collections import deque
from dataclasses import replace

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, Marker, SelectionEnd, SelectionStart

_EARLIEST, _LATEST = -0.03, 0.2  # of the light, in seconds from its marker; wide, for a slow display
_DARK = 0.15  # seconds before a selection's first flash that show the dark level; well within a pause
_HISTORY = 4.0  # seconds of light that are kept, for a marker that comes late


class OnsetAligner:
    """Passes markers on in their order, with flashes retimed. With `has_light`, a flash waits for its samples."""

    def __init__(self, delay: float, has_light: bool) -> None:
        self.delays: deque[float] = deque(maxlen=1000)  # measured
        self.missed = 0
        self._delay = delay
        self._has_light = has_light
        self._waiting: deque[Marker] = deque()
        self._light = np.empty(0)
        self._times = np.empty(0)
        self._dark: tuple[float, float] | None = None  # level and noise
        self._last_onset = -math.inf

    @property
    def due(self) -> float:
        return self._waiting[0].time + _LATEST if self._waiting else math.inf

    def add_marker(self, marker: Marker) -> list[Marker]:
        self._waiting.append(marker)
        if isinstance(marker, SelectionEnd) and marker.signal_until is not None:
            return self.release(math.inf)
        return self.release(self._times[-1] if self._times.size else -math.inf)

    def add_samples(self, light: FloatArray, times: FloatArray) -> list[Marker]:
        if self._has_light:
            kept = self._times > times[0] - _HISTORY
            self._light = np.append(self._light[kept], light)
            self._times = np.append(self._times[kept], times)
        return self.release(times[-1])

    def release(self, until: float) -> list[Marker]:
        ready = []
        while self._waiting and not (self._has_light and isinstance(self._waiting[0], Flash) and self.due > until):
            marker = self._waiting.popleft()
            if isinstance(marker, SelectionStart):
                self._dark = None
            elif isinstance(marker, Flash):
                marker = replace(marker, time=self._onset(marker.time))
            ready.append(marker)
        return ready

    def _onset(self, time: float) -> float:
        onset = self._edge(time) if self._has_light else None
        if onset is None:
            self.missed += 1 if self._has_light else 0
            return time + (statistics.median(self.delays) if self.delays else self._delay)
        self.delays.append(onset - time)
        self._last_onset = onset
        return onset

    def _edge(self, time: float) -> float | None:
        """The first unused crossing, either way from the dark level, of half the pulse's height."""
        usable = np.isfinite(self._light)
        before = self._light[usable & (self._times > time - _DARK) & (self._times < time + _EARLIEST)]
        if self._dark is None and before.size:
            self._dark = (float(np.median(before)), float(before.std()))
        window = usable & (self._times >= time + _EARLIEST) & (self._times <= time + _LATEST)
        if self._dark is None or not window.any():
            return None
        height = np.abs(self._light[window] - self._dark[0])
        times = self._times[window]
        if height.max() <= 8 * self._dark[1]:  # SDs of the dark level, which noise does not reach
            return None
        lit = height > height.max() / 2
        edges = ((times[1:] + times[:-1]) / 2)[lit[1:] & ~lit[:-1]]
        return next((float(edge) for edge in edges if edge > self._last_onset), None)
