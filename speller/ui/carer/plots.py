"""Live plots: the averages, the learning curve, and the EEG as it came and as METS has left it."""

import math
from collections.abc import Collection, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QSize, Qt

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.live.quality import only_the_reference
from processing.model import Summary
from speller.session.traces import TRACE_SECONDS, Stretch
from speller.ui.carer.language import tr
from speller.ui.carer.widgets import NORMAL

_SPACING = 100.0  # microvolts between lines
_ORDINARY = 0.4 * _SPACING  # median size, above which a line is shrunk: cut off, it would look like a square wave
_FEW, _MOST = 16, 64  # lines that always have room; that can be told apart at all, and drawn between two flashes
_MOST_POINTS = 400  # of a line; about its pixels
_NAME_HEIGHT = 15  # pixels
_BEFORE = "#f0922b"  # differs from the accent in lightness too, so that colour is not needed
_KEY = f'<span style="color:{_BEFORE}">━</span> {{}} &nbsp; <span style="color:{NORMAL.accent}">━</span> {{}}'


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
        super().__init__(tr("Milliseconds after the flash"), "µV")
        self.addLegend(offset=(-4, 2), labelTextColor=NORMAL.text, colCount=2)
        self.setRange(xRange=(0, 800), yRange=(-5, 5))
        self._target = self.plot(pen=pg.mkPen(NORMAL.accent, width=2), name=tr("wanted key"))
        self._other = self.plot(pen=pg.mkPen(NORMAL.quiet, style=Qt.PenStyle.DashLine), name=tr("other keys"))

    def display(self, times: FloatArray, target: FloatArray, other: FloatArray) -> None:
        self._target.setData(1000 * times, target)
        self._other.setData(1000 * times, other)
        limit = max(float(np.abs([target, other]).max()), 1.0)
        self.setRange(xRange=(0, 1000 * times[-1]), yRange=(-1.1 * limit, 1.6 * limit), padding=0)

    def clear_lines(self) -> None:
        self._target.clear()
        self._other.clear()


class Curve(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Letters recorded"))
        self.getAxis("left").setTicks([[(0.5, tr("none")), (0.95, tr("very clear"))]])
        self._curve = self.plot(
            pen=pg.mkPen(NORMAL.accent, width=2), symbol="o", symbolBrush=NORMAL.accent, symbolSize=7
        )

    def display(self, points: Sequence[Summary], letters: int) -> None:
        self._curve.setData([point.letters for point in points], [point.auc for point in points])
        self.setRange(xRange=(0, max([letters, *(point.letters for point in points)])), yRange=(0.45, 1))


class Traces(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Seconds"))
        self.before = pg.PlotCurveItem(pen=pg.mkPen(_BEFORE))
        self.after = pg.PlotCurveItem(pen=pg.mkPen(NORMAL.accent))
        self.addItem(self.before)
        self.addItem(self.after)
        self.labels: list[str] = []  # of the lines from the top; empty where there is no room
        self.caption = ""
        self._shown: Stretch | None = None

    def clear_lines(self) -> None:
        self.before.clear()
        self.after.clear()
        self._shown = None
        self._label([], tr("Seconds"))

    def display(self, stretch: Stretch, mended: Collection[str] = ()) -> None:
        """The electrodes that are `mended` are always drawn and named."""
        if stretch is self._shown:
            return
        self._shown = stretch
        marked = np.array([name in mended for name in stretch.names])
        rows = _rows_to_draw(stretch.before, marked)
        before = _thinned(stretch.before[rows])
        sizes = np.median(np.abs(np.nan_to_num(before)), axis=1, keepdims=True)
        shrinking = 4 ** np.ceil(np.log2(np.maximum(sizes / _ORDINARY, 1)) / 2)  # the next power of 4
        if stretch.after is None:
            self.before.clear()
            _draw(self.after, before / shrinking)
        else:
            after = _thinned(stretch.after[rows])
            _draw(self.before, np.where(_differs(before, after), before / shrinking, np.nan))
            _draw(self.after, after / shrinking)
        room = max(self.getViewBox().height() / _NAME_HEIGHT, 8)
        named = _named(marked[rows], math.ceil(len(rows) / room))
        labels = [
            _name(stretch.names[row], marked[row], shrunk) if is_named else ""
            for row, shrunk, is_named in zip(rows, shrinking[:, 0], named, strict=True)
        ]
        caption = tr("Seconds; {spacing:.0f} µV between lines").format(spacing=_SPACING)
        if len(rows) < len(marked):
            caption = tr("{some} of {all} inputs.").format(some=len(rows), all=len(marked)) + f" {caption}"
        key = _KEY.format(tr("as it came"), tr("cleaned by METS"))
        self._label(labels, caption if stretch.after is None else f"{key} &nbsp; {caption}")

    def _label(self, labels: list[str], caption: str) -> None:
        if labels != self.labels:
            self.labels = labels
            self.getAxis("left").setTicks([[(-row * _SPACING, text) for row, text in enumerate(labels) if text]])
            self.setRange(xRange=(-TRACE_SECONDS, 0), yRange=(-len(labels) * _SPACING, _SPACING), padding=0)
        if caption != self.caption:
            self.caption = caption
            self.setLabel("bottom", caption, color=NORMAL.text, **{"font-size": "12px"})  # or its end is cut off


def _rows_to_draw(lines: FloatArray, marked: BoolArray) -> IntArray:
    """Of many inputs, those with an electrode. The others are flat, or all carry just the reference."""
    rows = np.arange(len(lines))
    if len(rows) > _FEW:
        lines = np.nan_to_num(lines)
        is_own = lines.any(axis=1) & ~only_the_reference(lines @ lines.T / max(lines.shape[1], 1))
        rows = rows[is_own | marked] if is_own.any() else rows
    if len(rows) > _MOST:
        evenly_spaced = np.linspace(0, len(rows) - 1, _MOST).round().astype(int)
        rows = np.union1d(rows[evenly_spaced], np.flatnonzero(marked))
    return rows


def _named(marked: BoolArray, every: int) -> BoolArray:
    """Every so many lines, but the marked ones in place of their neighbours."""
    places = np.arange(len(marked))
    is_crowded = (np.abs(places[:, None] - places[marked]) < every).any(axis=1)
    return marked | ((places % every == 0) & ~is_crowded)


def _name(electrode: str, is_marked: bool, shrinking: float) -> str:
    return ("⚠ " if is_marked else "") + electrode[:10] + (f" ÷{shrinking:.0f}" if shrinking > 1 else "")


def _thinned(lines: FloatArray) -> FloatArray:
    """Smoothed first, or what the decoder's filter leaves of the mains would become a slower wave."""
    while lines.shape[1] > _MOST_POINTS:
        for _ in range(4):
            lines = (lines[:, 1:] + lines[:, :-1]) / 2
        lines = lines[:, ::2]
    return lines


def _differs(before: FloatArray, after: FloatArray) -> BoolArray:
    """By a microvolt, or next to such a place. Elsewhere the second line would hide the first."""
    differs = ~(np.abs(before - after) < 1.0)
    return differs | np.roll(differs, 1, axis=1) | np.roll(differs, -1, axis=1)


def _draw(curve: pg.PlotCurveItem, lines: FloatArray) -> None:
    """All as one curve, which draws faster than many."""
    count, points = lines.shape
    heights = lines.clip(-_SPACING, _SPACING) - _SPACING * np.arange(count)[:, None]
    is_drawn = np.isfinite(heights)
    joined = np.zeros_like(is_drawn)
    joined[:, :-1] = is_drawn[:, :-1] & is_drawn[:, 1:]
    times = np.broadcast_to(np.linspace(-TRACE_SECONDS, 0, points), heights.shape)
    curve.setData(times[is_drawn], heights[is_drawn], connect=joined[is_drawn])
