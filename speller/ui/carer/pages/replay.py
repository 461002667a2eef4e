"""Play a recording through the speller, and read what came of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QFileDialog

from acquisition import Recording, SpellerError
from acquisition.words import for_window
from speller.measuring.reports.session import outcome_in_words, write_replay_report
from speller.session.replay.script import script_for
from speller.session.replay.session import ReplaySession
from speller.ui.carer.state import Page, Run, WindowState, open_report, read_files
from speller.ui.carer.widgets import Table, button, label, row, set_primary

_LEAD = (
    "A recording is played as if it were live, with the person's calibration, which stays as it is. "
    "Their own sessions are in History."
)
_NO_TEXT = "What the recording types will stand here after the replay."
_SHOWN = 600  # characters


class ReplayPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._listed: tuple[object, Sequence[Recording]] = (None, ())  # for whom, and what
        self._report: Path | None = None
        self._typed = ""
        self.recordings = Table("Recordings", ("Recording", "Minutes", "Keys to choose", "Text to copy"))
        self.text = label(role="text")
        self.text.setMinimumHeight(80)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.outcome = label()
        self.browse = button("&Open recordings…", self._browse)
        self.copy = button("&Copy the text", lambda: QGuiApplication.clipboard().setText(self._typed))  # type: ignore[union-attr]
        self.report = button("Open &report", lambda: open_report(self._report))
        self.begin = button("&Start the replay", self._start, primary=True)
        after = row(self.copy, self.report, None)
        self.compose(
            "Replay", _LEAD, self.recordings, self.text, self.outcome, after, row(self.browse, None, self.begin)
        )

    def enter(self) -> None:
        recordings = self.state.recordings
        if self._listed[0] != self.state.subject or self._listed[1] is not recordings:
            self._listed = (self.state.subject, recordings)
            self.recordings.fill(
                [(r.name, f"{r.duration / 60:.1f}", str(len(r.selections)), r.target or "") for r in recordings]
            )
            self.recordings.choose(0)
            self.text.clear()
            self.outcome.setText(_NO_TEXT)
            self._typed = ""
            self._offer_report(None)
        self.begin.setEnabled(bool(recordings))
        set_primary(self.browse, not recordings)
        (self.begin if recordings else self.browse).setFocus()

    def _browse(self) -> None:
        if files := QFileDialog.getOpenFileNames(self, "Choose recordings")[0]:
            read_files(self, files, {}, then="Replay")

    def _start(self) -> None:
        if self.recordings.chosen < 0:
            raise SpellerError("Choose a recording from the list.")
        subject, recording = self.state.user, self.state.recordings[self.recordings.chosen]

        def prepare() -> Run:
            settings = replace(subject.settings(), full_screen=False)
            session = ReplaySession(script_for(subject, recording), settings)
            return Run(session, f"Replaying {recording.name}", lambda: self._finish(session), is_watched=True)

        self.state.start(prepare)

    def _finish(self, session: ReplaySession) -> None:
        subject, words = self.state.user, session.script.text.authored
        self._typed = words.text
        self.text.setText(words.part(max(len(words.text) - _SHOWN, 0), len(words.text)).labelled)
        self.outcome.setText(for_window(outcome_in_words(session)))
        self._offer_report(None)
        self.state.jobs.run("Writing the report…", lambda _: write_replay_report(session, subject), self._offer_report)

    def _offer_report(self, path: Path | None) -> None:
        self._report = path
        self.report.setEnabled(path is not None)
        self.copy.setEnabled(bool(self._typed))
