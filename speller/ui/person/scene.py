"""Draws a session's view. The still screen and each lit key are painted ahead, so that a flash is only a copy."""

from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import QPoint, QRect, QRectF, QSize
from PyQt5.QtGui import QColor, QPainter, QPixmap

from acquisition.matrix import Key
from speller.session.flashing.look import FOOT, Palette, blend
from speller.session.view import Phase, View
from speller.store.settings import Settings
from speller.ui.person.colours import Colours
from speller.ui.person.keys import KeyPainter, central_label_of
from speller.ui.person.panels import HELD, Panels
from speller.ui.person.places import Places

KeyPainting = Callable[[QPainter, QRectF, Key, bool], None]
Tile = tuple[QPoint, QPixmap]


def _smooth(painter: QPainter) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)


class Scene:
    def __init__(self, settings: Settings, has_patch: bool, hint: str) -> None:
        self._settings = settings
        self._has_patch = has_patch
        self._hint = hint
        self._palette = Palette.of(settings)
        self._keys = KeyPainter(settings)
        self._painted: tuple[object, ...] = ()
        self._tiles: dict[tuple[object, ...], QPixmap] = {}  # most keys are the same from one view to the next

    def prepare(self, view: View, size: QSize, ratio: float) -> bool:
        """Whether more has changed since the last call than the flash, the cue and the sign that flashes come."""
        phase = view.phase if view.phase in HELD else Phase.READING
        still = replace(view, lit=frozenset(), cue=None, about_to_flash=False, phase=phase)
        if self._painted == (still, size, ratio):
            return False
        self._painted = (still, size, ratio)
        self._view = still
        self._size = size
        self._ratio = ratio
        self._colours = Colours.resting() if view.asleep else Colours.of(self._palette)
        self._places = Places.of(still, size, self._settings.size)
        self._marks = [] if view.asleep else self._places.ready_marks(view.matrix.columns)
        self._old_tiles, self._tiles = self._tiles, {}
        self._still = self._paint_still()
        self._lit = {place: self._lit_tile(place, key) for place, key in enumerate(view.matrix.keys) if key.label}
        self._old_tiles = {}
        return True

    def cell(self, key: int) -> QRect:
        """Where it flashes."""
        return self._places.flash(key)

    @property
    def frame(self) -> QRect:
        return self._places.frame

    @property
    def patch(self) -> QRect:
        side = round(FOOT * self._size.height()) if self._has_patch else 0
        return QRect(0, self._size.height() - side, side, side)

    def changes(self, before: View, view: View) -> list[QRect]:
        """Where two views with the same still differ."""
        areas = [self.patch, *map(self.cell, before.lit | view.lit)]
        if view.about_to_flash != before.about_to_flash:
            areas.append(self.frame)
        if view.cue != before.cue:
            areas += [area for cue in (before.cue, view.cue) for area in self._cue_areas(cue)]
        return areas

    def paint(self, painter: QPainter, view: View) -> None:
        painter.drawPixmap(0, 0, self._still)
        for key in view.lit & self._lit.keys():
            painter.drawPixmap(*self._lit[key])
        if view.lit:
            painter.fillRect(self.patch, QColor("white"))
        if view.about_to_flash:  # after the flash, whose cells would cover the dots
            quiet = QColor(*blend(self._palette.back, self._palette.ink, 0.75))
            for mark in self._marks:
                painter.fillRect(mark, quiet)
        if view.cue is not None and view.phase not in HELD:
            self._paint_cue(painter, view.cue)

    def _cue_areas(self, cue: int | None) -> list[QRect]:
        if cue is None:
            return []
        return [*self._places.cells[cue : cue + 1], *([self._places.above_stage] if self._places.stage else [])]

    def _paint_cue(self, painter: QPainter, cue: int) -> None:
        if self._places.stage:
            key = self._view.matrix.keys[cue]
            painter.drawPixmap(*self._tile(self._keys.central_cue, self._places.above_stage, key, False))
        _smooth(painter)
        for cell in self._places.cells[cue : cue + 1]:
            self._keys.ring(painter, QRectF(cell))

    def _blank(self, size: QSize) -> QPixmap:
        pixmap = QPixmap(size * self._ratio)
        pixmap.setDevicePixelRatio(self._ratio)
        pixmap.fill(self._colours.back)
        return pixmap

    def _tile(self, painting: KeyPainting, cell: QRect, key: Key, lit: bool, spare: int = 0) -> Tile:
        """It leaves out `spare` pixels on the cell's left and on its right."""
        name = (painting, cell.width(), cell.height(), self._ratio, key, lit)
        area = cell.adjusted(spare, 0, -spare, 0)
        pixmap = self._tiles.get(name, self._old_tiles.get(name))
        if pixmap is None:
            pixmap = self._blank(area.size().expandedTo(QSize(1, 1)))
            with QPainter(pixmap) as painter:
                _smooth(painter)
                painting(painter, QRectF(-spare, 0, cell.width(), cell.height()), key, lit)
        self._tiles[name] = pixmap
        return area.topLeft(), pixmap

    def _lit_tile(self, place: int, key: Key) -> Tile:
        keys, asleep, cell = self._keys, self._view.asleep, self.cell(place)
        if self._places.stage is None:
            return self._tile(keys.resting if asleep else keys.in_place, cell, key, True)
        # Most labels need little of the stage, and a whole one for each key is slow to make.
        width = central_label_of(key, QRectF(cell)).width + cell.height() / 2
        spare = max(int(cell.width() - width) // 2, 0)
        return self._tile(keys.central_resting if asleep else keys.central, cell, key, True, spare)

    def _paint_still(self) -> QPixmap:
        view, places = self._view, self._places
        panels = Panels(view, self._size, self._colours, self._settings.language, self._settings.keystrokes)
        painting: KeyPainting = self._keys.resting if view.asleep else self._keys.in_place
        still = self._blank(self._size)
        with QPainter(still) as painter:
            for cell, key in zip(places.cells, view.matrix.keys, strict=False):
                if key.label:
                    painter.drawPixmap(*self._tile(painting, cell, key, False))
            _smooth(painter)
            if view.asleep:
                panels.paint_resting_line(painter)
            else:
                panels.paint_head(painter)
            if view.phase in HELD:
                panels.paint_hold(painter)
            elif places.stage:
                for mark in places.fixation_marks():
                    painter.fillRect(mark, self._colours.ink)
                if not (view.asleep or view.goal):
                    panels.paint_ending(painter, QRectF(places.above_stage))
            panels.paint_foot(painter, self._hint, self.patch.width())
            painter.fillRect(self.patch, QColor("black"))
        return still
