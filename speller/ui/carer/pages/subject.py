"""The first page: who will type, what to do now, and how it went lately."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QComboBox, QFileDialog, QWidget

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.fitting import DEMO_SUBJECT, Trained, prepare_demo, refit_calibration
from speller.session.starting.demo import DEMO_TEXT
from speller.store.catalogue import Refit, refit_state
from speller.store.home import recall, remember
from speller.store.moving import Arrival, NameTaken, Progress, import_subject
from speller.store.past_sessions import last_headset
from speller.store.settings import Settings
from speller.store.subjects import MAX_NAME, Subject
from speller.ui.carer.dialogs import Listing, NameQuestion
from speller.ui.carer.language import is_translated, tr, window_language, worded
from speller.ui.carer.lately import Lately
from speller.ui.carer.pictures import ElectrodePlaces, MatrixPreview, captioned, example_response
from speller.ui.carer.questions import Questions
from speller.ui.carer.state import Page, Run, WindowState
from speller.ui.carer.widgets import (
    button,
    card,
    label,
    line_edit,
    link,
    panel,
    row,
    set_primary,
    show_or_hide,
    unfolder,
)

_REFIT = N_(
    "This person's calibration is from an earlier version. Updating it from its recording helps with a noisy signal, "
    "and needs no cap. What typing has taught is not carried over. You can go back in History."
)
_FIRST_VISIT = N_("Put the cap on as in the picture. Then choose the headset, check its signal, and calibrate.")
_ORDINARY_DAY = N_("Put the cap on, and turn on the headset “{headset}”. The speller checks the signal first.")


def _introduction(keys: MatrixPreview) -> QWidget:
    cap = tr("Eight electrodes, the ground (GND) on the forehead, and the reference (REF) on an ear.")
    look = tr("Rows and columns flash. The person silently counts the flashes of the key that they want.")
    answer = tr("Only the wanted key brings a wave like this example. The speller finds it, types, and speaks.")
    pictures = row(
        captioned(tr("1  Put on the cap"), ElectrodePlaces(), cap),
        captioned(tr("2  Look at a key"), keys, look),
        captioned(tr("3  The brain answers"), example_response(), answer),
        stretch=(3, 5, 4),
    )
    return card(pictures)


class SubjectPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._subjects: list[Subject] = []
        self.names = QComboBox()
        self.names.setAccessibleName(tr("The person"))
        self.names.setMinimumWidth(180)
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLength)
        self.names.currentIndexChanged.connect(self._choose)
        self.new_name = line_edit(tr("A new person's name"), name=tr("A new person's name"))
        self.new_name.setMaxLength(MAX_NAME)
        self.new_name.returnPressed.connect(self._go_on)
        self.again = button(tr("Type as &last time"), state.use_last_headset, primary=True)
        self.next = button(tr("&Next: the headset"), self._go_on, primary=True)
        self.demo = link(tr("Watch a &demo"), self._demo)
        self.add = link(tr("&Add a person"), lambda: self.names.setCurrentIndex(-1))
        self.bring = link(tr("&Import a person…"), self._browse)
        self.bring.setToolTip(tr("From the file that “Export this person” has made on another computer."))
        self.ask = link(tr("&Sight and movement…"), self._ask)
        self.refit = button(tr("&Update the calibration"), self._refit)
        self._refit_offer = panel(row(label(tr(_REFIT)), self.refit, stretch=(1, 0)), margins=False)
        self.to_do = label(role="large")
        now = card(self.to_do, row(self.new_name, self.again, self.next, self.ask, None), self._refit_offer)
        self.new_name.setMinimumWidth(320)
        self.lately = Lately(state.go.emit)
        self._keys = MatrixPreview()
        self._introduction = _introduction(self._keys)
        self.how = unfolder(tr("How it &works"), self._introduction, self.demo)
        self.how.toggled.connect(self._introduce)
        self._other = label(tr("Person"), "quiet")
        self._other.setWordWrap(False)
        foot = row(self._other, self.names, self.add, self.bring, None, self.demo, self.how)
        self.compose("", "", now, self.lately, self._introduction, foot)
        for place in (3, 4):
            self.body.setStretch(place, 1)

    def enter(self) -> None:
        wanted = self.state.chosen.name if self.state.chosen else recall().subject
        self._subjects = Subject.all()
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems([subject.name for subject in self._subjects])
        self.names.setCurrentIndex(self.names.findText(wanted))
        self.names.blockSignals(False)
        self._choose(self.names.currentIndex())

    def leave(self) -> None:
        self.lately.forget()

    def _choose(self, number: int) -> None:
        subject = self._subjects[number] if number >= 0 else None
        self.state.choose(subject)
        if subject and not recall().source:  # or a mere look would change who goes on unattended
            remember(subject=subject.name)
        is_calibrated = bool(subject and subject.models())
        headset = last_headset(subject).source if subject and is_calibrated else ""
        self.lately.forget()
        if subject and is_calibrated:
            self.lately.read(subject)
        self._say_what_to_do(subject, is_calibrated, headset)
        self.how.setChecked(not is_calibrated)
        self.how.setVisible(is_calibrated)
        for widget in (self._other, self.names):
            widget.setVisible(any(other != subject for other in self._subjects))
        for widget in (self.ask, self.add):
            widget.setVisible(subject is not None)
        self._refit_offer.setVisible(subject is not None and refit_state(subject) is Refit.POSSIBLE)
        self.state.changed.emit()

    def _say_what_to_do(self, subject: Subject | None, is_calibrated: bool, headset: str) -> None:
        self.title.setText(subject.name if subject else tr("Type by looking at a letter"))
        own = tr("Each person has their own settings and words. They stay on this computer, unless you set up phones.")
        show_or_hide(self.lead, "" if is_calibrated else own)
        if subject is None:
            self.to_do.setText(tr("Who is typing?"))
        elif headset:
            self.to_do.setText(tr(_ORDINARY_DAY).format(headset=headset))
        else:
            self.to_do.setText(tr("Put the cap on, and choose the headset.") if is_calibrated else tr(_FIRST_VISIT))
        self.new_name.clear()
        self.new_name.setVisible(subject is None)
        self.again.setVisible(bool(headset))
        self.next.setText(tr("A&nother headset") if headset else tr("&Next: the headset"))
        set_primary(self.next, not headset)
        if not self.names.hasFocus():  # whose arrow keys lead through the people
            (self.again if headset else self.next if subject else self.new_name).setFocus()

    def _introduce(self, is_open: bool) -> None:
        self.lately.setHidden(is_open)
        if is_open:  # and no sooner, since a language can take seconds to load
            self._keys.show_typing(Settings(language=window_language() if is_translated() else "en"))

    def _ask(self) -> None:
        self.questions = Questions(self.state.subject, self)
        self.questions.accepted.connect(self.state.changed)

    def _go_on(self) -> None:
        if self.new_name.text().strip():
            subject = Subject.named(self.new_name.text())
            is_new = not subject.exists
            self.state.choose(subject.create())
            self.enter()
            if is_new:
                self._ask()
                self.questions.finished.connect(lambda: self.state.go.emit("Source"))
                return
        if self.state.chosen is None:
            self.new_name.setFocus()
            raise SpellerError(tr("Enter the person's name first."))
        self.state.go.emit("Source")

    def _browse(self) -> None:
        if file := QFileDialog.getOpenFileName(self, tr("Import a person"), "", "*.zip")[0]:
            self._import(Path(file))

    def _import(self, path: Path, name: str | None = None) -> None:
        def work(progress: Progress) -> Arrival | NameTaken:
            try:
                return import_subject(path, name, progress)
            except NameTaken as error:
                return error

        def show(result: Arrival | NameTaken) -> None:
            if isinstance(result, NameTaken):
                self.question = NameQuestion(worded(result), self, partial(self._import, path))
                return
            self.state.choose(result.subject)
            self.state.go.emit("Subject")
            lead = tr("{name} is now on this computer.").format(name=result.subject.name)
            self.arrival = Listing(tr("imported"), lead, list(map(worded, result.notes)), self)
            self.arrival.open()

        self.state.jobs.run(tr("Importing…"), work, show)

    def _refit(self) -> None:
        state, subject = self.state, self.state.subject

        def show(trained: Trained) -> None:
            if state.user != subject:  # with a simulated source, the result would be shown for a stand-in
                state.source = None
            state.trained = trained
            state.go.emit("Verdict")

        state.jobs.run(
            tr("Updating the calibration…"), lambda progress: refit_calibration(subject, None, progress), show
        )

    def _demo(self) -> None:
        def prepare() -> Run:
            subject = Subject.named(DEMO_SUBJECT).trial()
            settings = replace(subject.settings(), full_screen=False)
            session = prepare_demo(subject, settings, DEMO_TEXT, lambda share: None)
            return Run(session, Words("A simulated person is typing"), lambda: None, is_watched=True)

        self.state.start(prepare)
