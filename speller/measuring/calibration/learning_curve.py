"""Judging a calibration while it is being recorded."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from acquisition import SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.words import Safe, Words
from processing.model import Grade, Model, Summary
from speller.measuring.calibration.method import Method
from speller.outputs.events import Event, RoundEnded
from speller.outputs.sinks import Sink

_FEWEST_LETTERS = 6  # by judgement: more than the five folds, and fewer give an unsteady AUC
_LOOK_BACK = 3  # letters; by judgement, as one letter's gain is mostly noise
_WORTHWHILE = 0.005  # of AUC gained over those; by judgement too little for a minute more of calibration


class LearningCurve(Sink):
    """Fits what has been recorded after each letter, unless the last fit is still running."""

    takes = (RoundEnded,)

    def __init__(self, earlier: Sequence[Path], method: Method) -> None:
        self.points: list[Summary] = []
        self.latest: tuple[Model, dict[bool, FloatArray]] | None = None  # with its averages
        self._earlier = earlier
        self._method = method
        self._thread = ThreadPoolExecutor(1, "learning curve")
        self._fitting: Future[None] | None = None
        self._is_over = False

    @property
    def is_enough(self) -> bool:
        last = self.points[-1] if self.points else None
        if last is None or last.letters < _FEWEST_LETTERS or last.grade is not Grade.GOOD:
            return False
        before = [point.auc for point in self.points if point.letters <= last.letters - _LOOK_BACK]
        return bool(before) and last.auc - before[-1] < _WORTHWHILE

    def take(self, event: Event) -> None:
        if self.is_enough:
            self.tell(Words("More letters would add little. Esc finishes."))
        if isinstance(event, RoundEnded) and (self._fitting is None or self._fitting.done()):
            last, self._fitting = self._fitting, self._thread.submit(self._fit, event)
            if last:
                last.result()

    def _fit(self, ended: RoundEnded) -> None:
        if not (recordings := ended.recordings()):
            return
        try:
            for recording in recordings:
                self._method.keep_beside(recording)
            calibration = self._method.fit([*map(read_recording, (*self._earlier, *recordings))], self._go_on)
        except SpellerError:  # too few letters so far; any lasting cause is reported by the final fit
            return
        summary = calibration.model.summary
        if not self.points or summary.letters > self.points[-1].letters:
            self.points.append(summary)
            self.latest = (calibration.model, calibration.trials.averages)
            self.tell(Words("After {count} letters: {grade}.", count=summary.letters, grade=Safe(summary.grade)))

    def _go_on(self, share: float) -> None:
        if self._is_over:
            raise SpellerError("The session has ended.")

    def close(self) -> None:
        self._is_over = True
        self._thread.shutdown(wait=False)
