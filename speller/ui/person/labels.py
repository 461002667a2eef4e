"""What stands on a key, and where: its words, its icon, or a group of letters."""

import math
from dataclasses import dataclass

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from acquisition.matrix import Action, Key
from speller.conversation.keys.prior import characters_behind
from speller.session.flashing.look import CHARACTER_FONT
from speller.ui.person.icons import icon_of, paint_icon, words_of
from speller.ui.person.lettering import TextBlock, fitted

_ICON_BESIDE = 2.0  # width to height; in a narrower room the icon stands above the words
_ICON_ROOM = 1.25  # of its side, with the gap before the words
_GROUP_ROWS = 3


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
