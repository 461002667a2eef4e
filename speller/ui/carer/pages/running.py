"""A session in progress: the operator's view and its controls."""

import itertools
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QLineEdit, QProgressBar, QSizePolicy, QWidget

from acquisition.amplifiers.caps import scalp_positions
from acquisition.words import for_window
from processing.model import Grade
from speller.conversation.text import Authored
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.measuring.calibration.fitting import Response
from speller.measuring.calibration.method import LearningCurve
from speller.outputs.events import Hear, Pause, SetSpeed
from speller.session.base import DecodingSession
from speller.session.signal_check import gel_advice
from speller.ui.carer.language import labelled, tr, worded
from speller.ui.carer.pictures import HeadMap, PosteriorMap
from speller.ui.carer.plots import Averages, Curve, Traces
from speller.ui.carer.state import Run
from speller.ui.carer.widgets import NORMAL, button, column, label, panel, row, scrolling, unfolder
from speller.ui.person.driver import NO_SYNC, SessionDriver

_COUNTS = N_("Flashes: {flashes}    Shown late: {late}    Not usable: {voided}    Signal lost: {lost:.1f} s")
_FOR_THE_SESSION = (Qt.Key.Key_F2, Qt.Key.Key_F3, Qt.Key.Key_F5, Qt.Key.Key_F6, Qt.Key.Key_Pause)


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
        self._averages_title = label(tr("The brain's response"), "heading")
        for line in (self.text, self.advice, self.counts, self.notice):
            line.setFixedHeight(50 if line is self.text else 42 if line is self.notice else 22)  # no relayout in a gap
        for line in (self.counts, self.advice):
            line.setWordWrap(False)
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        title, plot = (
            (tr("How clear the response is"), self._curve) if curve else (tr("Which key it may be"), self._posterior)
        )
        signal = panel(column(label(tr("Signal"), "heading"), self.traces), margins=False)
        head = column(label(tr("Electrodes"), "heading"), self._head)
        progress = column(label(title, "heading"), plot)
        response = panel(column(self._averages_title, self._averages), margins=False)
        self.details = unfolder(tr("The signal and the brain's response"), signal, response, self.counts)
        if keys:
            above, below = row(keys, signal, stretch=(1, 1)), row(head, progress, response, stretch=(1, 1, 1))
            plots = column(above, below, stretch=(2, 1))
        else:
            plots = row(signal, column(row(head, progress, stretch=(3, 4)), response, stretch=(5, 4)), stretch=(3, 4))
        layout = column(self.text, plots, row(self.advice, self.counts), self.notice, stretch=(0, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._turns = itertools.cycle((self._show_traces, self._show_state, self._show_traces, self._show_responses))

    def refresh(self) -> None:
        if self.isVisible():
            next(self._turns)()
            self._posterior.display(self._session.observations.posterior)

    def _show_traces(self) -> None:
        tracer = self._session.threads.signal_check.tracer
        if self.traces.isVisible():
            self.traces.display(tracer.stretch, tracer.mended.lasting)

    def _show_state(self) -> None:
        session = self._session
        seen = self._session.observations
        view = self._session.view
        translate = translator(session.settings.language_of_carer)  # even if the window opened for someone else
        letter = tr("Letter {number} of {count}").format(
            number=min(view.position + 1, len(view.goal)), count=len(view.goal)
        )
        goal = f"{letter}: {view.goal[-30:].replace(' ', '_')}    " if view.goal else ""
        end = len(view.text)
        typed = labelled(Authored(view.text, view.by_carer).part(max(end - (30 if goal else 60), 0), end))
        self.text.setText(goal + typed.replace("\n", "↵") + (f"({view.unsure})" if view.unsure else ""))
        lost = session.threads.lost / session.threads.acquisition.rate
        self.counts.setText(tr(_COUNTS).format(flashes=seen.flashes, late=seen.late, voided=seen.voided, lost=lost))
        call = f"{translate(view.call)} {view.said.quoted}" if view.call and view.said else translate(view.call)
        check = session.threads.signal_check
        mended = check.tracer.mended.lasting
        self.advice.setText(f"⚠ {for_window(gel_advice(mended), translate)}" if mended else "")
        last = session.notices[-1].message if session.notices else ""
        is_shown = last == gel_advice(mended) or (view.warning and view.warning in last)
        lines = [call, view.warning, "" if is_shown else last]
        self.notice.setText("\n".join(for_window(line, translate) for line in lines if line))
        self._head.display([c for c in check.channels if c.name in session.threads.acquisition.needed], mended)

    def _show_responses(self) -> None:
        model = self._session.threads.model
        averages = self._session.observations.averages
        if self._learning:
            self._curve.display(self._learning.points, len(self._session.view.goal))
            model, averages = self._learning.latest or (None, {})
        if model and model.summary.grade is Grade.POOR:  # the channel is picked for its difference, which noise has too
            self._averages_title.setText(tr("No clear response has been found"))
            self._averages.clear_lines()
        elif model and len(averages) == 2:
            response = Response.of(model, averages)
            self._averages_title.setText(tr("The brain's response at {channel}").format(channel=response.channel))
            self._averages.display(response.times, response.target, response.other)


class _SaidField(QLineEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("What was said to the person"))
        self.setPlaceholderText(
            tr("What you said to the person. It helps the word keys, and is never typed or spoken.")
        )
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def keyPressEvent(self, event: Any) -> None:
        """It keeps every key that would edit the person's message. Esc clears it, and only then stops the session."""
        code = event.key()
        is_stop = code == Qt.Key.Key_Escape and not self.text() and not event.isAutoRepeat()
        if code == Qt.Key.Key_Escape:
            self.clear()
        super().keyPressEvent(event)
        event.setAccepted(not (is_stop or code in _FOR_THE_SESSION))


class RunningPage(QWidget):
    def __init__(self, run: Run, driver: SessionDriver) -> None:
        super().__init__()
        self.run = run
        self.driver = driver
        session = run.session
        self.keys = driver.window.embedded() if run.is_watched else None
        if self.keys:
            self.keys.setMinimumSize(320, 200)
        self.view = OperatorView(session, run.curve, self.keys)
        self.view.details.setChecked(run.is_watched)
        self.pause = button(tr("Pause"), lambda: session.command(Pause(not session.view.is_paused)))
        self.long_pause = button(tr("Pause for 15 minutes"), lambda: session.command(Pause(is_long=True)))
        self.long_pause.setVisible(False)
        self.stop = button(tr("Stop"), driver.stop_for_carer)
        self.answer = button(tr("Answer the call"), driver.answer_call, primary=True)
        self.answer.hide()
        self.progress = QProgressBar()
        self.speed = QComboBox()
        self.progress.setTextVisible(False)
        self.speed.setAccessibleName(tr("Speed"))
        controls: list[Any] = [self.progress if session.view.goal or session.speeds else None]
        if speeds := session.speeds:
            self.speed.addItems([tr("Speed {speed:g}x").format(speed=speed) for speed in speeds])
            self.speed.setCurrentIndex(speeds.index(session.speed))
            self.speed.currentIndexChanged.connect(lambda index: session.command(SetSpeed(speeds[index])))
            controls.append(self.speed)
        for control in (self.view.details, self.answer, self.long_pause, self.pause, self.stop):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that the keys go on reaching the session after a click
        heading = row(label(worded(run.title), "title"))
        if not (driver.window.is_synchronised or run.is_watched):
            heading.addWidget(label(worded(NO_SYNC), "quiet"))
        self.heard = label(role="quiet")
        self.said = _SaidField()
        self.said.textEdited.connect(lambda text: driver.answer_call())
        self.said.returnPressed.connect(self._tell)
        talk: list[Any] = (
            [row(self.said, button(tr("Tell the speller"), self._tell)), self.heard] if driver.partner else []
        )
        actions = row(self.view.details, *controls, self.answer, self.long_pause, self.pause, self.stop)
        self.setLayout(column(heading, scrolling(self.view), *talk, actions))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        driver.slack.connect(self._refresh)

    def keyPressEvent(self, event: Any) -> None:
        self.driver.press(event)

    def _tell(self) -> None:
        self.run.session.command(Hear(self.said.text()))
        self.said.clear()
        self.said.setFocus()  # or the carer's next line would be typed as the person's

    def _refresh(self) -> None:
        if partner := self.driver.partner:
            heard = tr("Heard: “{latest}”").format(latest=partner.latest) if partner.latest else ""
            self.heard.setText(tr("● Listening. {heard}").format(heard=heard) if partner.is_listening else heard)
        self.view.refresh()
        self.answer.setVisible(bool(self.run.session.view.call))
        self.progress.setValue(round(100 * (self.run.session.view.progress or 0)))
        self.long_pause.setVisible(bool(self.driver.partner) and self.run.session.view.is_paused)
        self.pause.setText(tr("Go on") if self.run.session.view.is_paused else tr("Pause"))
        self.stop.setText(
            tr("That is enough: finish now") if self.run.curve and self.run.curve.is_enough else tr("Stop")
        )
