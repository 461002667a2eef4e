"""Text on the person's screen: labels that wrap and shrink to fit, the scrolling message, and what was said last."""

import bisect
import functools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPen,
    QPolygonF,
    QRegion,
    QTextCharFormat,
    QTextLayout,
    QTextLine,
    QTextOption,
)

from speller.conversation.state import Said
from speller.conversation.text import Authored
from speller.language.talk import last_words
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.ui.person.artwork import Colours

LEFT, MIDDLE, RIGHT = 0.0, 0.5, 1.0
_WHOLE_WORDS = 0.7  # of the size that broken words allow; smaller than that, they are easier to read broken
_REMEMBERED = 2048  # labels, which is all of the largest page twice

Paragraph = tuple[str, float, QColor, bool]  # its text, its size beside the others, its colour, and whether it is bold
_BETWEEN = "     "  # two runs of a line
_NEAR = 500  # characters each side of the cursor that are laid out at least; the lines hold far fewer
_STEP = 2000  # by which the start of that moves on, so that the lines seldom break anew
_CAPTIONS = {True: N_("Said:"), False: N_("This did not sound. Please read it:"), None: "…"}
_WITHDRAWN = N_("Withdrawn: “{words}”")
_LONGEST = 160  # characters, as in the longest phrase; of a longer message the end is shown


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


def runs_width(runs: Sequence[Paragraph], pixels: float) -> float:
    """Of the runs in one line."""
    widths = (
        QFontMetricsF(font(share * pixels, bold)).horizontalAdvance(text + _BETWEEN) for text, share, _, bold in runs
    )
    return sum(widths)


def write_runs(painter: QPainter, area: QRectF, runs: Sequence[Paragraph], pixels: float) -> None:
    """Writes them one after the other, each in its own look. They wrap, and shrink together until all fit."""
    for size in range(max(round(pixels), 1), 0, -1):
        layout, formats, start = QTextLayout(_BETWEEN.join(text for text, *_ in runs), font(size)), [], 0
        for text, share, ink, bold in runs:
            formats.append(part := QTextLayout.FormatRange())
            look = QTextCharFormat()
            look.setFont(font(share * size, bold))
            look.setForeground(ink)
            part.start, part.length, part.format = start, _units(text), look
            start += _units(text + _BETWEEN)
        layout.setFormats(formats)
        height = 0.0
        for line in break_lines(layout, area.width()):
            line.setPosition(QPointF(0, height))
            height += line.height()
        if height <= area.height() and layout.boundingRect().width() <= area.width() + 1:
            break
    layout.draw(painter, QPointF(area.left(), area.center().y() - height / 2))


def _units(text: str) -> int:
    """Qt counts in UTF-16."""
    return len(text.encode("utf-16-le", "replace")) // 2


def _with_direction(text: str, right_to_left: bool) -> str:
    """A space or a comma at its end would follow the paragraph, and the next letter follows the last one."""
    if text[-1:].isalpha():
        return text
    goes_left = is_right_to_left(text[::-1], right_to_left)
    return text + ("\N{RIGHT-TO-LEFT MARK}" if goes_left else "\N{LEFT-TO-RIGHT MARK}")


@dataclass(frozen=True, slots=True)
class Writing:
    """The cursor follows `marked`, which is underlined so that it does not rest on its colour."""

    before: str
    marked: str = ""
    after: str = ""
    right_to_left: bool = False  # until a letter says otherwise
    by_carer: frozenset[int] = frozenset()  # places in all three together


class Passage:
    """`count` lines of a `Writing`, laid out so that the cursor's line is among them."""

    def __init__(
        self, writing: Writing, area: QRectF, font: QFont, count: int, carer_ink: QColor, centred: bool = False
    ) -> None:
        self._by_carer = writing.by_carer
        self._carer_ink = carer_ink
        self._area = area
        self._font = font
        self._centred = centred
        self._pitch = area.height() / count
        self._layouts: list[QTextLayout] = []  # a line is only valid while its layout lives
        start = max(len(writing.before) - _NEAR, 0) // _STEP * _STEP
        *earlier, before = writing.before[start:].split("\n")
        after, *later = writing.after[:_NEAR].split("\n")
        head = before + writing.marked
        right_to_left = is_right_to_left(head + after, is_right_to_left(writing.before, writing.right_to_left))
        head = _with_direction(head, right_to_left)
        first_place = len(writing.before) - len(before)
        cursor = len(writing.before + writing.marked)
        above = self._paragraphs(earlier[-count:], first_place - sum(len(text) + 1 for text in earlier[-count:]))
        places = [*range(first_place, cursor), *[-1] * (first_place + len(head) - cursor)]
        own = self._lines_of(head + after, [*places, *range(cursor, cursor + len(after))], right_to_left)
        paragraph = self._layouts[-1]
        below = self._paragraphs(later[:count], cursor + len(after) + 1)

        lines = [*above, *own, *below]
        last = _units(head) - 1
        at = len(above) + paragraph.lineForTextPosition(last).lineNumber()
        first = max(min(at - count // 2, len(lines) - count), 0)
        for row, line in enumerate(lines, -first):
            line.setPosition(QPointF(0, (row + 0.5) * self._pitch - line.height() / 2))
        self._shown = lines[first : first + count]
        self.has_more_above = first > 0
        self.has_more_below = first + count < len(lines)

        self._stroke = max(font.pixelSize() / 16, 1)
        x = area.left() + lines[at].cursorToX(last, QTextLine.Edge.Trailing)[0]
        x = min(max(x, area.left()), area.right())  # spaces may hang over the end of a line
        self.caret = QRectF(x - self._stroke / 2, area.top() + (at - first) * self._pitch, self._stroke, self._pitch)
        boxes = (self._box(paragraph, position) for position in range(_units(before), _units(before + writing.marked)))
        self._marked = [box for box in boxes if area.top() < box.center().y() < area.bottom()]

    def _paragraphs(self, texts: list[str], place: int) -> list[QTextLine]:
        lines = []
        for text in texts:
            lines += self._lines_of(text, range(place, place + len(text)), is_right_to_left(text))
            place += len(text) + 1
        return lines

    def _carers_parts(self, paragraph: str, places: Sequence[int]) -> list[QTextLayout.FormatRange]:
        """They slant too, so that they do not rest on their colour."""
        look = QTextCharFormat()
        look.setFontItalic(True)
        look.setForeground(self._carer_ink)
        parts, start = [], 0
        own = frozenset(at for at, place in enumerate(places) if place in self._by_carer)
        for run, is_carers in Authored(paragraph, own).runs() if own else ():
            if is_carers:
                parts.append(part := QTextLayout.FormatRange())
                part.start, part.length, part.format = start, _units(run), look
            start += _units(run)
        return parts

    def _lines_of(self, paragraph: str, places: Sequence[int], right_to_left: bool) -> list[QTextLine]:
        """`places` are those of its characters in the whole text."""
        side = Qt.AlignmentFlag.AlignRight if right_to_left else Qt.AlignmentFlag.AlignLeft
        layout = QTextLayout(paragraph, self._font)
        option = QTextOption(Qt.AlignmentFlag.AlignHCenter if self._centred else side)
        option.setTextDirection(direction(right_to_left))
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.setFormats(self._carers_parts(paragraph, places))
        layout.setCacheEnabled(True)
        self._layouts.append(layout)
        return break_lines(layout, self._area.width())

    def _box(self, paragraph: QTextLayout, position: int) -> QRectF:
        line = paragraph.lineForTextPosition(position)
        edges = (QTextLine.Edge.Leading, QTextLine.Edge.Trailing)
        left, right = sorted(line.cursorToX(position, edge)[0] for edge in edges)
        return QRectF(left, line.y(), right - left, line.height()).translated(self._area.topLeft())

    def paint(self, painter: QPainter, ink: QColor, marked_ink: QColor) -> None:
        marked = QRegion()
        for box in self._marked:
            marked = marked.united(box.toRect())
            painter.fillRect(box.adjusted(0, box.height() - self._stroke, 0, 0).toAlignedRect(), marked_ink)
        painter.save()
        around = QRegion(self._area.adjusted(-self._pitch, -self._pitch, self._pitch, self._pitch).toRect())
        for region, colour in ((around.subtracted(marked), ink), (marked, marked_ink)):
            painter.setClipRegion(region)
            painter.setPen(colour)
            for line in self._shown:
                line.draw(painter, self._area.topLeft())
        painter.restore()

    def paint_signs(self, painter: QPainter, x: float, ink: QColor) -> None:
        """A triangle where there is more to read."""
        half = self._pitch / 4
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        ends = (
            (self.has_more_above, self._area.top() + half, 1),
            (self.has_more_below, self._area.bottom() - half, -1),
        )
        for has_more, tip, inward in ends:
            if has_more:
                base = tip + 1.5 * half * inward
                painter.drawPolygon(QPolygonF([QPointF(x, tip), QPointF(x - half, base), QPointF(x + half, base)]))


def _said_paragraphs(said: Said, colours: Colours, language: str) -> list[Paragraph]:
    withdrawn = translator(language)(_WITHDRAWN).format(words=_ending(said.withdrawn)) if said.withdrawn else ""
    return [
        (_ending(said.urgent), 1.0, colours.call, True),
        (_ending(said.words.labelled), 0.7 if said.urgent else 1.0, colours.bright, True),
        (withdrawn, 0.7, colours.cue, False),
    ]


def said_width(said: Said, pixels: float) -> float:
    """Of a box that holds the words in one line of that size."""
    return QFontMetricsF(font(pixels, True)).horizontalAdvance(_ending(said.words.labelled)) + pixels


def paint_said(painter: QPainter, area: QRectF, said: Said, colours: Colours, language: str, is_calling: bool) -> None:
    """The words are as large as the box allows, under a caption that keeps its size."""
    margin = area.height() / 8
    painter.setPen(QPen(colours.call if is_calling else colours.bright, margin / 5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(area, margin, margin)
    inside = area.adjusted(margin, margin / 4, -margin, -margin / 4)
    caption = QRectF(inside.left(), inside.top(), inside.width(), 1.6 * margin)
    ink = colours.call if said.sounded is False else colours.bright
    write(painter, caption, translator(language)(_CAPTIONS[said.sounded]), 1.35 * margin, ink, side=LEFT)
    inside.setTop(caption.bottom())
    write_stack(painter, inside, _said_paragraphs(said, colours, language), 4.8 * margin, LEFT)


def _ending(words: str) -> str:
    words = " ".join(words.split())
    return words if len(words) <= _LONGEST else f"…{last_words(words, _LONGEST)}"
