"""Draws a session's view. The still screen and each lit key are painted ahead, so that a flash is only a copy."""

import bisect
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from PyQt5.QtCore import QPoint, QRect, QRectF, QSize
from PyQt5.QtGui import QColor, QPainter, QPixmap

from acquisition.markers import Presentation
from acquisition.matrix import Key, Matrix
from speller.conversation.keys.layouts import CALL, in_language
from speller.language.translations import for_translation as N_
from speller.outputs.events import Click
from speller.session.flashing.stimulus import CENTRAL_SQUARE, FOOT, HEAD, Grid, Palette, blend, full_width
from speller.session.view import Phase, View
from speller.store.settings import Settings
from speller.ui.person.artwork import Colours
from speller.ui.person.keys import (
    LISTED_HEIGHT,
    KeyPainter,
    PageLook,
    central_label_of,
    comes_and_goes,
    kind_of,
    listed_width,
)
from speller.ui.person.panels import HELD, Panels

_LIST_TOP = 0.64  # of the screen's height: below the central display and its marks
_LIST_TYPE, _SHORT_LIST_TYPE = 0.04, 0.06  # of the screen's height, at most
_SHORT_LIST = 9  # keys, as the layouts for poor sight have
_RAGGED = 1.1  # the room that a text needs once it is broken into lines
_VEIL = 0.8  # how much the keys fade while they cannot be chosen
_RESTING_KEY = (0.24, 0.15)  # width and height, of the screen's height
Tile = tuple[QPoint, QPixmap]


@dataclass(frozen=True, slots=True)
class Places:
    cells: list[QRect]  # of each key
    stage: QRect | None  # where all keys flash, if not in their cells
    line: int  # the width of a thin one
    list_type: int = 0  # the size of the type in the central display's list

    @classmethod
    def of(cls, view: View, size: QSize, key_size: int) -> "Places":
        line = max(round(size.height() / 300), 1)
        if view.presentation is Presentation.CENTRE:
            stage = QRect(0, 0, int(0.8 * full_width(size.width(), size.height())), int(CENTRAL_SQUARE * size.height()))
            stage.moveCenter(QPoint(size.width() // 2, size.height() // 2))
            cells, pixels = ([], 0) if view.asleep else _listed(view.matrix, size)
            return cls(cells, stage, line, pixels)
        if view.asleep:
            return cls(_spread(view.matrix, size), None, line)
        cell = QSize(*Grid.of(view.matrix).cell(key_size, size.width(), size.height()))
        return cls(_side_by_side(view.matrix, size, cell), None, line)

    @property
    def frame(self) -> QRect:
        """All that flashes, with the line around it that says that it is about to."""
        whole = self.stage or functools.reduce(QRect.united, self.cells)
        return whole.adjusted(-self.line, -self.line, self.line, self.line)

    @property
    def above_stage(self) -> QRect:
        frame = self.frame
        return QRect(frame.left(), frame.top() - round(0.72 * frame.height()), frame.width(), frame.height() // 2)

    def fixation_marks(self) -> list[QRect]:
        """Two strokes that point at the middle. They are outside the stage, so that no flash makes them flicker."""
        frame = self.frame
        left, length = frame.center().x() - self.line, frame.height() // 7
        return [QRect(left, top, 2 * self.line, length) for top in (frame.top() - length, frame.bottom() + 1)]

    def ready_marks(self, columns: int) -> list[QRect]:
        """A frame, and a dot wherever four keys meet, since the frame is far from someone who looks at the middle."""
        frame, line = self.frame, self.line
        sides = [QRect(frame.left(), top, frame.width(), line) for top in (frame.top(), frame.bottom() + 1 - line)]
        sides += [QRect(left, frame.top(), line, frame.height()) for left in (frame.left(), frame.right() + 1 - line)]
        if self.stage:
            return sides
        half = max(min(self.cells[0].height() // 30, line), 1)
        cells = [cell for key, cell in enumerate(self.cells) if key >= columns and key % columns]
        return sides + [QRect(cell.left() - half, cell.top() - half, 2 * half, 2 * half) for cell in cells]


def _side_by_side(matrix: Matrix, size: QSize, cell: QSize) -> list[QRect]:
    left = (size.width() - cell.width() * matrix.columns) // 2
    top = round((size.height() * (HEAD + 1 - FOOT) - cell.height() * matrix.rows) / 2)
    return [
        QRect(QPoint(left + column * cell.width(), top + row * cell.height()), cell)
        for row in range(matrix.rows)
        for column in range(matrix.columns)
    ]


def _listed(matrix: Matrix, size: QSize) -> tuple[list[QRect], int]:
    """The cells, and the largest type at which all fit. Each is as wide as its label, or takes several whole rows.

    Keys of one kind stand together. The word keys come last, where their changes move no other key.
    """
    width = max(int(full_width(size.width(), size.height())), 1)
    keys, top = matrix.keys, round(_LIST_TOP * size.height())
    order = [place for place, key in enumerate(keys) if key.label]
    order.sort(key=lambda place: math.inf if comes_and_goes(keys[place]) else kind_of(keys[place]).value)

    def cells(pixels: int) -> list[QRect]:
        placed, height = [QRect() for _ in keys], math.ceil(LISTED_HEIGHT * pixels)
        x, y, bottom = 0, top, top
        for place in order:
            needed = listed_width(keys[place], pixels)
            if x + needed > width:
                x, y = 0, bottom
            rows = 1 if needed <= width else math.ceil(_RAGGED * needed / width)
            placed[place] = QRect((size.width() - width) // 2 + x, y, min(needed, width), rows * height)
            x, bottom = x + needed, y + rows * height
        return placed

    def fits(pixels: int) -> bool:
        return max(cell.bottom() for cell in cells(pixels)) < (1 - FOOT) * size.height()

    most = max(round((_LIST_TYPE if len(keys) > _SHORT_LIST else _SHORT_LIST_TYPE) * size.height()), 1)
    pixels = most - bisect.bisect_left(range(most, 1, -1), True, key=fits)
    return cells(pixels), pixels


def _spread(matrix: Matrix, size: QSize) -> list[QRect]:
    """Cells as far apart as can be, so that a look at one key is not taken for a look at another."""
    width, height = (int(share * min(size.height(), size.width())) for share in _RESTING_KEY)
    across = (0.9 * size.width() - width) / max(matrix.columns - 1, 1)
    down = (0.78 * size.height() - height) / max(matrix.rows - 1, 1)
    return [
        QRect(round(0.05 * size.width() + column * across), round(0.06 * size.height() + row * down), width, height)
        for row in range(matrix.rows)
        for column in range(matrix.columns)
    ]


def _carers_click(settings: Settings) -> str:
    """What the carer is asked to do while another program has the keyboard."""
    if not settings.keystrokes:
        return ""
    # Translators: a verb, for {click} in what the carer is asked to do.
    return N_("right-click") if settings.person_has_left_button else N_("click")


def _smooth(painter: QPainter) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)


class Scene:
    def __init__(self, settings: Settings, has_patch: bool, hint: str, name: str = "") -> None:
        self._name = name
        self._settings = settings
        self._has_patch = has_patch
        self._hint = hint
        self._palette = Palette.of(settings)
        self._keys = KeyPainter(settings)
        self._call = in_language(CALL, settings.language)
        self._painted: tuple[object, ...] = ()
        self._tiles: dict[tuple[object, ...], QPixmap] = {}  # most keys are the same from one view to the next

    def prepare(self, view: View, size: QSize, ratio: float) -> bool:
        """Whether more has changed since the last call than the flash, the cue and the sign that flashes come."""
        phase = view.phase if view.phase in HELD else Phase.READING
        still = replace(view, lit=frozenset(), cue=None, about_to_flash=False, phase=phase)
        still = replace(still, text="") if view.hides_text else still
        if self._painted == (still, size, ratio):
            return False
        self._painted = (still, size, ratio)
        self._view = still
        self._size = size
        self._ratio = ratio
        self._colours = Colours.resting() if view.asleep else Colours.of(self._palette)
        self._places = Places.of(still, size, self._settings.size)
        self._marks = [] if view.asleep else self._places.ready_marks(view.matrix.columns)
        is_in_place = not (view.asleep or self._places.stage)
        self._look = PageLook.of(view.matrix, QRectF(self._places.cells[0])) if is_in_place else None
        self._old_tiles, self._tiles = self._tiles, {}
        self._still = self._paint_still()
        self._lit = {place: self._lit_tile(place, key) for place, key in enumerate(view.matrix.keys) if key.label}
        self._old_tiles = {}
        return True

    def cell(self, key: int) -> QRect:
        """Where it flashes."""
        return self._places.stage or self._places.cells[key]

    @property
    def frame(self) -> QRect:
        return self._places.frame

    def click_at(self, point: QPoint) -> Click | None:
        """Only on a key that can be seen and chosen."""
        if self._call_cell.contains(point):
            return Click(self._call)
        cells = [] if self._view.phase in HELD or self._view.scan else self._places.cells
        place = next((place for place, cell in enumerate(cells) if cell.contains(point)), None)
        return None if place is None else Click(self._view.matrix.keys[place], place)

    @property
    def _call_cell(self) -> QRect:
        """Someone who clicks keeps a call key while there are no others to click on."""
        if not self._view.takes_clicks or (self._places.cells and self._view.phase not in HELD):
            return QRect()
        width, height = self._size.width(), self._size.height()
        return QRect(round(0.77 * width), round(0.76 * height), round(0.2 * width), round(0.15 * height))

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
            areas += [self._cue_area(cue) for cue in (before.cue, view.cue) if cue is not None]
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

    def _cue_area(self, cue: int) -> QRect:
        """In the central display it is not in the list, which would draw the eyes away from the flashes."""
        if self._places.stage:
            return self._places.above_stage
        return self._places.cells[cue] if cue < len(self._places.cells) else QRect()

    def _paint_cue(self, painter: QPainter, cue: int) -> None:
        if self._places.stage:
            painter.drawPixmap(*self._tile(self._keys.central_cue, self._cue_area(cue), self._view.matrix.keys[cue]))
        else:
            _smooth(painter)
            self._keys.ring(painter, QRectF(self._cue_area(cue)))

    def _blank(self, size: QSize) -> QPixmap:
        pixmap = QPixmap(size * self._ratio)
        pixmap.setDevicePixelRatio(self._ratio)
        pixmap.fill(self._colours.back)
        return pixmap

    def _tile(self, painting: Callable[..., None], cell: QRect, key: Key, *how: object, spare: int = 0) -> Tile:
        """`how` goes to the painting. The tile leaves out `spare` pixels on the cell's left and on its right."""
        name = (painting, cell.width(), cell.height(), self._ratio, key, how)
        area = cell.adjusted(spare, 0, -spare, 0)
        pixmap = self._tiles.get(name, self._old_tiles.get(name))
        if pixmap is None:
            pixmap = self._blank(area.size().expandedTo(QSize(1, 1)))
            with QPainter(pixmap) as painter:
                _smooth(painter)
                painting(painter, QRectF(-spare, 0, cell.width(), cell.height()), key, *how)
        self._tiles[name] = pixmap
        return area.topLeft(), pixmap

    def _key_tile(self, cell: QRect, key: Key, lit: bool) -> Tile:
        if self._view.asleep:
            return self._tile(self._keys.resting, cell, key, lit)
        if self._places.stage:
            return self._tile(self._keys.listed, cell, key, self._places.list_type)
        return self._tile(self._keys.in_place, cell, key, lit, self._look)

    def _lit_tile(self, place: int, key: Key) -> Tile:
        keys, asleep, cell = self._keys, self._view.asleep, self.cell(place)
        if self._places.stage is None:
            return self._key_tile(cell, key, True)
        # Most labels need little of the stage, and a whole one for each key is slow to make.
        width = central_label_of(key, QRectF(cell)).width + cell.height() / 2
        spare = max(int(cell.width() - width) // 2, 0)
        return self._tile(keys.central_resting if asleep else keys.central, cell, key, spare=spare)

    def _call_tile(self) -> Tile:
        cell = self._call_cell
        if self._view.asleep:
            return self._key_tile(cell, self._call, False)
        return self._tile(self._keys.in_place, cell, self._call, False, PageLook(cell.height() / 3))

    def _paint_still(self) -> QPixmap:
        view, places = self._view, self._places
        settings = self._settings
        panels = Panels(
            view, self._size, self._colours, settings.language, _carers_click(settings), settings.carer_language
        )
        still = self._blank(self._size)
        hides_keys = view.scan or (view.takes_clicks and view.phase in HELD)  # since they cannot be chosen
        with QPainter(still) as painter:
            painter.setOpacity(1 - _VEIL if view.phase in HELD else 1)
            for cell, key in zip(places.cells, view.matrix.keys, strict=False):
                if key.label and not hides_keys:
                    painter.drawPixmap(*self._key_tile(cell, key, False))
            painter.setOpacity(1)
            if not self._call_cell.isEmpty():
                painter.drawPixmap(*self._call_tile())
            _smooth(painter)
            if view.asleep:
                panels.paint_resting_line(painter)
            else:
                panels.paint_head(painter)
            if view.scan:
                panels.paint_scan(painter, view.scan)
            elif view.phase in HELD:
                panels.paint_hold(painter)
            elif places.stage:
                for mark in places.fixation_marks():
                    painter.fillRect(mark, self._colours.ink)
                if not (view.asleep or view.goal):
                    panels.paint_ending(painter, QRectF(places.above_stage))
            panels.paint_foot(painter, self._hint, panels.paint_name(painter, self._name, self.patch.width()))
            painter.fillRect(self.patch, QColor("black"))
        return still
