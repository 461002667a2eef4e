"""Read the verdict on the newest calibration, or else on the one in use."""

from dataclasses import replace

from PyQt5.QtCore import Qt, QTimer

from acquisition.errors import SpellerError
from speller.measuring.calibration.advice import Advice, outlook, recommendation
from speller.measuring.calibration.fitting import Response, response_behind
from speller.store.subjects import Subject
from speller.ui.carer.charts.plots import Averages
from speller.ui.carer.state import Page, WindowState, open_report
from speller.ui.carer.widgets import button, column, label, row

_SIGNS = {"good": "✓", "fair": "△", "poor": "✗"}
_COUNTDOWN = 8  # seconds
_HOW_TO_TYPE = (
    "Tell the person: “Now look at any letter or word that you want, and count its flashes. ⌫ takes back a mistake. "
    "Under 'menu' you can answer, call, and find phrases.”"
)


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
        self.wait = button("&Wait", self._stay)
        self.next = button("", lambda: state.go.emit("Spell"), primary=True)
        self.other_way = button("", self._take_advice)
        self._advice: Advice | None = None
        halves = row(self.findings, column(self._plot_title, self._plot))
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        actions = row(
            button("Open &report", self._report),
            button("&Calibrate again", lambda: state.go.emit("Calibrate")),
            self.other_way,
            None,
            self.wait,
            self.next,
        )
        self.compose("How well will it work?", "", self.verdict, halves, actions)
        self.body.setStretch(3, 1)

    def enter(self) -> None:
        trained, subject = self.state.trained, self.state.user
        summary = trained.summary if trained else subject.model(subject.model_path()).summary
        source = " of a simulated person" if summary.simulated else ""
        self.lead.setText(f"From {summary.letters} letters{source} on {summary.created[:10]}.")
        self.verdict.setText(
            f"{_SIGNS[summary.grade]} {summary.grade.capitalize()}\n{outlook(summary, subject.settings())}"
        )
        self.verdict.setProperty("grade", summary.grade.value)
        self.verdict.setStyleSheet("/* has Qt read the property again */")
        findings = [f"{f.cause}\nWhat to try: {f.remedy}" for f in trained.diagnosis.findings] if trained else []
        self._advice = advice = recommendation(summary, subject.settings())
        self.other_way.setVisible(advice is not None)
        self.other_way.setText(f"&{advice.action}" if advice else "")
        is_spelling = summary.grade != "poor" and subject.settings().layout.casefold() != "yes-no"
        paragraphs = [advice.words if advice else "", *findings, _HOW_TO_TYPE if is_spelling else ""]
        self.findings.setText("\n\n".join(filter(None, paragraphs)))
        self._show_response(trained.response if trained else None)
        if not trained:
            self.state.jobs.run("Reading…", lambda _: _stored_response(subject), self._show_response)
        if self.state.types_next:
            self._seconds_left = _COUNTDOWN + 1
            self._timer.start(1000)
            self._count_down()
        else:
            self._stay()
        self.next.setFocus()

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
        self.next.setText("&Next: type")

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


def _stored_response(subject: Subject) -> Response | None:
    try:
        return response_behind(subject)
    except SpellerError:  # its recordings are gone, or it never had any
        return None
