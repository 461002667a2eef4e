"""The one window that leads from choosing a subject to spelling."""

import contextlib
import functools
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QItemSelectionModel, Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QApplication, QFileDialog, QFrame, QListWidget, QShortcut, QStackedWidget, QWidget

from acquisition.errors import SpellerError, explain
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.outputs.events import Press
from speller.session.standby import Standby
from speller.store.home import recall
from speller.store.log import log_error, save_log
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.banners import DownloadOffer, VoiceCheck
from speller.ui.carer.dialogs import CallWindow, SafetyWarning
from speller.ui.carer.jobs import JobBar
from speller.ui.carer.language import is_translated, language_for, tr, use_language, window_language, worded
from speller.ui.carer.pages.calibrate import CalibratePage, VerdictPage
from speller.ui.carer.pages.history import HistoryPage
from speller.ui.carer.pages.phones import PhonesPage
from speller.ui.carer.pages.running import RunningPage
from speller.ui.carer.pages.settings import SettingsPage
from speller.ui.carer.pages.signal import SignalPage
from speller.ui.carer.pages.source import SourcePage
from speller.ui.carer.pages.spell import ReplayPage, SpellPage
from speller.ui.carer.pages.subject import SubjectPage
from speller.ui.carer.pages.tryout import TryoutPage
from speller.ui.carer.pages.weeks import WeeksPage
from speller.ui.carer.state import Page, Run, WindowState
from speller.ui.carer.widgets import apply_theme, button, column, ignore_wheel, label, link, panel, row
from speller.ui.person.driver import SessionDriver

# Each page, its title, and what it needs.
_PAGES: dict[str, tuple[type[Page], str, set[str]]] = {
    "Subject": (SubjectPage, N_("1  Home"), set()),
    "Source": (SourcePage, N_("2  Headset"), {"subject"}),
    "Signal": (SignalPage, N_("3  Signal"), {"subject", "source"}),
    "Calibrate": (CalibratePage, N_("4  Calibrate"), {"subject", "source"}),
    "Verdict": (VerdictPage, N_("5  Result"), {"subject", "model"}),
    "Spell": (SpellPage, N_("6  Type"), {"subject", "live source"}),
    "Settings": (SettingsPage, N_("Settings"), {"subject"}),
    "History": (HistoryPage, N_("History"), {"subject"}),
    "Replay": (ReplayPage, N_("Replay"), {"subject"}),
    "Phones": (PhonesPage, N_("Phones"), {"subject"}),
    "Weeks": (WeeksPage, N_("Over the weeks"), {"subject"}),
    "Tryout": (TryoutPage, N_("Paces and looks"), {"subject", "live source"}),
}


class MainWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        use_language(language_for(Subject.named(recall().subject) if recall().subject else None))
        self.state = state = WindowState()
        self.current = "Subject"
        self.running: RunningPage | None = None
        self._high_contrast = False
        self._is_closing = False
        self._frame = column()
        self._frame.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self._frame)
        self._build()
        state.go.connect(self.go)
        state.changed.connect(self._update_steps)
        state.changed.connect(self._offer_models)
        state.download_requested.connect(lambda: self._offer_models(again=True))
        state.run_requested.connect(self._run)
        state.jobs.failed.connect(self.show_error)
        state.jobs.busy.connect(self._set_busy)
        for number, name in enumerate(list(_PAGES)[:10], 1):
            QShortcut(QKeySequence(f"Ctrl+{number % 10}"), self, functools.partial(self.go, name))
        self.go("Subject")
        state.drive(recall().board_of(recall().source))  # now, since a headset takes seconds to connect
        try:
            state.use_bridge(recall().bci2000)
        except SpellerError as error:
            self.show_error(error)

    def _build(self) -> None:
        self.setWindowTitle(f"P300 Speller ({tr('Model-written translation')})" if is_translated() else "P300 Speller")
        self.pages = {name: kind(self.state) for name, (kind, _, _) in _PAGES.items()}
        self.steps = QListWidget()
        self._stack = QStackedWidget()
        self._context = label(role="quiet")
        self.steps.setProperty("role", "steps")
        self.steps.setAccessibleName(tr("Steps"))
        self.steps.addItems([tr(title) for _, title, _ in _PAGES.values()])
        self.steps.currentRowChanged.connect(lambda number: self.go(list(_PAGES)[number]))
        self.steps.clicked.connect(self._update_steps)  # a refused step must not stay marked
        self._context.setContentsMargins(18, 0, 6, 0)
        self.log_button = link(tr("Save the log…"), self._save_log)
        self.log_button.setToolTip(tr("For a bug report. It holds nothing that was typed."))
        foot = row(self.log_button, None)
        foot.setContentsMargins(12, 0, 0, 10)
        self._side = panel(column(self.steps, self._context, foot), margins=False)
        self._side.setFixedWidth(200)
        self._side.setProperty("role", "side")
        for page in self.pages.values():
            self._stack.addWidget(page)
        self.banner = QFrame()
        self.error = label()
        self.banner.setProperty("role", "banner")
        self.banner.setLayout(row(self.error, button(tr("Dismiss"), self.banner.hide), stretch=(1,)))
        self.error.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer = DownloadOffer()
        self.voice = VoiceCheck()
        self._notes = panel(column(self.offer, self.voice), margins=False)
        content = column(self._notes, self.banner, self._stack, self.state.jobs)
        content.setContentsMargins(14, 8, 18, 8)
        self._whole = panel(row(self._side, content), margins=False)
        self._frame.addWidget(self._whole)
        ignore_wheel(self._whole)

    def _follow_language(self) -> None:
        """Builds the pages anew if the chosen person's carer reads another. A download would not outlast that."""
        wanted = language_for(self.state.chosen) if self.state.chosen else window_language()
        if translator(wanted) is translator(window_language()) or self.offer.jobs.is_busy:
            return
        use_language(wanted)
        self.state.jobs.cancel_button.setText(tr("Cancel"))
        self.setFocus()  # or it would fall to the new steps
        self._whole.hide()
        self._whole.deleteLater()
        self._build()
        self._whole.show()
        self._offer_models()

    def show_error(self, error: BaseException) -> None:
        log_error(error)
        self.error.setText(f"⚠ {worded(explain(error))}")
        self.banner.show()

    def _offer_models(self, again: bool = False) -> None:
        with contextlib.suppress(SpellerError):  # damaged settings are told where they are needed
            self.offer.offer(self.state.chosen.settings() if self.state.chosen else Settings(), again)

    def _available(self) -> list[str]:
        subject = self.state.chosen
        present = {"subject": subject, "source": self.state.source, "model": subject and self._has_model()}
        present["live source"] = self.state.source and not self.state.recordings
        return [name for name, (_, _, needs) in _PAGES.items() if all(present[need] for need in needs)]

    def _has_model(self) -> bool:
        try:
            return bool(self.state.user.models())
        except SpellerError:  # damaged settings, which the Settings page mends
            return False

    def go(self, name: str) -> None:
        if self.running:
            return
        if self.state.jobs.is_lengthy:
            self._update_steps()
            self.show_error(SpellerError(tr("Wait for this to finish, or cancel it.")))
            return
        if name == "Spell" and self.state.recordings:  # which type by being replayed
            name = "Replay"
        self.state.types_next &= name == "Spell"
        self.state.checks_briefly &= name == "Signal"
        if name not in self._available():
            name = "Source" if self.state.chosen else "Subject"
        if name not in ("Subject", "History", "Weeks") and not recall().is_warned(self.state.subject.name):
            self._update_steps()
            self.warning = SafetyWarning(self, self.state.subject)
            self.warning.accepted.connect(lambda: self._show_page(name))
            self.warning.open()
        else:
            self._show_page(name)

    def _show_page(self, name: str) -> None:
        try:
            self.pages[self.current].leave()
        except SpellerError as error:  # as for a setting that cannot be saved
            self._update_steps()
            self.show_error(error)
            return
        self.state.jobs.cancel()
        if name != self.current:  # a page that only shows itself anew may have a question open
            self._follow_language()
        self.banner.hide()
        self.current = name
        self._stack.setCurrentWidget(self.pages[name])
        self._update_steps()
        is_browsing = self.steps.hasFocus()
        self.pages[name].enter()
        if name in ("Signal", "Spell") and not self.state.recordings:
            self.voice.check(self.state.chosen)
        if is_browsing:  # with the arrow keys, which a page must not take away
            self.steps.setFocus()

    def _update_steps(self) -> None:
        available = self._available()
        subject = self.state.chosen
        self.steps.blockSignals(True)
        for number, name in enumerate(_PAGES):
            item: Any = self.steps.item(number)
            enabled = Qt.ItemFlag.ItemIsEnabled
            item.setFlags(item.flags() | enabled if name in available else item.flags() & ~enabled)
        self.steps.setCurrentRow(list(_PAGES).index(self.current), QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.steps.blockSignals(False)
        silence = "\n⚠ " + tr("It was not sending") if self.state.is_headset_off else ""
        kind = tr("Recording") if self.state.recordings else tr("Headset")
        lines = [
            f"{tr('Person')}:\n{subject.name}" if subject else "",
            f"{kind}:\n{self.state.source}{silence}" if self.state.source else "",
        ]
        self._context.setText("\n\n".join(filter(None, lines)))
        with contextlib.suppress(SpellerError):  # told where the settings are needed
            if subject and (wanted := subject.settings().high_contrast) != self._high_contrast:
                self._high_contrast = wanted
                apply_theme(QApplication.instance(), wanted)  # type: ignore[arg-type]

    def _set_busy(self, busy: bool) -> None:
        if busy and self._stack.isEnabled():
            self._focused = self.focusWidget()  # also while the keys' window is still the active one
            if self._focused and self._stack.isAncestorOf(self._focused):
                self.setFocus()  # or it would fall to the steps, and stay there on the next page
            self._stack.setEnabled(False)
        elif not busy and not self._stack.isEnabled():
            self._stack.setEnabled(True)
            if self._focused in self.findChildren(QWidget):
                self._focused.setFocus()

    def _run(self, run: Run) -> None:
        try:
            driver = SessionDriver(run.session)
            self.running = RunningPage(run, driver)
        except BaseException:
            run.session.close()
            raise
        self.banner.hide()
        self._side.hide()
        self._notes.hide()
        self._stack.setCurrentIndex(self._stack.addWidget(self.running))
        self.running.setFocus()
        driver.finished.connect(self._ended)
        driver.start()
        self.state.set_headset_off(False)
        if run.first_key and not run.session.error:
            run.session.command(Press(run.first_key))

    def _ended(self) -> None:
        page, self.running = self.running, None
        if page is None or self._is_closing:
            return
        error = page.run.session.error
        self._notes.show()
        self.setFocus()  # or it would fall to the steps, and Enter would not press the next page's main button
        self._stack.removeWidget(page)
        page.deleteLater()
        self.activateWindow()
        with contextlib.ExitStack() as steps:  # last to first, and each whatever the others raise
            steps.callback(self.take_up, Standby.after(page.run.session), explain(error) if error else "")
            if error:
                steps.callback(self.show_error, error)
            steps.callback(page.run.after)
            steps.callback(self._side.show)
            self.go(self.current)

    def take_up(self, standby: Standby | None, detail: str) -> None:
        if standby and standby.view.call:
            CallWindow(standby, detail, self).open()

    def _save_log(self) -> None:
        if file := QFileDialog.getSaveFileName(self, tr("Save the log"), "speller-log.txt", "Text (*.txt)")[0]:
            save_log(Path(file))
            self.log_button.setText(tr("Log saved. Again…"))

    def close_for_shutdown(self) -> None:
        self._is_closing = True
        if self.running:
            self.running.driver.stop()
        self.close()

    def closeEvent(self, event: Any) -> None:
        self._is_closing = True
        for call_window in self.findChildren(CallWindow):  # as when the computer shuts down
            call_window.give_up()
        if self.running:
            self.running.driver.stop_for_carer()
        with contextlib.suppress(SpellerError):  # its page has shown it
            self.pages[self.current].leave()
        self.state.bridge.close()
        self.state.drive(None)
        for jobs in self.findChildren(JobBar):
            jobs.finish()
