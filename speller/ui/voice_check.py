"""Tells the carer, before any session, that the person would not be heard."""

import contextlib

from PyQt5.QtWidgets import QFrame

from acquisition.errors import SpellerError
from speller.outputs.speech import speaker
from speller.store.subjects import Subject
from speller.ui.jobs import JobBar
from speller.ui.widgets import button, label, row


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
