"""How a calibration is fitted: while it is being recorded, and when it is extended or resumed."""

import contextlib
import json
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from acquisition import Recording, SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.channels import name_key
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Safe, Words, joined
from processing.foreign.classifier import made_up_epochs
from processing.foreign.source import is_foreign, name_of
from processing.learning.calibration import Calibration, Progress, run_calibration
from processing.model import Grade, Model, Summary
from processing.pipelines import Pipeline, find_pipeline
from processing.wavelets.mets import Mets
from speller.outputs.events import Event, RoundEnded
from speller.outputs.sinks import Sink
from speller.store.home import load_versioned, save_versioned
from speller.store.leave import require_leave
from speller.store.past_sessions import PastSession
from speller.store.subjects import Subject

FORMAT_VERSION = 1
GRADES = {Grade.GOOD: Words("good"), Grade.FAIR: Words("fair"), Grade.POOR: Words("poor")}
# What `default` had in releases 1 to 3 and has no longer. In their models these are nobody's tuning.
_EARLIER_DEFAULTS = {"bayesianlda.ordinary=null", "principalchannels.count=64"}

_FEWEST_LETTERS = 6  # by judgement: more than the five folds, and fewer give an unsteady AUC
_LOOK_BACK = 3  # letters; by judgement, as one letter's gain is mostly noise
_WORTHWHILE = 0.005  # of AUC gained over those; by judgement too little for a minute more of calibration


@dataclass(frozen=True)
class Method:
    pipeline: str = "default"
    changes: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    unlabelled: bool = False  # find the attended keys of the `others`, and read no cue

    @classmethod
    def of(cls, model: Model) -> "Method":
        """The method that made a model. Its tuning is whatever its stages have that the pipeline's own have not."""
        if is_foreign(model.summary.pipeline):
            return cls(model.summary.pipeline, (), model.channels)
        recipe, rate = find_pipeline(model.summary.pipeline), model.preprocessing.rate
        own = _settings([Mets(rate), *recipe.stages(rate)])  # tuning the paper's METS adds it to `default`
        changes = [
            f"{name}={value}" for name, value in _settings(model.stages).items() if own.get(name, value) != value
        ]
        if model.summary.pipeline == "default" and model.mets is None:
            changes = [change for change in changes if change not in _EARLIER_DEFAULTS]
        return cls(model.summary.pipeline, tuple(changes), model.channels)

    def find(self) -> Pipeline:
        """Its name may be a file's, so the user's own code is found only if this command has named it too."""
        require_leave(self.pipeline)
        return find_pipeline(self.pipeline, self.changes)

    def rehearse(self, channels: Sequence[str]) -> None:
        """Fits and stores the user's own classifier on noise, so that a failure comes before the flashes."""
        if is_foreign(self.pipeline):
            pipeline = self.find()
            [stage] = pipeline.stages(pipeline.preprocessing.rate)
            stage.fit_flashes(*made_up_epochs(len(self.channels or channels), pipeline.preprocessing.samples)).pack()

    def fit(self, recordings: Sequence[Recording], progress: Progress = lambda share: None) -> Calibration:
        return run_calibration(recordings, self.find(), name_of(self.pipeline), self.channels, progress)

    def but(self, pipeline: str | None, changes: Sequence[str] = (), channels: Sequence[str] = ()) -> "Method":
        """This method with what the user has named. Another pipeline starts untuned."""
        pipeline = name_of(pipeline or self.pipeline)
        kept = self.changes if pipeline == self.pipeline else ()
        by_setting = {change.partition("=")[0].strip().casefold(): change for change in (*kept, *changes)}
        return Method(pipeline, tuple(by_setting.values()), tuple(channels) or self.channels)

    def differences_from(self, before: "Method") -> str:
        """The differences in a sentence, or nothing if there are none."""
        differences = []
        if self.pipeline != before.pipeline:
            differences.append(Words("the pipeline {now} in place of {then}", now=self.pipeline, then=before.pipeline))
        if self.changes != before.changes:
            now, then = (", ".join(method.changes) or "none" for method in (self, before))
            differences.append(Words("the tuning {now} in place of {then}", now=now, then=then))
        if set(map(name_key, self.channels)) != set(map(name_key, before.channels)):
            now, then = (", ".join(method.channels) or "all" for method in (self, before))
            differences.append(Words("the channels {now} in place of {then}", now=Safe(now), then=Safe(then)))
        changes = joined(*differences, between="; ")
        return Words("As asked, the calibration goes on with {changes}.", changes=changes) if changes else ""

    def keep_beside(self, recording: Path) -> None:
        """Stores it, for a calibration that is cut off before it has a model."""
        if not (path := recording.with_suffix(".json")).exists():
            save_versioned(path, FORMAT_VERSION, to_plain(self))


def _settings(stages: Sequence[object]) -> dict[str, str]:
    """The stages' parameters, as --tune names and writes them."""
    return {
        f"{type(stage).__name__}.{name}".casefold(): value if isinstance(value, str) else json.dumps(value)
        for stage in stages
        for name, value in stage.get_params().items()  # type: ignore[attr-defined]
        if name != "rate"
    }


def method_so_far(subject: Subject, extended: Sequence[Path] | None, resumed: PastSession | None) -> Method | None:
    """The method of the calibration that goes on; `extended` are the recordings of the one in use, if it is added to.

    None if it starts anew, or was cut off under a release that did not keep its method.
    """
    if resumed and set(extended or ()) <= set(resumed.recordings):
        if (path := resumed.path.with_suffix(".json")).exists():
            way_out = Words("Delete it, and name the pipeline again.", in_window="Delete it, and try again.")
            return load_versioned(path, FORMAT_VERSION, lambda content: from_plain(Method, content), way_out)
        with contextlib.suppress(SpellerError):  # without a model it was no extension
            model = subject.model()
            if set(model.summary.sources) & {path.name for path in resumed.recordings}:
                return Method.of(model)
    return None if extended is None else Method.of(subject.model())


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
            self.tell(Words("After {count} letters: {grade}.", count=summary.letters, grade=GRADES[summary.grade]))

    def _go_on(self, share: float) -> None:
        if self._is_over:
            raise SpellerError("The session has ended.")

    def close(self) -> None:
        self._is_over = True
        self._thread.shutdown(wait=False)
