"""Whether speed, mistakes and signal are getting better or worse, and the list of calls."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QSizePolicy

from speller.language.translations import for_translation as N_
from speller.measuring.weeks import (
    LATELY,
    LEAST_DAYS,
    LEAST_KEYS,
    MISTAKES,
    SIGNAL,
    SPAN,
    SPEED,
    Course,
    Measure,
    PastCall,
    Trend,
    Weeks,
    weeks_of,
)
from speller.ui.carer.language import tr
from speller.ui.carer.plots import Plot
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import NORMAL, Table, column, label, row, set_grade

_EARLIER = "#9aa4b0"
_LEAD = N_("The two weeks up to {end}, in blue, against the six before. Each dot is a day with at least {keys} keys.")
_TOO_EARLY = N_(
    "This needs {least} days of typing in each stretch. So far there are {before} before, and {lately} lately."
)
_UNCLEAR = N_("A difference like this may be chance, or is too small to matter.")
_NOT_LISTED = N_("Calls that began while no keys were shown, as while waiting for the headset, may be missing.")


@dataclass(frozen=True, slots=True)
class _Wording:
    title: str
    unit: str
    digits: int
    better: str
    worse: str
    advice: str  # if it is worse


_WORDINGS = {
    SPEED: _Wording(
        N_("Speed"),
        N_("seconds for a key"),
        1,
        N_("Faster"),
        N_("Slower"),
        N_("Was the flashing made slower? Is the person more tired?"),
    ),
    MISTAKES: _Wording(
        N_("Mistakes"),
        N_("corrections in 100 keys"),
        0,
        N_("Fewer"),
        N_("More"),
        N_("Try the two-letter check, or slower flashing."),
    ),
    SIGNAL: _Wording(
        N_("Signal"),
        N_("of 100 for clarity"),
        0,
        N_("Clearer"),
        N_("Weaker"),
        N_("Check the cap and the gel, and calibrate again."),
    ),
}


def verdict_on(measure: Measure, course: Course) -> str:
    wording = _WORDINGS[measure]
    verdict = {
        Course.TOO_EARLY: tr("Too early to say"),
        Course.UNCLEAR: tr("No clear change"),
        Course.BETTER: tr(wording.better),
        Course.WORSE: tr(wording.worse),
    }[course]
    return f"{tr(wording.title)}: {verdict[:1].lower()}{verdict[1:]}"


class Card:
    """One measure: its verdict, its days and its figures."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        wording = _WORDINGS[measure]
        self.verdict = label(role="verdict")
        self.figures = label()
        self._plot = Plot("")
        self._plot.setAccessibleName(tr("{measure}, day by day").format(measure=tr(wording.title)))
        self.figures.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._dots = self._plot.plot(pen=None, symbol="o", symbolSize=8, symbolPen=None)
        self.parts = (self.verdict, self._plot, self.figures)

    def display(self, trend: Trend, end: date) -> None:
        wording = _WORDINGS[self._measure]
        grade, remark = {
            Course.TOO_EARLY: ("", tr(_TOO_EARLY)),
            Course.UNCLEAR: ("", tr(_UNCLEAR)),
            Course.BETTER: ("good", ""),
            Course.WORSE: ("fair", tr(wording.advice)),
        }[trend.course]
        self.verdict.setText(verdict_on(self._measure, trend.course))
        set_grade(self.verdict, grade)
        now, then = (f"{median(days):.{wording.digits}f}" if days else "" for days in (trend.lately, trend.before))
        figures = tr("Lately {now} {unit}, and before {then}.") if then else tr("Lately {now} {unit}.")
        figures = figures.format(now=now, then=then, unit=tr(wording.unit)) if now else ""
        remark = remark.format(least=LEAST_DAYS, before=len(trend.before), lately=len(trend.lately))
        self.figures.setText(f"{figures} {remark}".strip())
        colours = [NORMAL.accent if day > end - LATELY else _EARLIER for day in trend.values]
        self._dots.setData([(day - end).days for day in trend.values], list(trend.values.values()), symbolBrush=colours)
        self._plot.setRange(xRange=(-SPAN.days, 5), yRange=(0, 1.1 * max([1.0, *trend.values.values()])))
        ticks = [(-days, format(end - timedelta(days), tr("%d %b"))) for days in range(0, SPAN.days, 21)]
        self._plot.getAxis("bottom").setTicks([ticks])


def _row_of(call: PastCall) -> tuple[str, str, str]:
    lasted = tr("not recorded")
    if call.seconds is not None:
        seconds = (
            tr("1 second") if round(call.seconds) == 1 else tr("{count} seconds").format(count=round(call.seconds))
        )
        lasted = seconds if call.seconds < 120 else tr("{count} minutes").format(count=round(call.seconds / 60))
    return call.time[:16].replace("T", " "), lasted, tr(call.reason)


class WeeksPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.cards: dict[Measure, Card] = {measure: Card(measure) for measure in _WORDINGS}
        self.calls = Table(tr("Calls"), (tr("Time"), tr("It rang for"), tr("Why")))
        self.calls.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.calls.setMinimumHeight(110)
        self.count = label(role="heading")
        rows = [row(*parts, stretch=(1, 1, 1)) for parts in zip(*(c.parts for c in self.cards.values()), strict=True)]
        content = column(*rows, self.count, self.calls, stretch=(0, 1, 0, 0, 1))
        self.compose(tr("Over the weeks"), "", content, label(tr(_NOT_LISTED), "quiet"))

    def enter(self) -> None:
        subject = self.state.subject
        self._show(Weeks(date.today(), {}, []))  # so that another person's never stay, should the reading be cancelled
        self.state.jobs.run(tr("Reading the sessions…"), lambda progress: weeks_of(subject, progress), self._show)

    def _show(self, weeks: Weeks) -> None:
        unread = (
            tr("1 recording could not be read.")
            if weeks.unreadable == 1
            else tr("{count} recordings could not be read.")
        )
        unreadable = f" {unread.format(count=weeks.unreadable)}" if weeks.unreadable else ""
        self.lead.setText(tr(_LEAD).format(end=f"{weeks.end:%Y-%m-%d}", keys=LEAST_KEYS) + unreadable)
        for measure, card in self.cards.items():
            card.display(weeks.trend(measure), weeks.end)
        self.count.setText(tr("Calls in these eight weeks: {calls}").format(calls=len(weeks.calls)))
        self.calls.fill([_row_of(call) for call in weeks.calls])
