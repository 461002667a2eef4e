"""Read the verdict on the newest calibration, or else on the model in use."""

from processing.learning.diagnosis import promise
from speller.ui.desk import Desk, Page, open_report
from speller.ui.widgets import button, label, row

_SIGNS = {"good": "✓", "fair": "△", "poor": "✗"}


class VerdictPage(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.verdict = label(role="verdict")
        self.findings = label()
        self.next = button("&Next: spell", lambda: desk.go.emit("Spell"), primary=True)
        actions = row(
            button("Open the &report", self._report),
            button("&Calibrate again", lambda: desk.go.emit("Calibrate")),
            None,
            self.next,
        )
        self.compose("How well will it work?", "", self.verdict, self.findings, None, actions)

    def enter(self) -> None:
        trained = self.desk.trained
        summary = trained.summary if trained else self.desk.subject.model().summary
        source = " of simulated EEG" if summary.simulated else ""
        self.lead.setText(
            f"From {summary.letters} letters{source} on {summary.created[:10]}. "
            f"AUC {summary.auc:.2f}, where 0.5 is chance and 1 is perfect."
        )
        self.verdict.setText(f"{_SIGNS[summary.grade]} {summary.grade.capitalize()}\n{promise(summary)}")
        self.verdict.setProperty("grade", summary.grade.value)
        self.verdict.setStyleSheet("/* has Qt read the property again */")
        if trained:
            self.findings.setText(
                "\n\n".join(f"{f.cause}\nWhat to try: {f.remedy}" for f in trained.diagnosis.findings)
            )
        else:
            self.findings.setText("The report has the details.")
        self.next.setFocus()

    def _report(self) -> None:
        path = self.desk.trained.path if self.desk.trained else self.desk.subject.model_path()
        open_report(path and path.with_suffix(".html"))
