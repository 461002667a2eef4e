"""Calibrate, live or from the chosen files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit

from acquisition import Recording
from processing.pipelines import PIPELINES
from speller.session.live import LiveSession
from speller.session.plans import CALIBRATION_TEXT, calibration_plan
from speller.store.past_sessions import PastSession, unfinished_calibration
from speller.training.fitting import Method, Trained, recordings_of, sources_of_model, train
from speller.training.learning_curve import LearningCurve
from speller.ui.desk import Desk, Page, Run
from speller.ui.widgets import button, label, row

_INSTRUCTIONS = (
    "Tell the person: “A frame will mark one letter. Keep looking at that letter, and silently count each time it "
    "flashes. Try to blink between letters.”\n\n"
    "Space takes a break at any time. Esc ends early and uses the letters so far; the operator's view says when "
    "more letters would add little."
)


class CalibratePage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._unfinished: PastSession | None = None
        self._instructions = label()
        self.text = QLineEdit(CALIBRATION_TEXT)
        self.pipeline = QComboBox()
        self.text.textChanged.connect(self._estimate)
        self.pipeline.addItems(PIPELINES)
        self.extend = QCheckBox("&Add to the calibration in use, instead of starting anew")
        self._form = QFormLayout()
        self._form.addRow("&Letters to copy", self.text)
        self._form.addRow("&Method", self.pipeline)
        self.resume = button("&Resume the calibration that was cut off", lambda: self._begin(self._unfinished))
        self.begin = button("&Start calibration", lambda: self._begin(None), primary=True)
        self.compose(
            "Calibrate", "", self._instructions, self._form, self.extend, None, row(self.resume, None, self.begin)
        )

    def enter(self) -> None:
        is_live = not self.desk.recordings
        self._unfinished = unfinished_calibration(self.desk.subject) if is_live else None
        self.resume.setVisible(self._unfinished is not None)
        self.extend.setChecked(False)
        self.extend.setVisible(bool(self.desk.subject.models()))
        for widget in (self.text, self._form.labelForField(self.text)):
            widget.setVisible(is_live)  # type: ignore[union-attr]
        self._instructions.setText(_INSTRUCTIONS if is_live else f"The model will be fitted to {self.desk.source}.")
        self._estimate()
        self.begin.setFocus()

    def _estimate(self) -> None:
        settings = self.desk.subject.settings()
        each = (
            12 * settings.calibration_repetitions * (settings.flash_ms + settings.gap_ms) / 1000 + settings.pause_s + 1
        )
        length = "" if self.desk.recordings else f" It takes up to {each * len(self.text.text()) / 60:.1f} minutes."
        self.lead.setText(f"The speller learns how this person's brain answers a flash.{length}")

    def _begin(self, resumed: PastSession | None) -> None:
        desk = self.desk
        method = Method(self.pipeline.currentText())
        earlier = sources_of_model(desk.subject) if self.extend.isChecked() else []
        if desk.recordings:
            self._fit(method, earlier, desk.recordings)
            return
        plan = calibration_plan(desk.subject.settings(), earlier, resumed, self.text.text())

        def fit(session: LiveSession) -> None:
            self._fit(method, recordings_of(session, plan.continues), (), session.task.position < len(plan.goal))

        def prepare() -> Run:
            curve = LearningCurve(plan.continues, method)
            session = desk.launch(replace(plan, observers=(curve,)))
            return Run(session, "Calibrating", lambda: fit(session), curve)

        if plan.goal:
            desk.start(prepare)
        else:
            self._fit(method, plan.continues)

    def _fit(
        self, method: Method, stored: Sequence[Path], others: Sequence[Recording] = (), is_partial: bool = False
    ) -> None:
        subject = self.desk.subject
        self.desk.jobs.run(
            "Fitting the model…",
            lambda progress: train(subject, stored, others, method, progress, is_partial),
            self._done,
        )

    def _done(self, trained: Trained) -> None:
        self.desk.trained = trained
        self.desk.go.emit("Verdict")
