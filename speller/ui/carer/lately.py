"""How it went lately, for the first page: the person's latest words, and the course of the last weeks."""

from collections.abc import Callable
from datetime import date

from PyQt5.QtWidgets import QWidget

from acquisition.errors import explain
from speller.conversation.state import PastMessage
from speller.measuring.weeks import MISTAKES, SIGNAL, SPEED, Course, Measure, Weeks, weeks_of
from speller.store.journal import all_messages, remarks_on, time_of
from speller.store.subjects import Subject
from speller.ui.carer.jobs import unseen_jobs
from speller.ui.carer.language import labelled, tr, worded
from speller.ui.carer.pages.weeks import verdict_on
from speller.ui.carer.widgets import card, column, label, link, row, show_or_hide, warning

_MESSAGES = 3
_LONGEST = 70  # characters of a message; History has the rest
_MARKS = {Course.BETTER: "✓", Course.WORSE: "△", Course.UNCLEAR: "○", Course.TOO_EARLY: "○"}


def _when(time: str) -> str:
    """Of a time such as "2027-03-01 09:30"."""
    day, _, hour = time.partition(" ")
    return tr("today at {time}").format(time=hour) if day == date.today().isoformat() else time


def _beginning(message: PastMessage) -> str:
    words = " ".join(labelled(message.authored.part(0, _LONGEST)).split())
    return f"{words}…" if len(message.text) > _LONGEST else words


def _courses(subject: Subject, progress: Callable[[float], None]) -> tuple[Weeks, dict[Measure, Course]]:
    weeks = weeks_of(subject, progress)
    return weeks, {measure: weeks.trend(measure).course for measure in (SPEED, MISTAKES, SIGNAL)}


class Lately(QWidget):
    """It reads in the background, so that nobody waits for it to start typing."""

    def __init__(self, go: Callable[[str], None]) -> None:
        super().__init__()
        self.messages = [(label(role="large"), label(role="quiet")) for _ in range(_MESSAGES)]
        self.courses = label(role="large")
        self.calls = label(role="quiet")
        self._for_messages, self._for_weeks = unseen_jobs(self), unseen_jobs(self)
        self._for_messages.failed.connect(lambda error: show_or_hide(self.messages[0][1], warning(explain(error))))
        self._for_weeks.failed.connect(lambda error: self.calls.setText(warning(explain(error))))
        entries = [column(*lines) for lines in self.messages]
        for entry in entries:
            entry.setSpacing(0)
        said = card(
            label(tr("Latest messages"), "heading"),
            *entries,
            None,
            row(link(tr("All messages"), lambda: go("History")), None),
        )
        went = card(
            label(tr("The last two weeks of typing"), "heading"),
            self.courses,
            self.calls,
            None,
            row(link(tr("Day by day, and all calls"), lambda: go("Weeks")), None),
        )
        self.setLayout(layout := column(row(said, went, stretch=(1, 1)), None))
        layout.setContentsMargins(0, 0, 0, 0)

    def read(self, subject: Subject) -> None:
        self._for_messages.run("", lambda _: all_messages(subject)[:_MESSAGES], self._show_messages)
        self._for_weeks.run("", lambda progress: _courses(subject, progress), self._show_weeks)

    def forget(self) -> None:
        """Another person's words must not stay, and no reading may go on beside the flashing."""
        self._for_messages.cancel()
        self._for_weeks.cancel()
        for line in (self.courses, self.calls, *(line for lines in self.messages for line in lines)):
            line.clear()

    def _show_messages(self, messages: list[PastMessage]) -> None:
        for (words, about), message in zip(self.messages, messages, strict=False):
            words.setText(_beginning(message))
            about.setText(", ".join(filter(None, [_when(time_of(message)), worded(remarks_on(message))])))
        if not messages:
            self.messages[0][1].setText(tr("There is no message yet."))
        for line in (line for lines in self.messages for line in lines):
            line.setVisible(bool(line.text()))

    def _show_weeks(self, found: tuple[Weeks, dict[Measure, Course]]) -> None:
        weeks, courses = found
        if set(courses.values()) == {Course.TOO_EARLY}:
            self.courses.setText(tr("It is too early to say whether typing is getting better or worse."))
        else:
            lines = [f"{_MARKS[course]}  {verdict_on(measure, course)}" for measure, course in courses.items()]
            self.courses.setText("\n".join(lines))
        if weeks.calls:
            last = weeks.calls[0]
            time = _when(last.time[:16].replace("T", " "))
            self.calls.setText(tr("Last recorded call: {time}. {reason}").format(time=time, reason=tr(last.reason)))
