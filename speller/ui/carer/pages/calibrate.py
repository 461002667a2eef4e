"""Calibrate, live or from files, and read the verdict on the newest calibration or else on the one in use."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QPushButton, QRadioButton

from acquisition import Recording
from acquisition.errors import SpellerError
from acquisition.markers import Presentation
from acquisition.words import for_window
from processing.learning.diagnosis import Finding
from processing.model import Summary
from processing.pipelines import PIPELINES
from speller.measuring.calibration.advice import Advice, Comparison, outlook, recommendation
from speller.measuring.calibration.fitting import (
    Response,
    Trained,
    recordings_of,
    response_behind,
    sources_of_model,
    train,
)
from speller.measuring.calibration.method import LearningCurve, Method, method_so_far
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Drill, calibration_plan
from speller.store.catalogue import put_in_use
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.store.subjects import Subject
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.plots import Averages
from speller.ui.carer.state import Page, Run, WindowState, open_report
from speller.ui.carer.widgets import button, column, folded, label, row, set_primary

_INSTRUCTIONS = (
    "Tell the person: “A frame will mark one letter. Keep looking at that letter, and silently count each time it "
    "flashes. Try to blink between letters.” Space takes a break, and Esc ends early."
)
_WITHOUT = (
    "The person spells their own words at once, letter by letter. The first few are slow, and stay grey until the "
    "speller is sure. For some people this does not work."
)
_SIGNS = {"good": "✓", "fair": "△", "poor": "✗"}
_COUNTDOWN = 8  # seconds
_HOW_TO_TYPE = (
    "Tell the person: “Now look at any letter or word that you want, and count its flashes. ⌫ takes back a mistake. "
    "Under 'menu' you can answer, call, and find phrases.”"
)
_WHEN_TO_REPLACE = (
    "Use the new one only if the earlier one no longer works for the person, as with another headset, or with keys "
    "that flash in another way. You can change back in History."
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


class VerdictPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.verdict = label(role="verdict")
        self.findings = label()
        self.findings.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._plot = Averages()
        self._plot_title = label(role="heading")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._count_down)
        self._seconds_left = 0
        self._to_type = ""
        self.wait = button("&Wait", self._stay)
        self.next = button("", lambda: state.go.emit("Spell"), primary=True)
        self.again = button("&Calibrate again", lambda: state.go.emit("Calibrate"))
        self.use_new = button("&Use the new one all the same", self._use_new)
        self.other_way = button("", self._take_advice)
        self._advice: Advice | None = None
        halves = row(self.findings, column(self._plot_title, self._plot), stretch=(1, 1))
        actions = row(
            button("Open &report", self._report), self.again, self.use_new, self.other_way, None, self.wait, self.next
        )
        self.compose("How well will it work?", "", self.verdict, halves, actions)
        self.body.setStretch(3, 1)

    def enter(self) -> None:
        trained, subject = self.state.trained, self.state.user
        summary = trained.summary if trained else subject.model(subject.model_path()).summary
        source = " of a simulated person" if summary.simulated else ""
        origin = f"{summary.letters} letters{source} on {summary.created[:10]}"
        comparison = trained.comparison if trained else None
        about_earlier = comparison.finding if comparison else None
        findings = [each for each in trained.diagnosis.findings if each is not about_earlier] if trained else []
        if trained and comparison and comparison.keeps_earlier and subject.model_path() != trained.path:
            self.lead.setText(f"This page and its report are about the new calibration, from {origin}.")
            self._show_earlier_kept(summary, comparison, findings)
        else:
            self.lead.setText(f"From {origin}.")
            self._show_in_use(summary, findings)
        self._show_response(trained.response if trained else None)
        if not trained:
            self.state.jobs.run("Reading…", lambda _: _stored_response(subject), self._show_response)
        if self.state.types_next:
            self._seconds_left = _COUNTDOWN + 1
            self._timer.start(1000)
            self._count_down()

    def _show_in_use(self, summary: Summary, findings: list[Finding]) -> None:
        settings = self.state.user.settings()
        grade = f"{_SIGNS[summary.grade]} {summary.grade.capitalize()}"
        self._show_verdict(f"{grade}\n{for_window(outlook(summary, settings))}", summary.grade)
        advice = recommendation(summary, settings)
        is_spelling = summary.grade != "poor" and settings.layout.casefold() != "yes-no"
        how_to_type = _HOW_TO_TYPE if is_spelling else ""
        self._show_paragraphs(advice.words if advice else "", *map(_told, findings), how_to_type)
        self._offer(self.next, "&Next: replay" if self.state.recordings else "&Next: type", advice)

    def _show_earlier_kept(self, summary: Summary, comparison: Comparison, findings: list[Finding]) -> None:
        """With no advice on another way in, which would rest on the calibration that is not used."""
        if comparison.is_worse:
            why = "is clearly worse" if summary.grade == "poor" else f"is {summary.grade}, but clearly worse"
        else:
            why = "is of simulated EEG" if summary.simulated and self.state.user.is_real() else "is poor and incomplete"
        self._show_verdict(f"△ The earlier calibration stays in use\nThe new one {why}.", "fair")
        self._show_paragraphs(*comparison.misfits, _WHEN_TO_REPLACE, *map(_told, findings))
        self._offer(self.again, "&Type with the earlier one", None)

    def _show_verdict(self, words: str, colour_of_grade: str) -> None:
        self.verdict.setText(words)
        self.verdict.setProperty("grade", str(colour_of_grade))
        self.verdict.setStyleSheet("/* has Qt read the property again */")

    def _show_paragraphs(self, *paragraphs: str) -> None:
        self.findings.setText("\n\n".join(for_window(paragraph) for paragraph in paragraphs if paragraph))

    def _offer(self, main: QPushButton, to_type: str, advice: Advice | None) -> None:
        self._advice = advice
        self.other_way.setVisible(advice is not None)
        self.other_way.setText(f"&{advice.action}" if advice else "")
        self.use_new.setVisible(main is self.again)
        self.wait.hide()
        self._to_type = to_type
        self.next.setText(to_type)
        for each in (self.again, self.next):
            set_primary(each, each is main)
        main.setFocus()

    def _use_new(self) -> None:
        if self.state.trained:
            put_in_use(self.state.user, self.state.trained.path)
        self.enter()

    def leave(self) -> None:
        self._timer.stop()

    def _show_response(self, response: Response | None) -> None:
        self._plot.setVisible(response is not None)
        self._plot_title.setText(
            f"The person's response at {response.channel}: the further apart, the better" if response else ""
        )
        if response:
            self._plot.display(response.times, response.target, response.other)

    def _count_down(self) -> None:
        self._seconds_left -= 1
        self.wait.show()
        self.next.setText(f"Typing starts in {self._seconds_left} s")
        if self._seconds_left == 0:
            self.state.go.emit("Spell")

    def _stay(self) -> None:
        self._timer.stop()
        self.state.types_next = False
        self.wait.hide()
        self.next.setText(self._to_type)

    def _take_advice(self) -> None:
        self._stay()
        if self._advice:
            subject = self.state.subject
            subject.save_settings(replace(subject.settings(), layout=self._advice.layout))
            self.state.go.emit("Calibrate")

    def _report(self) -> None:
        self._stay()
        path = self.state.trained.path if self.state.trained else self.state.user.model_path()
        open_report(path and path.with_suffix(".html"))


def _told(finding: Finding) -> str:
    return f"{for_window(finding.cause)}\nWhat to try: {for_window(finding.remedy)}"


def _stored_response(subject: Subject) -> Response | None:
    try:
        return response_behind(subject)
    except SpellerError:  # its recordings are gone, or it never had any
        return None
