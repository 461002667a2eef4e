"""The offer to fetch the language model. The download goes on while the pages are used."""

from PyQt5.QtWidgets import QFrame

from acquisition.errors import explain
from speller.language.download import MEGABYTES, download, is_downloaded
from speller.store.home import recall, remember
from speller.ui.jobs import JobBar
from speller.ui.widgets import button, column, label, row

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
