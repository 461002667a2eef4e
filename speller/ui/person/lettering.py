"""Plain text that is never cut: it wraps, and then shrinks until it fits."""

import bisect
import functools
import unicodedata
from dataclasses import dataclass

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextLayout, QTextLine, QTextOption

LEFT, MIDDLE, RIGHT = 0.0, 0.5, 1.0
_WHOLE_WORDS = 0.7  # of the size that broken words allow; smaller than that, they are easier to read broken
_REMEMBERED = 2048  # labels, which is all of the largest page twice

Paragraph = tuple[str, float, QColor, bool]  # its text, its size beside the others, its colour, and whether it is bold


def font(pixels: float, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(round(pixels), 1))
    made.setBold(bold)
    return made


def is_right_to_left(text: str, otherwise: bool = False) -> bool:
    """Whether the text's first letter is of a script that runs from right to left."""
    kinds = (unicodedata.bidirectional(character) for character in text)
    return next((kind != "L" for kind in kinds if kind in ("L", "R", "AL")), otherwise)


def direction(right_to_left: bool) -> Qt.LayoutDirection:
    return Qt.LayoutDirection.RightToLeft if right_to_left else Qt.LayoutDirection.LeftToRight


def break_lines(layout: QTextLayout, width: float) -> list[QTextLine]:
    lines = []
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        lines.append(line)
    layout.endLayout()
    return lines


@dataclass(frozen=True, slots=True)
class TextBlock:
    """A text, broken into lines."""

    lines: tuple[str, ...]
    pixels: int
    bold: bool
    width: float
    height: float

    def paint(self, painter: QPainter, area: QRectF, ink: QColor, side: float = MIDDLE) -> None:
        painter.setFont(face := font(self.pixels, self.bold))
        painter.setPen(ink)
        painter.setLayoutDirection(direction(is_right_to_left("".join(self.lines))))
        metrics = QFontMetricsF(face)
        baseline = area.center().y() - self.height / 2 + metrics.ascent()
        for line in self.lines:
            left = area.left() + side * (area.width() - metrics.horizontalAdvance(line))
            painter.drawText(QPointF(left, baseline), line)
            baseline += metrics.height()

    def in_bold(self, width: float) -> "TextBlock":
        """With the same lines, so that nothing jumps. As it is, if they would be too wide."""
        bold = _measured(self.lines, self.pixels, True)
        return bold if bold.width <= width else self


def _measured(lines: tuple[str, ...], pixels: int, bold: bool) -> TextBlock:
    metrics = QFontMetricsF(font(pixels, bold))
    return TextBlock(lines, pixels, bold, max(map(metrics.horizontalAdvance, lines)), len(lines) * metrics.height())


def _wrapped(text: str, width: float, pixels: int, bold: bool, breaks_words: bool) -> TextBlock:
    text = text.replace("\n", "\N{LINE SEPARATOR}")
    layout, option = QTextLayout(text, font(pixels, bold)), QTextOption()
    modes = QTextOption.WrapMode
    option.setWrapMode(modes.WrapAtWordBoundaryOrAnywhere if breaks_words else modes.WordWrap)
    layout.setTextOption(option)
    units = text.encode("utf-16-le", "replace")  # in which Qt counts
    parts = [units[2 * line.textStart() :][: 2 * line.textLength()] for line in break_lines(layout, width)]
    return _measured(tuple(part.decode("utf-16-le", "replace").strip() for part in parts), pixels, bold)


def _largest(text: str, width: float, height: float, most: int, bold: bool, breaks_words: bool) -> TextBlock:
    @functools.cache
    def at(size: int) -> TextBlock:
        return _wrapped(text, width, size, bold, breaks_words)

    def fits(size: int) -> bool:
        return at(size).width <= width and at(size).height <= height

    return at(most if fits(most) else most - bisect.bisect_left(range(most, 1, -1), True, key=fits))


@functools.lru_cache(maxsize=_REMEMBERED)
def fitted(text: str, width: float, height: float, pixels: float, bold: bool = False) -> TextBlock:
    """The text wrapped into that room, as large as fits, up to `pixels`."""
    most = max(round(pixels), 1)
    whole = _largest(text, width, height, most, bold, breaks_words=False)
    if whole.pixels >= _WHOLE_WORDS * most and whole.width <= width:
        return whole
    broken = _largest(text, width, height, most, bold, breaks_words=True)
    return whole if whole.pixels >= _WHOLE_WORDS * broken.pixels and whole.width <= width else broken


def write(
    painter: QPainter, area: QRectF, text: str, pixels: float, ink: QColor, bold: bool = False, side: float = MIDDLE
) -> None:
    if text:
        fitted(text, area.width(), area.height(), pixels, bold).paint(painter, area, ink, side)


def write_stack(
    painter: QPainter, area: QRectF, paragraphs: list[Paragraph], pixels: float, side: float, gap: float = 0.0
) -> None:
    """Writes the paragraphs one below the other. They shrink together until all fit."""
    paragraphs = [paragraph for paragraph in paragraphs if paragraph[0]]
    while True:
        blocks = [
            fitted(text, area.width(), area.height(), share * pixels, bold) for text, share, _, bold in paragraphs
        ]
        height = sum(block.height + gap for block in blocks) - gap
        if height <= area.height() or pixels < 1:
            break
        pixels *= 0.92
    top = area.center().y() - height / 2
    for block, (text, _, ink, _) in zip(blocks, paragraphs, strict=True):
        place = QRectF(area.left(), top, area.width(), block.height)
        block.paint(painter, place, ink, RIGHT - side if is_right_to_left(text) else side)
        top += block.height + gap
