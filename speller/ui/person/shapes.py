"""What kind of key each is, and the outline by which that kind is known without colour."""

from enum import Enum, auto

from PyQt5.QtCore import QPointF, QRectF
from PyQt5.QtGui import QPainterPath, QPolygonF

from acquisition.matrix import Action, Key


class KeyKind(Enum):
    CHARACTER = auto()  # bare
    WORD = auto()  # round ends
    SPEECH = auto()  # a speech bubble
    PAGE = auto()  # a card with a tab
    COMMAND = auto()  # a box
    CALL = auto()  # an octagon, like a stop sign


_KINDS = {
    **dict.fromkeys((Action.TYPE, Action.NONE), KeyKind.CHARACTER),
    **dict.fromkeys((Action.WORD, Action.MARK, Action.PHRASE, Action.INSERT), KeyKind.WORD),
    **dict.fromkeys((Action.CALL, Action.CANCEL_CALL, Action.ASK), KeyKind.CALL),
    **dict.fromkeys((Action.SAY, Action.AGAIN, Action.WITHDRAW), KeyKind.SPEECH),
    Action.PAGE: KeyKind.PAGE,
}
_TAB = 0.13  # of a key's height, for a card's tab and a bubble's tail; less is lost on the keys of a 6x6 matrix


def kind_of(key: Key) -> KeyKind:
    return KeyKind.CHARACTER if key.is_space else _KINDS.get(key.action, KeyKind.COMMAND)


def outline(kind: KeyKind, area: QRectF) -> tuple[QPainterPath, QRectF]:
    """The outline of such a key, and the room for the label in it."""
    side = min(area.height(), area.width())
    left, top, right, bottom = area.left(), area.top(), area.right(), area.bottom()
    tab, pad = _TAB * side, 0.06 * side
    path = QPainterPath()
    match kind:
        case KeyKind.WORD:
            path.addRoundedRect(area, 0.42 * side, 0.42 * side)
            return path, area.adjusted(0.17 * side, 1.5 * pad, -0.17 * side, -1.5 * pad)
        case KeyKind.SPEECH:
            body = area.adjusted(0, 0, 0, -tab)
            return _bubble(body, tab), body.adjusted(1.5 * pad, pad, -1.5 * pad, -pad)
        case KeyKind.PAGE:
            edge = left + 0.36 * area.width()
            corners = [(left, top), (edge, top), (edge + tab, top + tab), (right, top + tab), (right, bottom)]
            return _polygon([*corners, (left, bottom)]), area.adjusted(pad, tab + pad / 2, -pad, -pad / 2)
        case KeyKind.CALL:
            cut = 0.28 * side
            corners = [(left, top + cut), (left + cut, top), (right - cut, top), (right, top + cut)]
            corners += [(right, bottom - cut), (right - cut, bottom), (left + cut, bottom), (left, bottom - cut)]
            return _polygon(corners), area.adjusted(0.18 * side, 2 * pad, -0.18 * side, -2 * pad)
        case KeyKind.COMMAND:
            path.addRoundedRect(area, pad, pad)
            return path, area.adjusted(1.5 * pad, pad, -1.5 * pad, -pad)
    path.addRoundedRect(area, side / 7, side / 7)
    return path, area.adjusted(pad, pad / 2, -pad, -pad / 2)


def _polygon(corners: list[tuple[float, float]]) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in corners]))
    path.closeSubpath()
    return path


def _bubble(body: QRectF, tail: float) -> QPainterPath:
    left, top, right, bottom = body.left(), body.top(), body.right(), body.bottom()
    radius = 1.6 * tail
    path = QPainterPath(QPointF(left, top + radius))
    path.quadTo(left, top, left + radius, top)
    path.lineTo(right - radius, top)
    path.quadTo(right, top, right, top + radius)
    path.lineTo(right, bottom - radius)
    path.quadTo(right, bottom, right - radius, bottom)
    path.lineTo(left + radius + 2 * tail, bottom)
    path.lineTo(left + radius - tail / 2, bottom + tail)
    path.lineTo(left + radius, bottom)
    path.quadTo(left, bottom, left, bottom - radius)
    path.closeSubpath()
    return path
