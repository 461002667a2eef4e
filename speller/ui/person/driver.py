"""Runs a session from Qt's timer, on the matrix window, with the carer's keyboard."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PyQt5.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QGuiApplication, QKeyEvent, QMouseEvent, QPixmap

from acquisition.lsl.library import now
from acquisition.matrix import Action, Key
from acquisition.words import Words
from speller.conversation.effects import Audience
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.keys.pages import WAKE
from speller.desktop.screen_on import ScreenOn
from speller.outputs.alarm import alarm
from speller.outputs.chosen import Chime, Clipboard, Speaking
from speller.outputs.events import CarerIsHere, Pause, Press, Stop, Surroundings
from speller.outputs.sinks import Screen, Sink
from speller.outputs.speech import speaker
from speller.session.base import DecodingSession, Session
from speller.session.live.partner import Partner
from speller.session.live.session import LiveSession
from speller.session.replay.session import ReplaySession
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style
from speller.ui.person.matrix_window import MatrixWindow
from speller.ui.person.own_input import SwitchFilter
from speller.ui.person.scene import Scene

_CLOSING = (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter)
_PRESSED_TWICE = 1.0  # seconds in which a second Esc or Enter still belongs to the draft; less than the usual pause
_SLACK_EVERY = 0.15  # seconds; about once a flash
_LOOK_EVERY = 0.5  # seconds between looks for other windows, each of which takes a few milliseconds
_MOST_HIDDEN = 0.25  # share of the keys; a notification in a corner hides less
_LEAST_GAP_MS = 45  # that leaves time to draw anything else between flashes
_ONE_ANSWER = 0.5  # seconds in which further keys belong to the answer to a call, as when a hand meets several
NO_SYNC = Words("This screen does not say exactly when it shows a flash, so the timing is a little less exact.")
_NO_DISPLAY = "Display {number} is not connected, so this one is used."
_PAUSING = (Qt.Key.Key_F5, Qt.Key.Key_F6, Qt.Key.Key_Pause)
_KEYS = {
    Qt.Key.Key_Backspace: "<backspace>",
    Qt.Key.Key_Space: "<space>",
    Qt.Key.Key_Return: "<enter>",
    Qt.Key.Key_Enter: "<enter>",
    Qt.Key.Key_F2: "<sleep>",
    Qt.Key.Key_F3: "<speak>",
}
_WITH_CONTROL = {Qt.Key.Key_Backspace: "<delete-word>", Qt.Key.Key_Z: "<undo>"}


class Dictation:
    """The carer types what they said on the person's screen. None of those keys may reach the person's message."""

    def __init__(self, partner: Partner) -> None:
        self._partner = partner
        self._closed = -math.inf

    def takes(self, event: QKeyEvent) -> bool:
        """Whether the key was for the draft."""
        partner, code, draft = self._partner, event.key(), self._partner.draft
        if code == Qt.Key.Key_F4 and not event.modifiers() & Qt.KeyboardModifier.AltModifier:
            partner.edit_draft(draft or "", now())
        elif draft is None:
            if code not in _CLOSING or now() - self._closed > _PRESSED_TWICE:
                return False
            self._closed = now() if event.isAutoRepeat() else self._closed
        elif code == Qt.Key.Key_Escape:
            was_holding = partner.is_drafting
            partner.edit_draft(None, now())
            self._closed = now()
            return was_holding  # while the keys flash, Esc stops them at once
        elif code in _CLOSING:
            partner.send_draft(now())
            self._closed = now()
        elif code == Qt.Key.Key_Backspace:
            partner.edit_draft(draft[:-1], now())
        elif event.text():
            partner.edit_draft(draft + event.text() * event.text().isprintable(), now())
        else:
            return False
        return True


def check_voice(session: Session) -> None:
    """It takes seconds, so it is left out where a call is waiting to ring."""
    if not (isinstance(session, LiveSession) and session.task.is_conversation):
        return
    if session.view.call:
        speaker().warm(session.settings)
    elif problem := speaker().problem(session.settings):
        session.tell(problem)


class SessionDriver(QObject):
    slack = pyqtSignal()  # now is a good moment to draw something else
    finished = pyqtSignal()
    _to_copy = pyqtSignal(str)

    def __init__(self, session: Session, sinks: Sequence[Sink] = (), shared: MatrixWindow | None = None) -> None:
        """A `shared` window is the caller's, and stays open."""
        super().__init__()
        self.session = session
        self.was_stopped = False  # by the carer, or because the computer shuts down
        is_conversation = isinstance(session, LiveSession) and session.task.is_conversation
        self.partner = session.partner if isinstance(session, LiveSession) and is_conversation else None
        settings = replace(session.settings, keystrokes=session.settings.keystrokes and is_conversation)
        self._is_keyboard_elsewhere = settings.keystrokes
        scene = Scene(
            _showable(settings, session), session.has_patch, session.hint, session.person.name if session.person else ""
        )
        self.window = shared or MatrixWindow(settings, scene, self._handle)
        self._is_window_shared = shared is not None
        if shared:
            shared.hand_over(scene, self._handle)
        self._sinks = [*sinks, Chime(), Speaking(settings), Clipboard(settings, self._to_copy.emit)]
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._tick)
        self._dictation = Dictation(self.partner) if self.partner else None
        self._last_slack = self._last_flash = 0.0
        self._answered_at = -math.inf
        self._typing_key: int | None = None  # the only one whose repeats count while it is held
        self._is_running = False
        self._surroundings = Surroundings()
        self._is_hidden = False
        self._next_look = 0.0
        self._lead = 0.0
        self._awaits_sync_check = self.window.is_synchronised
        self._screen_on = ScreenOn(session.tell)
        self._switch = SwitchFilter(settings.switch, session.command)
        self._to_copy.connect(QGuiApplication.clipboard().setText)  # type: ignore[union-attr]
        QGuiApplication.instance().aboutToQuit.connect(self._stop_for_shutdown)  # type: ignore[union-attr]

    def start(self) -> None:
        rate = self.window.screen.refreshRate()
        self._refresh_rate = rate if 20 <= rate <= 500 else 60.0
        self._is_running = True
        try:
            self.session.start(Screen(self._refresh_rate, self._sinks, shows_flashes=True))
            self._screen_on.start()
            if not isinstance(self.session, ReplaySession):  # which only the carer watches
                self._switch.start()
            if self.window.lacks_display:
                self.session.tell(Words(_NO_DISPLAY, number=self.session.settings.display))
            if not self.window.is_synchronised and isinstance(self.session, DecodingSession):
                self.session.tell(NO_SYNC, Audience.OPERATOR)
            self.window.open(self.session.view)
        except Exception as error:
            QTimer.singleShot(0, functools.partial(self.stop, error))  # once the caller's event loop runs
            return
        self._timer.start(0)

    def answer_call(self) -> None:
        """Only one that the carer can have seen."""
        self.session.command(CarerIsHere(answers=bool(self.session.view.call)))

    def stop_for_carer(self) -> None:
        self.session.command(Stop())
        self._stop_for_shutdown()

    def _stop_for_shutdown(self) -> None:
        """Without a `Stop`: after an update at night the phone should ring, unless the speller comes back."""
        self.was_stopped |= self._is_running
        self.stop()

    def stop(self, error: Exception | None = None) -> None:
        if not self._is_running:
            return
        self._is_running = False
        self.session.error = self.session.error or error
        self._timer.stop()
        self._switch.stop()
        if not self._is_window_shared:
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
            surroundings = Surroundings(
                is_covered=self._is_hidden or is_locked or not is_exposed,
                has_keyboard=QGuiApplication.focusWindow() is not None,
                is_chime_silent=alarm().is_silent(),
            )
            if surroundings != self._surroundings:
                self._surroundings = surroundings
                self.session.command(surroundings)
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
            self.session.tell(NO_SYNC, Audience.OPERATOR)

    def _use_slack(self, before: View, view: View) -> None:
        """Just after a flash has ended, the next is furthest away."""
        time = now()
        if view.lit:
            self._last_flash = time
            return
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
        is_paused = self.session.view.is_paused
        self.window.stay_on_top(not is_paused)
        hidden = 0.0 if is_paused else self.window.hidden_share()
        self._is_hidden = hidden > _MOST_HIDDEN
        if hidden:
            self.window.bring_forward()

    def _handle(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress):
            self._screen_on.see_input()
        if event.type() == QEvent.Type.Close:
            QTimer.singleShot(0, self.stop_for_carer)
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            self.press(event)
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            self._click(event)

    def _click(self, event: QMouseEvent) -> None:
        if self.session.settings.clicks and event.button() == Qt.MouseButton.LeftButton:
            if click := self.window.click_at(event.pos()):
                self.session.command(click)
        elif not self._answers() and self._is_keyboard_elsewhere:
            self.session.command(Pause(not self.session.view.is_paused))

    def press(self, event: QKeyEvent) -> None:
        """A key that answers a call does nothing else, however long it is held, and in whichever window it began."""
        code: Any = event.key()
        is_answer = not event.isAutoRepeat() and self._answers()
        if self._dictation and self._dictation.takes(event):
            return
        if not event.isAutoRepeat():
            self._typing_key = None if is_answer else code
        if self._typing_key != code or self.session.view.call:
            return
        if code == Qt.Key.Key_Escape:
            QTimer.singleShot(0, self.stop_for_carer)  # not from within the window's own event
        elif code in _PAUSING or (code == Qt.Key.Key_Space and not self.partner):
            if not event.isAutoRepeat():
                is_long = code == Qt.Key.Key_F6
                self.session.command(Pause(is_long or not self.session.view.is_paused, is_long))
        elif name := (_WITH_CONTROL if event.modifiers() & Qt.KeyboardModifier.ControlModifier else _KEYS).get(code):
            self.session.command(Press(WAKE if name == "<sleep>" and self.session.view.asleep else SPECIAL_KEYS[name]))
        elif event.text() and event.text().isprintable():
            self.session.command(Press(Key(event.text(), Action.TYPE, event.text())))

    def _answers(self) -> bool:
        """For a fresh key or a click; a key that something holds down shows no carer. Returns whether it answered."""
        self.answer_call()
        if self.session.view.call:
            self._answered_at = now()
        return now() - self._answered_at < _ONE_ANSWER


def _showable(settings: Settings, session: Session) -> Settings:
    """A picture that has gone keeps nobody from typing."""
    if settings.style is not Style.PICTURE or not QPixmap(settings.picture).isNull():
        return settings
    session.tell(Words('The picture "{path}" cannot be shown, so the keys brighten instead.', path=settings.picture))
    return replace(settings, style=Style.BRIGHTEN)
