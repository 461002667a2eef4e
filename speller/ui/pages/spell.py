"""Start spelling or a replay, and take the text afterwards."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QComboBox, QLineEdit

from speller.outputs.speech import speaker
from speller.report.session import write_session_report
from speller.session.live import LiveSession
from speller.session.plans import Plan, check_plan
from speller.session.replay import ReplaySession
from speller.session.script import script_for
from speller.store.past_sessions import Kind, PastSession, last_session
from speller.training.check import model_still_holds
from speller.ui.desk import Desk, Page, Run, open_report
from speller.ui.pictures import MatrixPreview
from speller.ui.widgets import button, label, row

_LIVE = (
    "Esc stops the flashing at once. You can type on the keyboard as usual. F2 puts the speller to sleep or wakes it, "
    "F3 speaks, F5 pauses, and any key answers a call."
)
_SHOWN = 600  # characters
_NOTICES = 4  # the report has all of them


class SpellPage(Page):
    _speech_failed = pyqtSignal(str)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._text = self._free_text = ""  # what is shown, and what free spelling would go on with
        self._owner: object = None
        self._report: Path | None = None
        self.text = label(role="text")
        self.outcome = label()
        self.text.setMinimumHeight(80)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._speech_failed.connect(self.outcome.setText)
        self.goal = QLineEdit()
        self.file = QComboBox()
        self.goal.setPlaceholderText("A text to copy, for practice")
        self.goal.setAccessibleName("A text to copy")
        self.file.setAccessibleName("The file to replay")
        self.begin = button("&Start typing", self._start, primary=True)
        self.resume = button(
            "&Go on with the last text",
            lambda: self._spell(Plan(Kind.FREE, desk.user.settings(), text=self._free_text)),
        )
        self.check = button("&Two-letter check", lambda: self._spell(check_plan(desk.user.settings()), is_check=True))
        self.copy = button("&Practise", lambda: self._spell(Plan(Kind.COPY, desk.user.settings(), self.goal.text())))
        self._for_text = [
            button("&Copy the text", lambda: QGuiApplication.clipboard().setText(self._text)),  # type: ignore[union-attr]
            button("Spea&k it", self._speak),
        ]
        self._open = button("Open &report", lambda: open_report(self._report))
        after = row(self.resume, *self._for_text, self._open, None)
        self._preview = MatrixPreview()
        self.compose(
            "Type",
            "",
            self.text,
            self.outcome,
            after,
            self._preview,
            row(self.goal, self.copy, self.check),
            row(self.file, None, self.begin),
        )

    def enter(self) -> None:
        is_replay = bool(self.desk.recordings)
        self.lead.setText("The recording is played as if it were live." if is_replay else _LIVE)
        self.begin.setText("&Start the replay" if is_replay else "&Start typing")
        for widget in (self.goal, self.copy, self.check, self.resume):
            widget.setVisible(not is_replay)
        self.file.setVisible(is_replay)
        self.file.clear()
        self.file.addItems([recording.name for recording in self.desk.recordings])
        self._preview.show_typing(self.desk.user.settings())
        self.begin.setFocus()
        if self.desk.types_next:
            self.desk.types_next = False
            self._start()
        elif self._owner != (owner := (self.desk.user, self.desk.user.models()[:1])):  # a name can be used again
            self._report = None
            self._free_text = ""
            self._show("")
            self.desk.jobs.run(
                "Reading…", lambda _: last_session(owner[0], Kind.FREE), lambda past: self._recall(owner, past)
            )

    def _recall(self, owner: object, past: PastSession | None) -> None:
        self._owner = owner
        if past:
            self._free_text = past.text
            self._show(
                past.text, "The last session was cut off. Its text is safe." if past.crashed else "The last text."
            )
            (self.resume if past.crashed else self.begin).setFocus()

    def _show(self, text: str, outcome: str = "") -> None:
        self._text = text
        self.text.setText(text[-_SHOWN:])
        self.outcome.setText(outcome or ("" if text else "The text will stand here after the session."))
        self.resume.setEnabled(bool(self._free_text))
        for widget in self._for_text:
            widget.setEnabled(bool(text))
        self._open.setEnabled(self._report is not None)

    def _speak(self) -> None:
        speaker().say(self._text, self.desk.user.settings(), self._speech_failed.emit)

    def _start(self) -> None:
        subject = self.desk.user
        if not self.desk.recordings:
            self._spell(Plan(Kind.FREE, subject.settings()))
            return
        recording = self.desk.recordings[self.file.currentIndex()]

        def prepare() -> Run:
            script = script_for(subject, recording)
            settings = replace(subject.settings(), full_screen=False)  # so that the controls can be reached
            intended = f"The intended text was {recording.target}." if recording.target else ""

            def show() -> None:
                self._show(script.text.value, f"{intended} {script.difference}".strip())

            return Run(ReplaySession(script, settings), "Replaying", show)

        self._report = None
        self.desk.start(prepare)

    def _spell(self, plan: Plan, is_check: bool = False) -> None:
        def prepare() -> Run:
            session = self.desk.launch(plan)
            return Run(session, "Checking the model" if is_check else "Typing", lambda: self._finish(session, is_check))

        self.desk.start(prepare)

    def _finish(self, session: LiveSession, is_check: bool) -> None:
        self._report = None
        path = session.rig.recording
        text = session.task.text.value
        self._owner = (self.desk.user, self.desk.user.models()[:1])
        self._free_text = self._free_text if session.task.goal or not text else text
        notices = dict.fromkeys([session.view.warning, *(notice.message for notice in session.notices)])
        if is_check:
            self._show(self._text, model_still_holds(session)[1])
        else:
            self._show(text, "\n".join(list(filter(None, notices))[:_NOTICES]))
        self.desk.jobs.run("Writing the report…", lambda _: write_session_report(path), self._reported)

    def _reported(self, path: Path | None) -> None:
        self._report = path
        self._open.setEnabled(path is not None)
