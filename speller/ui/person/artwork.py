"""The screen's colours, the face that a flash can show, and the icons, which no font has on every computer."""

import functools
import re
from dataclasses import dataclass

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPainterPath, QPen

from acquisition.matrix import Action, Key
from speller.conversation.keys.layouts import MAIL, SPECIAL_KEYS, TOPIC
from speller.conversation.keys.pages import MOON, STAR
from speller.language.translations import translated_languages, translator
from speller.session.flashing.stimulus import BLACK, FACE, WHITE, Palette, blend

CALL = QColor("#ff8a3d")
WARNING = QColor("#8f1d14")
_SIDE = 20
_STROKE = 1.7
# In a square of that side. As in SVG, M moves, L draws lines, Q a curve, and Z closes. O is a circle: x, y, radius.
_BELL = "M2 15 Q5 13 5 8 Q5 3 10 3 Q15 3 15 8 Q15 13 18 15 Z M8 18 L12 18 M10 1 L10 3"
_DRAWINGS = {
    "backspace": "M1 10 L7 4 19 4 19 16 7 16 Z M10 7.5 L15 12.5 M15 7.5 L10 12.5",
    "delete-word": "M1 10 L7 4 19 4 19 16 7 16 Z M8 10 L16 10",
    "space": "M1 8 L1 14 19 14 19 8",
    "new line": "M17 4 L17 12 3 12 M7 8 L3 12 7 16",
    "shift": "M10 2 L18 11 14 11 14 18 6 18 6 11 2 11 Z",
    "undo": "M7 3 L3 7 7 11 M3 7 L12 7 Q18 7 18 12 Q18 17 12 17 L7 17",
    "clear": "M3 5 L17 5 M8 2 L12 2 M5 5 L6 18 14 18 15 5 M10 9 L10 14",
    "finish": "M2 11 L8 17 18 4",
    "speak": "M2 7 L6 7 11 3 11 17 6 13 2 13 Z M14 7 Q16 10 14 13 M16.5 4 Q21 10 16.5 16",
    "word-back": "M18 10 L2 10 M8 4 L2 10 8 16",
    "word-on": "M2 10 L18 10 M12 4 L18 10 12 16",
    "sentence-back": "M9 4 L3 10 9 16 M17 4 L11 10 17 16",
    "sentence-on": "M3 4 L9 10 3 16 M11 4 L17 10 11 16",
    "start": "M2 3 L2 17 M18 10 L6 10 M11 5 L6 10 11 15",
    "end": "M18 3 L18 17 M2 10 L14 10 M9 5 L14 10 9 15",
    "older": "M3 13 L10 6 17 13",
    "much older": "M3 10 L10 3 17 10 M3 17 L10 10 17 17",
    "newer": "M3 7 L10 14 17 7",
    "reopen": "M2 18 L3 13 14 2 18 6 7 17 Z M12 4 L16 8",
    "copy": "M7 7 L18 7 18 18 7 18 Z M3 13 L2 13 2 2 13 2 13 3",
    "keep": "M4 2 L16 2 16 18 10 13 4 18 Z",
    "slower": "O10 10 8.5 M6 10 L14 10",
    "faster": "O10 10 8.5 M6 10 L14 10 M10 6 L10 14",
    "longer": "M2 4 L2 16 M7 4 L7 16 M11 10 L19 10 M15 6 L15 14",
    "shorter": "M2 4 L2 16 M7 4 L7 16 M11 10 L19 10",
    "sleep": "M9 2 Q2 3 2 10 Q3 18 10 18 Q16 18 18 12 Q13 14 9.5 11 Q6 7 9 2 Z",
    "star": "M10 1 Q11 9 19 10 Q11 11 10 19 Q9 11 1 10 Q9 9 10 1 Z",
    "wake": "O10 10 3.8 M10 1 L10 3 M10 17 L10 19 M1 10 L3 10 M17 10 L19 10 "
    "M3.6 3.6 L5 5 M15 15 L16.4 16.4 M3.6 16.4 L5 15 M15 5 L16.4 3.6",
    "call": _BELL,
    "ask": _BELL,
    "cancel-call": f"{_BELL} M2 2 L18 18",
    "say": "M2 3 L18 3 18 14 9 14 5 18 5 14 2 14 Z",
    "again": "M17 11 Q16 18 10 18 Q3 17 3 11 Q4 4 10 4 L14 4 M11 1 L14 4 11 7",
    "withdraw": "M4 4 L16 16 M16 4 L4 16",
    "page": "M2 3 L8 3 10 6 18 6 18 17 2 17 Z",
    "warning": "M10 2 L19 18 1 18 Z M10 8 L10 12 M10 15 L10 15.1",
    "yes": "O10 10 9 M5.5 10.5 L8.8 13.8 14.5 6.8",
    "no": "O10 10 9 M6.5 6.5 L13.5 13.5 M13.5 6.5 L6.5 13.5",
    "pain": "M12 1 L4 11 9 11 8 19 16 8 11 8 Z",
    "position": "M1 4 L1 17 M1 14 L19 14 M19 17 L19 11 Q19 8 16 8 L9 8 9 14 O5 10.3 1.5",
    "suction": "M10 1 Q16 9 16 13 Q15.5 19 10 19 Q4.5 19 4 13 Q4 9 10 1 Z",
    "breathing": "M1 7 L10 7 Q13 7 13 4.5 Q13 2 10 2 M1 11 L16 11 Q19 11 19 8.5 Q19 6.5 17 6 "
    "M1 15 L11 15 Q14 15 14 17 Q14 19 11 19",
    "toilet": "M3 10 L3 2 8 2 8 10 M3 10 L18 10 Q18 14 13 15 L14 19 6 19 6 14 Q3 13 3 10",
    "warmth": "M7.5 11.5 L7.5 3.5 Q10 -1 12.5 3.5 L12.5 11.5 Q15 13.5 14 16.5 Q10 21.5 6 16.5 Q5 13.5 7.5 11.5 "
    "M10 8 L10 15",
    "talk": "O10 10 9 M7 7 L7 8.5 M13 7 L13 8.5 M6 12.5 Q10 16.5 14 12.5",
    "needs": "M2 7 L14 7 14 13 Q14 18 9 18 L7 18 Q2 18 2 13 Z M14 9 Q19 8.5 19 11.5 Q19 14 14 14 M6 1 L6 4 M10 1 L10 4",
    "pain scale": "M2 18 L2 15 M7 18 L7 11 M12 18 L12 7 M17 18 L17 2",
    "mail": "M1 4 L19 4 19 16 1 16 Z M1 4 L10 11 19 4",
    "rest or mute": "M1 7 L5 7 10 3 10 17 5 13 1 13 Z M14 7.5 L19 12.5 M19 7.5 L14 12.5",
}
_STARTER_TOPICS = ("pain", "position", "suction", "breathing", "toilet", "warmth", "talk", "needs")
_PICTURED = ("yes", "no", "pain scale", "rest or mute", *_STARTER_TOPICS)  # keys, whose drawings have their names
# About as light as a word key's label, so that they flash as much. None is a saturated red, or the call's orange.
_ROSE, _BLUE, _TEAL, _GREEN = (232, 140, 156), (120, 170, 235), (84, 184, 184), (104, 190, 124)
_TOPIC_TINTS = (_ROSE, (176, 156, 232), _TEAL, _BLUE, (190, 166, 132), (200, 170, 80), _GREEN, (214, 144, 208))
_TINTS = {"yes": _GREEN, "no": _ROSE, "pain scale": _ROSE, "mail": _BLUE, "rest or mute": _TEAL}
_OF_WHITE_SPACE = {" ": "space", "\n": "new line"}
_OF_STEPS_BACK = {"1": "older", "-1": "newer"}
# None is a saturated red, which would count as a flash whatever its luminance.
_SKIN, _HAIR, _CHEEK, _LIPS = QColor("#f3c9a0"), QColor("#8a6238"), QColor("#eeab94"), QColor("#96605a")
_IRIS, _PUPIL, _WHITE = QColor("#3f7f6b"), QColor("#1c1c1c"), QColor("white")


@dataclass(frozen=True, slots=True)
class Colours:
    back: QColor
    panel: QColor
    line: QColor
    ink: QColor
    bright: QColor
    cue: QColor
    call: QColor
    carer: QColor  # of what the carer has typed

    @classmethod
    def of(cls, palette: Palette) -> "Colours":
        back, ink, bright = (QColor(*colour) for colour in (palette.back, palette.ink, palette.bright))
        panel, line = (QColor(*blend(palette.back, palette.ink, share)) for share in (0.14, 0.6))
        if palette.bright == WHITE:
            return cls(back, panel, line, ink, bright, QColor("#ffc940"), CALL, QColor("#6cc5ff"))
        cue = QColor("#0b4fc2")  # yellow is lost on white
        return cls(back, panel, line, ink, bright, cue, QColor("#a85400"), QColor("#7a1fa2"))

    @classmethod
    def resting(cls) -> "Colours":
        """Just readable: 3 to 1 against the black, the least that WCAG asks of large text."""
        black, dim = QColor("black"), QColor("#5c5c5c")
        return cls(black, black, dim, dim, dim, dim, dim, dim)


@functools.cache
def _pictures() -> dict[str, str]:
    """By their names in every language, since a person's topics stay in the language that they began in."""
    return {translator(language)(name): name for language in ("en", *translated_languages()) for name in _PICTURED}


def picture_of(key: Key) -> str:
    """The name of a drawing that shows what an answer or a topic is about, if there is one."""
    if key.action is Action.PAGE:
        return "mail" if key.value == MAIL else _pictures().get(key.label, "")
    return _pictures().get(key.value, "") if key.action is Action.SAY else ""


def tint_of(key: Key, palette: Palette) -> QColor | None:
    """The colour of yes, of no, or of a topic, which has one even without a picture."""
    kind, _, number = key.value.partition(":")
    is_topic = key.action is Action.PAGE and kind == TOPIC and number.isdecimal()
    tint = _TOPIC_TINTS[int(number) % len(_TOPIC_TINTS)] if is_topic else _TINTS.get(picture_of(key))
    if tint is None:
        return None
    return QColor(*(tint if palette.bright == WHITE else blend(tint, BLACK, 0.45)))


def icon_of(key: Key) -> str:
    """The name of the key's drawing, or nothing for a key that shows what it types."""
    if key.is_urgent:
        return "call"
    if picture := picture_of(key):
        return picture
    if key.is_space or key.action is Action.TYPE:
        is_named = len(key.label) > 1  # an underscore is its own picture
        return _OF_WHITE_SPACE.get(" " if key.is_space else key.value, "") if is_named else ""
    if key.action is Action.BROWSE:
        return _OF_STEPS_BACK.get(key.value, "much older")
    if key.action is Action.NONE:
        return {MOON: "sleep", STAR: "star"}.get(key, "")
    name = key.value if key.action in (Action.MOVE, Action.ADJUST) else str(key.action)
    return name if name in _DRAWINGS else ""


def words_of(key: Key) -> str:
    """The label, unless that is a symbol for which the icon stands."""
    is_symbol = any((key.action, key.label) == (own.action, own.label) for own in _SYMBOLS)
    return "" if is_symbol else key.label


_SYMBOLS = (SPECIAL_KEYS["<backspace>"], MOON, STAR)


@functools.cache
def _path(name: str) -> QPainterPath:
    path = QPainterPath()
    for command, arguments in re.findall(r"([A-Z])([^A-Z]*)", _DRAWINGS[name]):
        numbers = [float(number) for number in arguments.split()]
        points = [QPointF(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=False)]
        match command:
            case "M":
                path.moveTo(points[0])
            case "L":
                for point in points:
                    path.lineTo(point)
            case "Q":
                path.quadTo(points[0], points[1])
            case "O":
                path.addEllipse(points[0], numbers[2], numbers[2])
            case "Z":
                path.closeSubpath()
    return path


def paint_icon(painter: QPainter, area: QRectF, name: str, ink: QColor) -> None:
    """Paints it in the middle of the area, as large as fits."""
    scale = min(area.width(), area.height()) / _SIDE
    painter.save()
    painter.translate(area.center())
    painter.scale(scale, scale)
    painter.translate(-_SIDE / 2, -_SIDE / 2)
    pen = QPen(ink, _STROKE, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
    painter.strokePath(_path(name), pen)
    painter.restore()


def _curves(start: tuple[float, float], *curves: tuple[float, float, float, float]) -> QPainterPath:
    path = QPainterPath(QPointF(*start))
    for curve in curves:
        path.quadTo(*curve)
    return path


def paint_face(painter: QPainter, area: QRectF) -> None:
    """It stays within the square that the flash threshold is judged by."""
    scale = FACE * min(area.width(), area.height()) / 100
    painter.save()
    painter.translate(area.center())
    painter.scale(scale, scale)
    painter.setPen(Qt.PenStyle.NoPen)

    def oval(colour: QColor, x: float, y: float, across: float, down: float) -> None:
        painter.setBrush(colour)
        painter.drawEllipse(QPointF(x, y), across, down)

    def stroke(colour: QColor, width: float, path: QPainterPath) -> None:
        painter.strokePath(path, QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))

    oval(_HAIR, 0, -6, 46, 44)
    oval(_SKIN, 0, 5, 40, 45)
    painter.fillPath(
        _curves((-41, -2), (-36, -44, 0, -44), (36, -44, 41, -2), (32, -22, 14, -30), (-22, -18, -41, -2)), _HAIR
    )
    for side in (-1, 1):
        oval(_SKIN, 41 * side, 8, 6, 9)
        oval(_CHEEK, 26 * side, 17, 7, 5)
        oval(_WHITE, 16 * side, 0, 9, 6.5)
        oval(_IRIS, 16 * side, 0, 5.5, 5.5)
        oval(_PUPIL, 16 * side, 0, 3, 3)
        stroke(_PUPIL, 1.6, _curves((7 * side, -1), (16 * side, -11, 25 * side, -1)))
        stroke(_HAIR, 2.6, _curves((8 * side, -12), (17 * side, -17, 26 * side, -11)))
    stroke(_LIPS, 1.8, _curves((-5, 15), (0, 20, 5, 15)))
    smile = _curves((-18, 24), (0, 30, 18, 24), (0, 50, -18, 24))
    painter.fillPath(smile, _WHITE)
    stroke(_LIPS, 2.8, smile)
    painter.restore()
