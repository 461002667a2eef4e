"""Pictures that explain: where the electrodes go, what the person will see, and their response."""

import numpy as np
from PyQt5.QtCore import QPointF, QSize, Qt
from PyQt5.QtGui import QColor, QPainter, QPen
from PyQt5.QtWidgets import QBoxLayout, QWidget

from acquisition.markers import Presentation
from acquisition.matrix import Action, Key
from speller.conversation.keys.prior import fill_slots
from speller.conversation.state import State
from speller.session.starting.plans import Drill
from speller.session.starting.spelling import conversation_for
from speller.session.view import Phase, View
from speller.store.settings import Settings
from speller.ui.carer.charts.maps import Map, draw_head
from speller.ui.carer.charts.plots import Averages
from speller.ui.carer.theme import NORMAL
from speller.ui.carer.widgets import column, label
from speller.ui.person.scene import Scene

# Seen from above, with the nose up and the ears at 1.
_ELECTRODES = {
    "Fz": (0, 0.42), "Cz": (0, 0), "P3": (-0.36, -0.44), "Pz": (0, -0.42), "P4": (0.36, -0.44),
    "PO7": (-0.52, -0.72), "Oz": (0, -0.82), "PO8": (0.52, -0.72), "GND": (0, 0.8), "REF": (1.0, 0),
}  # fmt: skip
_EXAMPLE_WORDS = ("go", "see", "know", "talk", "hear", "make", "sit")
_SCREEN = QSize(1280, 720)


def captioned(title: str, picture: QWidget, words: str) -> QBoxLayout:
    caption = label(words, "quiet")
    caption.setAlignment(Qt.AlignmentFlag.AlignTop)
    caption.setMinimumHeight(60)
    return column(label(title, "heading"), picture, caption, stretch=(0, 1))


class ElectrodePlaces(Map):
    def __init__(self) -> None:
        super().__init__("Where the electrodes go")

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

    def __init__(self) -> None:
        super().__init__("What the person will see")
        self._shown: tuple[Scene, View] | None = None
        self.show_typing(Settings())

    def headed(self) -> QBoxLayout:
        return column(label(self.accessibleName(), "heading"), self)

    def show_typing(self, settings: Settings) -> None:
        is_english = settings.language == "en"
        text = "I want to " if is_english else ""
        offer = conversation_for(settings, None, None, State.of(text)).first_page()
        words = [Key(word, Action.WORD, word) for word in _EXAMPLE_WORDS if is_english]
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
            painter.translate((self.width() - size.width()) // 2, (self.height() - size.height()) // 2)
            scene.paint(painter, view)


def example_response() -> Averages:
    """A drawing, not anyone's EEG."""
    times = np.linspace(0, 0.56, 72)
    wanted = 5 * np.exp(-0.5 * ((times - 0.33) / 0.06) ** 2) - 2 * np.exp(-0.5 * ((times - 0.2) / 0.03) ** 2)
    plot = Averages()
    plot.display(times, wanted, 0.4 * np.sin(50 * times))
    return plot
