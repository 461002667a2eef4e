"""The person's own text, wrapped and scrolled, with its caret."""

from dataclasses import dataclass

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QPainter, QPolygonF, QRegion, QTextLayout, QTextLine, QTextOption

from speller.ui.person.lettering import break_lines, direction, is_right_to_left

_NEAR = 500  # characters each side of the cursor that are laid out at least; three lines hold far fewer
_STEP = 2000  # by which the start of that moves on, so that the lines seldom break anew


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


class Passage:
    """`count` lines of it, with the cursor's among them."""

    def __init__(self, writing: Writing, area: QRectF, font: QFont, count: int, centred: bool = False) -> None:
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
        above = [line for text in earlier[-count:] for line in self._lines_of(text, is_right_to_left(text))]
        own = self._lines_of(head + after, right_to_left)
        paragraph = self._layouts[-1]
        below = [line for text in later[:count] for line in self._lines_of(text, is_right_to_left(text))]

        lines = [*above, *own, *below]
        last = _units(head) - 1
        at = len(above) + paragraph.lineForTextPosition(last).lineNumber()
        first = max(min(at - count // 2, len(lines) - count), 0)
        for row, line in enumerate(lines, -first):
            line.setPosition(QPointF(0, (row + 0.5) * self._pitch - line.height() / 2))
        self._shown = lines[first : first + count]
        self.has_more_above = first > 0
        self.has_more_below = first + count < len(lines)

        self._stroke = max(font.pixelSize() / 11, 1)
        x = area.left() + lines[at].cursorToX(last, QTextLine.Edge.Trailing)[0]
        x = min(max(x, area.left()), area.right())  # spaces may hang over the end of a line
        self.caret = QRectF(x - self._stroke / 2, area.top() + (at - first) * self._pitch, self._stroke, self._pitch)
        boxes = (self._box(paragraph, position) for position in range(_units(before), _units(before + writing.marked)))
        self._marked = [box for box in boxes if area.top() < box.center().y() < area.bottom()]

    def _lines_of(self, paragraph: str, right_to_left: bool) -> list[QTextLine]:
        side = Qt.AlignmentFlag.AlignRight if right_to_left else Qt.AlignmentFlag.AlignLeft
        layout = QTextLayout(paragraph, self._font)
        option = QTextOption(Qt.AlignmentFlag.AlignHCenter if self._centred else side)
        option.setTextDirection(direction(right_to_left))
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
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
