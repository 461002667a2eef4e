"""The first page: what this is, and who will type."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QComboBox, QFileDialog

from acquisition.errors import SpellerError
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.fitting import DEMO_SUBJECT, Trained, prepare_demo, refit_calibration
from speller.session.starting.demo import DEMO_TEXT
from speller.store.catalogue import Refit, refit_state
from speller.store.home import recall, remember
from speller.store.moving import Arrival, NameTaken, Progress, import_subject
from speller.store.past_sessions import last_headset
from speller.store.subjects import MAX_NAME, Subject
from speller.ui.carer.dialogs import Listing, NameQuestion
from speller.ui.carer.language import tr, worded
from speller.ui.carer.pictures import ElectrodePlaces, MatrixPreview, captioned, example_response
from speller.ui.carer.questions import Questions
from speller.ui.carer.state import Page, Run, WindowState
from speller.ui.carer.widgets import button, column, label, line_edit, panel, row, set_primary

_REFIT = N_(
    "This person's calibration is from an earlier version. Updating it from its recording helps with a noisy signal, "
    "and needs no cap. What typing has taught is not carried over. You can go back in History."
)


class SubjectPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._subjects: list[Subject] = []
        self.names = QComboBox()
        self.names.setAccessibleName(tr("The person"))
        self.names.setMinimumWidth(220)
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLength)
        self.names.currentIndexChanged.connect(self._choose)
        self.new_name = line_edit(tr("A new person's name"), name=tr("A new person's name"))
        self.new_name.setMaxLength(MAX_NAME)
        self.new_name.returnPressed.connect(self._go_on)
        self.again = button(tr("Type as &last time"), state.use_last_headset, primary=True)
        self.next = button(tr("&Next: the headset"), self._go_on, primary=True)
        self.demo = button(tr("Watch a &demo"), self._demo)
        self.bring = button(tr("&Import a person…"), self._browse)
        self.bring.setToolTip(tr("From the file that “Export this person” has made on another computer."))
        self.ask = button(tr("&Sight and movement…"), self._ask)
        self.refit = button(tr("&Update the calibration"), self._refit)
        self._refit_offer = panel(row(label(tr(_REFIT)), self.refit, stretch=(1, 0)), margins=False)
        cap = tr("Eight electrodes, the ground (GND) on the forehead, and the reference (REF) on an ear.")
        look = tr("Rows and columns flash. The person silently counts the flashes of the key that they want.")
        answer = tr("Only the wanted key brings a wave like this example. The speller finds it, types, and speaks.")
        pictures = row(
            captioned(tr("1  Put on the cap"), ElectrodePlaces(), cap),
            captioned(tr("2  Look at a key"), MatrixPreview(), look),
            captioned(tr("3  The brain answers"), example_response(), answer),
            stretch=(3, 5, 4),
        )
        actions = row(self.demo, self.bring, None, self.again, self.next)
        names = row(self.names, self.ask, self.new_name)
        who = column(label(tr("Who is typing?"), "heading"), names, self._refit_offer, actions)
        lead = tr("Each person has their own settings and words. They stay on this computer, unless you set up phones.")
        self.compose(tr("Type by looking at a letter"), lead, pictures, who)

    def enter(self) -> None:
        wanted = self.state.chosen.name if self.state.chosen else recall().subject
        self._subjects = Subject.all()
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems([subject.name for subject in self._subjects])
        self.names.setCurrentIndex(self.names.findText(wanted))
        self.names.blockSignals(False)
        self.names.setVisible(bool(self._subjects))
        self._choose(self.names.currentIndex())
        choice = self.names if self._subjects else self.new_name
        (choice if self.again.isHidden() else self.again).setFocus()

    def _choose(self, number: int) -> None:
        subject = self._subjects[number] if number >= 0 else None
        self.state.choose(subject)
        if subject and not recall().source:  # or a mere look would change who goes on unattended
            remember(subject=subject.name)
        self.ask.setVisible(subject is not None)
        self.again.setVisible(bool(subject and subject.models() and last_headset(subject).source))
        self._refit_offer.setVisible(subject is not None and refit_state(subject) is Refit.POSSIBLE)
        set_primary(self.next, self.again.isHidden())
        self.state.changed.emit()

    def _ask(self) -> None:
        self.questions = Questions(self.state.subject, self)
        self.questions.accepted.connect(self.state.changed)

    def _go_on(self) -> None:
        if self.new_name.text().strip():
            subject = Subject.named(self.new_name.text())
            is_new = not subject.exists
            self.state.choose(subject.create())
            self.new_name.clear()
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
            return Run(session, N_("A simulated person is typing"), lambda: None, is_watched=True)

        self.state.start(prepare)
