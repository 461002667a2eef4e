"""Where the keys stand, and where they flash."""

import functools
from dataclasses import dataclass

from PyQt5.QtCore import QPoint, QRect, QSize

from acquisition.markers import Presentation
from acquisition.matrix import Matrix
from speller.session.flashing.look import CENTRAL_SQUARE, FOOT, HEAD, Grid, full_width
from speller.session.view import View

_LIST_TOP = 0.665  # of the screen's height: below the central display and its marks
_RESTING_KEY = (0.24, 0.15)  # width and height, of the screen's height


@dataclass(frozen=True, slots=True)
class Places:
    cells: list[QRect]  # of each key
    stage: QRect | None  # where all keys flash, if not in their cells
    line: int  # the width of a thin one

    @classmethod
    def of(cls, view: View, size: QSize, key_size: int) -> "Places":
        line = max(round(size.height() / 300), 1)
        if view.presentation is Presentation.CENTRE:
            stage = QRect(0, 0, int(0.8 * full_width(size.width(), size.height())), int(CENTRAL_SQUARE * size.height()))
            stage.moveCenter(QPoint(size.width() // 2, size.height() // 2))
            return cls([] if view.asleep else _listed(view.matrix, size), stage, line)
        if view.asleep:
            return cls(_spread(view.matrix, size), None, line)
        cell = QSize(*Grid.of(view.matrix).cell(key_size, size.width(), size.height()))
        return cls(_side_by_side(view.matrix, size, cell, HEAD), None, line)

    def flash(self, key: int) -> QRect:
        return self.stage or self.cells[key]

    @property
    def frame(self) -> QRect:
        """All that flashes, with the line around it that says that it is about to."""
        whole = self.stage or functools.reduce(QRect.united, self.cells)
        return whole.adjusted(-self.line, -self.line, self.line, self.line)

    @property
    def above_stage(self) -> QRect:
        frame = self.frame
        return QRect(frame.left(), frame.top() - round(0.72 * frame.height()), frame.width(), frame.height() // 2)

    def fixation_marks(self) -> list[QRect]:
        """Two strokes that point at the middle. They are outside the stage, so that no flash makes them flicker."""
        frame = self.frame
        left, length = frame.center().x() - self.line, frame.height() // 7
        return [QRect(left, top, 2 * self.line, length) for top in (frame.top() - length, frame.bottom() + 1)]

    def ready_marks(self, columns: int) -> list[QRect]:
        """A frame, and a dot wherever four keys meet, since the frame is far from someone who looks at the middle."""
        frame, line = self.frame, self.line
        sides = [QRect(frame.left(), top, frame.width(), line) for top in (frame.top(), frame.bottom() + 1 - line)]
        sides += [QRect(left, frame.top(), line, frame.height()) for left in (frame.left(), frame.right() + 1 - line)]
        if self.stage:
            return sides
        half = max(min(self.cells[0].height() // 30, line), 1)
        cells = [cell for key, cell in enumerate(self.cells) if key >= columns and key % columns]
        return sides + [QRect(cell.left() - half, cell.top() - half, 2 * half, 2 * half) for cell in cells]


def _side_by_side(matrix: Matrix, size: QSize, cell: QSize, upper_edge: float) -> list[QRect]:
    left = (size.width() - cell.width() * matrix.columns) // 2
    top = round((size.height() * (upper_edge + 1 - FOOT) - cell.height() * matrix.rows) / 2)
    return [
        QRect(QPoint(left + column * cell.width(), top + row * cell.height()), cell)
        for row in range(matrix.rows)
        for column in range(matrix.columns)
    ]


def _listed(matrix: Matrix, size: QSize) -> list[QRect]:
    height = min(int(size.height() * (1 - FOOT - _LIST_TOP) / matrix.rows), size.height() // 10)
    width = int(full_width(size.width(), size.height()) / matrix.columns)
    has_words = any(len(key.label) > 1 for key in matrix.keys)
    return _side_by_side(matrix, size, QSize(min(width, height * (7 if has_words else 2)), height), _LIST_TOP)


def _spread(matrix: Matrix, size: QSize) -> list[QRect]:
    """Cells as far apart as can be, so that a look at one key is not taken for a look at another."""
    width, height = (int(share * min(size.height(), size.width())) for share in _RESTING_KEY)
    across = (0.9 * size.width() - width) / max(matrix.columns - 1, 1)
    down = (0.78 * size.height() - height) / max(matrix.rows - 1, 1)
    return [
        QRect(round(0.05 * size.width() + column * across), round(0.06 * size.height() + row * down), width, height)
        for row in range(matrix.rows)
        for column in range(matrix.columns)
    ]
