"""What the pages share: the chosen subject and source, and the way to other pages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PyQt5.QtCore import QObject, QUrl, pyqtSignal
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QWidget

from acquisition import Recording, SpellerError
from speller.session.base import Session
from speller.session.live import LiveSession
from speller.session.plans import Plan
from speller.store.subjects import Subject
from speller.training.fitting import Trained
from speller.training.learning_curve import LearningCurve
from speller.ui.jobs import JobBar
from speller.ui.sources import NOT_LIVE, Source
from speller.ui.widgets import Part, column, label


@dataclass(frozen=True)
class Run:
    session: Session
    title: str
    after: Callable[[], None]  # once it has ended, however that came about
    curve: LearningCurve | None = None


class Desk(QObject):
    go = pyqtSignal(str)  # to the page of this name
    changed = pyqtSignal()
    download_requested = pyqtSignal()  # of the language model
    run_requested = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.jobs = JobBar()
        self.chosen: Subject | None = None
        self.source: Source | None = None
        self.trained: Trained | None = None  # in this sitting

    @property
    def subject(self) -> Subject:
        if self.chosen is None:
            raise SpellerError("Choose or add a subject first.")
        return self.chosen

    @property
    def recordings(self) -> Sequence[Recording]:
        """Of the source; none if it is live."""
        return self.source.recordings if self.source else ()

    def start(self, prepare: Callable[[], Run]) -> None:
        self.jobs.run("Getting ready…", lambda _: prepare(), self.run_requested.emit, lambda run: run.session.close())

    def launch(self, plan: Plan) -> LiveSession:
        if self.source is None:
            raise SpellerError(NOT_LIVE)
        return self.source.launch(self.subject, plan)


class Page(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def compose(self, title: str, lead: str, *parts: Part) -> None:
        self.title = label(title, "title")
        self.lead = label(lead, "quiet")
        self.setLayout(column(self.title, self.lead, *parts))

    def enter(self) -> None:
        """The page has come to the front."""

    def leave(self) -> None:
        """It is about to be hidden."""


def open_report(path: Path | None) -> None:
    if path is None or not path.exists():
        raise SpellerError("There is no report for this.")
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        raise SpellerError(f"No browser could be started. Open {path} yourself.")
