"""Judging a calibration while it is being recorded."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from acquisition import SpellerError, read_recording
from acquisition.arrays import FloatArray
from processing.model import Grade, Model, Summary
from speller.measuring.calibration.method import Method
from speller.session.live.observers import Observer
from speller.session.threads import SessionThreads

_FEWEST_LETTERS = 6  # by judgement: more than the five folds, and fewer give an unsteady AUC
_LOOK_BACK = 3  # letters; by judgement, as one letter's gain is mostly noise
_WORTHWHILE = 0.005  # of AUC gained over those; by judgement too little for a minute more of calibration


class LearningCurve(Observer):
    """Fits what has been recorded after each letter, unless the last fit is still running."""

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

    def after_selection(self, threads: SessionThreads) -> None:
        if self.is_enough:
            threads.tell("More letters would add little. Esc finishes.")
        if self._fitting is None or self._fitting.done():
            if self._fitting:
                self._fitting.result()
            self._fitting = self._thread.submit(self._fit, threads)

    def _fit(self, threads: SessionThreads) -> None:
        disk_writer = threads.disk_writer
        if disk_writer is None or not disk_writer.flush().wait(2):
            return
        try:
            for recording in threads.recordings_with_flashes:
                self._method.keep_beside(recording)
            calibration = self._method.fit(
                [*map(read_recording, (*self._earlier, *threads.recordings_with_flashes))], self._go_on
            )
        except SpellerError:  # too few letters so far; any lasting cause is reported by the final fit
            return
        summary = calibration.model.summary
        if not self.points or summary.letters > self.points[-1].letters:
            self.points.append(summary)
            self.latest = (calibration.model, calibration.trials.averages)
            note = f"After {summary.letters} letters: {summary.grade}."
            threads.tell(note)

    def _go_on(self, share: float) -> None:
        if self._is_over:
            raise SpellerError("The session has ended.")

    def at_end(self) -> None:
        self._is_over = True
        self._thread.shutdown(wait=False)
