"""Keeps on disk what the model learns, so that it is there the next day."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from acquisition.errors import explain
from processing.model import Model
from processing.model_file import save_model
from speller.keyboard.tasks import Task
from speller.session.observer import Observer
from speller.session.rig import Rig
from speller.store.home import private_folder
from speller.store.subjects import Subject

_NOTABLE_DELAY = 0.04  # seconds


class ModelKeeping(Observer):
    """Each session has one file, replaced after every change. The one that it began with stays, for its replay."""

    def __init__(self, subject: Subject, first: Model | None) -> None:
        self._subject = subject
        self._calibrated: Path | None = subject.model_path()
        self._path = subject.new_learned_path()
        self._thread = ThreadPoolExecutor(1, "model keeping")
        self._told_delay = first.adaptation.delay if first and first.adaptation else 0.0
        self._has_failed = False

    def model_changed(self, rig: Rig, model: Model) -> None:
        self._thread.submit(self._save, rig, model)
        if model.adaptation and abs(model.adaptation.delay - self._told_delay) > _NOTABLE_DELAY:
            self._told_delay = model.adaptation.delay
            when = f"{1000 * abs(self._told_delay):.0f} ms {'later' if self._told_delay > 0 else 'earlier'}"
            rig.tell(f"The response comes {when} than in calibration. The speller has adjusted to that.")

    def at_end(self, rig: Rig, task: Task) -> None:
        self._thread.shutdown()

    def _save(self, rig: Rig, model: Model) -> None:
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
            if not self._has_failed:
                rig.tell(f"What the model learns cannot be saved. {explain(error)}")
            self._has_failed = True
