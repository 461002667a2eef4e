"""What the operator watches during a session."""

import itertools

from PyQt5.QtWidgets import QGridLayout, QWidget

from acquisition.amplifiers.caps import scalp_positions
from speller.conversation.authorship import Authored
from speller.measuring.calibration.fitting import Response
from speller.measuring.calibration.learning_curve import LearningCurve
from speller.session.base import Session
from speller.ui.carer.charts.maps import HeadMap, PosteriorMap
from speller.ui.carer.charts.plots import MOST_TRACES, TRACE_SECONDS, Averages, Curve, Traces
from speller.ui.carer.widgets import column, label


class OperatorView(QWidget):
    """`refresh` redraws only part of it, so that it is done well within the gap between two flashes."""

    def __init__(self, session: Session, curve: LearningCurve | None = None) -> None:
        super().__init__()
        self._session = session
        self._learning = curve
        scalp_positions(session.threads.acquisition.needed)  # loads MNE now, and not between two flashes
        self.traces = Traces()
        self._head = HeadMap()
        self._averages = Averages()
        self._posterior = PosteriorMap()
        self._curve = Curve()
        self.text = label(role="text")
        self.counts = label(role="quiet")
        self.notice = label()
        self._averages_title = label("The brain's response", "heading")
        for line in (self.text, self.counts, self.notice):
            line.setFixedHeight(50 if line is self.text else 42 if line is self.notice else 22)  # no relayout in a gap
        grid = QGridLayout()
        grid.addLayout(column(label("Signal", "heading"), self.traces), 0, 0, 2, 1)
        grid.addLayout(column(label("Electrodes", "heading"), self._head), 0, 1)
        title, panel = ("How clear the response is", self._curve) if curve else ("Which key it may be", self._posterior)
        grid.addLayout(column(label(title, "heading"), panel), 0, 2)
        grid.addLayout(column(self._averages_title, self._averages), 1, 1, 1, 2)
        for place, stretch in enumerate((5, 3, 4)):
            grid.setColumnStretch(place, stretch)
        grid.setRowStretch(0, 5)
        grid.setRowStretch(1, 4)
        layout = column(self.text, grid, self.counts, self.notice)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._turns = itertools.cycle((self._show_traces, self._show_state, self._show_traces, self._show_responses))

    def refresh(self) -> None:
        if self.isVisible():
            next(self._turns)()
            self._posterior.display(self._session.observations.posterior)

    def _show_traces(self) -> None:
        source = self._session.threads.acquisition
        names = tuple(source.needed[:MOST_TRACES])
        rows = [source.montage.names.index(name) for name in names if name in source.montage.names]
        samples = source.ring.latest(round(TRACE_SECONDS * source.rate), rows)[0]
        self.traces.display(samples, source.rate, [source.montage.names[row] for row in rows])

    def _show_state(self) -> None:
        session = self._session
        seen = self._session.observations
        view = self._session.view
        letter = f"Letter {min(view.position + 1, len(view.goal))} of {len(view.goal)}"
        goal = f"{letter}: {view.goal[-30:].replace(' ', '_')}    " if view.goal else ""
        end = len(view.text)
        typed = Authored(view.text, view.by_carer).part(max(end - (30 if goal else 60), 0), end).labelled
        self.text.setText(goal + typed.replace("\n", "↵") + (f"({view.unsure})" if view.unsure else ""))
        self.counts.setText(
            f"Flashes: {seen.flashes}    Shown late: {seen.late}    Not usable: {seen.voided}    "
            f"Signal lost: {session.threads.lost / session.threads.acquisition.rate:.1f} s"
        )
        call = f"{view.call} {view.said.quoted}" if view.call and view.said else view.call
        self.notice.setText(
            "\n".join(filter(None, [call, view.warning, *(n.message for n in list(session.notices)[-1:])]))
        )
        self._head.display(
            [c for c in session.threads.signal_check.channels if c.name in session.threads.acquisition.needed]
        )

    def _show_responses(self) -> None:
        model = self._session.threads.model
        averages = self._session.observations.averages
        if self._learning:
            self._curve.display(self._learning.points, len(self._session.view.goal))
            model, averages = self._learning.latest or (None, {})
        if model and len(averages) == 2:
            response = Response.of(model, averages)
            self._averages_title.setText(f"The brain's response at {response.channel}")
            self._averages.display(response.times, response.target, response.other)
