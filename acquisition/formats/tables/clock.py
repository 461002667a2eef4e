"""When each row was sampled, from a table's counter and stamps.

Most stamps say when a packet arrived, so they come late and in bursts. They give the rate and the gaps, and no more.
"""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.formats.options import RATE
from acquisition.words import Words, joined

_USUAL_RATES = (100, 120, 125, 128, 160, 200, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048)
_CLOCK_ERROR = 0.01  # the most by which a headset's clock misses its rate; 250 and 256 Hz are further apart
SLOWEST = 40.0  # Hz. With rates up to a thousand times this, a step tells seconds from milliseconds.
_USUAL_TURNS = (100, 200, 2**7, 2**8, 2**16)  # of headsets' counters
_SPAN = 512  # rows over which bursts even out
_WINDOW = 2.0  # seconds in which late packets have caught up
_OUT_OF_STEP = 0.05  # of a window; well beyond the error of a clock
_LEAST_DISAGREEMENT = 0.5  # seconds in all; beyond the jitter of stamps
_UNITS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")


def places_of(counter: FloatArray) -> FloatArray | None:
    """Each row's number among all samples, the lost ones too. None if it does not count samples."""
    steps = np.diff(counter)
    known = steps[np.isfinite(steps)]
    step = float(np.median(known)) if known.size else 0.0
    if step <= 0 or np.mean(known == step) < 0.9:
        return None
    is_slip = np.zeros(len(counter), dtype=bool)  # one wrong cell, between neighbours that agree
    is_slip[1:-1] = (counter[2:] - counter[:-2] == 2 * step) & (steps[:-1] != step)
    rows = np.flatnonzero(np.isfinite(counter) & ~is_slip)
    steps = np.diff(counter[rows])
    if (falls := steps[steps < 0]).size:
        turn = counter[rows].max() - counter[rows].min() + step
        # It wraps, as OpenBCI's does at 256. Otherwise it was started anew, which tells of no loss.
        wraps = turn in _USUAL_TURNS or np.mean(falls + turn == step) > 0.5
        steps = np.where(steps < 0, steps + turn if wraps else step, steps)
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.maximum(np.rint(steps / step) - np.diff(rows), 0)
    return np.arange(len(counter), dtype=float) + np.cumsum(lost)


def originals_of(counter: FloatArray, eeg: Sequence[FloatArray]) -> dict[int, int]:
    """For each row that came again, its first. The counter then stands still or goes back, over the same samples."""
    steps = np.diff(counter)
    if not eeg or not (steps > 0).any():
        return {}
    step = np.median(steps[steps > 0])
    if (turn := np.nanmax(counter) - np.nanmin(counter) + step) in _USUAL_TURNS:
        steps = np.where(steps % turn == step, step, -(-steps % turn))  # it may have gone back across its wrap
    originals: dict[int, int] = {}
    kept: list[int] = []
    done = 0
    for row in (np.flatnonzero(np.isfinite(steps) & (steps <= 0)) + 1).tolist():
        if row < done:
            continue
        kept += range(done, row)
        done = row
        size = round(-steps[row - 1] / step) + 1
        firsts, again = kept[-size:], slice(row, row + size)
        is_same = all(np.array_equal(one[firsts], one[again], equal_nan=True) for one in (*eeg, counter))
        if is_same and (size == 1 or any(np.ptp(one[again]) > 0 for one in eeg)):  # a flat stretch proves nothing
            originals |= dict(enumerate(firsts, row))
            done = row + size
    # One that counts packets stands still too, and a flat signal may then have the same values.
    return originals if originals and places_of(np.delete(counter, list(originals))) is not None else {}


def is_uneven(counter: FloatArray) -> bool:
    """Whether it mostly counts the rows, but too often does not. One that counts packets moves in half at most."""
    steps = np.diff(counter[np.isfinite(counter)])
    step = float(np.median(steps)) if steps.size else 0.0
    return step > 0 and float(np.mean(steps == step)) > 0.6 and places_of(counter) is None


def seconds_of(stamps: FloatArray, unit: str) -> FloatArray | None:
    """None if they are no clock, such as row numbers, or stamps that a spreadsheet has rounded to one value."""
    known = stamps[np.isfinite(stamps)]
    rate = rate_of(stamps, np.arange(len(stamps), dtype=float))
    if rate is None:
        if len(known) > 1 and np.mean(np.diff(known) < 0) > 0.5:
            raise SpellerError("its time stamps run backwards. Sort its rows by time, the earliest first")
        return None
    if unit.casefold() in _UNITS:
        return stamps * _UNITS[unit.casefold()]
    factors = (1.0, 1e-3, 1e-6, 1e-9)
    unix = [factor for factor in factors if 1e9 < known[0] * factor < 4e9]
    fitting = [factor for factor in factors if SLOWEST <= rate / factor < 1000 * SLOWEST and rate != 1]
    return stamps * (unix or fitting)[0] if unix or fitting else None


def seconds_of_day(cells: Sequence[str]) -> FloatArray | None:
    """From dates and times as text. The date is passed over, since each country writes it its own way."""
    found = [_TIME_OF_DAY.search(cell) for cell in cells]
    seconds = np.array(
        [3600 * int(one[1]) + 60 * int(one[2]) + float(one[3].replace(",", ".")) if one else np.nan for one in found]
    )
    known = np.isfinite(seconds)
    if known.mean() < 0.5:
        return None
    seconds[known] = np.unwrap(seconds[known], period=12 * 3600)  # midnight, and one o'clock on a twelve-hour clock
    return seconds


def rate_of(stamps: FloatArray, places: FloatArray) -> float | None:
    """Over spans of rows that hold no gap. None if the stamps do not rise."""
    known = np.isfinite(stamps)
    stamps, places = stamps[known], places[known]
    span = min(_SPAN, len(stamps) // 5)
    if not span:
        return None
    periods = (stamps[span:] - stamps[:-span]) / (places[span:] - places[:-span])
    steps = np.abs(np.diff(stamps))
    usual_wait = np.median(steps[: len(steps) // span * span].reshape(-1, span).max(axis=1))
    leaps = np.cumsum([0, *(steps > 2 * usual_wait)])
    periods = periods[leaps[span:] == leaps[:-span]]
    if not periods.size or not (middle := float(np.median(periods))) > 0:
        return None
    # A span is off by up to a burst, and so is the median. The mean is not, once the spans of a stall are left out.
    is_usual = np.abs(periods - middle) <= 2 * usual_wait / span
    return 1 / float(periods[is_usual].mean()) if periods[is_usual].sum() > 0 else None


def nominal(rate: float) -> float:
    if rate < SLOWEST:
        remedy = Words(
            "Record every sample (in Mind Monitor, set the recording interval to Constant), or if the stamps are "
            "wrong, give {option}",
            option=RATE,
        )
        fault = f"by its time stamps it has {rate:.3g} rows a second, which is too few for EEG."
        raise SpellerError(joined(fault, remedy))
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual / rate - 1))
    return float(usual) if abs(usual / rate - 1) < _CLOCK_ERROR else round(rate, 1)


def gaps_of(stamps: FloatArray, places: FloatArray) -> dict[int, float]:
    """The seconds that are missing before some rows: where the stamps fall behind, and do not catch up."""
    rate = rate_of(stamps, places)
    if rate is None:
        return {}
    rows = np.flatnonzero(np.isfinite(stamps))
    lag = stamps[rows] - stamps[rows[0]] - places[rows] / rate
    size = max(min(round(_WINDOW * rate), len(lag) // 4), 1)
    jitter = float(np.median(np.ptp(lag[: len(lag) // size * size].reshape(-1, size), axis=1)))
    least = max(0.75 / rate, 2 * jitter)
    leaps = (np.flatnonzero(np.diff(lag) > least) + 1).tolist()
    gaps = {}
    since = 0
    for at in leaps:
        behind = float(lag[at : at + size].min() - lag[max(at - size, since) : at].min())
        if behind > least:
            gaps[int(rows[at])] = behind
            since = at
    return gaps


def disagreement(stamps: FloatArray, times: FloatArray, rate: float) -> tuple[float, float] | None:
    """From when on the rows' `times` part from their stamps, and how many seconds longer they come to last."""
    rows = np.flatnonzero(np.isfinite(stamps))
    size = max(round(_WINDOW * rate), 1)
    windows = rows[: len(rows) // size * size].reshape(-1, size)
    ahead = np.diff((times[windows] - stamps[windows]).max(axis=1))  # of the stamps that were least late
    off = np.flatnonzero(np.abs(ahead) > _OUT_OF_STEP * np.diff(times[windows[:, 0]]))
    excess = float(ahead[off].sum())  # a stall that catches up adds nothing
    return (float(times[windows[off[0], 0]]), excess) if abs(excess) > _LEAST_DISAGREEMENT else None
