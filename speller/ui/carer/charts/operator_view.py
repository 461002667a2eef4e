"""What the operator watches during a session."""

import itertools

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QLayout, QSizePolicy, QWidget

from acquisition.amplifiers.caps import scalp_positions
from acquisition.words import for_window
from speller.conversation.authorship import Authored
from speller.measuring.calibration.fitting import Response
from speller.measuring.calibration.learning_curve import LearningCurve
from speller.session.base import DecodingSession
from speller.session.signal_check import gel_advice
from speller.ui.carer.charts.maps import HeadMap, PosteriorMap
from speller.ui.carer.charts.plots import Averages, Curve
from speller.ui.carer.charts.traces import Traces
from speller.ui.carer.theme import NORMAL
from speller.ui.carer.widgets import column, label, row


def _by_itself(signal: QLayout, head: QLayout, progress: QLayout, response: QLayout) -> QGridLayout:
    grid = QGridLayout()
    grid.addLayout(signal, 0, 0, 2, 1)
    grid.addLayout(head, 0, 1)
    grid.addLayout(progress, 0, 2)
    grid.addLayout(response, 1, 1, 1, 2)
    return _stretched(grid, rows=(5, 4), columns=(5, 3, 4))


def _beside_keys(keys: QWidget, signal: QLayout, others: QLayout) -> QGridLayout:
    grid = QGridLayout()
    grid.addWidget(keys, 0, 0)
    grid.addLayout(signal, 0, 1)
    grid.addLayout(others, 1, 0, 1, 2)
    return _stretched(grid, rows=(2, 1), columns=(1, 1))


def _stretched(grid: QGridLayout, rows: tuple[int, ...], columns: tuple[int, ...]) -> QGridLayout:
    for place, stretch in enumerate(rows):
        grid.setRowStretch(place, stretch)
    for place, stretch in enumerate(columns):
        grid.setColumnStretch(place, stretch)
    return grid


class OperatorView(QWidget):
    """`refresh` redraws only part of it, so that it is done well within the gap between two flashes."""

    def __init__(
        self, session: DecodingSession, curve: LearningCurve | None = None, keys: QWidget | None = None
    ) -> None:
        """`keys` are shown beside the signal, where the carer is the one who looks at them."""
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
        self.counts.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.notice = label()
        self.advice = label(role="heading")
        self.advice.setStyleSheet(f"color: {NORMAL.bad}")
        self._averages_title = label("The brain's response", "heading")
        for line in (self.text, self.advice, self.counts, self.notice):
            line.setFixedHeight(50 if line is self.text else 42 if line is self.notice else 22)  # no relayout in a gap
        for line in (self.counts, self.advice):
            line.setWordWrap(False)
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        title, panel = ("How clear the response is", self._curve) if curve else ("Which key it may be", self._posterior)
        signal = column(label("Signal", "heading"), self.traces)
        head = column(label("Electrodes", "heading"), self._head)
        progress = column(label(title, "heading"), panel)
        response = column(self._averages_title, self._averages)
        if keys:
            grid = _beside_keys(keys, signal, row(head, progress, response))
        else:
            grid = _by_itself(signal, head, progress, response)
        layout = column(self.text, grid, row(self.advice, self.counts), self.notice)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._turns = itertools.cycle((self._show_traces, self._show_state, self._show_traces, self._show_responses))

    def refresh(self) -> None:
        if self.isVisible():
            next(self._turns)()
            self._posterior.display(self._session.observations.posterior)

    def _show_traces(self) -> None:
        tracer = self._session.threads.signal_check.tracer
        self.traces.display(tracer.stretch, tracer.mended.lasting)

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
        check = session.threads.signal_check
        mended = check.tracer.mended.lasting
        self.advice.setText(f"⚠ {gel_advice(mended)}" if mended else "")
        last = session.notices[-1].message if session.notices else ""
        is_shown = last == gel_advice(mended) or (view.warning and view.warning in last)
        lines = [call, view.warning, "" if is_shown else last]
        self.notice.setText("\n".join(map(for_window, filter(None, lines))))
        self._head.display([c for c in check.channels if c.name in session.threads.acquisition.needed], mended)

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
