"""Smooth stamps from rough ones, and a count of what really arrives: jitter, lost samples, and clocks that jump.

liblsl's own dejittering does not notice gaps, and is then wrong for minutes.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import wrong_rate
from acquisition.words import Words, joined

# The fit's numbers are tested on simulated stamps only.
_HOLD = 0.3  # seconds for which an odd stamp has to persist before it counts as a break; a late burst is over sooner
_LEAST_BREAK = 0.006  # seconds: twice the jitter that is assumed at first, and too little to blur a response
_FOREIGN = 2.0  # seconds from arrival at which stamps cannot be on our clock: far more than any delay in transit
_HOLE = 3  # sample periods left open at a break, so that epochs across it are voided
_ABSURD = 1e11  # seconds; samples stamped beyond this are dropped
_SLEW = 0.25  # share by which a step between stamps may differ from the period, so that catching up looks like no gap
_DRIFT = 1e-10  # variance, each second, of the relative rate: an SD of 0.06 % in an hour
_NO_TIMES = Words(
    "Samples are dropped, as their stamps are no times in seconds. Check the connector.",
    in_window="Samples are dropped, as their stamps are no times in seconds. Check the headset's program.",
)

Stamped = tuple[FloatArray, FloatArray]  # samples and their times

_SPACING = 0.05  # seconds between the arrivals that are noted
_NOTED = 200  # ten seconds of them, or more
_LEAST_SPAN = 2.0  # seconds
_NEAR = 0.04  # share of the declared rate within which the clock fit is the better judge
_TOLERABLE_LOSS = 0.005  # scattered, even so few can void many epochs
_RECENT = 10  # seconds: the longest that `speller check` looks


@dataclass(slots=True)
class _Arrival:
    samples: FloatArray
    stamp: float  # of the last sample
    arrival: float | None

    @property
    def count(self) -> int:
        return self.samples.shape[1]


class ClockFit:
    """A Kalman filter over the time of the newest sample and the true sample period."""

    def __init__(self, rate: float) -> None:
        self.period = 1 / rate
        self.lost = 0
        self.is_dropping = False  # since it last handed out samples
        self.notices: deque[Words] = deque(maxlen=16)
        self._nominal = self.period
        self._time = self._given = -math.inf  # the estimate, and the last stamp handed out
        self._variances = (0.0, 0.0, (0.01 * self.period) ** 2)  # time, both, period
        self._jitter = 0.003**2
        self._offset = 0.0
        self._lag = math.inf  # the least time from stamp to arrival
        self._held: list[_Arrival] = []
        self._has_dropped = False

    def add(self, samples: FloatArray, stamps: FloatArray, arrival: float | None) -> list[Stamped]:
        """The samples that can be stamped by now. Without `arrival` the source's clock is trusted."""
        ends = [len(stamps)]
        if not abs(float(stamps[-1]) - float(stamps[0]) - (len(stamps) - 1) * self.period) < _LEAST_BREAK:
            stamps = stamps.clip(-_ABSURD, _ABSURD)
            ends[:0] = (np.flatnonzero(np.abs(np.diff(stamps) - self.period) > _LEAST_BREAK) + 1).tolist()
        ready: list[Stamped] = []
        for first, end in zip([0, *ends], ends, strict=False):
            if abs(stamps[end - 1]) < _ABSURD:
                ready += self._take(_Arrival(samples[:, first:end], float(stamps[end - 1]), arrival))
                continue
            self.is_dropping = True
            if not self._has_dropped:
                self._has_dropped = True
                self.notices.append(_NO_TIMES)
        if ready:
            self.is_dropping = False
        return ready

    def flush(self) -> list[Stamped]:
        """For when the source falls silent: what is held cannot wait for more."""
        ready: list[Stamped] = []
        while self._held:
            ready += self._break()
        return ready

    def _take(self, chunk: _Arrival) -> list[Stamped]:
        if self._offset and chunk.arrival is not None and chunk.stamp + self._offset > chunk.arrival + _HOLD:
            self._time = -math.inf  # it was only a backlog, so start anew
            self._offset = 0.0
            self._lag = math.inf
            self._held = []
        if self._time == -math.inf:
            if chunk.arrival is not None and abs(chunk.arrival - chunk.stamp) > _FOREIGN:
                self._offset = chunk.arrival - chunk.stamp
                fault = Words("The amplifier's stamps are {far:.0f} s away from LSL's clock.", far=abs(self._offset))
                self.notices.append(joined(fault, Words("They are corrected by the time at which samples arrive.")))
            return self._restart(chunk, chunk.stamp + self._offset)
        self._held.append(chunk)
        count = sum(held.count for held in self._held)
        residual = chunk.stamp + self._offset - self._time - count * self.period
        time, both, period = self._variances
        spread = time + 2 * count * both + count**2 * period + self._jitter
        if abs(residual) < max(4 * math.sqrt(spread), _LEAST_BREAK):
            return self._accept(count, residual, spread)
        waited = abs(chunk.stamp - self._held[0].stamp) > _HOLD or count * self.period > 20 * _HOLD
        return self._break() if waited else []

    def _accept(self, count: int, residual: float, spread: float) -> list[Stamped]:
        held, self._held = self._held, []
        _, both, period = self._variances
        time = spread - self._jitter
        both += count * period
        self._time += count * self.period + time / spread * residual
        self.period = min(max(self.period + both / spread * residual, 0.9 * self._nominal), 1.1 * self._nominal)
        kept = self._jitter / spread
        drift = _DRIFT * count * self._nominal**3
        self._variances = (time * kept, both * kept, period - both**2 / spread + drift)
        surprise = residual**2 if len(held) == 1 else 4 * spread  # what was held turned out to be jitter
        self._jitter = max(self._jitter + 0.03 * (surprise - self._jitter), 1e-8)  # over about 30 chunks
        if held[-1].arrival is not None:
            self._lag = min(self._lag + 1e-3 * count * self.period, held[-1].arrival - self._time)
        step = min(max((self._time - self._given) / count, (1 - _SLEW) * self.period), (1 + _SLEW) * self.period)
        times = self._given + step * np.arange(1.0, count + 1)
        self._given = float(times[-1])
        return [(held[0].samples if len(held) == 1 else np.hstack([chunk.samples for chunk in held]), times)]

    def _break(self) -> list[Stamped]:
        held, self._held = self._held, []
        expected = self._time + self.period * np.cumsum([chunk.count for chunk in held])
        shifts = np.array([chunk.stamp for chunk in held]) + self._offset - expected
        shift = float(shifts.min() if shifts[0] > 0 else shifts[0])  # stamps come late, seldom early
        lags = [chunk.arrival - chunk.stamp - self._offset for chunk in held if chunk.arrival is not None]
        jump = self._lag - min(lags) if lags and self._lag < math.inf else min(shift, 0.0)
        if abs(jump) > _FOREIGN or (abs(jump) > 0.05 and abs(jump - shift) < 0.03):  # loss leaves the lag alone
            jump = shift if abs(jump - shift) < 0.03 else jump
            self._offset -= jump
            shift -= jump
            notice = Words("The amplifier's clock jumped by {jump:+.2f} s. This is corrected from here on.", jump=jump)
            self.notices.append(notice)
        self.lost += max(round(shift / self.period), 0)
        ready = self._restart(held[0], float(expected[0]) + shift)
        for chunk in held[1:]:
            ready += self._take(chunk)
        return ready

    def _restart(self, chunk: _Arrival, time: float) -> list[Stamped]:
        self._time = time
        self._variances = (self._jitter, 0.0, max(self._variances[2], (1e-3 * self.period) ** 2))
        times = time - self.period * np.arange(chunk.count)[::-1]
        kept = times > self._given + _HOLE * self._nominal
        self.lost += int((~kept).sum())
        self.is_dropping = not kept.any()
        self._given = time if kept.any() else max(time, self._given)
        return [(chunk.samples[:, kept], times[kept])] if kept.any() else []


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
    """Measures the rate at which samples arrive, apart from the fit, which assumes that the declared rate is near."""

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
