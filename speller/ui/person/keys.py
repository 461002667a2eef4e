"""Paints one key: its outline, which shows its kind without colour, and its fill and label, which alone flash."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from PyQt5.QtCore import QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PyQt5.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.prior import characters_behind
from speller.session.flashing.stimulus import CENTRAL_BAND, CENTRAL_SQUARE, CHARACTER_FONT, MARGIN, Grid, Palette, blend
from speller.store.settings import Settings, Style
from speller.ui.person.artwork import Colours, icon_of, paint_face, paint_icon, picture_of, tint_of, words_of
from speller.ui.person.lettering import TextBlock, fitted, font

_ICON_BESIDE = 2.0  # width to height; in a narrower room the icon stands above the words
_ICON_ROOM = 1.25  # of its side, with the gap before the words
_GROUP_ROWS = 3
_RESTING_FLASH = QColor("#c9bfa5")  # warm, and half as bright as white
_FLAT = 3.5  # width to height; such a key has room for only one line, which may then be higher
_LEAST_SHARED = 0.75  # of the size that a key has room for; a label that needs less does not shrink the whole page's
_LONG = 24  # characters, which take more than two lines of a word key
LISTED_HEIGHT = 1.5  # of a key in the central display's list, in sizes of its type
_SKY = ((0.1, 0.3), (0.2, 0.82), (0.26, 0.1), (0.76, 0.88), (0.82, 0.16), (0.93, 0.58))  # places in a cell


class KeyKind(Enum):
    CHARACTER = auto()  # a faint frame, or none
    WORD = auto()  # round ends
    SENTENCE = auto()  # a word key whose ends are less round, which leaves room for more lines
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
_FILLED = (KeyKind.WORD, KeyKind.SENTENCE, KeyKind.SPEECH)
_TAB = 0.13  # of a key's height, for a card's tab and a bubble's tail; less is lost on the keys of a 6x6 matrix


def kind_of(key: Key) -> KeyKind:
    kind = KeyKind.CHARACTER if key.is_space else _KINDS.get(key.action, KeyKind.COMMAND)
    return KeyKind.SENTENCE if kind is KeyKind.WORD and len(key.label) > _LONG else kind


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
        case KeyKind.SENTENCE:
            path.addRoundedRect(area, 0.22 * side, 0.22 * side)
            return path, area.adjusted(pad, pad / 3, -pad, -pad / 3)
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

    def paint(self, painter: QPainter, ink: QColor, bold: bool = False, tint: QColor | None = None) -> None:
        for block, area in self.texts:
            (block.in_bold(area.width()) if bold else block).paint(painter, area, ink)
        for name, area in self.icons:
            paint_icon(painter, area, name, tint or ink)


def is_character(key: Key) -> bool:
    return len(key.label) == 1 and (key.is_space or key.action in (Action.TYPE, Action.MARK))


def comes_and_goes(key: Key) -> bool:
    """Whether it is a word key, or stands in the place of one."""
    return key.action in (Action.WORD, Action.MARK, Action.AGAIN, Action.WITHDRAW) and not key.is_space


def _own_icon(key: Key) -> str:
    """Without the icons for which the key's outline stands."""
    return picture_of(key) if key.action in (Action.SAY, Action.PAGE) else icon_of(key)


def label_in(room: QRectF, key: Key, pixels: float, has_shape: bool = True) -> Label:
    """Words are at most `pixels` high. A key that is drawn without its shape gets that as an icon."""
    icon = _own_icon(key) if has_shape else icon_of(key)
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


def _largest_type(area: QRectF) -> float:
    return min((0.58 if area.width() > _FLAT * area.height() else 0.46) * area.height(), 0.24 * area.width())


def label_of(key: Key, cell: QRectF, pixels: float) -> Label:
    """The call key alone does not keep to its page's `pixels`, and is as large as can be."""
    kind, area = kind_of(key), within_margin(cell)
    return label_in(outline(kind, area)[1], key, _largest_type(area) if kind is KeyKind.CALL else pixels)


@dataclass(frozen=True, slots=True)
class PageLook:
    """What all keys of a page share."""

    pixels: float  # the size of their words
    is_bare: bool = False  # characters have no frame, as on the classic matrix
    has_letters: bool = False  # or digits, whose grey the commands then share

    @classmethod
    def of(cls, matrix: Matrix, cell: QRectF) -> "PageLook":
        has_letters = any(is_character(key) and key.label.isalnum() for key in matrix.keys)
        return cls(_shared_size(matrix, cell), not Grid.of(matrix).is_wide, has_letters)


def _shared_size(matrix: Matrix, cell: QRectF) -> float:
    """The largest that suits nearly all labels. The word keys have no say, so it stays as they change."""
    area = within_margin(cell)
    most = _largest_type(area)
    own_size = (KeyKind.CHARACTER, KeyKind.CALL)
    steady = {key for key in matrix.keys if not comes_and_goes(key) and kind_of(key) not in own_size}
    worded = {key for key in steady if len(key.label) > 1}
    if sum(key.action in (Action.SAY, Action.INSERT) and " " in key.label for key in worded) > 1:
        most = min(most, 0.115 * area.width())  # since phrases take several lines
    labels = [label_of(key, cell, most) for key in worded if not characters_behind(key)]
    least = min((block.pixels for label in labels for block, _ in label.texts), default=most)
    return max(least, _LEAST_SHARED * most)


def _listed_icon(key: Key) -> str:
    return "call" if key.is_urgent else _own_icon(key)


def listed_width(key: Key, pixels: int) -> int:
    """Of the key's cell in the central display's list. All characters have the same, in either case."""
    if is_character(key):
        return math.ceil(LISTED_HEIGHT * pixels)
    words = QFontMetricsF(font(pixels)).horizontalAdvance(words_of(key))
    icon = _ICON_ROOM * pixels if _listed_icon(key) else 0
    return math.ceil(words + icon + 0.8 * pixels)


def listed_label_of(key: Key, cell: QRectF, pixels: int) -> Label:
    icon = _listed_icon(key)
    room = cell if is_character(key) else cell.adjusted(0.35 * pixels, 0, -0.35 * pixels, 0)
    square = QRectF(room.left(), room.top(), pixels, room.height())
    if not words_of(key):
        return Label(icons=((icon, room),))
    if not icon:
        return Label((_text(room, key.label, pixels),))
    return Label((_text(room.adjusted(_ICON_ROOM * pixels, 0, 0, 0), key.label, pixels),), ((icon, square),))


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

    def in_place(self, painter: QPainter, cell: QRectF, key: Key, lit: bool, look: PageLook) -> None:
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
        dark = palette.word if kind in _FILLED else palette.plain
        colours = palette.lit if is_bright else dark
        path, _ = outline(kind, area)
        if colours.fill != palette.back:
            painter.fillPath(path, QColor(*colours.fill))
        tint = tint_of(key, palette)
        if kind is not KeyKind.CHARACTER:
            painter.strokePath(path, self._pen(key, area.height(), tint))
        elif not (look.is_bare or is_bright):
            painter.strokePath(path, QPen(QColor(*blend(palette.back, palette.ink, 0.3)), max(area.height() / 60, 1)))
        is_command = kind in (KeyKind.COMMAND, KeyKind.PAGE) and not (tint or characters_behind(key))
        is_plain = kind is KeyKind.CHARACTER or (is_command and look.has_letters)  # otherwise small type gets more
        ink = QColor(*(colours.label if is_bright or is_plain else palette.word.label))
        label_of(key, cell, look.pixels).paint(painter, ink, is_bright, None if is_bright else tint)
        if key.is_urgent and kind is KeyKind.SPEECH:
            self._bell(painter, area)
        if has_face:
            paint_face(painter, area)

    def _pen(self, key: Key, height: float, tint: QColor | None) -> QPen:
        if kind_of(key) is KeyKind.CALL or key.is_urgent:
            ink, share = self._colours.call, 1 / 32 if key.is_urgent else 1 / 16
        else:
            ink, share = (tint, 1 / 45) if tint else (self._colours.line, 1 / 60)
        return QPen(ink, max(share * height, 1), join=Qt.PenJoinStyle.RoundJoin)

    def _bell(self, painter: QPainter, area: QRectF) -> None:
        """On a bubble's corner, where it takes no room from the words."""
        side = 2 * _TAB * min(area.height(), area.width())
        badge = QRectF(area.right() - side, area.bottom() - side, side, side)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._colours.call)
        painter.drawEllipse(badge)
        paint_icon(painter, badge.adjusted(side / 6, side / 6, -side / 6, -side / 6), "call", self._colours.back)

    def listed(self, painter: QPainter, cell: QRectF, key: Key, pixels: int) -> None:
        """In the central display's list, which does not flash."""
        gap, tint = pixels / 10, tint_of(key, self._palette)
        painter.setBrush(QColor(*(self._palette.word.fill if kind_of(key) in _FILLED else self._palette.back)))
        painter.setPen(self._pen(key, LISTED_HEIGHT * pixels, tint))
        painter.drawRoundedRect(cell.adjusted(gap, gap, -gap, -gap), 3 * gap, 3 * gap)
        ink = self._colours.bright if key.is_urgent else QColor(*self._palette.word.label)
        listed_label_of(key, cell, pixels).paint(painter, ink, tint=self._colours.call if key.is_urgent else tint)

    def ring(self, painter: QPainter, cell: QRectF) -> None:
        """The cue. It lies in the margin around a key, where it hides nothing of a flash."""
        width = 0.8 * MARGIN * cell.height()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(self._colours.cue, width))
        painter.drawRoundedRect(cell.adjusted(width / 2, width / 2, -width / 2, -width / 2), 3 * width, 3 * width)

    def central_cue(self, painter: QPainter, area: QRectF, key: Key) -> None:
        label = label_in(within_margin(area), key, area.height() / 2, has_shape=False)
        label.paint(painter, self._colours.cue, bold=True)
        spare = max(area.width() - label.width - area.height(), 0) / 2
        self.ring(painter, area.adjusted(spare, 0, -spare, 0))

    def central(self, painter: QPainter, stage: QRectF, key: Key) -> None:
        central_label_of(key, stage).paint(painter, self._colours.bright, bold=True)

    @staticmethod
    def resting(painter: QPainter, cell: QRectF, key: Key, lit: bool) -> None:
        """What can be chosen has a frame. The moon and the star have a bit of sky instead."""
        dim, line = Colours.resting().ink, max(cell.height() / 70, 1)
        ink = _RESTING_FLASH if lit else dim
        painter.setPen(QPen(dim, line, cap=Qt.PenCapStyle.RoundCap))
        if key.action is Action.NONE:
            for x, y in _SKY:
                painter.drawEllipse(cell.topLeft() + QPointF(x * cell.width(), y * cell.height()), line / 2, line / 2)
        else:
            painter.drawRoundedRect(cell.adjusted(line, line, -line, -line), 8 * line, 8 * line)
        room = within_margin(cell)
        if not words_of(key):
            room.adjust(0, room.height() / 6, 0, -room.height() / 6)
        label_in(room, key, 0.3 * cell.height(), has_shape=False).paint(painter, ink, lit)

    @staticmethod
    def central_resting(painter: QPainter, stage: QRectF, key: Key) -> None:
        central_label_of(key, stage).paint(painter, _RESTING_FLASH)
