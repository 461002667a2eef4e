"""Two small maps: channel quality on the head, and the posterior on the matrix."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF
from PyQt5.QtWidgets import QSizePolicy, QWidget

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray
from acquisition.live.quality import ChannelQuality, Condition
from acquisition.matrix import Matrix
from speller.ui.carer.theme import NORMAL
from speller.ui.person.icons import icon_of, paint_icon, words_of
from speller.ui.person.lettering import write

_LEGIBLE = 11  # pixels: the radius of the smallest circle that holds a name


class Map(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumSize(170, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(NORMAL.surface))
            self._paint(painter)

    def _paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    @staticmethod
    def _square(centre: QPointF, half: float) -> QRectF:
        return QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half)

    @staticmethod
    def _write(painter: QPainter, area: QRectF, text: str, pixels: float, colour: str) -> None:
        font = painter.font()
        font.setPixelSize(max(round(pixels), 7))
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


def draw_head(painter: QPainter, centre: QPointF, radius: float) -> None:
    nose = ((-0.12, -0.99), (0, -1.14), (0.12, -0.99))
    painter.setPen(QPen(QColor(NORMAL.quiet), 1.5))
    painter.drawEllipse(centre, radius, radius)
    painter.drawPolyline(QPolygonF([centre + QPointF(x, y) * radius for x, y in nose]))


class HeadMap(Map):
    """A good channel is a hollow circle and a faulty one a filled square, so that colour is not needed."""

    def __init__(self) -> None:
        super().__init__("Channel quality on the head")
        self._faulty: dict[str, bool] = {}

    def display(self, channels: Sequence[ChannelQuality], mended: Collection[str] = ()) -> None:
        faulty = {each.name: each.condition is not Condition.GOOD or each.name in mended for each in channels}
        if faulty != self._faulty:
            self._faulty = faulty
            self.update()

    def _paint(self, painter: QPainter) -> None:
        places = scalp_positions(list(self._faulty)) if self._faulty else {}
        legend = 18
        radius = min(self.width(), self.height() - legend) / 2.35
        centre = QPointF(self.width() / 2, (self.height() - legend) / 2 + 0.04 * radius)
        if len(places) >= len(self._faulty) / 2:
            draw_head(painter, centre, radius)
            share = 0.15 if len(places) <= 10 else 0.1
            size = max(share * radius, _LEGIBLE) if len(places) <= 20 else 0.09 * radius  # more would overlap
        else:  # the channels have no standard names
            side = math.ceil(math.sqrt(len(self._faulty)))
            places = {
                name: ((2 * (n % side) + 1) / side - 1, 1 - (2 * (n // side) + 1) / side)
                for n, name in enumerate(self._faulty)
            }
            size = 0.85 * radius / side
        for name, (x, y) in sorted(places.items(), key=lambda place: self._faulty[place[0]]):  # faults on top
            area = self._square(centre + QPointF(x, -y) * radius, size)
            is_faulty = self._faulty[name]
            painter.setPen(QPen(QColor(NORMAL.bad if is_faulty else NORMAL.good), 2))
            painter.setBrush(QColor(NORMAL.bad if is_faulty else NORMAL.surface))
            draw = painter.drawRect if is_faulty else painter.drawEllipse
            draw(area)
            if size >= _LEGIBLE:
                self._write(painter, area, name[:4], min(0.78 * size, 14), "white" if is_faulty else NORMAL.text)
        foot = QRectF(0, self.height() - legend, self.width(), legend)
        self._write(painter, foot, "○ good    ■ needs attention", 12, NORMAL.quiet)


class PosteriorMap(Map):
    """Each key fills up with its probability."""

    def __init__(self) -> None:
        super().__init__("Probability of each key")
        self._shown: tuple[Matrix, FloatArray] | None = None

    def display(self, posterior: tuple[Matrix, FloatArray] | None) -> None:
        if posterior is not self._shown:
            self._shown = posterior
            self.update()

    def _paint(self, painter: QPainter) -> None:
        if self._shown is None:
            return
        matrix, posterior = self._shown
        width = self.width() / matrix.columns
        height = self.height() / matrix.rows
        for index, (key, probability) in enumerate(zip(matrix.keys, posterior, strict=True)):
            if not key.label:
                continue
            row, column = divmod(index, matrix.columns)
            area = QRectF(column * width, row * height, width, height).adjusted(1, 1, -1, -1)
            painter.fillRect(area, QColor(NORMAL.window))
            painter.fillRect(area.adjusted(0, (1 - probability) * area.height(), 0, 0), QColor("#7db8f0"))
            pixels, ink = min(0.5 * height, 18), QColor(NORMAL.text)
            if words := words_of(key):
                write(painter, area.adjusted(1, 0, -1, 0), words, pixels, ink)
            else:
                paint_icon(painter, self._square(area.center(), 0.6 * pixels), icon_of(key), ink)
