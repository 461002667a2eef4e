"""A few plain questions about the person, whose answers choose their keys."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from PyQt5.QtWidgets import QCheckBox, QRadioButton, QWidget

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.needs import Gaze, Sight, suited
from speller.session.flashing.warnings import flash_warnings
from speller.store.changes import checked_change
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Dialog
from speller.ui.carer.language import is_translated, tr, window_language, worded
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.settings.editors import SwitchField, editor_for
from speller.ui.carer.widgets import button, column, ignore_wheel, label, panel, row, scrolling, show_or_hide, warning

Answer = TypeVar("Answer")

_SIGHT = {
    Sight.GOOD: N_("Yes, with their glasses if need be"),
    Sight.POOR: N_("Only large letters"),
    Sight.NONE: N_("They cannot see the screen"),
}
_GAZE = {Gaze.STEADY: N_("Yes"), Gaze.UNSTEADY: N_("Slowly, or not for long"), Gaze.FIXED: N_("Their eyes hardly move")}
_CANNOT_SEE = N_(
    "This speller works only by sight. It has no way of choosing by ear or by touch, so it will not work for someone "
    "who cannot see it. Ask a speech therapist or an assistive-technology service about ways that use hearing. "
    "If some sight may be left, you can try these large keys for yes and no."
)


class _Choice(QWidget, Generic[Answer]):
    """Nothing is ticked at first, since no answer may be assumed."""

    def __init__(self, question: str, answers: Mapping[Answer, str], changed: Callable[[], None]) -> None:
        super().__init__()
        self.ticks = {answer: QRadioButton(tr(words)) for answer, words in answers.items()}
        for tick in self.ticks.values():
            tick.clicked.connect(lambda: changed())
        self.setLayout(layout := column(label(question, "heading"), *self.ticks.values()))
        layout.setContentsMargins(0, 6, 0, 6)
        layout.setSpacing(2)

    @property
    def answer(self) -> Answer | None:
        return next((answer for answer, tick in self.ticks.items() if tick.isChecked()), None)


class Questions(Dialog):
    """Opens at once. Only Save changes anything, and only what was answered."""

    def __init__(self, subject: Subject, parent: QWidget) -> None:
        self._subject, self._stored = subject, subject.settings()
        super().__init__(parent)
        self.language = editor_for("language")
        is_new = not (subject.settings_path.exists() or subject.models())
        self.language.show(window_language() if is_new and is_translated() else self._stored.language)
        self.sight = _Choice(tr("Can they read ordinary letters on this screen?"), _SIGHT, self._show)
        self.gaze = _Choice(tr("Can they look at one spot, and keep their eyes there?"), _GAZE, self._show)
        self.switch = SwitchField()
        self.switch.set_name(self._stored.switch)
        self.clicks = QCheckBox(tr("They can click, with an eye tracker or a head mouse"))
        self.clicks.setChecked(self._stored.clicks)
        for changed in (self.language.changed, self.switch.changed, self.clicks.toggled):
            changed.connect(lambda *_: self._show())
        self._preview = MatrixPreview()
        self.outcome = label(role="state")
        self.problem = label(role="warning")
        self.save = button(tr("&Save"), self._save, primary=True)
        self.later = button(tr("&Not now"), self.reject)
        asked = column(
            label(tr("In which language will they write?"), "heading"),
            self.language.widget,
            self.sight,
            self.gaze,
            label(tr("Is any movement left, however small?"), "heading"),
            label(tr("A switch under a finger, a foot or a cheek can call you and take back a mistake."), "quiet"),
            self.switch,
            self.clicks,
            None,
        )
        shown = column(self._preview.headed(), self.outcome, self.problem, stretch=(1,))
        self.compose(
            tr("about the person"),
            label(worded(Words(N_("About {name}"), name=subject.name)), "title"),
            scrolling(panel(row(asked, shown, stretch=(1, 1)), margins=False)),
            row(label(tr("You can answer again at any time."), "quiet"), self.later, self.save, stretch=(1,)),
        )
        self.resize(1040, 660)
        ignore_wheel(self)
        self._show()
        self.open()

    def _answered(self) -> Settings:
        answers = {"language": self.language.read(), "switch": self.switch.name, "clicks": self.clicks.isChecked()}
        settings = self._stored.updated(answers)
        sight, gaze = self.sight.answer, self.gaze.answer
        return suited(settings, sight, gaze) if sight and gaze else settings

    def _show(self) -> None:
        sight, gaze = self.sight.answer, self.gaze.answer
        self.save.setEnabled((sight is None) == (gaze is None))
        problems: list[object] = [tr(_CANNOT_SEE)] if sight is Sight.NONE else []
        try:
            settings = self._answered()
            self._preview.show_typing(settings)
            problems += [each.words for each in flash_warnings(settings)]
            self.outcome.setText(" ".join(map(worded, self._in_words(settings))))
        except SpellerError as error:
            problems.append(error)
        show_or_hide(self.problem, "\n".join(map(warning, problems)))

    def _in_words(self, settings: Settings) -> list[Words]:
        if not (self.sight.answer and self.gaze.answer):
            return [Words(N_("The keys stay as they are until both questions about the eyes are answered."))]
        keys = {
            "typing": Words(N_("All letters are on one page, at the usual pace. That is the quickest way.")),
            "large": Words(N_("There are six large keys, and more time to read them. A letter takes two or three.")),
            "yes-no": Words(N_("There are only keys for answering and calling.")),
        }
        words = [keys[settings.layout]]
        if settings.central:
            words.append(Words(N_("The keys come one by one in the middle, so the eyes need not move.")))
        if settings.high_contrast:
            words.append(Words(N_("The contrast is high.")))
        if settings.gap_ms > Settings().gap_ms:
            words.append(Words(N_("The flashes are slower.")))
        if self._subject.models() and (settings.layout, settings.central) != (
            self._stored.layout,
            self._stored.central,
        ):
            words.append(Words(N_("Calibrate again after this change.")))
        return words

    def _save(self) -> None:
        try:
            if (settings := checked_change(self._stored, self._answered())) != self._stored:
                self._subject.save_settings(settings)
        except SpellerError as error:
            show_or_hide(self.problem, warning(error))
        else:
            self.accept()
