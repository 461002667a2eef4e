"""Drawings of the head with its electrodes, of the posterior, and of what the person will see."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, QSize, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF
from PyQt5.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray
from acquisition.live.quality import ChannelQuality, Condition
from acquisition.markers import Presentation
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.prior import fill_slots
from speller.conversation.state import State
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.session.starting.plans import Drill
from speller.session.starting.spelling import conversation_for
from speller.session.view import Phase, View
from speller.store.settings import Settings
from speller.ui.carer.language import tr
from speller.ui.carer.plots import Averages
from speller.ui.carer.widgets import NORMAL, column, label
from speller.ui.person.artwork import icon_of, paint_icon, words_of
from speller.ui.person.lettering import write
from speller.ui.person.scene import Scene

_LEGIBLE = 11  # pixels: the radius of the smallest circle that holds a name
# Seen from above, with the nose up and the ears at 1.
_ELECTRODES = {
    "Fz": (0, 0.42), "Cz": (0, 0), "P3": (-0.36, -0.44), "Pz": (0, -0.42), "P4": (0.36, -0.44),
    "PO7": (-0.52, -0.72), "Oz": (0, -0.82), "PO8": (0.52, -0.72), "GND": (0, 0.8), "REF": (1.0, 0),
}  # fmt: skip
_EXAMPLE_TEXT = N_("I want to")
# Translators: seven short words that could follow "I want to", for the word keys of a picture.
_EXAMPLE_WORDS = N_("go see know talk hear make sit")
_SCREEN = QSize(1280, 720)


class Map(QWidget):
    _has_ground = True

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumSize(170, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._has_ground:
                painter.fillRect(self.rect(), QColor(NORMAL.surface))
            self._paint(painter)

    def _paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    @staticmethod
    def _square(centre: QPointF, half: float) -> QRectF:
        return QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half)

    @staticmethod
    def _write(painter: QPainter, area: QRectF, text: str, pixels: float, colour: str) -> None:
        font = painter.font()
        font.setPixelSize(max(round(pixels), 7))
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)


def draw_head(painter: QPainter, centre: QPointF, radius: float) -> None:
    nose = ((-0.12, -0.99), (0, -1.14), (0.12, -0.99))
    painter.setPen(QPen(QColor(NORMAL.quiet), 1.5))
    painter.drawEllipse(centre, radius, radius)
    painter.drawPolyline(QPolygonF([centre + QPointF(x, y) * radius for x, y in nose]))


class HeadMap(Map):
    """A good channel is a hollow circle and a faulty one a filled square, so that colour is not needed."""

    def __init__(self) -> None:
        super().__init__(tr("Channel quality on the head"))
        self._faulty: dict[str, bool] = {}

    def display(self, channels: Sequence[ChannelQuality], mended: Collection[str] = ()) -> None:
        faulty = {each.name: each.condition is not Condition.GOOD or each.name in mended for each in channels}
        if faulty != self._faulty:
            self._faulty = faulty
            self.update()

    def _paint(self, painter: QPainter) -> None:
        places = scalp_positions(list(self._faulty)) if self._faulty else {}
        legend = 18
        radius = min(self.width(), self.height() - legend) / 2.35
        centre = QPointF(self.width() / 2, (self.height() - legend) / 2 + 0.04 * radius)
        if len(places) >= len(self._faulty) / 2:
            draw_head(painter, centre, radius)
            share = 0.15 if len(places) <= 10 else 0.1
            size = max(share * radius, _LEGIBLE) if len(places) <= 20 else 0.09 * radius  # more would overlap
        else:  # the channels have no standard names
            side = math.ceil(math.sqrt(len(self._faulty)))
            places = {
                name: ((2 * (n % side) + 1) / side - 1, 1 - (2 * (n // side) + 1) / side)
                for n, name in enumerate(self._faulty)
            }
            size = 0.85 * radius / side
        for name, (x, y) in sorted(places.items(), key=lambda place: self._faulty[place[0]]):  # faults on top
            area = self._square(centre + QPointF(x, -y) * radius, size)
            is_faulty = self._faulty[name]
            painter.setPen(QPen(QColor(NORMAL.bad if is_faulty else NORMAL.good), 2))
            painter.setBrush(QColor(NORMAL.bad if is_faulty else NORMAL.surface))
            draw = painter.drawRect if is_faulty else painter.drawEllipse
            draw(area)
            if size >= _LEGIBLE:
                self._write(painter, area, name[:4], min(0.78 * size, 14), "white" if is_faulty else NORMAL.text)
        foot = QRectF(0, self.height() - legend, self.width(), legend)
        self._write(painter, foot, tr("○ good    ■ needs attention"), 12, NORMAL.quiet)


class PosteriorMap(Map):
    """Each key fills up with its probability."""

    def __init__(self) -> None:
        super().__init__(tr("Probability of each key"))
        self._shown: tuple[Matrix, FloatArray] | None = None

    def display(self, posterior: tuple[Matrix, FloatArray] | None) -> None:
        if posterior is not self._shown:
            self._shown = posterior
            self.update()

    def _paint(self, painter: QPainter) -> None:
        if self._shown is None:
            return
        matrix, posterior = self._shown
        width = self.width() / matrix.columns
        height = self.height() / matrix.rows
        for index, (key, probability) in enumerate(zip(matrix.keys, posterior, strict=True)):
            if not key.label:
                continue
            row, column = divmod(index, matrix.columns)
            area = QRectF(column * width, row * height, width, height).adjusted(1, 1, -1, -1)
            painter.fillRect(area, QColor(NORMAL.window))
            painter.fillRect(area.adjusted(0, (1 - probability) * area.height(), 0, 0), QColor("#7db8f0"))
            pixels, ink = min(0.5 * height, 18), QColor(NORMAL.text)
            if words := words_of(key):
                write(painter, area.adjusted(1, 0, -1, 0), words, pixels, ink)
            else:
                paint_icon(painter, self._square(area.center(), 0.6 * pixels), icon_of(key), ink)


def captioned(title: str, picture: QWidget, words: str) -> QBoxLayout:
    caption = label(words, "quiet")
    caption.setAlignment(Qt.AlignmentFlag.AlignTop)
    caption.setMinimumHeight(60)
    return column(label(title, "heading"), picture, caption, stretch=(0, 1))


class ElectrodePlaces(Map):
    def __init__(self) -> None:
        super().__init__(tr("Where the electrodes go"))

    def _paint(self, painter: QPainter) -> None:
        radius = min(self.width(), self.height()) / 2.45
        centre = QPointF(self.width() / 2, self.height() / 2 + 0.06 * radius)
        draw_head(painter, centre, radius)
        size = 0.15 * radius
        for name, (x, y) in _ELECTRODES.items():
            is_signal = name not in ("GND", "REF")
            area = self._square(centre + QPointF(x, -y) * radius, size)
            painter.setPen(QPen(QColor(NORMAL.accent if is_signal else NORMAL.quiet), 2))
            painter.setBrush(QColor(NORMAL.accent if is_signal else NORMAL.surface))
            painter.drawEllipse(area)
            self._write(painter, area, name, 0.75 * size, "white" if is_signal else NORMAL.text)


class MatrixPreview(Map):
    """One still moment of a session, drawn by the code that draws the real one."""

    _has_ground = False

    def __init__(self) -> None:
        super().__init__(tr("What the person will see"))
        self._shown: tuple[Scene, View] | None = None
        self.show_typing(Settings())

    def headed(self) -> QBoxLayout:
        return column(label(self.accessibleName(), "heading"), self)

    def show_typing(self, settings: Settings) -> None:
        translate = translator(settings.language)
        has_example = settings.language == "en" or translate is not str
        text = f"{translate(_EXAMPLE_TEXT)} " if has_example else ""
        offer = conversation_for(settings, None, None, State.of(text)).first_page()
        words = [Key(word, Action.WORD, word) for word in translate(_EXAMPLE_WORDS).split() if has_example]
        page = fill_slots(offer.matrix, Action.WORD, words)
        lit = page.row(min(2, page.rows - 1))
        if offer.presentation is not Presentation.LINES:
            lit = frozenset({next((place for place, key in enumerate(page.keys) if key.label), 0)})
        view = View(Phase.FLASHING, page, lit, presentation=offer.presentation, about_to_flash=True, text=text)
        self._display(settings, view)

    def show_calibration(self, settings: Settings, goal: str) -> None:
        drill = Drill.of(settings)
        cue = next((place for place, key in enumerate(drill.matrix.keys) if key.label == goal[:1].upper()), 0)
        lit = frozenset({cue} if drill.presentation is Presentation.CENTRE else ())  # or the middle would be empty
        view = View(Phase.READING, drill.matrix, lit, cue, presentation=drill.presentation, goal=goal.upper() or " ")
        self._display(settings, view)

    def _display(self, settings: Settings, view: View) -> None:
        self._shown = (Scene(settings, False, ""), view)
        self.update()

    def _paint(self, painter: QPainter) -> None:
        if self._shown:
            scene, view = self._shown
            size = _SCREEN.scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
            scene.prepare(view, size, self.devicePixelRatioF())
            painter.translate((self.width() - size.width()) // 2, 0)
            scene.paint(painter, view)


def example_response() -> Averages:
    """A drawing, not anyone's EEG."""
    times = np.linspace(0, 0.56, 72)
    wanted = 5 * np.exp(-0.5 * ((times - 0.33) / 0.06) ** 2) - 2 * np.exp(-0.5 * ((times - 0.2) / 0.03) ** 2)
    plot = Averages()
    plot.display(times, wanted, 0.4 * np.sin(50 * times))
    return plot
