"""Long work off the Qt thread, with progress and a way to cancel."""

import threading
from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QProgressBar, QWidget

from speller.ui.carer.language import tr
from speller.ui.carer.widgets import button, label, row

Work = Callable[[Callable[[float], None]], Any]  # it gets a function to report its share done
Taker = Callable[[Any], None]  # of its result


class Cancelled(Exception):
    pass


class _Job(threading.Thread):
    def __init__(self, work: Work, done: Taker, discard: Taker) -> None:
        super().__init__(name="job", daemon=True)
        self.done = done
        self.discard = discard
        self._work = work
        self.share: float | None = None
        self.is_cancelled = False
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self._work(self._progress)
        except Exception as error:
            self.error = error

    def _progress(self, share: float) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.share = share


class JobBar(QWidget):
    """Shows the one job that the user is waiting for. A cancelled job ends in the background."""

    failed = pyqtSignal(object)
    busy = pyqtSignal(bool)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._jobs: list[_Job] = []
        self._what = label()
        self._bar = QProgressBar()
        self._what.setWordWrap(False)
        self._bar.setTextVisible(False)
        self.cancel_button = button(tr("Cancel"), self.cancel)
        self.setLayout(row(self._what, self._bar, self.cancel_button))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self.hide()

    @property
    def is_busy(self) -> bool:
        return any(not job.is_cancelled for job in self._jobs)

    @property
    def is_lengthy(self) -> bool:
        """Whether work is under way that should not be dropped by a stray click."""
        return any(job.share is not None and not job.is_cancelled for job in self._jobs)

    def run(self, what: str, work: Work, done: Taker, discard: Taker = lambda result: None) -> None:
        """`discard` gets a result that came too late."""
        self.cancel()
        self._jobs.append(_Job(work, done, discard))
        self._jobs[-1].start()
        self._what.setText(what)
        self._bar.setRange(0, 0)
        self._timer.start(30)
        self._announce()

    def cancel(self) -> None:
        for job in self._jobs:
            job.is_cancelled = True
        self._announce()

    def finish(self) -> None:
        self.cancel()
        for job in self._jobs:
            job.join(10)
        self._look()

    def _announce(self) -> None:
        self.setVisible(self.is_busy)
        self.busy.emit(self.is_busy)

    def _look(self) -> None:
        for job in list(self._jobs):
            if job.is_alive():
                if job.share is not None and not job.is_cancelled:
                    self._bar.setRange(0, 100)
                    self._bar.setValue(round(100 * job.share))
                continue
            self._jobs.remove(job)
            self._announce()
            if job.error is None:
                (job.discard if job.is_cancelled else job.done)(job.result)
            elif not job.is_cancelled:
                self.failed.emit(job.error)
        if not self._jobs:
            self._timer.stop()


def unseen_jobs(parent: QWidget) -> JobBar:
    """For work that nobody has to wait for. The page goes on taking clicks meanwhile."""
    jobs = JobBar(parent)
    jobs.setFixedSize(0, 0)
    jobs.cancel_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return jobs
