"""What a participant sees between an experiment's blocks: a text, a break, or a question."""

from dataclasses import dataclass, replace

from PyQt5.QtCore import QPoint, QRectF, QSize, Qt
from PyQt5.QtGui import QPainter, QPen

from speller.experiments.protocol import Question
from speller.ui.person.artwork import Colours
from speller.ui.person.lettering import LEFT, MIDDLE, RIGHT, write, write_stack

_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1}


@dataclass(frozen=True)
class Interlude:
    """A question begins with nothing marked, since a first mark would draw the answers towards it."""

    text: str
    hint: str = ""
    question: Question | None = None
    marked: int | None = None  # the number of an option
    digits: str = ""  # typed so far, for a number that has several

    def after_key(self, code: Qt.Key, text: str) -> "Interlude":
        numbers = list(self.question.options) if self.question else []
        if numbers and code in _STEPS:
            first = numbers[0] if _STEPS[code] > 0 else numbers[-1]
            wanted = first if self.marked is None else self.marked + _STEPS[code]
            return replace(self, marked=wanted if wanted in numbers else self.marked, digits="")
        if numbers and text.isdecimal():
            goes_on = any(str(number).startswith(self.digits + text) for number in numbers)
            digits = self.digits + text if goes_on else text
            return replace(self, marked=int(digits) if int(digits) in numbers else None, digits=digits)
        return self

    def after_click(self, point: QPoint, size: QSize) -> "Interlude":
        hit = [number for number, cell in self.cells(size).items() if cell.contains(point)]
        return replace(self, marked=hit[0], digits="") if hit else self

    def cells(self, size: QSize) -> dict[int, QRectF]:
        """A scale lies in a row, and choices stand one below the other."""
        if self.question is None:
            return {}
        numbers = list(self.question.options)
        places: list[tuple[float, ...]]
        if self.question.choices:
            height = min(11, 58 / len(numbers))
            places = [(20, 31 + height * place, 60, 0.86 * height) for place in range(len(numbers))]
        else:
            width = min(10, 90 / len(numbers))
            left = 50 - width * (len(numbers) - 0.1) / 2
            places = [(left + width * place, 46, 0.9 * width, 14) for place in range(len(numbers))]
        return {number: _area(size, *place) for number, place in zip(numbers, places, strict=True)}

    def paint(self, painter: QPainter, size: QSize, colours: Colours) -> None:
        unit = size.height() / 100
        painter.fillRect(0, 0, size.width(), size.height(), colours.back)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        bottom = 88 if self.question is None else 29 if self.question.choices else 42
        paragraphs = [(line, 1.0, colours.bright, False) for line in self.text.splitlines()]
        write_stack(painter, _area(size, 12, 6, 76, bottom - 6), paragraphs, 5.2 * unit, MIDDLE, gap=2 * unit)
        write(painter, _area(size, 4, 91, 92, 7), self.hint, 2.8 * unit, colours.ink)
        if self.question is None:
            return
        cells = self.cells(size)
        for number, answer in self.question.options.items():
            cell, is_marked = cells[number], number == self.marked
            painter.setPen(QPen(colours.cue if is_marked else colours.line, unit / 4))
            painter.setBrush(colours.cue if is_marked else colours.panel)
            painter.drawRoundedRect(cell, unit, unit)
            ink = colours.back if is_marked else colours.bright
            if self.question.choices:
                write(painter, cell.adjusted(3 * unit, 0, -unit, 0), f"{number}.  {answer}", 4 * unit, ink, side=LEFT)
            else:
                write(painter, cell.adjusted(unit / 2, 0, -unit / 2, 0), str(number), 5 * unit, ink)
        row = cells[min(cells)].united(cells[max(cells)])
        width = max(row.width(), 0.5 * size.width())
        for end, side in zip(self.question.ends, (LEFT, RIGHT), strict=False):
            left = row.center().x() + (-0.5 if side == LEFT else 0.05) * width
            area = QRectF(left, row.bottom() + unit, 0.45 * width, 9 * unit)
            write(painter, area, end, 3.6 * unit, colours.bright, side=side)


def _area(size: QSize, left: float, top: float, width: float, height: float) -> QRectF:
    """From hundredths of the screen."""
    across, down = size.width() / 100, size.height() / 100
    return QRectF(left * across, top * down, width * across, height * down)
