"""Choose where the EEG comes from."""

import time
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLineEdit, QTabWidget

from acquisition import SpellerError
from acquisition.amplifiers.description import StreamDescription, handle_of
from acquisition.brainflow.board import Board, check_board, description_of
from acquisition.brainflow.bridge import BrainFlowBridge
from acquisition.brainflow.left_out import why_left_out
from speller.language.translations import for_translation as N_
from speller.session.starting.demo import DEMO_TEXT, MAX_DEMO_TEXT
from speller.session.starting.sources import StreamFinder, assess_stream, remember_source
from speller.store.home import OwnHeadset, recall, remember
from speller.store.past_sessions import last_headset
from speller.ui.carer.chooser import HeadsetChooser
from speller.ui.carer.language import tr, worded
from speller.ui.carer.sources import SimulatedSource, StreamSource
from speller.ui.carer.state import Page, WindowState, read_files
from speller.ui.carer.widgets import Part, Table, button, column, folded, label, panel, row, show_or_hide, text_box

AMPLIFIER, FILES, SIMULATED = range(3)
_STRENGTHS = {N_("average"): 1.0, N_("strong"): 3.0, N_("flawless"): 10.0, N_("weak"): 0.4}
_NONE_FOUND = N_(
    "No headset found yet. Choose its make above. If it is not among them, turn it on, start the program that came "
    "with it for sending its signal (often called an LSL app), and press Link or Start there."
)
_FILE_FIELDS = {
    "codes": (N_("&Trigger codes"), "rows=1-6,columns=7-12,target=+100"),
    "matrix": (N_("&Keys"), "ABC/DEF"),
    "rate": (N_("Sampling &rate (Hz)"), "256"),
    "cap": (N_("&Electrode names"), "Fz,Cz,Pz"),
    "pick": (N_("&Inputs to use"), "1-8"),
    "unit": (N_("&Unit"), "uV"),
}


class SourcePage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._found: list[StreamDescription] | None = None
        self._own = OwnHeadset("")  # of the person for whom the page was last shown
        self._finder: StreamFinder | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._list)
        self.tabs = QTabWidget()
        self._add_headsets()
        self._add_files()
        self._add_simulated()
        self.next = button(tr("&Next: check the signal"), self._next, primary=True)
        lead = tr("Choose its make. One that has a program of its own appears in the list by itself.")
        self.compose(tr("Which headset?"), lead, self.tabs, row(None, self.next))

    def _add_headsets(self) -> None:
        self.streams = Table(tr("Headsets"), (tr("Name"), tr("Computer"), tr("What it is")))
        self.outcome = label(tr("Looking…"))
        self.network = QCheckBox(tr("It is connected to an&other computer (the speller opens again)"))
        self.network.setChecked(recall().network)
        self.network.toggled.connect(self._use_network)
        self.bridge = QCheckBox(tr("It comes from &BCI2000, with ShareDataIOFilter set to 127.0.0.1:1897"))
        self.bridge.setChecked(recall().bci2000)
        self.bridge.toggled.connect(self.state.use_bridge)
        self.chooser = HeadsetChooser()
        self.chooser.changed.connect(self._show_choice)
        self._port_timer = QTimer(self)
        self._port_timer.timeout.connect(self.chooser.look_for_ports)
        form = QFormLayout()
        form.addRow(self.network)
        form.addRow(self.bridge)
        self._add_tab(tr("&Headset"), self.chooser, self.outcome, self.streams, None, folded(tr("&Advanced"), form))
        self._show_choice()

    def _add_files(self) -> None:
        self.files = text_box(tr("Files"))
        self.files.setPlaceholderText(tr("One file on each line."))
        self.file_fields = {name: QLineEdit() for name in _FILE_FIELDS}
        form = QFormLayout()
        for name, (title, example) in _FILE_FIELDS.items():
            self.file_fields[name].setPlaceholderText(
                tr("Only if the file does not say, as in {example}").format(example=example)
            )
            form.addRow(tr(title), self.file_fields[name])
        browse = row(button(tr("Bro&wse…"), self._browse), None)
        self._add_tab(tr("Recorded &files"), self.files, browse, folded(tr("&Advanced"), form))

    def _add_simulated(self) -> None:
        self.wish = QLineEdit(DEMO_TEXT)
        self.wish.setMaxLength(MAX_DEMO_TEXT)
        self.strength = QComboBox()
        for name, strength in _STRENGTHS.items():
            self.strength.addItem(tr(name), strength)
        form = QFormLayout()
        form.addRow(tr("Wants to t&ype"), self.wish)
        form.addRow(tr("Res&ponse"), self.strength)
        about = tr("For trying every step without a headset. Nothing of the real person's is changed.")
        self._add_tab(tr("&Simulated person"), label(about, "quiet"), form, None)

    def _add_tab(self, name: str, *parts: Part) -> None:
        self.tabs.addTab(panel(column(*parts)), name)

    def _offer(self, own: OwnHeadset) -> None:
        """Another person's choice does not stay."""
        make = self.chooser.make
        make.setCurrentIndex(0)
        if own.board and (place := make.findText(own.board.stream_name)) > 0:
            make.setItemData(place, own.board)
            make.setCurrentIndex(place)
        self._found = None
        self.streams.fill([])

    def enter(self) -> None:
        before, self._own = self._own, last_headset(self.state.subject)
        if self._own.subject != before.subject:
            self._offer(self._own)
        self._finder = StreamFinder()
        self._finder.start()
        self._timer.start(200)
        self._port_timer.start(1000)
        self.next.setFocus()

    def leave(self) -> None:
        self._timer.stop()
        self._port_timer.stop()
        if self._finder:
            self._finder.stop()
        self._finder = None

    def _list(self) -> None:
        if self._finder is None:
            return
        self._finder.check()
        found = self._finder.signals
        if found is None or found == self._found:
            return
        chosen = self._found[self.streams.chosen] if self._found and self.streams.chosen >= 0 else None
        self._found = found
        self.streams.fill([(stream.name, stream.host, worded(assess_stream(stream))) for stream in found])
        same = [number for number, stream in enumerate(found) if stream == chosen]
        last = self._own.source_id or self._own.source
        known = [number for number, stream in enumerate(found) if last and stream.is_called(last)]
        eeg = [number for number, stream in enumerate(found) if stream.is_eeg]
        likeliest = same or known or eeg
        self.streams.choose(likeliest[0] if len(likeliest) == 1 else -1)
        self._show_choice()

    def _show_choice(self) -> None:
        board = self.chooser.kind
        self.streams.setVisible(board is None)
        if board:
            show_or_hide(self.outcome, worded(why_left_out(board.name) or board.make.hint))
        elif self._found is None:
            show_or_hide(self.outcome, tr("Looking…"))
        else:
            show_or_hide(self.outcome, "" if self._found else tr(_NONE_FOUND))

    def _use_network(self, wanted: bool) -> None:
        remember(network=wanted)
        self.state.wants_restart = True
        self.window().close()  # type: ignore[union-attr]

    def _browse(self) -> None:
        if chosen := QFileDialog.getOpenFileNames(self, tr("Choose recordings"))[0]:
            self.files.setPlainText("\n".join(chosen))

    def _next(self) -> None:
        if self.tabs.currentIndex() == SIMULATED:
            self.state.use_source(SimulatedSource(self.wish.text(), self.strength.currentData()), "Signal")
        elif self.tabs.currentIndex() == FILES:
            self._read_files()
        elif board := self.chooser.board():
            self._connect(board)
        elif not self._found or self.streams.chosen < 0:
            raise SpellerError(tr("Choose a headset from the list.") if self._found else tr(_NONE_FOUND))
        else:
            stream = self._found[self.streams.chosen]
            name = handle_of(stream, self._found)
            if not stream.simulated:
                remember_source(self.state.subject, stream, name)
            if self.state.headset and self.state.headset.board.source_id != stream.source_id:
                self.state.drive(None)
            self.state.use_source(StreamSource(name, stream.simulated), "Signal")

    def _connect(self, board: Board) -> None:
        def use(_: object) -> None:
            stream = description_of(board)
            if not stream.simulated:
                remember_source(self.state.subject, stream, stream.name, board)
            source = StreamSource(stream.source_id, stream.simulated, stream.name)  # a neighbour's has that name too
            self.state.use_source(source, "Signal")

        check_board(board)
        self.state.source = None  # the last headset is let go, whether or not this one answers
        self.state.changed.emit()
        if self.state.headset and self.state.headset.problem:  # a try that began before this click proves nothing
            self.state.drive(None)
        self.state.drive(board)
        if bridge := self.state.headset:
            self.state.jobs.run(
                tr("Connecting to {title}…").format(title=board.make.title), lambda _: _wait_for(bridge), use
            )

    def _read_files(self) -> None:
        files = [line.strip().strip('"') for line in self.files.toPlainText().split("\n") if line.strip()]
        options: dict[str, Any] = {name: field.text().strip() or None for name, field in self.file_fields.items()}
        if not files:
            raise SpellerError(tr("Choose at least one recording."))
        try:
            options["rate"] = options["rate"] and float(options["rate"].replace(",", "."))
        except ValueError as error:
            raise SpellerError(
                tr('The sampling rate should be a number, not "{rate}".').format(rate=options["rate"])
            ) from error
        read_files(self, files, options, then="Signal")


def _wait_for(bridge: BrainFlowBridge) -> None:
    """Until it sends, or a try has failed. The bridge goes on trying either way."""
    while not bridge.is_sending:
        bridge.check()
        if bridge.problem or not bridge.is_alive():
            raise SpellerError(bridge.problem)
        time.sleep(0.05)
