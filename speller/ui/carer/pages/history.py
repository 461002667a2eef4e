"""A subject's messages, models and sessions; export and delete."""

import re
from pathlib import Path

from PyQt5.QtWidgets import QFileDialog, QTabWidget

from acquisition import SpellerError, read_recording
from acquisition.errors import counted
from speller.conversation.state import PastMessage
from speller.measuring.reports.session import write_session_report
from speller.store.catalogue import Entry, entries, marked, session_entries
from speller.store.models import calibration_behind, put_in_use, worth_offering
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.headset.sources import FileSource
from speller.ui.carer.messages import Messages, read_messages
from speller.ui.carer.state import Page, WindowState, open_report
from speller.ui.carer.widgets import Table, button, column, panel, row

_TRIAL = "Trials with the simulated person are not listed here, since they change nothing of the real person's."


def _calibrations(subject: Subject) -> list[Entry]:
    """Without the figures and the method, which are in their reports."""

    def describe(path: Path) -> str:
        model = subject.model(path)
        about = f"{model.summary.grade.capitalize()}, from {counted(model.summary.letters, 'letter')}"
        if path not in subject.models():
            about += f", improved by typing {counted(model.present.selections, 'key')}"
        return f"{about}, simulated" if model.summary.simulated else about

    paths = sorted([*subject.models(), *worth_offering(subject)], key=lambda path: path.name)
    return marked(entries(paths, describe, "Cannot be read"), subject.learned_path() or subject.model_path())


class HistoryPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.models = Table("Calibrations", ("Made", "Calibration"))
        self.sessions = Table("Sessions", ("Made", "Session"))
        self._entries: dict[Table, list[Entry]] = {}
        self.use = button("&Use this calibration", self._use)
        self.delete = button("&Delete this person…", self._ask_to_delete)
        self.messages = Messages(state)
        for_models = row(self.use, button("Open &report", self._calibration_report), None)
        for_sessions = row(button("Open r&eport", self._report), button("Re&play", self._replay), None)
        records = panel(column(self.models, for_models, self.sessions, for_sessions))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.messages, "Messages")
        self.tabs.addTab(records, "Calibrations and sessions")
        self.compose("History", "", self.tabs, row(None, button("E&xport this person…", self._export), self.delete))

    def enter(self) -> None:
        subject = self.state.subject
        is_trial = self.state.source is not None and self.state.source.is_simulated
        self.lead.setText(_TRIAL if is_trial else f"Stored in {subject.folder}")
        self.messages.fill([])  # so that another person's never stay, should the reading be cancelled
        self.state.jobs.run(
            "Reading…", lambda _: (read_messages(subject), _calibrations(subject), session_entries(subject)), self._list
        )

    def _list(self, found: tuple[list[PastMessage] | SpellerError, list[Entry], list[Entry]]) -> None:
        messages, models, sessions = found
        self.messages.fill(messages)
        self._entries = {self.models: models[::-1], self.sessions: sessions[::-1]}  # the newest first
        for table, listed in self._entries.items():
            table.fill([(entry.made, re.sub(r"^free\b", "typing", entry.about)) for entry in listed])
            table.choose(max(table.chosen, 0))

    def _chosen(self, table: Table) -> Path:
        if table.chosen < 0:
            raise SpellerError("There is nothing in that list yet.")
        return self._entries[table][table.chosen].path

    def _use(self) -> None:
        put_in_use(self.state.subject, self._chosen(self.models))
        self.state.trained = None
        self.enter()

    def _calibration_report(self) -> None:
        path = calibration_behind(self.state.subject, self._chosen(self.models))
        open_report(path and path.with_suffix(".html"))

    def _report(self) -> None:
        path = self._chosen(self.sessions)
        self.state.jobs.run("Writing the report…", lambda _: write_session_report(path), open_report)

    def _replay(self) -> None:
        def chosen(source: FileSource) -> None:
            self.state.source = source
            self.state.go.emit("Replay")

        path = self._chosen(self.sessions)
        self.state.jobs.run("Reading…", lambda _: FileSource([read_recording(path)], is_own=True), chosen)

    def _export(self) -> None:
        subject = self.state.subject
        keep = QFileDialog.Option.DontConfirmOverwrite
        if file := QFileDialog.getSaveFileName(self, "Export", f"{subject.folder.name}.zip", "*.zip", options=keep)[0]:
            self.state.jobs.run(
                "Exporting…", lambda _: subject.export(Path(file)), lambda _: self.lead.setText(f"Exported to {file}")
            )

    def _ask_to_delete(self) -> None:
        name = self.state.subject.name
        question = f"Delete “{name}” with all messages, phrases, calibrations and sessions? This cannot be undone."
        self.question = Confirmation(question, "&Delete", self)
        self.question.accepted.connect(self._delete)
        self.question.open()

    def _delete(self) -> None:
        self.state.subject.delete()
        self.state.chosen = None
        self.state.go.emit("Subject")
