"""Live plots: averages and the learning curve."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QSize, Qt

from acquisition.arrays import FloatArray
from processing.model import Summary
from speller.ui.carer.theme import NORMAL


class Plot(pg.PlotWidget):
    def __init__(self, bottom: str, left: str = "") -> None:
        super().__init__(background=NORMAL.surface, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(200, 130)
        for side, text in (("bottom", bottom), ("left", left)):
            self.getAxis(side).setTextPen(NORMAL.text)
            self.getAxis(side).enableAutoSIPrefix(False)
            if text:
                self.setLabel(side, text)

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # pyqtgraph's own would take the room of the panels beside it


class Averages(Plot):
    def __init__(self) -> None:
        super().__init__("Milliseconds after the flash", "µV")
        self.addLegend(offset=(-4, 2), labelTextColor=NORMAL.text, colCount=2)
        self.setRange(xRange=(0, 800), yRange=(-5, 5))
        self._target = self.plot(pen=pg.mkPen(NORMAL.accent, width=2), name="wanted key")
        self._other = self.plot(pen=pg.mkPen(NORMAL.quiet, style=Qt.PenStyle.DashLine), name="other keys")

    def display(self, times: FloatArray, target: FloatArray, other: FloatArray) -> None:
        self._target.setData(1000 * times, target)
        self._other.setData(1000 * times, other)
        limit = max(float(np.abs([target, other]).max()), 1.0)
        self.setRange(xRange=(0, 1000 * times[-1]), yRange=(-1.1 * limit, 1.6 * limit), padding=0)


class Curve(Plot):
    def __init__(self) -> None:
        super().__init__("Letters recorded", "1 is perfect")
        self._curve = self.plot(
            pen=pg.mkPen(NORMAL.accent, width=2), symbol="o", symbolBrush=NORMAL.accent, symbolSize=7
        )

    def display(self, points: Sequence[Summary], letters: int) -> None:
        self._curve.setData([point.letters for point in points], [point.auc for point in points])
        self.setRange(xRange=(0, max([letters, *(point.letters for point in points)])), yRange=(0.45, 1))
