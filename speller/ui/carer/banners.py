"""What stands above the pages: the offer to fetch the language model, and a voice that would not be heard."""

import contextlib

from PyQt5.QtWidgets import QFrame

from acquisition.errors import SpellerError, explain
from speller.language.download import MEGABYTES, download, is_downloaded
from speller.outputs.speech import speaker
from speller.store.home import recall, remember
from speller.store.subjects import Subject
from speller.ui.carer.jobs import JobBar
from speller.ui.carer.widgets import button, column, label, row

_OFFER = (
    f"Better word prediction makes typing in English much faster. It is one download of {MEGABYTES} MB from "
    "huggingface.co, and nothing that is typed ever leaves this computer."
)


class DownloadOffer(QFrame):
    """Shows itself until it has been answered once."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "offer")
        self.words = label(_OFFER)
        self.fetch = button("Download", self.begin)
        self.decline = button("Not now", self._close)
        self.jobs = JobBar()
        self.jobs.failed.connect(lambda error: self.words.setText(explain(error)))
        self.jobs.busy.connect(self._set_busy)
        line = row(self.words, self.fetch, self.decline)
        line.setStretch(0, 1)
        self.setLayout(column(line, self.jobs))
        self.setHidden(recall().offered_download or is_downloaded())

    def begin(self) -> None:
        remember(offered_download=True)
        self.words.setText(_OFFER)
        self.show()
        self.jobs.run("Downloading…", download, lambda folder: self._finish())

    def _set_busy(self, busy: bool) -> None:
        self.fetch.setVisible(not busy)
        self.decline.setVisible(not busy)

    def _finish(self) -> None:
        self.words.setText("Better word prediction is ready, and is used from the next session on.")
        self.fetch.hide()
        self.decline.setText("OK")

    def _close(self) -> None:
        remember(offered_download=True)
        self.hide()


class VoiceCheck(QFrame):
    """Shows itself only while there is a problem. The pages can be used while it checks."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.words = label()
        self.jobs = JobBar(self)
        self.jobs.setFixedSize(0, 0)
        self._subject: Subject | None = None
        self.setLayout(line := row(self.words, button("Check again", lambda: self.check(self._subject))))
        line.setStretch(0, 1)
        self.hide()

    def check(self, subject: Subject | None) -> None:
        self._subject = subject
        if subject and not self.jobs.is_busy:
            with contextlib.suppress(SpellerError):  # damaged settings are told where they are needed
                settings = subject.settings()
                self.jobs.run("", lambda _: speaker().problem(settings), self._show)

    def _show(self, problem: str | None) -> None:
        self.words.setText(f"⚠ {problem}" if problem else "")
        self.setVisible(bool(problem))
