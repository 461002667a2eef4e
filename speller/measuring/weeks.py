"""Whether a person's typing is getting better or worse over weeks, and their calls, from the sessions' markers."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import Enum, auto
from itertools import groupby
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.markers import Call, Means, ModelChange, OwnKey, Reason
from acquisition.matrix import Action
from speller.conversation.text import TAKING_BACK
from speller.store.addresses import recalled, record
from speller.store.past_sessions import Kind, PastSession, kind_of
from speller.store.subjects import Subject, made_at

SPAN = timedelta(weeks=8)  # up to the last day of typing
LATELY = timedelta(weeks=2)
LEAST_KEYS = 20  # for a day to count
LEAST_DAYS = 5  # on each side; with fewer, hardly any result could reach the level below
_LEVEL = 0.05 / 3  # for each of the three measures
_AT_THE_START = 2.0  # seconds in which a session notes a call that it has taken up; too few to choose a key
_BY_THE_BRAIN = (Reason.SURE, Reason.OUT_OF_FLASHES)


@dataclass(frozen=True, slots=True)
class PastCall:
    time: str  # ISO 8601
    reason: str
    seconds: float | None = None  # until it ended, if its recording shows that
    is_taken_up: bool = False  # it stood already when its session began


@dataclass(frozen=True, slots=True)
class Tally:
    """Of one recording, or of a day's. It holds no text."""

    file: str = ""
    size: int = 0
    keys: int = 0  # that the person chose while awake. A phrase is one key, however long it is.
    seconds: float = 0.0  # that those took
    taking_back: int = 0  # by those keys, or by the switch
    auc: float | None = None  # the learner's estimate
    calls: tuple[PastCall, ...] = ()


@dataclass(frozen=True, slots=True)
class _Tallies:
    """Kept, since an hour's markers take about a second to read."""

    recordings: tuple[Tally, ...] = ()


@dataclass(frozen=True, slots=True)
class Measure:
    of: Callable[[Tally], float | None]
    is_more_better: bool
    least_change: Callable[[float], float]  # from that value, for it to matter


SPEED = Measure(lambda day: day.seconds / day.keys, False, lambda before: 0.1 * before)
MISTAKES = Measure(lambda day: 100 * day.taking_back / day.keys, False, lambda _: 2.0)
SIGNAL = Measure(lambda day: None if day.auc is None else 200 * (day.auc - 0.5), True, lambda _: 4.0)


class Course(Enum):
    TOO_EARLY = auto()
    UNCLEAR = auto()  # chance could have made the difference, or it is too small to matter
    BETTER = auto()
    WORSE = auto()


@dataclass(frozen=True, slots=True)
class Trend:
    values: dict[date, float]
    before: list[float]
    lately: list[float]
    course: Course


@dataclass(frozen=True, slots=True)
class Weeks:
    end: date
    days: dict[date, Tally]  # with enough keys
    calls: list[PastCall]  # newest first
    unreadable: int = 0  # recordings

    def trend(self, measure: Measure) -> Trend:
        """A day is one observation, since its keys share a cap, a mood and a topic. The test is Mann and Whitney's."""
        from scipy.stats import mannwhitneyu

        values = {day: value for day, tally in self.days.items() if (value := measure.of(tally)) is not None}
        before = [value for day, value in values.items() if day <= self.end - LATELY]
        lately = [value for day, value in values.items() if day > self.end - LATELY]
        if min(len(before), len(lately)) < LEAST_DAYS:
            return Trend(values, before, lately, Course.TOO_EARLY)
        change = statistics.median(lately) - statistics.median(before)
        if abs(change) < measure.least_change(statistics.median(before)):
            return Trend(values, before, lately, Course.UNCLEAR)
        course = Course.BETTER if (change > 0) == measure.is_more_better else Course.WORSE
        return Trend(values, before, lately, course if mannwhitneyu(before, lately).pvalue < _LEVEL else Course.UNCLEAR)


def weeks_of(subject: Subject, progress: Callable[[float], None] = lambda _: None) -> Weeks:
    dates = {path: made_at(path).date() for path in subject.sessions() if kind_of(path) == Kind.FREE}
    end = next(reversed(dates.values()), date.today())  # the last, and not the latest, which a wrong clock may have set
    paths = [path for path, day in dates.items() if end - SPAN < day <= end]
    tallies = _tallies(paths, subject.folder / ".weeks.json", progress)
    by_day = groupby(sorted(tallies, key=dates.__getitem__), dates.__getitem__)
    days = {day: _together([tallies[path] for path in its_paths]) for day, its_paths in by_day}
    calls: list[PastCall] = []
    for call in (call for tally in tallies.values() for call in tally.calls):
        if not (call.is_taken_up and calls and (calls[-1].reason, calls[-1].seconds) == (call.reason, None)):
            calls.append(call)
    enough = {day: tally for day, tally in days.items() if tally.keys >= LEAST_KEYS}
    return Weeks(end, enough, calls[::-1], len(paths) - len(tallies))


def _tallies(paths: Sequence[Path], store: Path, progress: Callable[[float], None]) -> dict[Path, Tally]:
    """Of those that can be read."""
    known = {(each.file, each.size): each for each in recalled(store, _Tallies).recordings}
    found = {path: known[key] for path in paths if (key := (path.name, path.stat().st_size)) in known}
    new = [path for path in paths if path not in found]
    try:
        for place, path in enumerate(new):
            progress(place / len(new))
            try:
                size = path.stat().st_size  # first, since it may be growing
                found[path] = replace(tally_of(PastSession.read(path)), size=size)
            except SpellerError:
                continue
    finally:  # also when it is cancelled
        if new:
            record(store, _Tallies(tuple(found.values())))
    return dict(sorted(found.items()))


def tally_of(past: PastSession) -> Tally:
    chosen = [
        (each.start.matrix.keys[each.outcome.key], each.outcome.time - each.start.time)
        for each in past.transcript.rounds
        if each.outcome and each.outcome.key is not None and each.outcome.reason in _BY_THE_BRAIN
        if not (each.start.stopping and each.start.stopping.only is not None)
    ]
    by_switch = [marker.key for marker in past.markers if isinstance(marker, OwnKey) and marker.means is Means.SWITCH]
    aucs = [marker.auc for marker in past.markers if isinstance(marker, ModelChange)]
    return Tally(
        past.path.name,
        keys=len(chosen),
        seconds=sum(seconds for _, seconds in chosen),
        taking_back=sum(
            key.action in (*TAKING_BACK, Action.WITHDRAW) for key in [*(key for key, _ in chosen), *by_switch]
        ),
        auc=statistics.fmean(aucs) if aucs else None,
        calls=_calls_in(past),
    )


def _calls_in(past: PastSession) -> tuple[PastCall, ...]:
    began = next((marker.time for marker in past.markers if marker.time), 0.0)  # 0 is from before the first tick
    calls: list[PastCall] = []
    end: float | None = None
    for marker in reversed([marker for marker in past.markers if isinstance(marker, Call)]):
        time = max(marker.time, began)
        if not marker.reason:
            end = time
            continue
        moment = made_at(past.path) + timedelta(seconds=time - began)
        is_taken_up = time - began < _AT_THE_START and "follows" not in past.header
        seconds = None if end is None or is_taken_up else end - time
        calls.append(PastCall(moment.isoformat(timespec="seconds"), marker.reason, seconds, is_taken_up))
    return tuple(calls[::-1])


def _together(tallies: Sequence[Tally]) -> Tally:
    judged = [(each.auc, each.keys) for each in tallies if each.auc is not None and each.keys]
    return Tally(
        keys=sum(each.keys for each in tallies),
        seconds=sum(each.seconds for each in tallies),
        taking_back=sum(each.taking_back for each in tallies),
        auc=sum(auc * keys for auc, keys in judged) / sum(keys for _, keys in judged) if judged else None,
    )
