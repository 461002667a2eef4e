"""A subject's messages, models and sessions; export and delete."""

from functools import partial
from pathlib import Path

from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QCheckBox, QFileDialog, QSizePolicy, QTabWidget, QWidget

from acquisition import read_recording
from acquisition.errors import SpellerError
from speller.conversation.state import PastMessage
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.method import GRADES
from speller.measuring.reports.session import write_session_report
from speller.store.catalogue import (
    Entry,
    calibration_behind,
    entries,
    marked,
    put_in_use,
    session_entries,
    worth_offering,
)
from speller.store.journal import STILL_HELD, all_messages, delete_messages, remarks_on, time_of
from speller.store.moving import export_subject
from speller.store.past_sessions import last_headset
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Confirmation
from speller.ui.carer.language import counted, labelled, tr, worded
from speller.ui.carer.sources import FileSource
from speller.ui.carer.state import Page, WindowState, open_report
from speller.ui.carer.widgets import Table, button, column, label, panel, row, text_box, warning

_IN_A_ROW = 200  # characters: more than a row is wide
_NONE = N_("There is no message yet. All that the person says or finishes comes here.")
_DELETING = N_(
    "This deletes the person from this computer, with all their messages, phrases, calibrations and sessions. It "
    "cannot be undone. Export them first if any of it may be wanted again."
)
_EXPORTING = N_(
    "An export is one file with all that belongs to the person. Keep it as a backup, or take it to another computer "
    "and press “Import a person” there."
)
_TRIAL = N_("Trials with the simulated person are not listed here, since they change nothing of the real person's.")


def read_messages(subject: Subject) -> list[PastMessage] | SpellerError:
    """A damaged history must not hide the rest of the page."""
    try:
        return all_messages(subject)
    except SpellerError as error:
        return error


def _beginning(message: PastMessage) -> str:
    return " ".join(labelled(message.authored.part(0, _IN_A_ROW)).split())


class Messages(QWidget):
    def __init__(self, state: WindowState) -> None:
        super().__init__()
        self._state = state
        self._messages: list[PastMessage] = []
        self.table = Table(tr("Messages"), (tr("Time"), tr("Note"), tr("Message")))
        self.table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        self.table.setUniformRowHeights(True)
        self.whole = text_box(tr("The whole message"))
        self.whole.setReadOnly(True)
        self.whole.setMaximumHeight(130)
        for box, lowest in ((self.table, 110), (self.whole, 50)):  # or a low window pushes the buttons out of sight
            box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            box.setMinimumHeight(lowest)
        self.outcome = label(role="quiet")
        self.copy = button(tr("&Copy"), self._copy)
        self.go_on = button(tr("Go &on with it"), self._go_on)
        self.delete = button(tr("De&lete from the history…"), self._ask_to_delete)
        actions = row(self.copy, self.go_on, self.delete, self.outcome, stretch=(0, 0, 0, 1))
        self.setLayout(column(self.table, self.whole, actions, stretch=(2, 1)))
        self.table.itemSelectionChanged.connect(self._show_chosen)

    def fill(self, found: list[PastMessage] | SpellerError) -> None:
        self.table.clearSelection()
        self._messages = [] if isinstance(found, SpellerError) else found
        self.table.fill([(time_of(each), worded(remarks_on(each)), _beginning(each)) for each in self._messages])
        self.table.choose(0)
        self._show_chosen()
        hint = tr("Hold Ctrl or Shift to choose several.") if self._messages else tr(_NONE)
        self.outcome.setText(warning(found) if isinstance(found, SpellerError) else hint)

    @property
    def _chosen(self) -> list[PastMessage]:
        """Oldest first, as they are read."""
        places = {index.row() for index in self.table.selectedIndexes()}
        return [self._messages[place] for place in sorted(places, reverse=True)]

    @property
    def _text(self) -> str:
        return "\n\n".join(labelled(message.authored) for message in self._chosen)

    def _show_chosen(self) -> None:
        self.whole.setPlainText(text := self._text)
        self.copy.setEnabled(bool(text))
        self.go_on.setEnabled(len(self._chosen) == 1)
        self.delete.setEnabled(bool(text))

    def _go_on(self) -> None:
        state = self._state
        state.reopened = (state.subject, self._chosen[0].authored)
        if state.source and not (state.source.recordings or state.source.is_simulated):
            state.go.emit("Spell")
        elif last_headset(state.subject).source:
            state.use_last_headset()
        else:
            state.go.emit("Source")

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self._text)  # type: ignore[union-attr]
        self.outcome.setText(counted(len(self._chosen), tr("Copied 1 message."), tr("Copied {count} messages.")))

    def _ask_to_delete(self) -> None:
        chosen = self._chosen
        one = tr("Delete this message from the history, for the person too? This cannot be undone.")
        many = tr("Delete these {count} messages from the history, for the person too? This cannot be undone.")
        question = f"{counted(len(chosen), one, many)}\n\n{tr(STILL_HELD)}"
        self.question = Confirmation(question, tr("&Delete"), self, lambda: self._delete(chosen))

    def _delete(self, chosen: list[PastMessage]) -> None:
        try:
            delete_messages(self._state.subject, chosen)
            outcome = counted(len(chosen), tr("Deleted 1 message."), tr("Deleted {count} messages."))
        except SpellerError as error:
            outcome = warning(error)
        self._state.reopened = None
        self._state.messages_deleted.emit()
        self.fill(read_messages(self._state.subject))
        self.outcome.setText(outcome)


def _calibrations(subject: Subject) -> list[Entry]:
    """Without the figures and the method, which are in their reports."""

    def describe(path: Path) -> str:
        model = subject.model(path)
        letters = counted(model.summary.letters, tr("from 1 letter"), tr("from {count} letters"))
        parts = [worded(GRADES[model.summary.grade]).capitalize(), letters]
        if path not in subject.models():
            keys = model.present.selections
            parts.append(counted(keys, tr("improved by typing 1 key"), tr("improved by typing {count} keys")))
        return ", ".join([*parts, tr("simulated")] if model.summary.simulated else parts)

    paths = sorted([*subject.models(), *worth_offering(subject)], key=lambda path: path.name)
    in_use = subject.learned_path() or subject.model_path()
    return marked(entries(paths, describe, tr("Cannot be read")), in_use, tr("in use"))


class HistoryPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.models = Table(tr("Calibrations"), (tr("Made"), tr("Calibration")))
        self.sessions = Table(tr("Sessions"), (tr("Made"), tr("Session")))
        self._entries: dict[Table, list[Entry]] = {}
        self.use = button(tr("&Use this calibration"), self._use)
        self.delete = button(tr("&Delete this person…"), self._ask_to_delete)
        self.messages = Messages(state)
        for_models = row(self.use, button(tr("Open &report"), self._calibration_report), None)
        for_sessions = row(button(tr("Open r&eport"), self._report), button(tr("Re&play"), self._replay), None)
        records = panel(column(self.models, for_models, self.sessions, for_sessions))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.messages, tr("Messages"))
        self.tabs.addTab(records, tr("Calibrations and sessions"))
        self.without_eeg = QCheckBox(tr("&Without the recordings of the brain (EEG), for a much smaller file"))
        self.export = button(tr("E&xport this person…"), self._export)
        self._folder = label(role="quiet")
        exporting = column(label(tr(_EXPORTING)), self.without_eeg, row(self.export, None), None, self._folder)
        self.tabs.addTab(panel(exporting), tr("Backup and moving"))
        self.tabs.addTab(panel(column(label(tr(_DELETING)), row(None, self.delete), None)), tr("Deleting the person"))
        self.compose(tr("History"), "", self.tabs, row())

    def enter(self) -> None:
        subject = self.state.subject
        is_trial = self.state.source is not None and self.state.source.is_simulated
        self.lead.setText(tr(_TRIAL) if is_trial else tr("What {name} has said and typed.").format(name=subject.name))
        self._folder.setText(tr("Stored in {folder}").format(folder=subject.folder))
        if self.delete.isVisibleTo(self):  # no visit begins there
            self.tabs.setCurrentIndex(0)
        self.messages.fill([])  # so that another person's never stay, should the reading be cancelled
        self.state.jobs.run(
            tr("Reading…"),
            lambda _: (read_messages(subject), _calibrations(subject), session_entries(subject)),
            self._list,
        )

    def _list(self, found: tuple[list[PastMessage] | SpellerError, list[Entry], list[Entry]]) -> None:
        messages, models, sessions = found
        self.messages.fill(messages)
        self._entries = {self.models: models[::-1], self.sessions: sessions[::-1]}  # the newest first
        for table, listed in self._entries.items():
            table.fill([(entry.made, worded(entry.about)) for entry in listed])
            table.choose(max(table.chosen, 0))

    def _chosen(self, table: Table) -> Path:
        if table.chosen < 0:
            raise SpellerError(tr("There is nothing in that list yet."))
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
        self.state.jobs.run(tr("Writing the report…"), lambda _: write_session_report(path), open_report)

    def _replay(self) -> None:
        def chosen(source: FileSource) -> None:
            self.state.source = source
            self.state.go.emit("Replay")

        path = self._chosen(self.sessions)
        self.state.jobs.run(tr("Reading…"), lambda _: FileSource([read_recording(path)], is_own=True), chosen)

    def _export(self) -> None:
        subject = self.state.subject
        keep = QFileDialog.Option.DontConfirmOverwrite
        if file := QFileDialog.getSaveFileName(self, tr("Export"), f"{subject.folder.name}.zip", "*.zip", options=keep)[
            0
        ]:
            done = tr("Exported to {file}")
            if subject.secrets_path.exists():
                done = tr(
                    "Exported to {file}, without the addresses of phones, contacts and the house, since those are "
                    "passwords."
                )
            export = partial(export_subject, subject, Path(file), False, not self.without_eeg.isChecked())
            self.state.jobs.run(tr("Exporting…"), export, lambda _: self.lead.setText(done.format(file=file)))

    def _ask_to_delete(self) -> None:
        name = self.state.subject.name
        question = tr("Delete “{name}” with all messages, phrases, calibrations and sessions? This cannot be undone.")
        self.question = Confirmation(question.format(name=name), tr("&Delete"), self, self._delete)

    def _delete(self) -> None:
        self.state.subject.delete()
        self.state.choose(None)
        self.state.go.emit("Subject")
