"""Runs a session from Qt's timer, on the matrix window, with the carer's keyboard."""

import functools
import math
from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QGuiApplication, QKeyEvent

from acquisition.lsl.library import now
from acquisition.matrix import Action, Key
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.keys.sleep import WAKE
from speller.desktop.screen_on import ScreenOn
from speller.outputs.alarm import alarm
from speller.outputs.screen import Screen
from speller.outputs.speech import speaker
from speller.session.base import Session
from speller.session.view import Phase, View
from speller.ui.person.dictation import Dictation
from speller.ui.person.matrix_window import MatrixWindow
from speller.ui.person.scene import Scene

_SLACK_EVERY = 0.15  # seconds; about once a flash
_LOOK_EVERY = 0.5  # seconds between looks for other windows, each of which takes a few milliseconds
_MOST_HIDDEN = 0.25  # share of the keys; a notification in a corner hides less
_LEAST_GAP_MS = 45  # that leaves time to draw anything else between flashes
_ONE_ANSWER = 0.5  # seconds in which further keys belong to the answer to a call, as when a hand meets several
NO_SYNC = "This screen does not say exactly when it shows a flash, so the timing is a little less exact."
_KEYS = {
    Qt.Key.Key_Backspace: "<backspace>",
    Qt.Key.Key_Space: "<space>",
    Qt.Key.Key_Return: "<enter>",
    Qt.Key.Key_Enter: "<enter>",
    Qt.Key.Key_F2: "<sleep>",
    Qt.Key.Key_F3: "<speak>",
}
_WITH_CONTROL = {Qt.Key.Key_Backspace: "<delete-word>", Qt.Key.Key_Z: "<undo>"}


def check_voice(session: Session) -> None:
    """It takes seconds, so it is left out where a call is waiting to ring."""
    if session.takes_typing and session.view.call:
        speaker().warm(session.settings)
    elif session.takes_typing and (problem := speaker().problem(session.settings)):
        session.threads.tell(problem)


class SessionDriver(QObject):
    slack = pyqtSignal()  # now is a good moment to draw something else
    finished = pyqtSignal()
    _to_copy = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        scene = Scene(session.settings, session.threads.acquisition.montage.has_onsets, session.hint)
        self.window = MatrixWindow(session.settings, scene, self._handle)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._tick)
        self._dictation = Dictation(session.partner) if session.partner else None
        self._last_slack = self._last_flash = 0.0
        self._answered_at = -math.inf
        self._typing_key: int | None = None  # the only one whose repeats count while it is held
        self._is_running = False
        self._has_keyboard = True
        self._is_hidden = False
        self._next_look = 0.0
        self._lead = 0.0
        self._awaits_sync_check = self.window.is_synchronised
        self._screen_on = ScreenOn(session.threads.tell)
        self._to_copy.connect(QGuiApplication.clipboard().setText)  # type: ignore[union-attr]

    def start(self) -> None:
        rate = self.window.screen.refreshRate()
        self._refresh_rate = rate = rate if 20 <= rate <= 500 else 60.0
        self._is_running = True
        try:
            screen = Screen(
                rate, self._speak, alarm().ring, alarm().is_silent, self._to_copy.emit, lambda: self._has_keyboard
            )
            self.session.start(screen)
            self._screen_on.start()
            if self.window.lacks_display:
                self.session.tell(f"Display {self.session.settings.display} is not connected, so this one is used.")
            if not self.window.is_synchronised:
                self.session.tell(NO_SYNC, on_screen=False)
            self.window.open(self.session.view)
        except Exception as error:
            QTimer.singleShot(0, functools.partial(self.stop, error))  # once the caller's event loop runs
            return
        self._timer.start(0)

    def _speak(self, text: str, on_end: Callable[[bool], None]) -> None:
        speaker().say(text, self.session.settings, self.session.threads.tell, on_end)

    def stop(self, error: Exception | None = None) -> None:
        if not self._is_running:
            return
        self._is_running = False
        self.session.error = self.session.error or error
        self._timer.stop()
        self.window.close()
        self._screen_on.stop()
        try:
            self.session.close()
        except Exception as failure:
            self.session.error = self.session.error or failure
        self.finished.emit()

    def _tick(self) -> None:
        try:
            is_exposed = self.window.surface.isExposed()
            if is_exposed and self._awaits_sync_check:
                self._check_sync()
            is_locked = self._screen_on.is_locked and self.session.needs_to_be_seen
            self.session.set_covered(self._is_hidden or is_locked or not is_exposed)
            due = self.session.tick(now() + self._lead)
            before = self.window.view
            view = self.session.view
            if view is not before:
                self.session.shown(self.window.present(view))
            if view.phase is Phase.FINISHED:
                self.stop()
                return
            self._timer.start(max(round(1000 * (due - self._lead - now()) + 0.4), 0))
            self._use_slack(before, view)
        except Exception as error:
            self.stop(error)

    def _check_sync(self) -> None:
        """Before the first flash, which waits for the window to be exposed."""
        self._awaits_sync_check = False
        self.window.measure_sync(self._refresh_rate)
        if self.window.is_synchronised:
            self._lead = 0.5 / self._refresh_rate  # a frame has to be drawn before the refresh that shows it
        else:
            self.session.tell(NO_SYNC, on_screen=False)

    def _use_slack(self, before: View, view: View) -> None:
        """Just after a flash has ended, the next is furthest away."""
        time = now()
        if view.lit:
            self._last_flash = time
            return
        self._has_keyboard = QGuiApplication.focusWindow() is not None
        has_ended = bool(before.lit) and self.session.settings.gap_ms >= _LEAST_GAP_MS
        is_calm = view.phase is not Phase.FLASHING or time - self._last_flash > 0.6
        if (has_ended or is_calm) and time - self._last_slack > _SLACK_EVERY:
            self._last_slack = time
            self.slack.emit()
            if self.session.needs_to_be_seen and time > self._next_look:
                self._next_look = time + _LOOK_EVERY
                self._keep_in_sight()

    def _keep_in_sight(self) -> None:
        """While paused, the carer can get at other windows. A few hidden keys are better than none that flash."""
        self.window.stay_on_top(not self.session.paused)
        hidden = 0.0 if self.session.paused else self.window.hidden_share()
        self._is_hidden = hidden > _MOST_HIDDEN
        if hidden:
            self.window.bring_forward()

    def _handle(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress):
            self._screen_on.see_input()
        if event.type() == QEvent.Type.Close:
            QTimer.singleShot(0, self.stop)
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            self.press(event)
        elif event.type() == QEvent.Type.MouseButtonPress:
            self.session.answer_call()

    def press(self, event: QKeyEvent) -> None:
        code: Any = event.key()
        if self._dictation and self._dictation.takes(event):
            self.session.answer_call()
        elif code == Qt.Key.Key_Escape:
            self.session.answer_call()  # like any other key
            QTimer.singleShot(0, self.stop)  # not from within the window's own event
        elif not self._is_for_the_session(event):
            return
        elif code in (Qt.Key.Key_F5, Qt.Key.Key_Pause) or (code == Qt.Key.Key_Space and not self.session.takes_typing):
            self.session.set_paused(self.session.paused if event.isAutoRepeat() else not self.session.paused)
        elif name := (_WITH_CONTROL if event.modifiers() & Qt.KeyboardModifier.ControlModifier else _KEYS).get(code):
            self.session.press(WAKE if name == "<sleep>" and self.session.view.asleep else SPECIAL_KEYS[name])
        elif event.text() and event.text().isprintable():
            self.session.press(Key(event.text(), Action.TYPE, event.text()))

    def _is_for_the_session(self, event: QKeyEvent) -> bool:
        """A key that answers a call does nothing else, however long it is held, and in whichever window it began."""
        if self.session.view.call:
            self.session.answer_call()
            self._answered_at = now()
        if now() - self._answered_at < _ONE_ANSWER:
            self._typing_key = None
        elif not event.isAutoRepeat():
            self._typing_key = event.key()
        return self._typing_key == event.key()
