"""How many samples really arrive, counted apart from the clock fit, which assumes that the declared rate is near."""

import statistics
from collections import deque
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import wrong_rate
from acquisition.words import Words

_SPACING = 0.05  # seconds between the arrivals that are noted
_NOTED = 200  # ten seconds of them, or more
_LEAST_SPAN = 2.0  # seconds
_NEAR = 0.04  # share of the declared rate within which the clock fit is the better judge
_TOLERABLE_LOSS = 0.005  # scattered, even so few can void many epochs
_RECENT = 10  # seconds: the longest that `speller check` looks


@dataclass(frozen=True, slots=True)
class Flow:
    """`rate * (1 - loss)` usable samples arrive in a second."""

    declared: float
    rate: float
    loss: float

    @property
    def rate_warning(self) -> Words:
        return wrong_rate(self.declared, self.rate)

    @property
    def loss_warning(self) -> str:
        if self.loss <= _TOLERABLE_LOSS:
            return ""
        return Words(
            "{loss:.1%} of the signal is lost on its way, which slows the typing or stops it. Bring the headset "
            "nearer to the computer, charge it, and close other programs.",
            loss=self.loss,
        )


class FlowMeter:
    """Measures the rate at which samples arrive."""

    def __init__(self, declared: float) -> None:
        self._declared = declared
        self._count = 0
        self._stamp = 0.0
        self._noted: deque[tuple[float, int, float]] = deque(maxlen=_NOTED)  # arrival, count, step between stamps

    def add(self, stamps: FloatArray, arrival: float) -> None:
        self._count += len(stamps)
        before, self._stamp = float(stamps[-2]) if len(stamps) > 1 else self._stamp, float(stamps[-1])
        if not self._noted or arrival - self._noted[-1][0] >= _SPACING:
            self._noted.append((arrival, self._count, self._stamp - before))

    def restart(self) -> None:
        """Forgets the arrivals before a silence, which says nothing of the rate."""
        self._noted.clear()

    @property
    def has_measured(self) -> bool:
        return self._arriving() is not None

    def _arriving(self) -> tuple[float, float] | None:
        """Samples a second, and the usual step between stamps. Medians, so that a backlog does not count."""
        noted = list(self._noted)
        if len(noted) < 2 or noted[-1][0] - noted[0][0] < _LEAST_SPAN:
            return None
        pairs = zip(noted, noted[len(noted) // 2 :], strict=False)
        rate = statistics.median((late[1] - early[1]) / (late[0] - early[0]) for early, late in pairs)
        return rate, statistics.median(step for _, _, step in noted)

    def flow(self, fitted_rate: float, missing: float, blank: float) -> Flow:
        """`missing` is the share that the clock fit found absent, and `blank` the share of the rest without numbers."""
        rate = fitted_rate
        if (found := self._arriving()) and abs(found[0] / self._declared - 1) > _NEAR:
            arriving, step = found
            if arriving < self._declared and abs(step * self._declared - 1) < _NEAR:  # the stamps bear the rate out
                rate, missing = self._declared, 1 - arriving / self._declared
            else:
                rate, missing = arriving, 0.0
        return Flow(self._declared, rate, 1 - (1 - missing) * (1 - blank))


class LossCounter:
    """Counts the blank samples, which have no number for any electrode, as some connectors send a lost packet."""

    def __init__(self, rate: float, electrodes: int | None) -> None:
        """`electrodes` is the number of rows that are EEG, or None in a replay, whose blanks stay as they are."""
        self.arrived = self.blank = 0
        self._rate = rate
        self._electrodes = electrodes
        self._counts = deque([(0, 0, 0)], _RECENT + 1)  # missing, arrived and blank, at each second of samples
        self._was_blank = False

    def add(self, samples: FloatArray, times: FloatArray, missing: int) -> tuple[FloatArray, FloatArray]:
        """Returns them without the first blank of a run: the decoder bridges a gap of one, but voids an epoch for NaN.

        `missing` is the number of samples that never came, up to now.
        """
        self.arrived += len(times)
        if self._electrodes is not None and np.isnan(samples[0]).any():
            is_blank = np.asarray(np.isnan(samples[: self._electrodes]).all(axis=0))
            is_first = is_blank & ~np.concatenate([[self._was_blank], is_blank[:-1]])
            self._was_blank = bool(is_blank[-1])
            self.blank += int(is_blank.sum())
            samples, times = samples[:, ~is_first], times[~is_first]
        else:
            self._was_blank = False
        if self.arrived - self._counts[-1][1] >= self._rate:
            self._counts.append((missing, self.arrived, self.blank))
        return samples, times

    def recent_shares(self, missing: int) -> tuple[float, float]:
        """The share of samples that never came, and the share of the rest that were blank."""
        missing_before, arrived_before, blank_before = self._counts[0]
        missing, arrived = max(missing - missing_before, 0), self.arrived - arrived_before
        return missing / max(missing + arrived, 1), (self.blank - blank_before) / max(arrived, 1)
