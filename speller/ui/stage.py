"""An experiment in one window, which shows the keys and the interludes in turn."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from PyQt5.QtCore import QEvent, QEventLoop, Qt, QTimer
from PyQt5.QtGui import QKeyEvent, QMouseEvent, QPainter, QPixmap

from acquisition.errors import SpellerError
from acquisition.text.plain_values import T
from speller.desktop.environment import interrupts
from speller.desktop.screen_on import ScreenOn
from speller.experiments.protocol import Question
from speller.experiments.running import Stopped
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.outputs.sinks import Sink
from speller.session.flashing.stimulus import Palette
from speller.session.live.session import LiveSession
from speller.session.view import View
from speller.store.settings import Settings, Style
from speller.store.subjects import Subject
from speller.ui.application import NOT_ACCEPTED, accepts_warning, qt_application, show_session
from speller.ui.person.artwork import Colours
from speller.ui.person.interludes import Interlude
from speller.ui.person.matrix_window import MatrixWindow
from speller.ui.person.scene import Scene

_READ = N_("Enter: go on · Esc: stop")
_ANSWER = N_("Mark an answer with its number, the arrows or a click. Enter: confirm · Tab: no answer · Esc: stop")
# Translators: in an experiment, whose parts are called blocks.
_BREAK = N_("A break. Blocks done: {done} of {blocks}.")
_NEXT = N_("The next begins in {seconds} s.")
_WAIT = N_("One moment, please.")
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_LOOK_EVERY = 30  # milliseconds


class WindowStage:
    def __init__(
        self, settings: Settings, interrupted: threading.Event, operator: bool, new_sinks: Callable[[], Sequence[Sink]]
    ) -> None:
        self.window = MatrixWindow(settings, Scene(settings, False, ""), self._handle)
        self.interlude: Interlude | None = None  # while one is shown
        self._colours = Colours.of(Palette.of(settings))
        self._translate = translator(settings.language)
        self._stopping = interrupted
        self._operator = operator
        self._new_sinks = new_sinks
        self._is_confirmed = False
        self._take_window()
        self.window.open(View())

    def instruct(self, text: str) -> None:
        self._show_until(Interlude(text, self._translate(_READ)), lambda: self._is_confirmed)

    def rest(self, seconds: float, done: int, blocks: int) -> None:
        """No key shortens it, so that it is the same for everybody."""
        end = time.monotonic() + seconds
        heading = self._translate(_BREAK).format(done=done, blocks=blocks)
        for left in range(math.ceil(seconds), 0, -1):
            text = f"{heading}\n{self._translate(_NEXT).format(seconds=left)}"
            self._show_until(Interlude(text, self._translate("Esc: stop")), _has_come(end - left + 1))

    def ask(self, question: Question) -> int | None:
        interlude = Interlude(question.text, self._translate(_ANSWER), question)
        return self._show_until(interlude, lambda: self._is_confirmed).marked

    def wait_for(self, work: Callable[[], T]) -> T:
        """A stop waits for the work, which would otherwise have to be done again."""
        with ThreadPoolExecutor(1, "fitting") as thread:
            result = thread.submit(work)
            with contextlib.suppress(Stopped):
                self._show_until(Interlude(self._translate(_WAIT)), result.done)
        return result.result()

    def show(self, session: LiveSession) -> None:
        try:
            was_stopped = show_session(session, self._new_sinks(), self._stopping, self._operator, None, self.window)
        finally:
            self._take_window()
        if was_stopped or self._stopping.is_set():
            raise Stopped

    def _take_window(self) -> None:
        surface = self.window.surface
        surface.draw, surface.handle = self._draw, self._handle
        surface.update()
        sys.excepthook = self._fail

    def _show_until(self, interlude: Interlude, is_over: Callable[[], bool]) -> Interlude:
        """Returns it as the participant has left it."""
        surface, cursor = self.window.surface, self.window.surface.cursor()
        self.interlude, self._is_confirmed = interlude, False
        if interlude.question:
            surface.unsetCursor()
        surface.update()
        loop, timer = QEventLoop(), QTimer()
        timer.timeout.connect(lambda: loop.quit() if is_over() or self._stopping.is_set() else None)
        timer.start(_LOOK_EVERY)
        loop.exec()
        timer.stop()
        surface.setCursor(cursor)
        left, self.interlude = self.interlude, None
        if not is_over():
            raise Stopped
        return left

    def _fail(self, *error: object) -> None:
        """For an error within one of Qt's events, for which PyQt would otherwise abort."""
        sys.__excepthook__(*error)  # type: ignore[arg-type]
        self._stopping.set()

    def _draw(self) -> None:
        with QPainter(self.window.surface) as painter:
            (self.interlude or Interlude("")).paint(painter, self.window.surface.size(), self._colours)

    def _handle(self, event: QEvent) -> None:
        is_key = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if event.type() == QEvent.Type.Close or (is_key and event.key() == Qt.Key.Key_Escape):  # type: ignore[attr-defined]
            self._stopping.set()
        elif self.interlude is None or self._is_confirmed:
            return
        elif isinstance(event, QKeyEvent) and is_key and not event.isAutoRepeat():  # a held Enter would skip a page
            self._press(self.interlude, event)
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            self.interlude = self.interlude.after_click(event.pos(), self.window.surface.size())
            self.window.surface.update()

    def _press(self, interlude: Interlude, event: QKeyEvent) -> None:
        code = Qt.Key(event.key())
        if code in _ENTER:
            self._is_confirmed = interlude.question is None or interlude.marked is not None
        elif code == Qt.Key.Key_Tab and interlude.question:
            self.interlude, self._is_confirmed = Interlude(interlude.text), True
        else:
            self.interlude = interlude.after_key(code, event.text())
        self.window.surface.update()


def _has_come(moment: float) -> Callable[[], bool]:
    return lambda: time.monotonic() >= moment


@contextlib.contextmanager
def window_stage(
    person: Subject,
    settings: Sequence[Settings],
    operator: bool,
    new_sinks: Callable[[], Sequence[Sink]],
    tell: Callable[[str], None],
) -> Iterator[WindowStage]:
    """`settings` are the experiment's, and then those of each block."""
    qt_application().setQuitOnLastWindowClosed(False)
    for each in settings:  # a session would brighten the keys instead, under the condition's name
        if each.style is Style.PICTURE and QPixmap(each.picture).isNull():
            raise SpellerError(f'The picture "{each.picture}" cannot be shown. Give a PNG or a JPEG file.')
    with interrupts() as interrupted, contextlib.ExitStack() as cleanup:
        if not accepts_warning(person, interrupted):
            raise SpellerError(NOT_ACCEPTED)
        cleanup.callback(setattr, sys, "excepthook", sys.excepthook)
        screen_on = ScreenOn(tell)  # in a long break too
        screen_on.start()
        cleanup.callback(screen_on.stop)
        stage = WindowStage(settings[0], interrupted, operator, new_sinks)
        cleanup.callback(stage.window.close)
        yield stage
