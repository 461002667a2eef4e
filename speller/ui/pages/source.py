"""Choose where the EEG comes from."""

from collections.abc import Callable

from PyQt5.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from acquisition import Recording, SpellerError, read_recording
from acquisition.amplifiers.description import StreamDescription
from acquisition.lsl.discovery import find_streams
from speller.session.demo import DEMO_TEXT, MAX_DEMO_TEXT
from speller.session.sources import assess_stream
from speller.store.home import recall, remember
from speller.ui.desk import Desk, Page
from speller.ui.sources import FileSource, SimulatedSource, Source, StreamSource
from speller.ui.widgets import Part, Table, button, column, label, row

AMPLIFIER, FILES, SIMULATED = range(3)
_STRENGTHS = {"average": 1.0, "strong": 3.0, "flawless": 10.0, "weak": 0.4}


class SourcePage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._found: list[StreamDescription] = []
        self.streams = Table("Streams", ("Stream", "Hz", "What it is"))
        self._outcome = label(role="quiet")
        self.files = QPlainTextEdit()
        self.codes = QLineEdit()
        self.files.setTabChangesFocus(True)
        self.files.setAccessibleName("Files")
        self.files.setPlaceholderText("One file on each line. FILE#PART picks one run of a file that holds several.")
        self.codes.setPlaceholderText("Only for files with bare trigger codes: rows=1-6,columns=7-12,target=+100")
        self.wish = QLineEdit(DEMO_TEXT)
        self.strength = QComboBox()
        self.wish.setMaxLength(MAX_DEMO_TEXT)
        self.strength.addItems(_STRENGTHS)
        codes = QFormLayout()
        person = QFormLayout()
        codes.addRow("&Trigger codes", self.codes)
        person.addRow("&Wants to type", self.wish)
        person.addRow("&Response", self.strength)
        self.tabs = QTabWidget()
        self._add_tab("&Amplifier", self.streams, self._outcome, row(button("&Look again", self._look), None))
        self._add_tab("Recorded &files", self.files, codes, row(button("&Browse…", self._browse), None))
        about = "A simulated person and amplifier, for trying everything without hardware."
        self._add_tab("&Simulated subject", label(about, "quiet"), person, None)
        self.next = button("&Next: check the signal", self._next, primary=True)
        self.compose(
            "Where does the EEG come from?",
            "An amplifier appears here once its LSL connector is running.",
            self.tabs,
            row(None, self.next),
        )

    def _add_tab(self, name: str, *parts: Part) -> None:
        tab = QWidget()
        tab.setLayout(column(*parts))
        self.tabs.addTab(tab, name)

    def enter(self) -> None:
        if self.tabs.currentIndex() == AMPLIFIER:
            self._look()

    def _look(self) -> None:
        self.desk.jobs.run("Looking for streams…", lambda _: [s.description for s in find_streams(0.7)], self._list)

    def _list(self, found: list[StreamDescription]) -> None:
        self._found = [stream for stream in found if stream.is_signal]
        self.streams.fill([(stream.name, f"{stream.rate:g}", assess_stream(stream)) for stream in self._found])
        known = [n for n, stream in enumerate(self._found) if stream.name == recall().source]
        eeg = [n for n, stream in enumerate(self._found) if stream.is_eeg]
        self.streams.choose((known or eeg)[0] if len(known or eeg) == 1 else -1)
        none = (
            "No stream was found. Start the amplifier's connector and look again. If it runs on another computer, "
            "start this program as `speller --network`."
        )
        self._outcome.setText("" if self._found else none)
        self.tabs.setFocus()

    def _browse(self) -> None:
        if chosen := QFileDialog.getOpenFileNames(self, "Choose recordings")[0]:
            self.files.setPlainText("\n".join(chosen))

    def _next(self) -> None:
        if self.tabs.currentIndex() == SIMULATED:
            self._use(SimulatedSource(self.wish.text(), _STRENGTHS[self.strength.currentText()]))
        elif self.tabs.currentIndex() == FILES:
            files = [line.strip().strip('"') for line in self.files.toPlainText().split("\n") if line.strip()]
            codes = self.codes.text().strip() or None
            if not files:
                raise SpellerError("Choose at least one recording.")
            self.desk.jobs.run("Reading…", lambda progress: FileSource(_read(files, codes, progress)), self._use)
        elif self.streams.chosen < 0:
            raise SpellerError("Choose a stream from the list, or one of the other tabs.")
        else:
            stream = self._found[self.streams.chosen]
            is_unique = [other.name for other in self._found].count(stream.name) == 1
            remember(source=stream.name)
            self._use(StreamSource(stream.name if is_unique else stream.source_id))

    def _use(self, source: Source) -> None:
        self.desk.source = source
        self.desk.go.emit("Signal")


def _read(files: list[str], codes: str | None, progress: Callable[[float], None]) -> list[Recording]:
    recordings = []
    for number, file in enumerate(files):
        progress(number / len(files))
        recordings.append(read_recording(file, codes=codes))
    return recordings
