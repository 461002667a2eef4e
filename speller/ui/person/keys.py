"""Paints one key, dark or lit. Its outline stays as it is in a flash: only its fill and its label change."""

from PyQt5.QtCore import QRect, QRectF, QSize, QSizeF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QPixmap

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key
from speller.session.flashing.look import CENTRAL_BAND, CENTRAL_SQUARE, MARGIN, Palette
from speller.store.settings import Settings, Style
from speller.ui.person.colours import Colours
from speller.ui.person.face import paint_face
from speller.ui.person.icons import words_of
from speller.ui.person.labels import Label, is_character, label_in
from speller.ui.person.shapes import KeyKind, kind_of, outline

_RESTING_FLASH = QColor("#c9bfa5")  # warm, and half as bright as white
_FLAT = 3.5  # width to height; such a key has room for only one line, which may then be higher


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
