"""Starts Qt, for the whole application or for one session of the command line."""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PyQt5.QtCore import QEvent, QEventLoop, QProcess, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QWidget

from acquisition.errors import SpellerError
from acquisition.lsl.library import allow_network
from acquisition.matrix import BLANK, Matrix
from speller.desktop.display import require_display
from speller.desktop.interrupts import interrupts
from speller.desktop.qt_plugins import plugin_folder
from speller.desktop.screen_on import ScreenOn
from speller.desktop.shortcuts import own_command
from speller.measuring.calibration.learning_curve import LearningCurve
from speller.outputs.alarm import alarm
from speller.session.base import Session
from speller.session.starting.standing_call import StandingCall
from speller.session.view import Phase, View
from speller.store.home import recall
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.main_window import MainWindow
from speller.ui.carer.pages.running import RunningPage
from speller.ui.carer.state import Run
from speller.ui.carer.theme import apply_theme
from speller.ui.person.driver import SessionDriver, check_voice
from speller.ui.person.matrix_window import MatrixWindow
from speller.ui.person.scene import Scene

_LEAST_HEIGHT = 600  # below which the pages need all the room there is
_WAITING = "Waiting for the headset. Typing goes on by itself once it is on."
_NO_KEYS = Matrix(1, 2, (BLANK, BLANK))  # the session may go on at any page, or asleep


@functools.cache
def qt_application() -> QApplication:
    if QApplication.instance() is None:
        if plugins := plugin_folder():
            QApplication.addLibraryPath(str(plugins))
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
        QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    existing = QApplication.instance()
    application = existing if isinstance(existing, QApplication) else QApplication(["speller"])
    application.setStyle("Fusion")
    apply_theme(application)
    return application


def _watch(interrupted: threading.Event, action: Callable[[], Any]) -> QTimer:
    """Python sees a signal only when it runs, which this timer makes it do."""
    timer = QTimer()
    timer.timeout.connect(lambda: action() if interrupted.is_set() else None)
    timer.start(100)
    return timer


def _place(window: QWidget, away_from: object = None) -> None:
    screens = QApplication.screens()
    area = next((screen for screen in screens if screen is not away_from), screens[0]).availableGeometry()
    window.resize(min(1280, area.width() - 40), min(820, area.height() - 70))
    window.move(area.center() - window.rect().center())


def open_window() -> MainWindow:
    """With the warning over it, on the first start."""
    window = MainWindow()
    _place(window)
    if window.height() < _LEAST_HEIGHT:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()
    if not recall().warned:
        warning = SafetyWarning(window)
        warning.rejected.connect(QApplication.closeAllWindows)
        warning.open()
    elif recall().subject:
        window.take_up(StandingCall.left_by(Subject.named(recall().subject)), "It was made before this start.")
    return window


def run_application() -> None:
    require_display("See `speller --help` for the commands that need none.")
    application = qt_application()
    if recall().network:
        allow_network()
    with interrupts() as interrupted:
        window = open_window()
        sys.excepthook = lambda kind, error, trace: window.show_error(error)
        timer = _watch(interrupted, lambda: window.close() and application.closeAllWindows())
        application.exec()
        timer.stop()
    if window.state.wants_restart:  # liblsl reads its configuration only once
        program, *arguments = own_command()
        QProcess.startDetached(program, arguments)


def show_session(
    session: Session,
    interrupted: threading.Event,
    on_slack: Callable[[], None],
    operator: bool,
    curve: LearningCurve | None,
) -> None:
    """Returns when the session has ended, and raises what ended it."""
    with contextlib.closing(session):
        qt_application().setQuitOnLastWindowClosed(False)
        if not recall().warned:
            warning = SafetyWarning()
            timer = _watch(interrupted, warning.reject)
            if not warning.exec():
                raise SpellerError("The warning about flashing light was not accepted, so nothing was started.")
        check_voice(session)
        loop = QEventLoop()
        driver = SessionDriver(session)
        driver.slack.connect(on_slack)
        driver.finished.connect(loop.quit)
        sys.excepthook = lambda kind, error, trace: driver.stop(error)  # type: ignore[arg-type]
        if operator or len(QApplication.screens()) > 1:
            page = RunningPage(Run(session, "Operator's view", lambda: None, curve), driver)
            page.setWindowTitle("P300 Speller: operator")
            _place(page, away_from=driver.window.screen)
            page.show()
            driver.finished.connect(page.hide)
        timer = _watch(interrupted, driver.stop)
        driver.start()
        loop.exec()
        timer.stop()
    if session.error:
        raise session.error


def call_until_answered(
    call: StandingCall, detail: str, interrupted: threading.Event, seconds: float | None = None
) -> bool:
    """Whether someone came."""
    qt_application()
    window = CallWindow(call, detail)
    timer = _watch(interrupted, window.give_up)
    if seconds:
        QTimer.singleShot(round(1000 * seconds), window.give_up)
    window.exec()
    timer.stop()
    return not call.reason


def show_waiting(
    has_come: Callable[[], bool],
    settings: Settings,
    text: str,
    call: StandingCall,
    interrupted: threading.Event,
    why_not: Callable[[], str] = str,
) -> None:
    """The last text, until the amplifier has come. Esc sets `interrupted`."""
    qt_application().setQuitOnLastWindowClosed(False)
    view = View(Phase.WAITING, _NO_KEYS, text=text, message=_WAITING)

    def handle(event: Any) -> None:
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress):
            call.answer()
        is_escape = event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape
        if is_escape or event.type() == QEvent.Type.Close:
            interrupted.set()

    window = MatrixWindow(settings, Scene(settings, False, "Esc: stop"), handle)
    screen_on = ScreenOn(lambda message: None)  # the session will tell
    screen_on.start()
    window.open(view)
    try:
        while not (interrupted.is_set() or has_come()):
            alarm().ring(bool(call.reason))
            view = replace(view, call=call.reason, call_status=call.status(alarm().is_silent()), said=call.said)
            view = replace(view, message=f"{_WAITING} {why_not()}".strip())
            if view != window.view:
                window.present(view)
            QApplication.processEvents()
            interrupted.wait(0.05)
    finally:
        alarm().ring(bool(call.reason) and not interrupted.is_set())  # on, until the session takes it up
        window.close()
        screen_on.stop()
