"""The colours of everything around the keys."""

from dataclasses import dataclass

from PyQt5.QtGui import QColor

from speller.session.flashing.look import WHITE, Palette, blend

CALL = QColor("#ff8a3d")
WARNING = QColor("#8f1d14")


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
