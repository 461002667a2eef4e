"""What the pages share: the chosen subject and source, and the way to other pages."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QCheckBox, QWidget

from acquisition import Recording, SpellerError, read_recording
from acquisition.brainflow.board import Board
from acquisition.brainflow.bridge import BrainFlowBridge
from acquisition.formats import split_part
from acquisition.formats.options import SeveralParts
from acquisition.matrix import Key
from acquisition.words import Words
from speller.conversation.text import Authored
from speller.measuring.calibration.fitting import Trained
from speller.measuring.calibration.method import LearningCurve
from speller.session.base import DecodingSession
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Plan
from speller.session.starting.sources import bridge_if, driving
from speller.store.home import remember, remember_headset
from speller.store.past_sessions import last_headset
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Dialog
from speller.ui.carer.jobs import JobBar
from speller.ui.carer.language import tr, worded
from speller.ui.carer.sources import FileSource, Source, StreamSource
from speller.ui.carer.widgets import Part, button, column, label, panel, row, scrolling
from speller.ui.person.driver import check_voice


@dataclass(frozen=True)
class Run:
    session: DecodingSession
    title: Words
    after: Callable[[], None]  # once it has ended, however that came about
    curve: LearningCurve | None = None
    is_watched: bool = False  # the keys are for the carer to look at, as in a replay
    first_key: Key | None = None  # pressed for the person once it has started


class WindowState(QObject):
    go = pyqtSignal(str)  # to the page of this name
    changed = pyqtSignal()
    download_requested = pyqtSignal()  # of the models that the person's settings need
    messages_deleted = pyqtSignal()
    run_requested = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.jobs = JobBar()
        self._stand_in: tuple[object, Subject] | None = None
        self.chosen: Subject | None = None
        self.source: Source | None = None
        self.bridge = contextlib.ExitStack()
        self.headset: BrainFlowBridge | None = None  # the one that the window drives itself
        self._driving = contextlib.ExitStack()
        self.is_headset_off = False
        self.checks_briefly = False  # the Signal page goes on to typing by itself
        self.reopened: tuple[Subject, Authored] | None = None  # a message from the history, to go on with
        self.wants_restart = False
        self.types_next = False  # on reaching the page for it, with no further click
        self.trained: Trained | None = None  # in this sitting

    @property
    def subject(self) -> Subject:
        if self.chosen is None:
            raise SpellerError(tr("Choose or add a person first."))
        return self.chosen

    @property
    def user(self) -> Subject:
        """Whose models and sessions the source works with: a stand-in if it is simulated."""
        if self.source is None or not self.source.is_simulated:
            return self.subject
        if self._stand_in is None or self._stand_in[0] != (self.subject, self.subject.settings()):
            self._stand_in = ((self.subject, self.subject.settings()), self.subject.trial())
        return self._stand_in[1]

    @property
    def recordings(self) -> Sequence[Recording]:
        """Of the source; none if it is live."""
        return self.source.recordings if self.source else ()

    def choose(self, subject: Subject | None) -> None:
        """Forgets what belonged to the last person, such as their headset."""
        if subject != self.chosen:
            self.chosen, self.trained = subject, None
            if isinstance(self.source, StreamSource):
                self.source, self.is_headset_off = None, False

    def use_bridge(self, wanted: bool) -> None:
        """The one from BCI2000, for as long as the window is open."""
        remember(bci2000=wanted)
        self.bridge.close()
        self.bridge.enter_context(bridge_if(wanted))

    def drive(self, board: Board | None) -> None:
        """That headset, and no other, until the window closes."""
        if board != (self.headset.board if self.headset else None):
            self._driving.close()
            self.headset = self._driving.enter_context(driving(board))

    def set_headset_off(self, is_off: bool) -> None:
        if is_off != self.is_headset_off:
            self.is_headset_off = is_off
            self.changed.emit()

    def why_silent(self) -> str:
        if self.headset is None:
            return tr("The headset is not sending. Turn it on, and start the program that came with it.")
        self.headset.check()
        return self.headset.problem or tr("The headset is not sending yet. {hint}").format(
            hint=worded(self.headset.board.make.hint)
        )

    def use_source(self, source: Source, then: str) -> None:
        """Forgets what belonged to the last source, and goes to the page `then`."""
        self.source = source
        self.is_headset_off = False
        self.trained = None
        self.go.emit(then)

    def use_last_headset(self) -> None:
        """Leads to typing, by way of a brief look at the signal."""
        remember_headset(last := last_headset(self.subject))
        self.drive(board := last.board)
        self.source = StreamSource(board.source_id if board else last.source_id or last.source, title=last.source)
        self.checks_briefly = True
        self.go.emit("Signal")

    def start(self, prepare: Callable[[], Run]) -> None:
        def checked(_: object) -> Run:
            run = prepare()
            check_voice(run.session)
            return run

        self.jobs.run(tr("Getting ready…"), checked, self.run_requested.emit, lambda run: run.session.close())

    def launch(self, plan: Plan) -> LiveSession:
        return (self.source or Source()).launch(self.user, plan)


class Page(QWidget):
    def __init__(self, state: WindowState) -> None:
        super().__init__()
        self.state = state

    def compose(self, title: str, lead: str, *parts: Part) -> None:
        """The last part stays in sight where the rest has to scroll."""
        self.title = label(title, "title")
        self.lead = label(lead, "quiet")
        self.body = column(self.title, self.lead, *parts[:-1])
        self.setLayout(column(scrolling(panel(self.body, margins=False)), parts[-1]))

    def enter(self) -> None:
        """The page has come to the front."""

    def leave(self) -> None:
        """It is about to be hidden."""


def open_report(path: Path | None) -> None:
    if path is None or not path.exists():
        raise SpellerError(tr("There is no report for this."))
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        raise SpellerError(tr("No browser could be started. Open {path} yourself.").format(path=path))


class PartChooser(Dialog):
    """Nothing is ticked at first, since a calibration on every part would leave none to try it on."""

    def __init__(self, file: str, parts: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.ticks = {part: QCheckBox(part.replace("&", "&&")) for part in parts}
        self.use = button(tr("&Use"), self.accept, primary=True)
        self.use.setEnabled(False)
        for tick in self.ticks.values():
            tick.toggled.connect(lambda: self.use.setEnabled(bool(self.chosen)))
        question = label(tr("“{file}” holds several recordings. Tick those that you want.").format(file=file))
        actions = row(None, button(tr("Cancel"), self.reject), self.use)
        self.compose(tr("which part?"), question, *self.ticks.values(), actions)

    @property
    def chosen(self) -> list[str]:
        return [part for part, tick in self.ticks.items() if tick.isChecked()]


def read_files(page: Page, files: Sequence[str], options: dict[str, Any], then: str) -> None:
    """Makes them the source, and goes to the page `then`. `options` are those of `read_recording`."""
    recordings: dict[str, Recording] = {}  # so that no file is read again after a question

    def read(files: Sequence[str], progress: Callable[[float], None]) -> Sequence[str]:
        """Stops at a file with several parts, and returns those."""
        for place, file in enumerate(files):
            progress(place / len(files))
            try:
                if file not in recordings:
                    recordings[file] = read_recording(file, **options)
            except SeveralParts as error:
                return error.parts
        return ()

    def start(files: Sequence[str]) -> None:
        page.state.jobs.run(tr("Reading…"), partial(read, files), partial(use_or_ask, files))

    def use_or_ask(files: Sequence[str], parts: Sequence[str]) -> None:
        if not parts:
            page.state.use_source(FileSource([recordings[file] for file in files]), then)
            return
        place = next(place for place, file in enumerate(files) if file not in recordings)
        path, earlier, later = split_part(files[place])[0], files[:place], files[place + 1 :]
        chooser = PartChooser(path.name, parts, page)
        chooser.accepted.connect(lambda: start([*earlier, *(f"{path}#{part}" for part in chooser.chosen), *later]))
        chooser.finished.connect(chooser.deleteLater)
        chooser.open()

    start(files)
