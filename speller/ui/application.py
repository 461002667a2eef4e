"""Starts Qt, for the whole application or for one session of the command line."""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from PyQt5.QtCore import QEventLoop, QProcess, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QWidget

from acquisition.errors import SpellerError
from acquisition.lsl.library import allow_network
from acquisition.words import Words
from speller.desktop.environment import interrupts, qt_plugin_folder, require_display
from speller.desktop.shortcuts import own_command
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.method import LearningCurve
from speller.outputs.events import Stop
from speller.outputs.sinks import Sink
from speller.session.base import DecodingSession, Session
from speller.session.standby import Standby
from speller.session.unattended.damage import usable_settings
from speller.store.home import recall
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.language import use_language
from speller.ui.carer.main_window import MainWindow
from speller.ui.carer.pages.running import RunningPage
from speller.ui.carer.state import Run
from speller.ui.carer.widgets import apply_theme
from speller.ui.person.driver import SessionDriver, check_voice
from speller.ui.person.matrix_window import MatrixWindow

NOT_ACCEPTED = "The warning about flashing light was not accepted, so nothing was started."
_LEAST_HEIGHT = 600  # below which the pages need all the room there is


@functools.cache
def qt_application() -> QApplication:
    if QApplication.instance() is None:
        if plugins := qt_plugin_folder():
            QApplication.addLibraryPath(str(plugins))
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
        QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    # Or Qt would close every window when the system only asks whether it may shut down, which may be refused.
    QApplication.setFallbackSessionManagementEnabled(False)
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
        subject = Subject.named(recall().subject)
        window.take_up(Standby(subject, usable_settings(subject)[0]), Words(N_("It was made before this start.")))
    return window


def run_application() -> None:
    require_display("See `speller --help` for the commands that need none.")
    application = qt_application()
    if recall().network:
        allow_network()
    by_hand = threading.Event()
    with interrupts(on_ctrl_c=by_hand.set) as interrupted:
        window = open_window()
        application.aboutToQuit.connect(window.close_for_shutdown)
        sys.excepthook = lambda kind, error, trace: window.show_error(error)

        def close() -> None:
            if not by_hand.is_set():
                window.close_for_shutdown()
            if window.close():
                application.closeAllWindows()

        timer = _watch(interrupted, close)
        application.exec()
        timer.stop()
    if window.state.wants_restart:  # liblsl reads its configuration only once
        program, *arguments = own_command()
        QProcess.startDetached(program, arguments)


def accepts_warning(person: Subject | None, interrupted: threading.Event) -> bool:
    """The warning about flashing light is shown once for each person."""
    if recall().is_warned(person.name if person else None):
        return True
    warning = SafetyWarning(person=person)
    timer = _watch(interrupted, warning.reject)
    is_accepted = bool(warning.exec())
    timer.stop()
    return is_accepted


def show_session(
    session: Session,
    sinks: Sequence[Sink],
    interrupted: threading.Event,
    operator: bool,
    curve: LearningCurve | None,
    shared: MatrixWindow | None = None,
) -> bool:
    """Returns whether the carer stopped the session, once it has ended, and raises any error that ended it."""
    with contextlib.closing(session):
        qt_application().setQuitOnLastWindowClosed(False)
        if isinstance(session, DecodingSession) and not accepts_warning(session.person, interrupted):
            session.command(Stop())
            raise SpellerError(NOT_ACCEPTED)
        check_voice(session)
        loop = QEventLoop()
        driver = SessionDriver(session, sinks, shared)
        driver.finished.connect(loop.quit)
        sys.excepthook = lambda kind, error, trace: driver.stop(error)  # type: ignore[arg-type]
        if isinstance(session, DecodingSession) and (operator or len(QApplication.screens()) > 1):
            use_language(session.settings.language_of_carer)
            page = RunningPage(Run(session, Words(N_("Operator's view")), lambda: None, curve), driver)
            page.view.details.setChecked(operator)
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
    return driver.was_stopped


def call_until_answered(standby: Standby, detail: str, interrupted: threading.Event, seconds: float = 0.0) -> bool:
    """Returns whether someone came."""
    qt_application()
    window = CallWindow(standby, detail)
    timer = _watch(interrupted, window.give_up)
    if seconds:
        QTimer.singleShot(round(1000 * seconds), window.give_up)
    window.exec()
    timer.stop()
    return not standby.view.call
