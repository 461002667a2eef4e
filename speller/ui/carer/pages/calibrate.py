"""Calibrate, live or from files, and read the verdict on the newest calibration or else on the one in use."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QPushButton, QRadioButton, QSizePolicy

from acquisition import Recording
from acquisition.errors import SpellerError
from acquisition.markers import Presentation
from acquisition.words import Words, joined
from processing.learning.diagnosis import Finding
from processing.model import Grade, Summary
from processing.pipelines import PIPELINES
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.advice import Comparison, outlook
from speller.measuring.calibration.fitting import (
    Response,
    Trained,
    recordings_of,
    response_behind,
    sources_of_model,
    train,
)
from speller.measuring.calibration.ladder import Step, Then, attempts, is_poor, steps_after
from speller.measuring.calibration.method import LearningCurve, Method, method_so_far
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Drill, calibration_plan
from speller.store.catalogue import put_in_use
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.language import tr, worded
from speller.ui.carer.pages.spell import is_new_to_the_keys
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.plots import Averages
from speller.ui.carer.questions import Questions
from speller.ui.carer.state import Page, Run, WindowState, open_report
from speller.ui.carer.widgets import button, card, column, folded, label, link, row, set_grade, set_primary

_INSTRUCTIONS = N_(
    "Tell the person: “A frame will mark one letter. Keep looking at that letter, and silently count each time it "
    "flashes. Try to blink between letters.” Space takes a break, and Esc ends early."
)
_IN_THE_MIDDLE = N_(
    "Tell the person: “Keep looking at the middle, between the two marks. One letter stands just above it. Silently "
    "count each time that the same letter comes in the middle.” Space takes a break, and Esc ends early."
)
_WITHOUT = N_(
    "The person spells their own words at once, letter by letter. The first few are slow, and stay grey until the "
    "speller is sure. For some people this does not work."
)
_GRADES = {Grade.GOOD: N_("✓ Good"), Grade.FAIR: N_("△ Fair"), Grade.POOR: N_("✗ Poor")}
_PAGES = {Then.CHECK_SIGNAL: "Signal", Then.CALIBRATE: "Calibrate", Then.TYPE: "Spell"}
_HOW_TO_TYPE = N_(
    "Nothing flashes until you start it on the next page. There you can show the person their keys, and practise with "
    "them. In typing, ⌫ takes back a mistake, and “menu” leads to answers, phrases and the call."
)
_NO_CURVES = N_("No curves are shown, since with such a result chance alone can set them apart.")
_WHEN_TO_REPLACE = N_(
    "Use the new one only if the earlier one no longer works for the person, as with another headset, or with keys "
    "that flash in another way. You can change back in History."
)


def instructions(settings: Settings) -> str:
    return tr(_IN_THE_MIDDLE if settings.central else _INSTRUCTIONS)


class CalibratePage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._unfinished: PastSession | None = None
        self.short = QRadioButton()
        self.whole = QRadioButton()
        self.none = QRadioButton(tr("&No calibration: start typing now"))
        self.text = QLineEdit()
        self.pipeline = QComboBox()
        self.pipeline.addItems(PIPELINES)
        self.extend = QCheckBox(tr("A&dd to the calibration in use, instead of starting anew"))
        self.extend.toggled.connect(self._show_pipeline)
        self._pipeline_anew = self._pipeline_offered = self.pipeline.currentText()
        self._instructions = label()
        self._preview = MatrixPreview()
        self.resume = button(tr("&Resume the calibration that was cut off"), lambda: self._begin(self._unfinished))
        self.begin = button(tr("&Start"), self._start, primary=True)
        self.short.setChecked(True)
        for way in (self.short, self.whole, self.none):
            way.clicked.connect(self._choose_way)
        self.text.textEdited.connect(self._explain)
        form = QFormLayout()
        form.addRow(tr("&Letters to copy"), self.text)
        form.addRow(tr("&Classifier"), self.pipeline)
        options = (self.short, self.whole, self.none, self.extend)
        choices = column(*options, card(self._instructions), folded(tr("&Advanced"), form), None)
        halves = row(choices, self._preview.headed(), stretch=(1, 1))
        lead = tr("The speller learns how this person's brain answers a flash, and goes on learning while they type.")
        self.compose(tr("Calibrate"), lead, halves, row(self.resume, None, self.begin))

    def enter(self) -> None:
        is_live = not self.state.recordings
        has_model = bool(self.state.user.models())
        self._unfinished = unfinished_calibration(self.state.user) if is_live else None
        self.resume.setVisible(self._unfinished is not None)
        self.extend.setChecked(False)
        self.extend.setVisible(has_model)
        self._pipeline_offered = self.pipeline.currentText()
        for widget in (self.short, self.whole):
            widget.setVisible(is_live)
        self.text.setEnabled(is_live)
        drill = Drill.of(self.state.user.settings())
        self.none.setVisible(is_live and not has_model and drill.presentation is Presentation.LINES)
        short, full = self._minutes(drill.short), self._minutes(drill.full)
        if is_poor(self.state.user.model_path()):
            self.whole.setChecked(True)
            self.short.setText(worded(Words("S&hort, {time}", time=short)))
            self.whole.setText(worded(Words("&Full, up to {time} (recommended after a poor result)", time=full)))
        else:
            if self.whole.isChecked() or self.none.isHidden():
                self.short.setChecked(True)
            self.short.setText(worded(Words("S&hort, {time} (recommended)", time=short)))
            self.whole.setText(worded(Words("&Full, up to {time}: for a weak response", time=full)))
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
        return Words("{count} minutes", count=minutes) if minutes > 1 else Words("about a minute")

    def _choose_way(self) -> None:
        drill = Drill.of(self.state.user.settings())
        self.text.setText(drill.full if self.whole.isChecked() else drill.short)
        self._explain()

    def _explain(self) -> None:
        settings = self.state.user.settings()
        if self.none.isChecked():
            self._instructions.setText(tr(_WITHOUT))
            self._preview.show_typing(settings)
        else:
            from_files = worded(Words("The speller will learn from {files}.", files=str(self.state.source)))
            self._instructions.setText(from_files if self.state.recordings else instructions(settings))
            self._preview.show_calibration(settings, self.text.text())

    def _start(self) -> None:
        if self.none.isChecked():
            self.state.types_next = True
            self.state.go.emit("Spell")
        else:
            self._begin(None)

    def _begin(self, resumed: PastSession | None) -> None:
        state = self.state
        earlier = sources_of_model(state.user) if self.extend.isChecked() else []
        before = method_so_far(state.user, earlier if self.extend.isChecked() else None, resumed)
        pipeline = self.pipeline.currentText()
        method = before.but(None if pipeline == self._pipeline_offered else pipeline) if before else Method(pipeline)
        method.find()  # a researcher's own is refused now, and not after the flashes

        def fit(stored: Sequence[Path], others: Sequence[Recording] = (), is_partial: bool = False) -> None:
            work = partial(train, state.user, stored, others, method, keeps_better=True, method_before=before)
            state.jobs.run(tr("Learning from the calibration…"), partial(work, is_partial=is_partial), self._done)

        if state.recordings:
            fit(earlier, state.recordings)
            return
        plan = calibration_plan(state.user.settings(), earlier, resumed, self.text.text())

        def finish(session: LiveSession) -> None:
            fit(recordings_of(session, plan.continues), is_partial=session.task.position < len(plan.goal))

        def prepare() -> Run:
            curve = LearningCurve(plan.continues, method)
            session = state.launch(replace(plan, sinks=(curve,)))
            return Run(session, Words("Calibrating"), lambda: finish(session), curve)

        if plan.goal:
            state.start(prepare)
        else:
            fit(plan.continues)

    def _done(self, trained: Trained) -> None:
        self.state.trained = trained
        self.state.go.emit("Verdict")


class VerdictPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.verdict = label(role="verdict")
        self.findings = label()
        self.findings.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._plot = Averages()
        self._plot_title = label(role="heading")
        self.later = label(role="quiet")
        self.later.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.next = button("", lambda: state.go.emit("Spell"), primary=True)
        self.again = button(tr("&Calibrate again"), lambda: state.go.emit("Calibrate"))
        self.use_new = button(tr("&Use the new one all the same"), self._use_new)
        self.other_way = button("", self._take_step)
        self._step: Step | None = None
        halves = row(self.findings, column(self._plot_title, self._plot, self.later, stretch=(0, 1, 1)), stretch=(1, 1))
        self.tryout = link(tr("Try other paces and looks"), lambda: state.go.emit("Tryout"))
        actions = row(link(tr("Open &report"), self._report), self.again, self.use_new, None, self.next, self.other_way)
        self.compose(tr("How well will it work?"), "", self.verdict, halves, row(self.tryout, None), actions)
        self.body.setStretch(3, 1)
        self.findings.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    def enter(self) -> None:
        trained, subject = self.state.trained, self.state.user
        summary = trained.summary if trained else subject.model(subject.model_path()).summary
        count, day = summary.letters, summary.created[:10]
        origin = Words("From {count} letters on {day}.", count=count, day=day)
        if summary.simulated:
            origin = Words("From {count} letters of a simulated person on {day}.", count=count, day=day)
        comparison = trained.comparison if trained else None
        about_earlier = comparison.finding if comparison else None
        findings = [each for each in trained.diagnosis.findings if each is not about_earlier] if trained else []
        if trained and comparison and comparison.keeps_earlier and subject.model_path() != trained.path:
            self.lead.setText(worded(joined(Words("This page and its report are about the new calibration."), origin)))
            self._show_earlier_kept(summary, comparison, findings)
        else:
            self.lead.setText(worded(origin))
            self._show_in_use(summary, findings)
        is_clear = summary.grade is not Grade.POOR  # the channel is picked for its difference, which noise has too
        self.tryout.setVisible(is_clear and not self.state.recordings)
        self._show_response(trained.response if trained and is_clear else None)
        if is_clear and not trained:
            self.state.jobs.run(tr("Reading…"), lambda _: _stored_response(subject), self._show_response)

    def _show_in_use(self, summary: Summary, findings: list[Finding]) -> None:
        user, trained = self.state.user, self.state.trained
        settings = user.settings()
        self._show_verdict(tr(_GRADES[summary.grade]), outlook(summary, settings), summary.grade)
        tried = attempts(user, trained.path if trained else user.model_path(), settings)
        steps = steps_after(summary.grade, settings, tried, trained.diagnosis.channels if trained else ())
        step = steps[0] if steps else None
        is_spelling = summary.grade is not Grade.POOR and settings.layout.casefold() in ("typing", "large")
        how_to_type = tr(_HOW_TO_TYPE) if is_spelling and not self.state.recordings else ""
        self._show_paragraphs(step.words if step else "", *map(_told, findings), how_to_type)
        if self.state.recordings:  # which no setting changes
            self._offer(self.next, tr("&Next: replay"), None)
        elif summary.grade is Grade.POOR:
            self._offer(self.other_way, tr("&Try the keys anyway"), step)
        else:
            self._offer(self.next, tr("&Next: practise") if is_new_to_the_keys(user) else tr("&Next: type"), step)
        self._show_later(summary, steps[1:])

    def _show_earlier_kept(self, summary: Summary, comparison: Comparison, findings: list[Finding]) -> None:
        """With no advice on another way in, which would rest on the calibration that is not used."""
        if comparison.is_worse:
            why = Words("The new one is clearly worse.")
        elif summary.simulated and self.state.user.is_real():
            why = Words("The new one is of simulated EEG.")
        else:
            why = Words("The new one is poor and incomplete.")
        self._show_verdict(tr("△ The earlier calibration stays in use"), why, Grade.FAIR)
        self._show_paragraphs(*comparison.misfits, tr(_WHEN_TO_REPLACE), *map(_told, findings))
        self._offer(self.again, tr("&Type with the earlier one"), None)
        self._show_later(summary, [])

    def _show_later(self, summary: Summary, steps: Sequence[Step]) -> None:
        lines = [worded(Words("If that does not help, these come next:"))] if steps else []
        lines += [f"•  {worded(step.action)}" for step in steps]
        self.later.setText("\n".join([*lines, "", tr(_NO_CURVES)]).strip())
        self.later.setVisible(summary.grade is Grade.POOR)

    def _show_verdict(self, heading: str, words: str, colour_of_grade: Grade) -> None:
        self.verdict.setText(f"{heading}\n{worded(words)}")
        set_grade(self.verdict, colour_of_grade)

    def _show_paragraphs(self, *paragraphs: str) -> None:
        self.findings.setText("\n\n".join(worded(paragraph) for paragraph in paragraphs if paragraph))

    def _offer(self, main: QPushButton, to_type: str, step: Step | None) -> None:
        self._step = step
        self.other_way.setVisible(step is not None)
        self.other_way.setText(worded(step.action) if step else "")
        self.use_new.setVisible(main is self.again)
        self.next.setText(to_type)
        for each in (self.again, self.next, self.other_way):
            set_primary(each, each is main)
        main.setFocus()

    def _use_new(self) -> None:
        if self.state.trained:
            put_in_use(self.state.user, self.state.trained.path)
        self.enter()

    def _show_response(self, response: Response | None) -> None:
        self._plot.setVisible(response is not None)
        self._plot_title.setVisible(response is not None)
        if response:
            title = Words("The person's response at {place}: the further apart, the better", place=response.channel)
            self._plot_title.setText(worded(title))
            self._plot.display(response.times, response.target, response.other)

    def _take_step(self) -> None:
        if (step := self._step) is None:
            return
        user = self.state.user  # a simulated person's result must not change the real one's keys
        if step.changes:
            user.save_settings(user.settings().updated(step.changes))
        if step.then is Then.ASK:
            self.questions = Questions(self.state.subject, self)
            self.questions.accepted.connect(self.state.changed)
        else:
            self.state.go.emit(_PAGES[step.then])

    def _report(self) -> None:
        path = self.state.trained.path if self.state.trained else self.state.user.model_path()
        open_report(path and path.with_suffix(".html"))


def _told(finding: Finding) -> str:
    return joined(finding.cause, Words("What to try: {remedy}", remedy=finding.remedy), between="\n")


def _stored_response(subject: Subject) -> Response | None:
    try:
        return response_behind(subject)
    except SpellerError:  # its recordings are gone, or it never had any
        return None
