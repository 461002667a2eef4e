"""Keeps the timing that the person chose, for the next session."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from acquisition.errors import SpellerError
from speller.keyboard.tasks import Task
from speller.session.observer import Observer
from speller.session.rig import Rig
from speller.store.settings import Settings
from speller.store.subjects import Subject


class TimingKeeping(Observer):
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._thread = ThreadPoolExecutor(1, "timing keeping")

    def timing_changed(self, rig: Rig, settings: Settings) -> None:
        self._thread.submit(self._save, rig, settings)

    def at_end(self, rig: Rig, task: Task) -> None:
        self._thread.shutdown()

    def _save(self, rig: Rig, settings: Settings) -> None:
        """Only the timing: the session's other settings may be for this run alone."""
        try:
            stored = self._subject.settings()
            self._subject.save_settings(replace(stored, gap_ms=settings.gap_ms, pause_s=settings.pause_s))
        except SpellerError as error:
            rig.tell(f"The new timing holds for this session only. {error}")
