"""Draws a session's view. The scene is painted ahead, dark and lit, so that a flash is only a copy."""

from dataclasses import replace

from PyQt5.QtCore import QRect, QRectF, QSize, Qt
from PyQt5.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap, QTransform

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key
from speller.session.flashing.look import CHARACTER_FONT, FOOT, HEAD, MARGIN, WORD_FONT, Grid, Palette
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style

_OFFERS = (Action.WORD, Action.MARK, Action.PHRASE)
_CUE = QColor("#ffc940")
_CALL = QColor("#ff8a3d")
_WARNING = QColor("#8f1d14")
_CENTRE, _LEFT, _RIGHT = (
    int(side | Qt.AlignmentFlag.AlignVCenter)
    for side in (Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)


def _blend(first: QColor, second: QColor, share: float) -> QColor:
    parts = (QColor.red, QColor.green, QColor.blue)
    red, green, blue = (round((1 - share) * part(first) + share * part(second)) for part in parts)
    return QColor(red, green, blue)


def _font(pixels: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(max(round(pixels), 6))
    font.setBold(bold)
    return font


class Scene:
    def __init__(self, settings: Settings, has_patch: bool, hint: str) -> None:
        self._settings = settings
        self._has_patch = has_patch
        self._hint = hint
        self._palette = Palette.of(settings)
        self._back = QColor(*self._palette.back)
        self._ink = QColor(*self._palette.ink)
        self._bright = QColor(*self._palette.bright)
        self._picture = QPixmap(settings.picture) if settings.style is Style.PICTURE else None
        if self._picture is not None and self._picture.isNull():
            raise SpellerError(f'"{settings.picture}" is no picture that can be shown. Choose a PNG or JPEG file.')
        self._painted: tuple[object, ...] = ()

    def prepare(self, view: View, size: QSize, ratio: float) -> bool:
        """Whether more than the flash has changed since the last call."""
        is_held = view.phase in (Phase.PAUSED, Phase.WAITING)
        phase = Phase.PAUSED if is_held else Phase.READING
        still = replace(view, lit=frozenset(), cue=None, about_to_flash=False, phase=phase)
        if self._painted == (still, size, ratio):
            return False
        self._painted = (still, size, ratio)
        self._view = still
        self._width = size.width()
        self._height = size.height()
        self._lay_out()
        self._marks = self._ready_marks()
        self._dark, self._lit = (self._paint_still(size, ratio, lit) for lit in (False, True))
        return True

    def cell(self, key: int) -> QRect:
        row, column = divmod(key, self._view.matrix.columns)
        return self._first_cell.translated(column * self._first_cell.width(), row * self._first_cell.height())

    @property
    def frame(self) -> QRect:
        """The keys, with the line around them that says that they are about to flash."""
        line = self._line_width
        return self.cell(0).united(self.cell(len(self._view.matrix.keys) - 1)).adjusted(-line, -line, line, line)

    @property
    def _line_width(self) -> int:
        return max(round(self._height / 300), 1)

    @property
    def patch(self) -> QRect:
        side = round(FOOT * self._height) if self._has_patch else 0
        return QRect(0, self._height - side, side, side)

    def paint(self, painter: QPainter, view: View) -> None:
        painter.drawPixmap(0, 0, self._dark)
        ratio = self._lit.devicePixelRatio()
        for area in [*map(self.cell, view.lit), self.patch] if view.lit else ():
            source = QTransform.fromScale(ratio, ratio).mapRect(QRectF(area))
            if not area.isEmpty():
                painter.drawPixmap(QRectF(area), self._lit, source)
        if view.about_to_flash:  # after the flash, whose cells would cover the dots
            quiet = _blend(self._back, self._ink, 0.75)
            for mark in self._marks:
                painter.fillRect(mark, quiet)
        if view.cue is not None:
            area = QRectF(self.cell(view.cue))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(_CUE if self._bright.lightness() else self._bright, area.height() / 22))
            painter.drawRoundedRect(self._inner(area), area.height() / 7, area.height() / 7)

    def _lay_out(self) -> None:
        matrix = self._view.matrix
        width, height = Grid.of(matrix).cell(self._settings.size, self._width, self._height)
        room = self._height * (1 - HEAD - FOOT)
        top = HEAD * self._height + (room - height * matrix.rows) / 2
        self._first_cell = QRect((self._width - width * matrix.columns) // 2, round(top), width, height)

    def _ready_marks(self) -> list[QRect]:
        """A frame, and a dot wherever four keys meet, since the frame is far from someone who looks at the middle."""
        matrix, frame, line = self._view.matrix, self.frame, self._line_width
        sides = [QRect(frame.left(), top, frame.width(), line) for top in (frame.top(), frame.bottom() + 1 - line)]
        sides += [QRect(left, frame.top(), line, frame.height()) for left in (frame.left(), frame.right() + 1 - line)]
        half = max(self._first_cell.height() // 30, 1)
        cells = [self.cell(key) for key in range(matrix.columns, len(matrix.keys)) if key % matrix.columns]
        return sides + [QRect(cell.left() - half, cell.top() - half, 2 * half, 2 * half) for cell in cells]

    @staticmethod
    def _inner(area: QRectF) -> QRectF:
        margin = area.height() * MARGIN
        return area.adjusted(margin, margin, -margin, -margin)

    def _paint_still(self, size: QSize, ratio: float, lit: bool) -> QPixmap:
        pixmap = QPixmap(size * ratio)
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(self._back)
        with QPainter(pixmap) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            for index, key in enumerate(self._view.matrix.keys):
                self._paint_key(painter, self._inner(QRectF(self.cell(index))), key, lit)
            painter.fillRect(self.patch, QColor("white" if lit else "black"))
            if not lit:
                self._paint_head(painter)
                self._paint_foot(painter)
        return pixmap

    def _paint_key(self, painter: QPainter, area: QRectF, key: Key, lit: bool) -> None:
        is_word = key.action is Action.WAKE or (key.action in _OFFERS and bool(key.value) and not key.is_space)
        if lit and self._picture:
            shape = self._picture.size().scaled(area.size().toSize(), Qt.AspectRatioMode.KeepAspectRatio)
            place = QRect(0, 0, shape.width(), shape.height())
            place.moveCenter(area.center().toPoint())
            painter.drawPixmap(place, self._picture)
            return
        colours = self._palette.lit if lit else self._palette.word if is_word else self._palette.plain
        if colours.fill != self._palette.back:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(*colours.fill))
            painter.drawRoundedRect(area, area.height() / 7, area.height() / 7)
        is_character = len(key.label) <= 1 and key.action is not Action.WORD
        pixels = area.height() * (CHARACTER_FONT if is_character else WORD_FONT)
        self._write(painter, area.adjusted(6, 0, -6, 0), key.label, pixels, QColor(*colours.label), lit)

    @staticmethod
    def _write(
        painter: QPainter, area: QRectF, text: str, pixels: float, ink: QColor, bold: bool = False, side: int = _CENTRE
    ) -> None:
        """Shrinks the text to fit, by up to half, and then cuts it."""
        needed = QFontMetricsF(_font(pixels, bold)).horizontalAdvance(text)
        font = _font(pixels * min(max(0.95 * area.width() / max(needed, 1), 0.5), 1), bold)
        painter.setFont(font)
        painter.setPen(ink)
        painter.drawText(area, side, QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, area.width()))

    def _paint_head(self, painter: QPainter) -> None:
        view = self._view
        unit = self._height / 100
        area = QRectF(0.03 * self._width, 2 * unit, 0.94 * self._width, 12.5 * unit)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_blend(self._back, self._ink, 0.14))
        painter.drawRoundedRect(area, 1.5 * unit, 1.5 * unit)
        if view.progress:
            done = QRectF(
                area.left() + unit, area.bottom() - 0.4 * unit, (area.width() - 2 * unit) * view.progress, 0.4 * unit
            )
            painter.fillRect(done, self._ink)
        area.adjust(2.5 * unit, 0.6 * unit, -2.5 * unit, -0.6 * unit)
        if view.goal:
            self._paint_goal(painter, QRectF(area.left(), area.top(), area.width(), area.height() / 2))
            area.setTop(area.center().y())
        font = _font((4.2 if view.goal else 6.5) * unit)
        text = view.text[-300:].replace("\n", "↵")
        unsure = view.unsure[-20:].replace(" ", "_")
        metrics = QFontMetricsF(font)
        room = area.width() - metrics.horizontalAdvance(f"{unsure}▏ ")
        text = metrics.elidedText(text.replace(" ", "_") if view.goal else text, Qt.TextElideMode.ElideLeft, room)
        for part, ink in ((text, self._bright), (unsure, self._ink), ("" if view.goal else "▏", self._bright)):
            font.setUnderline(ink is self._ink)  # so that it does not rest on the colour
            painter.setFont(font)
            painter.setPen(ink)
            painter.drawText(area, _LEFT, part)
            area.setLeft(area.left() + metrics.horizontalAdvance(part))

    def _paint_goal(self, painter: QPainter, area: QRectF) -> None:
        """The letter to attend to is underlined as well as coloured."""
        goal = self._view.goal.replace(" ", "_")
        at = self._view.position
        font = _font(4.2 * self._height / 100)
        for part, ink in (
            (goal[max(at - 20, 0) : at], self._ink),
            (goal[at : at + 1], _CUE),
            (goal[at + 1 :], self._ink),
        ):
            font.setUnderline(ink is _CUE)
            painter.setFont(font)
            painter.setPen(ink)
            painter.drawText(area, _LEFT, part)
            area.setLeft(min(area.left() + QFontMetricsF(font).horizontalAdvance(part), area.right()))

    def _paint_foot(self, painter: QPainter) -> None:
        view = self._view
        unit = self._height / 100
        left = max(0.03 * self._width, self.patch.right() + 2 * unit)
        area = QRectF(left, self._height * (1 - FOOT), 0.97 * self._width - left, self._height * FOOT)
        message = (
            view.message if view.call or view.phase is Phase.PAUSED else f"{view.message} {view.call_status}".strip()
        )
        if view.phase is Phase.PAUSED:
            self._paint_notice(painter, view.call_status, message)
            message = ""
        if view.call:
            painter.setPen(QPen(_CALL, 2 * unit))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(0, 0, self._width, self._height)
            painter.fillRect(area, _CALL)
            upper = area.adjusted(0, 0, 0, -0.45 * area.height())
            lower = area.adjusted(0, upper.height(), 0, -unit)
            self._write(painter, upper, f"{view.call_status}   {message}", 3.4 * unit, QColor("black"), True)
            self._write(painter, lower, f"{view.call} Carer: press any key to answer.", 2.4 * unit, QColor("black"))
            return
        if view.warning:
            painter.fillRect(area.adjusted(0, unit, 0, -unit), _WARNING)
            self._write(painter, area, f"⚠ {view.warning}   {message}", 2.8 * unit, QColor("white"))
            return
        split = (0.25 if view.notice else 0.42) * area.width()
        self._write(
            painter, area.adjusted(0, 0, split - area.width(), 0), message, 2.9 * unit, self._bright, side=_LEFT
        )
        area.adjust(split if message else 0, 0, 0, 0)
        text, flags = view.notice or self._hint, _RIGHT | Qt.TextFlag.TextWordWrap
        for share in (2.1, 1.9, 1.7, 1.5):  # a long notice shrinks, or its first and last lines would be cut
            painter.setFont(_font(share * unit))
            if painter.boundingRect(area, flags, text).height() <= area.height():
                break
        painter.setPen(_CUE if view.notice else self._ink)
        painter.drawText(area, flags, text)

    def _paint_notice(self, painter: QPainter, call_status: str, message: str) -> None:
        """Whether help is coming stands first, as that is what the person needs to know."""
        unit = self._height / 100
        area = QRectF(0.15 * self._width, 40 * unit, 0.7 * self._width, 28 * unit)
        painter.setPen(QPen(self._ink, 2))
        painter.setBrush(_blend(self._back, self._ink, 0.2))
        painter.drawRoundedRect(area, 2 * unit, 2 * unit)
        area.adjust(3 * unit, 0, -3 * unit, 0)
        if call_status:
            self._write(painter, area.adjusted(0, 3 * unit, 0, -17 * unit), call_status, 4.2 * unit, self._bright, True)
            area.setTop(area.top() + 9 * unit)
        painter.setFont(_font((3.4 if len(message) < 110 else 2.6) * unit))
        painter.setPen(self._bright)
        painter.drawText(area, _CENTRE | Qt.TextFlag.TextWordWrap, message)
