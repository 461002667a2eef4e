"""The window that the person looks at."""

import functools
import itertools
import os
import statistics
from collections.abc import Callable, Sequence
from typing import Any

from PyQt5.QtCore import QCoreApplication, QEvent, QPoint, Qt
from PyQt5.QtGui import (
    QGuiApplication,
    QOffscreenSurface,
    QOpenGLContext,
    QOpenGLVersionProfile,
    QOpenGLWindow,
    QPainter,
    QRasterWindow,
    QRegion,
)
from PyQt5.QtWidgets import QWidget

from acquisition.lsl.library import now
from speller.outputs.events import Click
from speller.session.view import View
from speller.store.settings import Settings
from speller.ui.person.scene import Scene

_PROBES = 4  # points each way at which the keys are looked for
_TIMED_SWAPS = 12  # a fifth of a second at 60 Hz; the median passes over the first few, which a driver may queue
_LEEWAY = 0.1  # of a frame; wide enough for a rate that the system rounds, such as 59.94 Hz to 59
_GL_RENDERER = 0x1F01
_SOFTWARE = ("llvmpipe", "softpipe", "swrast", "software", "gdi generic")


def _functions(context: QOpenGLContext) -> Any:
    profile = QOpenGLVersionProfile()
    profile.setVersion(2, 0)
    try:
        functions: Any = context.versionFunctions(profile)
    except ImportError:  # OpenGL ES, for which PyQt may have no bindings
        return None
    return functions if functions and functions.initializeOpenGLFunctions() else None


@functools.cache
def has_opengl() -> bool:
    """A software renderer has no vertical sync and is slower than raster. SPELLER_OPENGL=1 takes it, 0 none."""
    wish = os.environ.get("SPELLER_OPENGL")
    if wish == "0" or QGuiApplication.platformName() in ("offscreen", "minimal"):  # painting would crash
        return False
    context = QOpenGLContext()
    surface = QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface) and (functions := _functions(context))):
        return False
    renderer = str(functions.glGetString(_GL_RENDERER)).casefold()
    context.doneCurrent()
    return wish == "1" or not any(name in renderer for name in _SOFTWARE)


def keeps_to_refresh(swaps: Sequence[float], refresh_rate: float) -> bool:
    """Whether swaps that were asked for without a pause came at every refresh, or every second one."""
    frames = [(later - earlier) * refresh_rate for earlier, later in itertools.pairwise(swaps)]
    return any(statistics.median(abs(gap - whole) for gap in frames) < _LEEWAY for whole in (1, 2))


class _RasterSurface(QRasterWindow):
    draw: Callable[[], None]
    handle: Callable[[QEvent], None]

    def paintEvent(self, event: Any) -> None:
        self.draw()

    def event(self, event: Any) -> bool:
        self.handle(event)
        return super().event(event)


class _OpenGlSurface(QOpenGLWindow):
    draw: Callable[[], None]
    handle: Callable[[QEvent], None]

    def initializeGL(self) -> None:
        functions = _functions(self.context())  # type: ignore[arg-type]
        self.frameSwapped.connect(functions.glFinish)  # a driver may return from the swap before it has happened

    def paintGL(self) -> None:
        self.draw()

    def event(self, event: Any) -> bool:
        self.handle(event)
        return super().event(event)


class MatrixWindow:
    """`handle` gets the window's events."""

    def __init__(self, settings: Settings, scene: Scene, handle: Callable[[QEvent], None]) -> None:
        screens = QGuiApplication.screens()
        self.lacks_display = settings.display > len(screens)  # as when one was unplugged overnight
        self.screen = screens[-1 if self.lacks_display else settings.display - 1]
        self.is_synchronised = has_opengl()  # until `measure_sync` shows otherwise
        self.surface = _OpenGlSurface() if self.is_synchronised else _RasterSurface()
        self.surface.draw = self._draw
        self.surface.handle = handle
        self.surface.setTitle("P300 Speller: matrix")
        self.surface.setScreen(self.screen)
        self.view = View()
        self._scene = scene
        self._shares_display = settings.keystrokes and len(screens) == 1  # with the program that is typed into
        self._full_screen = settings.full_screen and not self._shares_display
        self._takes_keyboard = not settings.keystrokes
        self._has_been_seen = False
        self._is_embedded = False
        # Or Windows would give it a frame again whenever another flag changes.
        self.surface.setFlag(Qt.WindowType.FramelessWindowHint, self._full_screen)
        self.stay_on_top(True)

    def hand_over(self, scene: Scene, handle: Callable[[QEvent], None]) -> None:
        """To the next of the sessions that share it."""
        self._scene = scene
        self.surface.draw, self.surface.handle = self._draw, handle
        self.surface.update()

    def embedded(self) -> QWidget:
        """The keys as part of a page, which then shows, places and deletes them. Call it before `open`."""
        self._is_embedded = True
        return QWidget.createWindowContainer(self.surface)

    def open(self, view: View) -> None:
        self.view = view
        if self._is_embedded or self.surface.isVisible():
            return
        if self._full_screen:
            self.surface.setGeometry(self.screen.geometry())
            if self._takes_keyboard and not view.takes_clicks:  # or else the mouse is somebody's way in
                self.surface.setCursor(Qt.CursorShape.BlankCursor)
            self.surface.showFullScreen()
        elif self._shares_display:
            area = self.screen.availableGeometry()
            self.surface.setGeometry(area.adjusted(2 * area.width() // 5, area.height() // 4, 0, 0))
            self.surface.show()
        else:
            area = self.screen.availableGeometry()
            margins = (area.width() // 8, area.height() // 10)
            self.surface.setGeometry(area.adjusted(*margins, -margins[0], -margins[1]))
            self.surface.show()
        self.surface.requestActivate()

    def measure_sync(self, refresh_rate: float) -> None:
        """Once it is exposed. A driver's setting, or macOS, may ignore the request for vertical sync."""
        if self.is_synchronised:
            swaps = [self.present(self.view) for _ in range(_TIMED_SWAPS + 1)]
            self.is_synchronised = keeps_to_refresh(swaps, refresh_rate)

    def stay_on_top(self, on: bool) -> None:
        """Not a window that the user wished to be small, which is meant to lie among others."""
        flag = Qt.WindowType.WindowStaysOnTopHint
        if (self._full_screen or self._shares_display) and bool(self.surface.flags() & flag) != on:
            self.surface.setFlag(flag, on)

    def hidden_share(self) -> float:
        """Of the keys, under other windows. Only X11 and Windows say whose window is at a point."""
        if QGuiApplication.platformName() not in ("xcb", "windows"):
            return 0.0
        self._prepare()
        keys = self._scene.frame
        shares = [(step + 0.5) / _PROBES for step in range(_PROBES)]
        points = [QPoint(round(x * keys.width()), round(y * keys.height())) for x in shares for y in shares]
        found = [QGuiApplication.topLevelAt(self.surface.mapToGlobal(keys.topLeft() + point)) for point in points]
        seen = sum(window is self.surface for window in found)
        self._has_been_seen |= seen > 0
        if not self._has_been_seen and self.surface.isActive():  # the answers are wrong, and must not stop the typing
            return 0.0
        return 1 - seen / len(points)

    def click_at(self, point: QPoint) -> Click | None:
        self._prepare()
        return self._scene.click_at(point)

    def bring_forward(self) -> None:
        """Not over a window of our own, which the carer has put there. Keystrokes need the keyboard elsewhere."""
        if QGuiApplication.focusWindow() in (None, self.surface):
            self.surface.raise_()
            if self._takes_keyboard:
                self.surface.requestActivate()

    def present(self, view: View) -> float:
        """Draws now, not when Qt would get round to it. Returns the time of the frame swap."""
        before, self.view = self.view, view
        if self._prepare():
            self.surface.update()
        else:
            self.surface.update(functools.reduce(QRegion.united, self._scene.changes(before, view), QRegion()))
        QCoreApplication.sendEvent(self.surface, QEvent(QEvent.Type.UpdateRequest))
        return now()

    def _prepare(self) -> bool:
        return self._scene.prepare(self.view, self.surface.size(), self.surface.devicePixelRatio())

    def _draw(self) -> None:
        self._prepare()
        with QPainter(self.surface) as painter:
            self._scene.paint(painter, self.view)

    def close(self) -> None:
        self.surface.handle = lambda event: None
        if self._is_embedded:  # Qt crashes if the container outlives it
            self.surface.hide()
        else:
            self.surface.close()
            self.surface.deleteLater()
