"""A session in progress: the operator's view and its controls."""

from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QProgressBar, QWidget

from speller.ui.carer.charts.operator_view import OperatorView
from speller.ui.carer.state import Run
from speller.ui.carer.widgets import button, column, label, row, scrolling
from speller.ui.person.driver import NO_SYNC, SessionDriver


class RunningPage(QWidget):
    def __init__(self, run: Run, driver: SessionDriver) -> None:
        super().__init__()
        self.run = run
        self.driver = driver
        session = run.session
        self.view = OperatorView(session, run.curve)
        self.pause = button("Pause", lambda: session.set_paused(not session.paused))
        self.stop = button("Stop", driver.stop)
        self.answer = button("Answer the call", session.answer_call, primary=True)
        self.answer.hide()
        self.progress = QProgressBar()
        self.speed = QComboBox()
        self.progress.setTextVisible(False)
        self.speed.setAccessibleName("Speed")
        controls: list[Any] = [self.progress if session.view.goal or session.speeds else None]
        if speeds := session.speeds:
            self.speed.addItems([f"Speed {speed:g}x" for speed in speeds])
            self.speed.setCurrentIndex(speeds.index(session.speed))
            self.speed.currentIndexChanged.connect(lambda index: session.set_speed(speeds[index]))
            controls.append(self.speed)
        for control in (self.answer, self.pause, self.stop):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that the keys go on reaching the session after a click
        heading = row(label(run.title, "title"))
        if not driver.window.is_synchronised:
            heading.addWidget(label(NO_SYNC, "quiet"))
        self.setLayout(column(heading, scrolling(self.view), row(*controls, self.answer, self.pause, self.stop)))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        driver.slack.connect(self._refresh)

    def keyPressEvent(self, event: Any) -> None:
        self.driver.press(event)

    def _refresh(self) -> None:
        self.view.refresh()
        self.answer.setVisible(bool(self.run.session.view.call))
        self.progress.setValue(round(100 * (self.run.session.view.progress or 0)))
        self.pause.setText("Go on" if self.run.session.paused else "Pause")
        self.stop.setText("That is enough: finish now" if self.run.curve and self.run.curve.is_enough else "Stop")
