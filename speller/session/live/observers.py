"""Whatever follows a live session without steering it."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from acquisition.errors import SpellerError, explain
from processing.model import Model
from processing.model_file import save_model
from speller.language.prediction.predictor import Predictor
from speller.session.flashing.look import Grid
from speller.session.flashing.warnings import Occasion, warnings_on
from speller.session.threads import SessionThreads
from speller.store.home import private_folder
from speller.store.log import log_error
from speller.store.settings import Settings
from speller.store.subjects import Subject

_NOTABLE_DELAY = 0.04  # seconds; without learning, that much costs ten points of AUC (the `learning` benchmark)


class Observer:
    """Its methods run on the thread that draws, so they hand anything slow to another."""

    def after_selection(self, threads: SessionThreads) -> None:
        """The selection's text has been saved."""

    def model_changed(self, threads: SessionThreads, model: Model) -> None:
        """By learning."""

    def timing_changed(self, threads: SessionThreads, settings: Settings, wish: str) -> None:
        """To `settings`, by the person's `wish`."""

    def phrase_kept(self, threads: SessionThreads, phrase: str) -> None:
        """By the person."""

    def at_end(self) -> None:
        """The last text has been saved."""


class ModelKeeping(Observer):
    """Each session has one file, replaced after every change. The one that it began with stays, for its replay."""

    def __init__(self, subject: Subject, first: Model | None) -> None:
        self._subject = subject
        self._calibrated: Path | None = subject.model_path()
        self._path = subject.new_learned_path()
        self._thread = ThreadPoolExecutor(1, "model keeping")
        self._told_delay = first.adaptation.delay if first and first.adaptation else 0.0
        self._has_failed = False

    def model_changed(self, threads: SessionThreads, model: Model) -> None:
        self._thread.submit(self._save, threads, model)
        if model.adaptation and abs(model.adaptation.delay - self._told_delay) > _NOTABLE_DELAY:
            self._told_delay = model.adaptation.delay
            when = f"{1000 * abs(self._told_delay):.0f} ms {'later' if self._told_delay > 0 else 'earlier'}"
            threads.tell(f"The response comes {when} than in calibration. The speller has adjusted to that.")

    def at_end(self) -> None:
        self._thread.shutdown()

    def _save(self, threads: SessionThreads, model: Model) -> None:
        try:
            if self._calibrated is None:  # the first model of a start without calibration stands for one
                save_model(model, path := self._subject.new_model_path())
                self._subject.use_model(path)
                self._calibrated = path
            else:
                private_folder(self._path.parent)
                save_model(model, self._path)
                self._subject.use_learned(self._path, self._calibrated)
        except Exception as error:
            log_error(error)
            if not self._has_failed:
                threads.tell(f"What the model learns cannot be saved. {explain(error)}")
            self._has_failed = True


class SettingsKeeping(Observer):
    """Makes the person's changes to the stored settings too. It never copies those that may be for one run."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._thread = ThreadPoolExecutor(1, "settings keeping")

    def timing_changed(self, threads: SessionThreads, settings: Settings, wish: str) -> None:
        self._thread.submit(self._save, threads, "timing", lambda stored: stored.adjusted(wish))

    def phrase_kept(self, threads: SessionThreads, phrase: str) -> None:
        def change(stored: Settings) -> Settings:
            return replace(stored, phrases=tuple(dict.fromkeys([*stored.phrases, phrase])))

        self._thread.submit(self._save, threads, "phrase", change)

    def at_end(self) -> None:
        self._thread.shutdown()

    def _save(self, threads: SessionThreads, what: str, change: Callable[[Settings], Settings]) -> None:
        try:
            self._subject.save_settings(change(self._subject.settings()))
        except SpellerError as error:
            threads.tell(f"The new {what} holds for this session only. {error}")


class PredictionNotice(Observer):
    """Tells once if the language model has failed to load or to answer, or is too slow."""

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor
        self._told = ""

    def after_selection(self, threads: SessionThreads) -> None:
        if self._predictor.problem != self._told:
            self._told = self._predictor.problem
            threads.tell(self._told)


class FlashNotices(Observer):
    """Tells each warning that applies to a live session: at its start, or when the person's timing brings it."""

    def __init__(self, grids: Collection[Grid], stops_early: bool) -> None:
        self._grids = grids
        self._stops_early = stops_early
        self._standing: list[str] = []

    def news(self, settings: Settings, model: Model | None) -> list[str]:
        can_choose = self._stops_early and model is not None and model.separation > 0
        will_choose = self._stops_early and model is None and settings.pattern == "adaptive"
        when = "until the person's response is found" if will_choose else "in this session"
        warnings = warnings_on(settings, [Occasion(when, self._grids, can_choose)])
        told, self._standing = self._standing, [warning.problem for warning in warnings]
        return [str(warning) for warning in warnings if warning.problem not in told]

    def timing_changed(self, threads: SessionThreads, settings: Settings, wish: str) -> None:
        for notice in self.news(settings, threads.model):
            threads.tell(notice)
