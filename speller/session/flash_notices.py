"""The flash warnings of a live session."""

from collections.abc import Collection

from processing.model import Model
from speller.session.flash_warnings import Occasion, warnings_on
from speller.session.look import Grid
from speller.session.observer import Observer
from speller.session.rig import Rig
from speller.store.settings import Settings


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

    def timing_changed(self, rig: Rig, settings: Settings) -> None:
        for notice in self.news(settings, rig.model):
            rig.tell(notice)
