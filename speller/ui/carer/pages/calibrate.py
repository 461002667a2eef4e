"""Calibrate, live or from the chosen files."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QRadioButton

from acquisition import Recording
from acquisition.markers import Presentation
from processing.pipelines import PIPELINES
from speller.measuring.calibration.fitting import Trained, recordings_of, sources_of_model, train
from speller.measuring.calibration.method import LearningCurve, Method, method_so_far
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Drill, calibration_plan
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.state import Page, Run, WindowState
from speller.ui.carer.widgets import button, column, folded, label, row

_INSTRUCTIONS = (
    "Tell the person: “A frame will mark one letter. Keep looking at that letter, and silently count each time it "
    "flashes. Try to blink between letters.” Space takes a break, and Esc ends early."
)
_WITHOUT = (
    "The person spells their own words at once, letter by letter. The first few are slow, and stay grey until the "
    "speller is sure. For some people this does not work."
)


class CalibratePage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._ran_to_its_end = False
        self._unfinished: PastSession | None = None
        self.short = QRadioButton()
        self.whole = QRadioButton()
        self.none = QRadioButton("&No calibration: start typing now")
        self.text = QLineEdit()
        self.pipeline = QComboBox()
        self.pipeline.addItems(PIPELINES)
        self.extend = QCheckBox("A&dd to the calibration in use, instead of starting anew")
        self.extend.toggled.connect(self._show_pipeline)
        self._pipeline_anew = self._pipeline_offered = self.pipeline.currentText()
        self.then_type = QCheckBox("Then start t&yping by itself")
        self.then_type.setChecked(True)
        self._instructions = label()
        self._preview = MatrixPreview()
        self.resume = button("&Resume the calibration that was cut off", lambda: self._begin(self._unfinished))
        self.begin = button("&Start", self._start, primary=True)
        self.short.setChecked(True)
        for way in (self.short, self.whole, self.none):
            way.clicked.connect(self._choose_way)
        self.text.textEdited.connect(self._explain)
        form = QFormLayout()
        form.addRow("&Letters to copy", self.text)
        form.addRow("&Classifier", self.pipeline)
        options = (self.short, self.whole, self.none, self.then_type, self.extend)
        choices = column(*options, self._instructions, folded("&Advanced", form), None)
        halves = row(choices, self._preview.headed(), stretch=(1, 1))
        lead = "The speller learns how this person's brain answers a flash, and goes on learning while they type."
        self.compose("Calibrate", lead, halves, row(self.resume, None, self.begin))

    def enter(self) -> None:
        is_live = not self.state.recordings
        has_model = bool(self.state.user.models())
        self._unfinished = unfinished_calibration(self.state.user) if is_live else None
        self.resume.setVisible(self._unfinished is not None)
        self.extend.setChecked(False)
        self.extend.setVisible(has_model)
        self._pipeline_offered = self.pipeline.currentText()
        for widget in (self.short, self.whole, self.then_type):
            widget.setVisible(is_live)
        self.text.setEnabled(is_live)
        drill = Drill.of(self.state.user.settings())
        self.none.setVisible(is_live and not has_model and drill.presentation is Presentation.LINES)
        if self.none.isChecked() and self.none.isHidden():
            self.short.setChecked(True)
        self.short.setText(f"S&hort, {self._minutes(drill.short)} (recommended)")
        self.whole.setText(f"&Full, up to {self._minutes(drill.full)}: for a weak response")
        self._choose_way()
        self.begin.setFocus()

    def _show_pipeline(self, extends: bool) -> None:
        """A calibration that is added to keeps its own, unless the carer then chooses another."""
        if extends:
            self._pipeline_anew = self.pipeline.currentText()
        self.pipeline.setCurrentText((self.state.user.pipeline() or "") if extends else self._pipeline_anew)
        self._pipeline_offered = self.pipeline.currentText()

    def _minutes(self, text: str) -> str:
        settings = self.state.user.settings()
        minutes = math.floor(Drill.of(settings).minutes(text, settings) + 0.5)
        return f"{minutes} minutes" if minutes > 1 else "about a minute"

    def _choose_way(self) -> None:
        drill = Drill.of(self.state.user.settings())
        self.text.setText(drill.full if self.whole.isChecked() else drill.short)
        self._explain()

    def _explain(self) -> None:
        settings = self.state.user.settings()
        self.then_type.setEnabled(not self.none.isChecked())
        if self.none.isChecked():
            self._instructions.setText(_WITHOUT)
            self._preview.show_typing(settings)
        else:
            from_files = f"The speller will learn from {self.state.source}."
            self._instructions.setText(from_files if self.state.recordings else _INSTRUCTIONS)
            self._preview.show_calibration(settings, self.text.text())

    def _start(self) -> None:
        if self.none.isChecked():
            self.state.types_next = True
            self.state.go.emit("Spell")
        else:
            self._begin(None)

    def _begin(self, resumed: PastSession | None) -> None:
        state = self.state
        self._ran_to_its_end = False
        earlier = sources_of_model(state.user) if self.extend.isChecked() else []
        before = method_so_far(state.user, earlier if self.extend.isChecked() else None, resumed)
        pipeline = self.pipeline.currentText()
        method = before.but(None if pipeline == self._pipeline_offered else pipeline) if before else Method(pipeline)

        def fit(stored: Sequence[Path], others: Sequence[Recording] = (), is_partial: bool = False) -> None:
            work = partial(train, state.user, stored, others, method, keeps_better=True, method_before=before)
            state.jobs.run("Learning from the calibration…", partial(work, is_partial=is_partial), self._done)

        if state.recordings:
            fit(earlier, state.recordings)
            return
        plan = calibration_plan(state.user.settings(), earlier, resumed, self.text.text())

        def finish(session: LiveSession) -> None:
            self._ran_to_its_end = session.task.position == len(plan.goal)  # after Esc nothing may flash by itself
            fit(recordings_of(session, plan.continues), is_partial=session.task.position < len(plan.goal))

        def prepare() -> Run:
            curve = LearningCurve(plan.continues, method)
            session = state.launch(replace(plan, sinks=(curve,)))
            return Run(session, "Calibrating", lambda: finish(session), curve)

        if plan.goal:
            state.start(prepare)
        else:
            fit(plan.continues)

    def _done(self, trained: Trained) -> None:
        self.state.trained = trained
        keeps_earlier = trained.comparison is not None and trained.comparison.keeps_earlier
        is_fit_to_type = trained.summary.grade != "poor" and not keeps_earlier
        self.state.types_next = self.then_type.isChecked() and self._ran_to_its_end and is_fit_to_type
        self.state.go.emit("Verdict")
