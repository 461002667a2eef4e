"""The friendly face that a flash can show."""

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPainterPath, QPen

from speller.session.flashing.look import FACE

# None is a saturated red, which would count as a flash whatever its luminance.
_SKIN, _HAIR, _CHEEK, _LIPS = QColor("#f3c9a0"), QColor("#8a6238"), QColor("#eeab94"), QColor("#96605a")
_IRIS, _PUPIL, _WHITE = QColor("#3f7f6b"), QColor("#1c1c1c"), QColor("white")


def _curves(start: tuple[float, float], *curves: tuple[float, float, float, float]) -> QPainterPath:
    path = QPainterPath(QPointF(*start))
    for curve in curves:
        path.quadTo(*curve)
    return path


def paint_face(painter: QPainter, area: QRectF) -> None:
    """It stays within the square that the flash threshold is judged by."""
    scale = FACE * min(area.width(), area.height()) / 100
    painter.save()
    painter.translate(area.center())
    painter.scale(scale, scale)
    painter.setPen(Qt.PenStyle.NoPen)

    def oval(colour: QColor, x: float, y: float, across: float, down: float) -> None:
        painter.setBrush(colour)
        painter.drawEllipse(QPointF(x, y), across, down)

    def stroke(colour: QColor, width: float, path: QPainterPath) -> None:
        painter.strokePath(path, QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))

    oval(_HAIR, 0, -6, 46, 44)
    oval(_SKIN, 0, 5, 40, 45)
    painter.fillPath(
        _curves((-41, -2), (-36, -44, 0, -44), (36, -44, 41, -2), (32, -22, 14, -30), (-22, -18, -41, -2)), _HAIR
    )
    for side in (-1, 1):
        oval(_SKIN, 41 * side, 8, 6, 9)
        oval(_CHEEK, 26 * side, 17, 7, 5)
        oval(_WHITE, 16 * side, 0, 9, 6.5)
        oval(_IRIS, 16 * side, 0, 5.5, 5.5)
        oval(_PUPIL, 16 * side, 0, 3, 3)
        stroke(_PUPIL, 1.6, _curves((7 * side, -1), (16 * side, -11, 25 * side, -1)))
        stroke(_HAIR, 2.6, _curves((8 * side, -12), (17 * side, -17, 26 * side, -11)))
    stroke(_LIPS, 1.8, _curves((-5, 15), (0, 20, 5, 15)))
    smile = _curves((-18, 24), (0, 30, 18, 24), (0, 50, -18, 24))
    painter.fillPath(smile, _WHITE)
    stroke(_LIPS, 2.8, smile)
    painter.restore()
