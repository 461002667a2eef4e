"""The windows that ask the carer something."""

import time
from collections.abc import Callable, Mapping, Sequence

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QComboBox, QDialog, QFormLayout, QPlainTextEdit, QWidget

from acquisition.amplifiers.caps import RECOMMENDED, are_biosemi_pins, best_places, pin_name, read_cap
from acquisition.channels import is_scalp_position
from acquisition.errors import SpellerError
from acquisition.words import for_window
from speller.language.translations import MODEL_WRITTEN, translator
from speller.language.translations import for_translation as N_
from speller.outputs.alarm import alarm
from speller.outputs.chosen import Chime
from speller.outputs.events import CarerIsHere, Stop, Surroundings
from speller.outputs.sinks import Screen
from speller.session.standby import Standby
from speller.store.home import remember
from speller.store.settings import LEFT_BUTTON
from speller.store.subjects import MAX_NAME, Subject
from speller.ui.carer.language import language_for, listed, tr
from speller.ui.carer.pictures import ElectrodePlaces
from speller.ui.carer.widgets import (
    Part,
    button,
    column,
    ignore_wheel,
    label,
    line_edit,
    panel,
    row,
    scrolling,
    show_or_hide,
    text_box,
    warning,
)
from speller.ui.person.own_input import SwitchFilter

_LARGE_UP_TO = 160  # characters, as in the longest phrase; in a label, more would be cut off on a small screen
UNUSED = N_("not used")
_USED = N_("These wires are now used: {wires}.")
_USED_PINS = N_("On BioSemi's standard cap of {count}, these wires are now used: {wires}.")
_LEAD = N_(
    "For each wire of the headset, choose or type the place where its electrode really is. A name does not move an "
    "electrode. After a change, calibrate again."
)


class Dialog(QDialog):
    """No QMessageBox: on Windows that asks for the system menu, and crashes on Qt's offscreen platform."""

    def compose(self, title: str, *parts: Part) -> None:
        self.setWindowTitle(f"P300 Speller: {title}")
        layout = column(*parts)
        layout.setContentsMargins(28, 24, 28, 24)
        self.setLayout(layout)
        self.setMinimumWidth(580)


class SafetyWarning(Dialog):
    """For one person, or at the first start for whoever comes first."""

    def __init__(self, parent: QWidget | None = None, person: Subject | None = None) -> None:
        super().__init__(parent)
        tr = translator(language_for(person))
        self.agree = button(tr("I understand"), self.accept, primary=True)
        title = tr("Before you start with {name}").format(name=person.name) if person else tr("Before you start")
        self.compose(
            tr("before you start"),
            label(title, "title"),
            label(tr("Flashing light can trigger seizures."), "heading"),
            label(
                tr(
                    "Do not use this program with a person who has photosensitive epilepsy, or has had a seizure, "
                    "without a doctor's advice. Stay with the person the first times. Esc stops the flashing at once."
                )
            ),
            label(tr("This is not a medical device."), "heading"),
            label(
                tr(
                    "It can type the wrong thing or nothing. Its call key replaces no nurse call: never rely on it "
                    "alone to call for help, or to decide on care."
                )
            ),
            *([] if tr is str else [label(tr(MODEL_WRITTEN), "quiet")]),
            row(None, button(tr("Cancel") if person else tr("Quit"), self.reject), self.agree),
        )
        self.agree.setFocus()
        self.accepted.connect(lambda: person.remember_warning() if person else remember(warned=True))


class Confirmation(Dialog):
    """Opens at once, and `then` does what cannot be undone. Enter keeps things as they are."""

    def __init__(self, question: str, action: str, parent: QWidget, then: Callable[[], None]) -> None:
        super().__init__(parent)
        self.confirm = button(action, self.accept)
        keep = button(tr("&Keep"), self.reject, primary=True)
        keep.setDefault(True)
        self.compose(tr("are you sure?"), label(question), row(None, self.confirm, keep))
        keep.setFocus()
        self.accepted.connect(then)
        self.open()


class NameQuestion(Dialog):
    """Opens at once, and gives the name to `then`."""

    def __init__(self, question: str, parent: QWidget, then: Callable[[str], None]) -> None:
        super().__init__(parent)
        self.name = line_edit(name=tr("Another name"))
        self.name.setMaxLength(MAX_NAME)
        self.use = button(tr("&Use this name"), self.accept, primary=True)
        self.use.setDefault(True)
        self.use.setEnabled(False)
        self.name.textChanged.connect(lambda name: self.use.setEnabled(bool(name.strip())))
        self.compose(
            tr("another name"), label(question), self.name, row(None, button(tr("Cancel"), self.reject), self.use)
        )
        self.accepted.connect(lambda: then(self.name.text()))
        self.open()


def _scrolling_text(text: str, name: str) -> QPlainTextEdit:
    box = text_box(name)
    box.setPlainText(text)
    box.setReadOnly(True)
    return box


class Listing(Dialog):
    """For more than a label can hold. It can be scrolled and copied."""

    def __init__(self, title: str, lead: str, entries: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.entries = _scrolling_text("\n\n".join(entries), title)
        close = button(tr("&Close"), self.accept, primary=True)
        self.compose(title, label(lead, "heading"), self.entries, row(None, close))
        self.resize(820, 520)
        close.setFocus()


class CallWindow(Dialog):
    """Drives a standby whose call stands, and so sounds for as long as it shows. Whoever closes it has answered."""

    def __init__(self, standby: Standby, detail: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._standby = standby
        self._has_given_up = False
        self._translate = tr = translator(standby.settings.language_of_carer)
        self._status = label(role="heading")
        standby.start(Screen(sinks=[Chime()]))
        self._tick()
        view = standby.view
        self.answer = button(tr("I am here"), self.accept, primary=True)
        reason = label(f"{tr(view.call)} {for_window(detail, tr)}")
        words = view.said.quoted if view.said else ""
        self.said = label(words, "title") if len(words) <= _LARGE_UP_TO else _scrolling_text(words, tr("What was said"))
        parts = [label(tr("The person needs you"), "title"), *([self.said] if view.said else []), self._status, reason]
        settings = standby.settings  # neither the person's switch nor their click may answer
        self._filters = [SwitchFilter(settings.switch), SwitchFilter(LEFT_BUTTON if settings.clicks else "")]
        for each in self._filters:
            each.start()
        by_key = label(tr("The mouse is the person's. Press Esc to answer.") if settings.person_has_left_button else "")
        self.compose(tr("calling"), *parts, row(by_key, self.answer, stretch=(1, 0)))
        self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        self.answer.setFocus()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(500)
        self.finished.connect(self._end)

    def give_up(self) -> None:
        """Closes it with nobody there, so the call stays in the journal."""
        self._has_given_up = True
        self.reject()

    def _tick(self) -> None:
        self._standby.command(Surroundings(is_chime_silent=alarm().is_silent()))
        self._standby.tick(time.monotonic())
        self._status.setText(for_window(self._standby.view.call_status, self._translate))

    def _end(self) -> None:
        self._timer.stop()
        for each in self._filters:
            each.stop()
        if not self._has_given_up:
            self._standby.command(CarerIsHere(answers=True))
            self._standby.command(Stop())
        self._standby.close()


class ElectrodeNames(Dialog):
    """`cap` holds the result, as `Setup` takes it."""

    def __init__(self, inputs: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self.cap = ""
        self.places = {wire: QComboBox() for wire in inputs}
        self._has_pins = are_biosemi_pins(inputs)
        self._titles = {}
        form = QFormLayout()
        for number, (wire, box) in enumerate(self.places.items(), 1):
            box.setEditable(True)
            box.addItems(dict.fromkeys([*RECOMMENDED, pin_name(wire) if self._has_pins else wire, tr(UNUSED)]))
            box.setCurrentText(inputs[wire] or tr(UNUSED))
            self._titles[wire] = str(number) if is_scalp_position(wire) and not self._has_pins else wire
            title = tr("Wire {name}").format(name=self._titles[wire])
            box.setAccessibleName(title)
            form.addRow(label(title), box)
        self.problem = label(role="warning")
        self.problem.hide()
        self.filled = label()
        self.filled.hide()
        self.recommended = button(tr("&Fill in the best places"), self._recommend)
        self.save = button(tr("&Save"), self._save, primary=True)
        self.save.setDefault(True)
        picture = column(label(tr("The best places"), "heading"), ElectrodePlaces())
        halves = row(scrolling(panel(form)), picture, stretch=(1, 1))
        actions = row(self.recommended, None, button(tr("Cancel"), self.reject), self.save)
        self.compose(tr("name the electrodes"), label(tr(_LEAD)), halves, self.filled, self.problem, actions)
        self.resize(760, 520)
        ignore_wheel(self)

    def _recommend(self) -> None:
        try:
            places = best_places(list(self.places))
        except SpellerError as error:
            show_or_hide(self.problem, warning(error))
            return
        for wire, box in self.places.items():
            box.setCurrentText(places.get(wire, tr(UNUSED)))
        wires = listed(
            tr("{wire} at {place}").format(wire=self._titles[wire], place=places[wire])
            for wire in self.places
            if wire in places
        )
        used = tr(_USED_PINS if self._has_pins else _USED).format(count=len(self.places), wires=wires)
        self.filled.setText(f"{used} {tr('Check that their electrodes really are there.')}")
        self.filled.show()
        self.problem.hide()

    def _save(self) -> None:
        names = {wire: box.currentText().strip() for wire, box in self.places.items()}
        cap = ",".join(f"{wire}={'-' if name == tr(UNUSED) else name}" for wire, name in names.items())
        try:
            if any("," in name or "=" in name for name in names.values()):
                raise SpellerError(tr("A name cannot have a comma or an equals sign in it."))
            read_cap(cap, list(names))
        except SpellerError as error:
            show_or_hide(self.problem, warning(error))
            return
        self.cap = cap
        self.accept()
