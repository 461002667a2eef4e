"""A session in progress: the operator's view and its controls."""

from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QLineEdit, QProgressBar, QWidget

from speller.outputs.events import Hear, Pause, SetSpeed
from speller.ui.carer.charts.operator_view import OperatorView
from speller.ui.carer.state import Run
from speller.ui.carer.widgets import button, column, label, row, scrolling
from speller.ui.person.driver import NO_SYNC, SessionDriver


class _SaidField(QLineEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("What was said to the person")
        self.setPlaceholderText("What you said to the person. It helps the word keys, and is never typed or spoken.")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def keyPressEvent(self, event: Any) -> None:
        """It keeps every key that would edit the person's message. Esc clears it, and only then stops the session."""
        code = event.key()
        is_stop = code == Qt.Key.Key_Escape and not self.text() and not event.isAutoRepeat()
        if code == Qt.Key.Key_Escape:
            self.clear()
        super().keyPressEvent(event)
        event.setAccepted(
            not (is_stop or code in (Qt.Key.Key_F2, Qt.Key.Key_F3, Qt.Key.Key_F5, Qt.Key.Key_F6, Qt.Key.Key_Pause))
        )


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
        self.pause = button("Pause", lambda: session.command(Pause(not session.view.is_paused)))
        self.long_pause = button("Pause for 15 minutes", lambda: session.command(Pause(is_long=True)))
        self.long_pause.setVisible(False)
        self.stop = button("Stop", driver.stop_for_carer)
        self.answer = button("Answer the call", driver.answer_call, primary=True)
        self.answer.hide()
        self.progress = QProgressBar()
        self.speed = QComboBox()
        self.progress.setTextVisible(False)
        self.speed.setAccessibleName("Speed")
        controls: list[Any] = [self.progress if session.view.goal or session.speeds else None]
        if speeds := session.speeds:
            self.speed.addItems([f"Speed {speed:g}x" for speed in speeds])
            self.speed.setCurrentIndex(speeds.index(session.speed))
            self.speed.currentIndexChanged.connect(lambda index: session.command(SetSpeed(speeds[index])))
            controls.append(self.speed)
        for control in (self.answer, self.long_pause, self.pause, self.stop):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that the keys go on reaching the session after a click
        heading = row(label(run.title, "title"))
        if not (driver.window.is_synchronised or run.is_watched):
            heading.addWidget(label(NO_SYNC, "quiet"))
        self.heard = label(role="quiet")
        self.said = _SaidField()
        self.said.textEdited.connect(lambda text: driver.answer_call())
        self.said.returnPressed.connect(self._tell)
        talk: list[Any] = [row(self.said, button("Tell the speller", self._tell)), self.heard] if driver.partner else []
        self.setLayout(
            column(
                heading,
                scrolling(self.view),
                *talk,
                row(*controls, self.answer, self.long_pause, self.pause, self.stop),
            )
        )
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
            heard = f"Heard: “{partner.latest}”" if partner.latest else ""
            self.heard.setText(f"● Listening. {heard}" if partner.is_listening else heard)
        self.view.refresh()
        self.answer.setVisible(bool(self.run.session.view.call))
        self.progress.setValue(round(100 * (self.run.session.view.progress or 0)))
        self.long_pause.setVisible(bool(self.driver.partner) and self.run.session.view.is_paused)
        self.pause.setText("Go on" if self.run.session.view.is_paused else "Pause")
        self.stop.setText("That is enough: finish now" if self.run.curve and self.run.curve.is_enough else "Stop")
