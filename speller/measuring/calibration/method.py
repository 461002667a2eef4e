"""How a calibration is fitted, and how that carries over when it is extended or resumed."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from acquisition import Recording, SpellerError
from acquisition.channels import name_key
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Safe, Words, joined
from processing.learning.calibration import Calibration, Progress, run_calibration
from processing.model import Model
from processing.pipelines import find_pipeline
from processing.wavelets.mets import Mets
from speller.store.home import load_versioned, save_versioned
from speller.store.past_sessions import PastSession
from speller.store.subjects import Subject

FORMAT_VERSION = 1
# What `default` had in releases 1 to 3 and has no longer. In their models these are nobody's tuning.
_EARLIER_DEFAULTS = {"bayesianlda.ordinary=null", "principalchannels.count=64"}


@dataclass(frozen=True)
class Method:
    pipeline: str = "default"
    changes: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    unlabelled: bool = False  # find the attended keys of the `others`, and read no cue

    @classmethod
    def of(cls, model: Model) -> "Method":
        """The method that made a model. Its tuning is whatever its stages have that the pipeline's own have not."""
        recipe, rate = find_pipeline(model.summary.pipeline), model.preprocessing.rate
        own = _settings([Mets(rate), *recipe.stages(rate)])  # tuning the paper's METS adds it to `default`
        changes = [
            f"{name}={value}" for name, value in _settings(model.stages).items() if own.get(name, value) != value
        ]
        if model.summary.pipeline == "default" and model.mets is None:
            changes = [change for change in changes if change not in _EARLIER_DEFAULTS]
        return cls(model.summary.pipeline, tuple(changes), model.channels)

    def fit(self, recordings: Sequence[Recording], progress: Progress = lambda share: None) -> Calibration:
        recipe = find_pipeline(self.pipeline, self.changes)
        return run_calibration(recordings, recipe, self.pipeline.casefold(), self.channels, progress)

    def but(self, pipeline: str | None, changes: Sequence[str] = (), channels: Sequence[str] = ()) -> "Method":
        """This method with what the user has named. Another pipeline starts untuned."""
        pipeline = (pipeline or self.pipeline).casefold()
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
