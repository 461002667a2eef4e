"""The sinks that store what a session has changed, or tell the carer what follows from it."""

from collections.abc import Collection
from dataclasses import replace

from acquisition.errors import SpellerError, explain
from acquisition.words import Words
from processing.model import Model
from processing.model_file import save_model
from speller.conversation.effects import KeepPhrase
from speller.language.prediction.predictor import Predictor
from speller.outputs.events import Event, ModelLearned, RoundEnded, TimingChanged
from speller.outputs.sinks import Sink
from speller.session.flashing.stimulus import Grid
from speller.session.flashing.warnings import Occasion, warnings_on
from speller.store.home import private_folder
from speller.store.settings import Settings
from speller.store.subjects import Subject

_NOTABLE_DELAY = 0.04  # seconds; without learning, that much costs ten points of AUC (the `learning` benchmark)
_LATER = "The response comes {ms:.0f} ms later than in calibration. The speller has adjusted to that."
_EARLIER = "The response comes {ms:.0f} ms earlier than in calibration. The speller has adjusted to that."


class ModelKeeper(Sink):
    """Each session has one file, replaced after every change. The one that it began with stays, for its replay."""

    takes = (ModelLearned,)

    def __init__(self, subject: Subject, first: Model | None) -> None:
        self._subject = subject
        self._calibrated = subject.model_path() if first else None
        self._path = subject.new_learned_path()
        self._told_delay = first.present.delay if first else 0.0

    def take(self, event: Event) -> None:
        if not isinstance(event, ModelLearned):
            return
        if abs((delay := event.model.present.delay) - self._told_delay) > _NOTABLE_DELAY:
            self._told_delay = delay
            self.tell(Words(_LATER if delay > 0 else _EARLIER, ms=1000 * abs(delay)))
        try:
            self._save(event.model)
        except (SpellerError, OSError) as error:
            raise SpellerError("What the model learns cannot be saved. {why}", why=explain(error)) from error

    def _save(self, model: Model) -> None:
        if self._calibrated is None:  # the first model of a start without calibration stands for one
            save_model(model, path := self._subject.new_model_path())
            self._subject.use_model(path)
            self._calibrated = path
        else:
            private_folder(self._path.parent)
            save_model(model, self._path)
            self._subject.use_learned(self._path, self._calibrated)


class SettingsKeeper(Sink):
    """Makes the person's changes to the stored settings too. It never copies those that may be for one run."""

    takes = (TimingChanged, KeepPhrase)

    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    def take(self, event: Event) -> None:
        try:
            stored = self._subject.settings()
            if isinstance(event, TimingChanged):
                self._subject.save_settings(stored.adjusted(event.wish))
            elif isinstance(event, KeepPhrase):
                phrases = tuple(dict.fromkeys([*stored.phrases, event.phrase]))
                self._subject.save_settings(replace(stored, phrases=phrases))
        except SpellerError as error:
            raise SpellerError("That change holds for this session only. {error}", error=error) from error


class PredictionNotice(Sink):
    """Tells once if the language model has failed to load or to answer, or is too slow."""

    takes = (RoundEnded,)

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor

    def take(self, event: Event) -> None:
        if problem := self._predictor.problem:
            raise SpellerError(problem)


class FlashNotices(Sink):
    """Tells each warning that applies to a live session: at its start, or when the person's timing brings it."""

    takes = (TimingChanged,)

    def __init__(self, grids: Collection[Grid], stops_early: bool) -> None:
        self._grids = grids
        self._stops_early = stops_early
        self._standing: list[str] = []

    def news(self, settings: Settings, model: Model | None) -> list[Words]:
        can_choose = self._stops_early and model is not None
        will_choose = self._stops_early and model is None and settings.pattern == "adaptive"
        when = Words("until the person's response is found") if will_choose else Words("in this session")
        warnings = warnings_on(settings, [Occasion(when, self._grids, can_choose)])
        told, self._standing = self._standing, [warning.problem for warning in warnings]
        return [warning.words for warning in warnings if warning.problem not in told]

    def take(self, event: Event) -> None:
        if isinstance(event, TimingChanged):
            for message in self.news(event.settings, event.model):
                self.tell(message)
