"""Whatever follows a live session without steering it."""

from processing.model import Model
from speller.keyboard.tasks import Task
from speller.session.rig import Rig
from speller.store.settings import Settings


class Observer:
    """Its methods run on the thread that draws, so they hand anything slow to another."""

    def after_selection(self, rig: Rig) -> None:
        """The selection's text has been saved."""

    def model_changed(self, rig: Rig, model: Model) -> None:
        """By learning."""

    def timing_changed(self, rig: Rig, settings: Settings) -> None:
        """By the person."""

    def at_end(self, rig: Rig, task: Task) -> None:
        """The last text has been saved."""
