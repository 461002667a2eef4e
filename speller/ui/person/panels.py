"""Everything that is read beside the keys, and the box that says why nothing flashes.

The head is the person's: a band with their own words, and under it a line that guides them. The foot is the carer's.
"""

from dataclasses import replace

from PyQt5.QtCore import QRectF, QSize, Qt
from PyQt5.QtGui import QColor, QFontMetricsF, QPainter, QPen

from acquisition.markers import Presentation
from acquisition.matrix import Action
from acquisition.words import Words, for_window
from speller.conversation.text import shifted
from speller.language.talk import last_words
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.session.flashing.stimulus import FOOT, HEAD, full_width
from speller.session.live.guidance import SELECTED, name_of
from speller.session.view import PAUSED, Phase, Scan, View
from speller.ui.person.artwork import CALL, WARNING, Colours, paint_icon
from speller.ui.person.keys import KeyKind, kind_of
from speller.ui.person.lettering import (
    LEFT,
    MIDDLE,
    RIGHT,
    Paragraph,
    Passage,
    Writing,
    font,
    is_right_to_left,
    paint_said,
    runs_width,
    said_width,
    write,
    write_runs,
    write_stack,
)

HELD = (Phase.PAUSED, Phase.WAITING)
_CANNOT_TYPE = N_("You cannot type just now.")
_RIGHT_TO_LEFT = ("ar", "fa", "he", "ur")
# Translators: what somebody else has just said to the person.
_HEARD = N_("Heard: “{words}”")
# Translators: the microphone is on.
_LISTENING = N_("Listening")
# Translators: explains the look of words that were typed on the keyboard.
_BY_CARER = N_("Slanted words were typed by the carer.")
_DICTATING = N_("Enter: done · Esc: cancel. These words only help the word keys, and are not typed or spoken.")
_CLICK_TO_ANSWER = N_("Carer: {click} here to answer.")
_PRESS_TO_ANSWER = N_("Carer: press any key to answer.")
_BY_MOUSE = N_("Carer: {click} here to stop the flashing.")
# Translators: Above the name of the key that the person's switch would choose.
_PRESS_NOW = N_("Press now for")
_WAIT = N_("Wait")
_IS_PAUSED = N_("Paused")
_PRESS_TO_GO_ON = N_("Carer: press F5 to go on.")
_CLICK_TO_GO_ON = N_("Carer: {click} here to go on.")
_FOR_THE_CARER = N_("For the carer: {words}")
# Translators: repeats a long word key, whose own type is small.
_ON_A_KEY = N_("On a key: “{words}”")
_LONG_PAUSE = N_("For a pause of 15 minutes, press F6. To stop, press Esc.")
_LONGEST_HEARD = 80  # characters; more would be too small to read
_GUIDE_TYPE, _LEAST_GUIDE_TYPE = 3.5, 2.7  # below the least, the guide takes a second line
_MOST_PREVIEW_LINES = 5
_LONGEST_PREVIEW = 1200  # characters; more would be too small to read, and its beginning tells which message it is


class Panels:
    """Sizes are in hundredths of the screen's height."""

    def __init__(
        self, view: View, size: QSize, colours: Colours, language: str, by_mouse: str = "", carer_language: str = ""
    ) -> None:
        """`by_mouse` names the carer's click, for when the keyboard is with another program."""
        translate = translator(language)
        self._for_carer = translator(carer_language or language)
        is_echo = isinstance(view.message, Words) and view.message.template == SELECTED
        self._echo = for_window(view.message, translate) if is_echo else ""
        self._is_carers_pause = view.message == PAUSED
        reader = self._for_carer if view.phase is Phase.WAITING else translate
        self._view = view = replace(
            view,
            message="" if is_echo else for_window(view.message, reader),
            call_status=for_window(view.call_status, translate),
            switch=for_window(view.switch, translate),
            notice=for_window(view.notice, self._for_carer),
            warning=for_window(view.warning, self._for_carer),
        )
        self._by_mouse = self._for_carer(by_mouse)
        self._colours = colours
        self._language = language
        self._width = size.width()
        self._height = size.height()
        self._unit = unit = size.height() / 100
        width = full_width(size.width(), size.height())
        self._guide = self._guide_runs()
        is_crowded = runs_width(self._guide, _LEAST_GUIDE_TYPE * unit) > width
        head = QRectF((size.width() - width) / 2, 1.4 * unit, width, HEAD * size.height() - 1.4 * unit)
        self._band = head.adjusted(0, 0, 0, -(7 if is_crowded else 4.8) * unit)
        self._guide_area = head.adjusted(unit, self._band.height() + 0.4 * unit, -unit, 0)
        self._panel = self._band.adjusted(0, 0, -self._said_width() - unit if view.said else 0, 0)
        self.text_area = self._panel.adjusted(2 * unit, 0.8 * unit, -4.5 * unit, -0.8 * unit)

    @property
    def _has_panel(self) -> bool:
        """With nothing written, what was said has the whole band."""
        view = self._view
        return not view.said or bool(view.text or view.unsure or view.preview or view.goal)

    def _said_width(self) -> float:
        """Beside a message, words that have been heard take only what they need. Those that must be read get half."""
        view, width = self._view, self._band.width()
        if not (view.said and self._has_panel):
            return width
        if view.call or view.said.sounded is False or view.said.withdrawn:
            return width / 2
        return min(max(said_width(view.said, 6.5 * self._unit), 0.2 * width), 0.4 * width)

    def _guide_runs(self) -> list[Paragraph]:
        view, colours, translate = self._view, self._colours, translator(self._language)
        is_held = view.phase in HELD  # the box then has the message and the call's status
        runs = [
            (view.title, 1.0, colours.bright, True),
            ("" if is_held or view.call else view.call_status, 1.0, colours.call, True),  # a call's banner has it
            ("" if is_held else view.message, 1.0, colours.bright, bool(view.goal)),
            (self._heard(), 1.0, colours.cue, False),
            ("" if is_held or view.scan else self._long_key(), 1.0, colours.ink, False),
            (translate(_BY_CARER) if view.by_carer and not view.preview else "", 0.8, colours.carer, False),
            (self._listening(), 0.8, colours.ink, False),
        ]
        return [(" ".join(text.split()), share, ink, bold) for text, share, ink, bold in runs if text]

    def _writing(self) -> Writing:
        view = self._view
        cursor = len(view.text) - view.behind
        before = view.text[:cursor].replace(" ", "_") if view.goal else view.text[:cursor]
        return Writing(
            before, view.unsure, view.text[cursor:], self._language.casefold() in _RIGHT_TO_LEFT, view.by_carer
        )

    def message(self) -> Passage:
        """In one large line for as long as it fits, and then in two."""
        writing, area, ink = self._writing(), self.text_area, self._colours.carer
        line = Passage(writing, area, font(0.62 * area.height()), 1, ink)
        if not (line.has_more_above or line.has_more_below):
            return line
        return Passage(writing, area, font(0.41 * area.height()), 2, ink)

    def paint_head(self, painter: QPainter) -> None:
        view, unit, guide = self._view, self._unit, self._guide_area
        if view.said:
            box = self._band.adjusted(self._band.width() - self._said_width(), 0, 0, 0)
            paint_said(painter, box, view.said, self._colours, self._language, bool(view.call))
        if self._has_panel:
            self._paint_panel(painter)
        write_runs(painter, guide, self._guide, _GUIDE_TYPE * unit)
        echo = [(self._echo, 1.0, self._colours.ink, False)]
        if runs_width(self._guide, _GUIDE_TYPE * unit) + runs_width(echo, 2.6 * unit) <= guide.width():
            write(painter, guide, self._echo, 2.6 * unit, self._colours.ink, side=RIGHT)

    def _paint_panel(self, painter: QPainter) -> None:
        view, colours, unit = self._view, self._colours, self._unit
        painter.setPen(QPen(colours.cue, unit / 3, Qt.PenStyle.DashLine) if view.preview else QPen(colours.line, 1))
        painter.setBrush(colours.back if view.preview else colours.panel)
        painter.drawRoundedRect(self._panel, 1.5 * unit, 1.5 * unit)
        if view.progress:
            bar = self._panel.adjusted(1.5 * unit, self._panel.height() - 0.7 * unit, -1.5 * unit, 0)
            bar.setWidth(view.progress * bar.width())
            painter.fillRect(bar, colours.ink)
        if view.preview:
            self._paint_preview(painter, self.text_area.adjusted(0, 0, 2.5 * unit, 0))
        elif view.goal:
            self._paint_copying(painter)
        else:
            passage = self.message()
            passage.paint(painter, colours.bright, colours.ink)
            passage.paint_signs(painter, self._panel.right() - 2.3 * unit, colours.bright)
            painter.fillRect(passage.caret, colours.bright)

    def _long_key(self) -> str:
        """A sentence has to be read before it is chosen, and its key among the letters has only small type."""
        keys = self._view.matrix.keys if self._view.presentation is Presentation.LINES else ()
        long = [key.label for key in keys if key.action is Action.WORD and kind_of(key) is KeyKind.SENTENCE]
        return translator(self._language)(_ON_A_KEY).format(words=max(long, key=len)) if long else ""

    def _heard(self) -> str:
        if not self._view.heard or self._view.draft is not None:
            return ""
        words = last_words(self._view.heard, _LONGEST_HEARD)
        return translator(self._language)(_HEARD).format(words=words if words == self._view.heard else f"…{words}")

    def _listening(self) -> str:
        return f"● {translator(self._language)(_LISTENING)}" if self._view.listening else ""

    def _paint_preview(self, painter: QPainter, area: QRectF, side: float | None = None) -> None:
        text = self._view.preview
        text = text if len(text) <= _LONGEST_PREVIEW else f"{text[:_LONGEST_PREVIEW]}…"
        if text.count("\n") >= _MOST_PREVIEW_LINES:  # short lines would make all of it tiny
            text = text.replace("\n", "  ¶ ")
        if side is None:
            side = RIGHT if is_right_to_left(text) else LEFT
        write(painter, area, text, 6 * self._unit, self._colours.cue, side=side)

    def _paint_copying(self, painter: QPainter) -> None:
        goal, at, colours = self._view.goal.replace(" ", "_"), self._view.position, self._colours
        half, face = self.text_area.height() / 2, font(0.41 * self.text_area.height())
        wanted = Writing(goal[:at], goal[at : at + 1], goal[at + 1 :])
        to_copy = Passage(wanted, self.text_area.adjusted(0, 0, 0, -half), face, 1, colours.carer)
        to_copy.paint(painter, colours.ink, colours.cue)
        typed = Passage(self._writing(), self.text_area.adjusted(0, half, 0, 0), face, 1, colours.carer)
        typed.paint(painter, colours.bright, colours.ink)

    def paint_ending(self, painter: QPainter, area: QRectF) -> None:
        """What stands before the cursor, for eyes that stay in the middle of the screen."""
        if self._view.preview:
            self._paint_preview(painter, area, MIDDLE)
            return
        writing, face = self._writing(), font(5.2 * self._unit)
        metrics = QFontMetricsF(face)
        room = min(area.width(), 70 * self._unit) - metrics.horizontalAdvance(f"{writing.marked}  ")
        before = metrics.elidedText(writing.before[-200:].replace("\n", " "), Qt.TextElideMode.ElideLeft, room)
        by_carer = shifted(writing.by_carer, len(before) - len(writing.before))
        ending = replace(writing, before=before, after="", by_carer=by_carer)
        passage = Passage(ending, area, face, 1, self._colours.carer, centred=True)
        passage.paint(painter, self._colours.bright, self._colours.ink)
        painter.fillRect(passage.caret.adjusted(0, self._unit, 0, -self._unit), self._colours.bright)

    def paint_resting_line(self, painter: QPainter) -> None:
        view, unit = self._view, self._unit
        if view.phase not in HELD:
            area = QRectF(0.03 * self._width, 85 * unit, 0.94 * self._width, 6 * unit)
            text = view.message if view.call else f"{view.message} {view.call_status}".strip()
            write(painter, area, text, 3.4 * unit, self._colours.ink)
        above = QRectF(0.22 * self._width, 3 * unit, 0.56 * self._width, 10 * unit)  # between the keys
        if view.said:  # only during a call
            colours = replace(self._colours, bright=QColor("white"), call=CALL)
            paint_said(painter, above.adjusted(0, unit, 0, 12 * unit), view.said, colours, self._language, True)
        else:
            write(painter, above, f"{self._listening()}   {self._heard()}".strip(), 3.4 * unit, self._colours.ink)

    def paint_name(self, painter: QPainter, name: str, left: int) -> int:
        """Whose keys these are, so that nobody types as someone else. Returns where the rest of the foot may begin."""
        if not name or self._view.call:
            return left
        unit, metrics = self._unit, QFontMetricsF(font(2.6 * self._unit, True))
        name = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, 0.16 * self._width)
        width = metrics.horizontalAdvance(name) + unit
        area = QRectF(left + 2 * unit, self._height * (1 - FOOT), width, self._height * FOOT)
        write(painter, area, name, 2.6 * unit, self._colours.ink, bold=True, side=LEFT)
        return round(area.right())

    def paint_foot(self, painter: QPainter, hint: str, patch_width: int) -> None:
        view, unit = self._view, self._unit
        left = max(0.03 * self._width, patch_width + 2 * unit)
        area = QRectF(left, self._height * (1 - FOOT), 0.97 * self._width - left, self._height * FOOT)
        if view.switch:  # whatever else stands there
            line = area.adjusted(0, 0.5 * unit, -0.7 * area.width() - unit, -1.2 * unit)
            write(painter, line, view.switch, 2.8 * unit, self._colours.cue, side=LEFT)
            area.setLeft(line.right() + unit)
        inner = area.adjusted(unit, 0.5 * unit, -unit, -0.5 * unit)
        if self._by_mouse and not (view.call or view.is_paused):  # and so does this
            to_stop = self._for_carer(_BY_MOUSE).format(click=self._by_mouse)
            write(painter, inner.adjusted(0.72 * inner.width(), 0, 0, 0), to_stop, 3 * unit, self._colours.ink)
            area.setWidth(0.72 * area.width())
            inner, hint = area.adjusted(unit, 0.5 * unit, -unit, -0.5 * unit), ""
        if view.call:
            painter.setPen(QPen(CALL, 2 * unit))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(0, 0, self._width, self._height)
            painter.fillRect(area, CALL)
            black = QColor("black")
            answer = self._for_carer(_CLICK_TO_ANSWER if self._by_mouse else _PRESS_TO_ANSWER).format(
                click=self._by_mouse
            )
            banner = [
                (view.call_status, 1.0, black, True),
                (f"{self._for_carer(view.call)} {answer}", 1.0, black, False),
            ]
            write_stack(painter, inner, [*banner, (view.warning, 0.8, black, False)], 3.4 * unit, MIDDLE)
        elif view.draft is not None:
            painter.fillRect(area, self._colours.panel)
            draft = self._for_carer(N_("What was said: {words}")).format(words=f"{view.draft[-_LONGEST_HEARD:]}▏")
            told = [
                (draft, 1.0, self._colours.cue, False),
                (self._for_carer(_DICTATING), 0.65, self._colours.ink, False),
            ]
            write_stack(painter, inner, told, 3.2 * unit, LEFT)
        elif view.warning:
            white = QColor("white")
            painter.fillRect(area.adjusted(0, 0.3 * unit, 0, -0.3 * unit), WARNING)
            paint_icon(painter, QRectF(inner.left(), inner.top(), 4.5 * unit, inner.height()), "warning", white)
            notice = "" if view.notice == view.warning else view.notice
            told = [(view.warning, 1.0, white, False), (notice, 0.8, white, False)]
            write_stack(painter, inner.adjusted(6 * unit, 0, 0, 0), told, 2.8 * unit, LEFT)
        elif view.notice:
            write(painter, inner, self._to_carer(view.notice), 2.4 * unit, self._colours.carer, side=RIGHT)
        elif not view.asleep:
            write(painter, inner, self._for_carer(hint), 2.1 * unit, self._colours.ink, side=RIGHT)

    def _to_carer(self, words: str) -> str:
        return self._for_carer(_FOR_THE_CARER).format(words=words) if words.strip() else ""

    def _paint_box(self, painter: QPainter, line: QColor) -> QRectF:
        """Over the middle of the keys. Returns its inside."""
        unit = self._unit
        area = QRectF(0.14 * self._width, (30 if self._view.asleep else 38) * unit, 0.72 * self._width, 36 * unit)
        painter.setPen(QPen(line, unit / 3))
        painter.setBrush(self._colours.panel)
        painter.drawRoundedRect(area, 2 * unit, 2 * unit)
        return area.adjusted(3 * unit, 2 * unit, -3 * unit, -2 * unit)

    def paint_scan(self, painter: QPainter, scan: Scan) -> None:
        """Each offer stands in the same place, for eyes that cannot move. Below it are all, in their order."""
        colours, unit, translate = self._colours, self._unit, translator(self._language)
        if self._view.asleep:  # whose one dim grey would not show what is on offer
            colours = replace(colours, cue=QColor("silver"))
        area = self._paint_box(painter, colours.cue if scan.offered else colours.ink)
        names = {key: for_window(name_of(key), translate) for key in scan.keys}
        heading = translate(_PRESS_NOW if scan.offered else _WAIT)
        write(painter, area.adjusted(0, 0, 0, -26 * unit), heading, 4.4 * unit, colours.bright)
        if scan.offered:
            write(painter, area.adjusted(0, 7 * unit, 0, -8 * unit), names[scan.offered], 12 * unit, colours.cue, True)
        width = area.width() / 3
        left = area.center().x() - width * len(names) / 2
        for place, (key, name) in enumerate(names.items()):
            cell = QRectF(left + place * width + unit, area.bottom() - 7 * unit, width - 2 * unit, 7 * unit)
            write(painter, cell, name, 4 * unit, colours.cue if key == scan.offered else colours.ink)

    def paint_hold(self, painter: QPainter) -> None:
        """What the person needs to know stands first, and what the carer can do after it."""
        view, colours, unit = self._view, self._colours, self._unit
        area = self._paint_box(painter, colours.ink)
        heading, advice = view.message, self._for_carer(_LONG_PAUSE) if view.call_status else ""
        if view.phase is Phase.WAITING:
            heading, advice = translator(self._language)(_CANNOT_TYPE), self._to_carer(view.message)
        elif self._is_carers_pause:
            go_on = self._for_carer(_CLICK_TO_GO_ON if self._by_mouse else _PRESS_TO_GO_ON)
            heading, advice = translator(self._language)(_IS_PAUSED), f"{go_on.format(click=self._by_mouse)} {advice}"
        paragraphs = [
            (heading, 1.0, colours.bright, True),
            (view.call_status, 0.85, colours.call, True),
            (advice, 0.55, colours.carer, False),
        ]
        write_stack(painter, area, paragraphs, 5.6 * unit, MIDDLE, 2.5 * unit)
