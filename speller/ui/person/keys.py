"""Paints one key: its outline, which shows its kind without colour, and its fill and label, which alone flash."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from PyQt5.QtCore import QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PyQt5.QtGui import QColor, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key
from speller.conversation.keys.prior import characters_behind
from speller.session.flashing.stimulus import CENTRAL_BAND, CENTRAL_SQUARE, CHARACTER_FONT, MARGIN, Palette
from speller.store.settings import Settings, Style
from speller.ui.person.artwork import Colours, icon_of, paint_face, paint_icon, words_of
from speller.ui.person.lettering import TextBlock, fitted

_ICON_BESIDE = 2.0  # width to height; in a narrower room the icon stands above the words
_ICON_ROOM = 1.25  # of its side, with the gap before the words
_GROUP_ROWS = 3
_RESTING_FLASH = QColor("#c9bfa5")  # warm, and half as bright as white
_FLAT = 3.5  # width to height; such a key has room for only one line, which may then be higher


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


@dataclass(frozen=True, slots=True)
class Label:
    texts: tuple[tuple[TextBlock, QRectF], ...] = ()
    icons: tuple[tuple[str, QRectF], ...] = ()

    @property
    def width(self) -> float:
        """The most that it can take, which is in bold."""
        texts = sum(block.in_bold(area.width()).width for block, area in self.texts)
        return texts + sum(_ICON_ROOM * min(area.width(), area.height()) for _, area in self.icons)

    def paint(self, painter: QPainter, ink: QColor, bold: bool = False) -> None:
        for block, area in self.texts:
            (block.in_bold(area.width()) if bold else block).paint(painter, area, ink)
        for name, area in self.icons:
            paint_icon(painter, area, name, ink)


def is_character(key: Key) -> bool:
    return len(key.label) == 1 and (key.is_space or key.action in (Action.TYPE, Action.MARK))


def label_in(room: QRectF, key: Key, pixels: float, has_shape: bool = True) -> Label:
    """Words are at most `pixels` high. A key that is drawn without its shape gets that as an icon."""
    icon = "" if has_shape and key.action in (Action.SAY, Action.PAGE) and not key.is_urgent else icon_of(key)
    words = words_of(key)
    if not words:
        margin = 0.1 * room.height()
        return Label(icons=((icon, room.adjusted(0, margin, 0, -margin)),))
    if has_shape and characters_behind(key):
        return _group(room, key)
    if icon:
        return _with_icon(room, icon, words, pixels)
    if is_character(key):
        is_slight = not words.isalnum()  # a thin comma is hard to find
        return Label(((fitted(words, room.width(), room.height(), CHARACTER_FONT * room.height(), is_slight), room),))
    return Label((_text(room, words, pixels),))


def _text(room: QRectF, words: str, pixels: float) -> tuple[TextBlock, QRectF]:
    return fitted(words, room.width(), room.height(), pixels), room


def _with_icon(room: QRectF, icon: str, words: str, pixels: float) -> Label:
    if room.width() < _ICON_BESIDE * room.height():
        side = 0.42 * room.height()
        above = QRectF(room.left(), room.top() + 0.1 * side, room.width(), 0.9 * side)
        return Label((_text(room.adjusted(0, side, 0, 0), words, pixels),), ((icon, above),))
    side = min(1.1 * pixels, room.height(), 0.19 * room.width())
    taken = _ICON_ROOM * side
    block, rest = _text(room.adjusted(taken, 0, 0, 0), words, pixels)
    width = block.in_bold(rest.width()).width
    left = room.center().x() - (taken + width) / 2
    place = QRectF(left + taken, room.top(), width, room.height())
    return Label(((block, place),), ((icon, QRectF(left, room.top(), side, room.height())),))


def _group(room: QRectF, key: Key) -> Label:
    """Each letter has a place of its own, so that they can be told apart at a glance."""
    parts = key.label.split() or [key.label]
    columns = max(math.ceil(len(parts) / _GROUP_ROWS), math.ceil(math.sqrt(len(parts))))
    rows = math.ceil(len(parts) / columns)
    width, height = room.width() / columns, room.height() / rows
    pixels = min(0.84 * height, 0.8 * width)
    texts, icons = [], []
    for number, part in enumerate(parts):
        row, column = divmod(number, columns)
        place = QRectF(room.left() + column * width, room.top() + row * height, width, height)
        if part == "_" and " " in characters_behind(key):
            margin = (height - 0.8 * pixels) / 2
            icons.append(("space", place.adjusted(0, margin, 0, -margin)))
        else:
            texts.append(_text(place, part, pixels))
    return Label(tuple(texts), tuple(icons))


def within_margin(cell: QRectF) -> QRectF:
    margin = cell.height() * MARGIN
    return cell.adjusted(margin, margin, -margin, -margin)


def label_of(key: Key, cell: QRectF) -> Label:
    area = within_margin(cell)
    is_phrase = key.action in (Action.SAY, Action.PHRASE, Action.INSERT) and " " in key.label
    by_height = (0.58 if area.width() > _FLAT * area.height() else 0.46) * area.height()
    by_width = (0.125 if is_phrase else 0.24) * area.width()  # so that the phrases of a page are of much the same size
    pixels = min(by_height, by_width)
    return label_in(outline(kind_of(key), area)[1], key, pixels)


def central_label_of(key: Key, stage: QRectF) -> Label:
    """The key's label in the central display, so small that even a solid block would stay under the flash threshold."""
    is_sign = is_character(key) or not words_of(key)
    room = QRectF(stage)
    square = QSizeF(stage.height(), stage.height())
    band = QSizeF(stage.width(), stage.height() * CENTRAL_BAND / CENTRAL_SQUARE)
    room.setSize(square if is_sign else band)
    room.moveCenter(stage.center())
    return label_in(room, key, room.height(), has_shape=False)


class KeyPainter:
    def __init__(self, settings: Settings) -> None:
        self._style = settings.style
        self._palette = Palette.of(settings)
        self._colours = Colours.of(self._palette)
        self._picture = QPixmap(settings.picture) if settings.style is Style.PICTURE else None
        if self._picture is not None and self._picture.isNull():
            raise SpellerError(f'"{settings.picture}" is no picture that can be shown. Choose a PNG or JPEG file.')

    def in_place(self, painter: QPainter, cell: QRectF, key: Key, lit: bool) -> None:
        area = within_margin(cell)
        if lit and self._picture:
            place = QRectF(area)
            place.setSize(QSizeF(self._picture.size()).scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio))
            place.moveCenter(area.center())
            size = QSize(int(place.width()), int(place.height()))
            painter.drawPixmap(QRect(place.topLeft().toPoint(), size), self._picture)
            return
        kind, palette = kind_of(key), self._palette
        has_face = lit and self._style is Style.FACE
        is_bright = lit and not has_face
        dark = palette.word if kind in (KeyKind.WORD, KeyKind.SPEECH) else palette.plain
        colours = palette.lit if is_bright else dark
        path, _ = outline(kind, area)
        if colours.fill != palette.back:
            painter.fillPath(path, QColor(*colours.fill))
        if kind is not KeyKind.CHARACTER:
            calls = kind is KeyKind.CALL or key.is_urgent
            ink, share = (self._colours.call, 1 / 16) if calls else (self._colours.line, 1 / 60)
            pen = QPen(ink, max(share * area.height(), 1))
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.strokePath(path, pen)
        label = colours.label if is_bright or kind is KeyKind.CHARACTER else palette.word.label  # small type needs more
        label_of(key, cell).paint(painter, QColor(*label), is_bright)
        if has_face:
            paint_face(painter, area)

    def ring(self, painter: QPainter, cell: QRectF) -> None:
        """The cue. It lies in the margin around a key, where it hides nothing of a flash."""
        width = 0.8 * MARGIN * cell.height()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(self._colours.cue, width))
        painter.drawRoundedRect(cell.adjusted(width / 2, width / 2, -width / 2, -width / 2), 3 * width, 3 * width)

    def central_cue(self, painter: QPainter, area: QRectF, key: Key, lit: bool) -> None:
        label = label_in(within_margin(area), key, area.height() / 2, has_shape=False)
        label.paint(painter, self._colours.cue, bold=True)
        spare = max(area.width() - label.width - area.height(), 0) / 2
        self.ring(painter, area.adjusted(spare, 0, -spare, 0))

    def central(self, painter: QPainter, stage: QRectF, key: Key, lit: bool) -> None:
        central_label_of(key, stage).paint(painter, self._colours.bright, bold=True)

    @staticmethod
    def resting(painter: QPainter, cell: QRectF, key: Key, lit: bool) -> None:
        ink = _RESTING_FLASH if lit else Colours.resting().ink
        room = within_margin(cell)
        if not words_of(key):
            room.adjust(0, room.height() / 6, 0, -room.height() / 6)
        label_in(room, key, 0.3 * cell.height(), has_shape=False).paint(painter, ink, lit)

    @staticmethod
    def central_resting(painter: QPainter, stage: QRectF, key: Key, lit: bool) -> None:
        central_label_of(key, stage).paint(painter, _RESTING_FLASH)
