"""What was said last, large enough to be read from the door."""

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QPainter, QPen

from speller.conversation.history import Said
from speller.language.talk import last_words
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.ui.person.colours import Colours
from speller.ui.person.lettering import LEFT, write_stack

_CAPTIONS = {True: N_("Said:"), False: N_("This did not sound. Please read it:"), None: "…"}
_WITHDRAWN = N_("Withdrawn: “{words}”")
_LONGEST = 160  # characters, as in the longest phrase; of a longer message the end is shown


def paint_said(
    painter: QPainter, area: QRectF, said: Said, pixels: float, colours: Colours, language: str, is_calling: bool
) -> None:
    translate = translator(language)
    margin = pixels / 8
    painter.setPen(QPen(colours.call if is_calling else colours.bright, margin / 3))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(area, 2 * margin, 2 * margin)
    withdrawn = translate(_WITHDRAWN).format(words=_ending(said.withdrawn)) if said.withdrawn else ""
    paragraphs = [
        (_ending(said.urgent), 1.0, colours.call, True),
        (translate(_CAPTIONS[said.sounded]), 0.45, colours.call if said.sounded is False else colours.bright, False),
        (_ending(said.words.labelled), 0.6 if said.urgent or withdrawn else 1.0, colours.bright, True),
        (withdrawn, 0.6, colours.cue, False),
    ]
    write_stack(painter, area.adjusted(2 * margin, margin / 2, -2 * margin, -margin / 2), paragraphs, pixels, LEFT)


def _ending(words: str) -> str:
    words = " ".join(words.split())
    return words if len(words) <= _LONGEST else f"…{last_words(words, _LONGEST)}"
