"""Markers grouped by the letter that they belong to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from acquisition.arrays import BoolArray
from acquisition.markers import Flash, Marker, Outcome, SelectionEnd, SelectionStart


@dataclass(slots=True)
class Selection:
    """The markers of one letter."""

    start: SelectionStart
    flashes: list[Flash] = field(default_factory=list)
    outcome: Outcome | None = None
    complete: bool = False

    @property
    def is_target(self) -> BoolArray:
        return np.array([self.start.target in flash.keys for flash in self.flashes], dtype=bool)

    @property
    def lit(self) -> BoolArray:
        """(flashes, keys): which keys each flash lit."""
        lit = np.zeros((len(self.flashes), len(self.start.matrix.keys)), dtype=bool)
        for row, flash in zip(lit, self.flashes, strict=True):
            row[list(flash.keys)] = True
        return lit


def group_selections(markers: Iterable[Marker]) -> list[Selection]:
    """The selections that have flashes. A flash outside a selection or its matrix belongs to none."""
    selections: list[Selection] = []
    flashing = False
    for marker in markers:
        if isinstance(marker, SelectionStart):
            selections.append(Selection(marker))
            flashing = True
        elif not selections:
            continue
        elif isinstance(marker, Flash):
            if flashing and max(marker.keys) < len(selections[-1].start.matrix.keys):
                selections[-1].flashes.append(marker)
        elif isinstance(marker, SelectionEnd) and flashing:
            selections[-1].complete = not marker.interrupted
            flashing = False
        elif isinstance(marker, Outcome) and (marker.key or 0) < len(selections[-1].start.matrix.keys):
            selections[-1].outcome = marker
    return [selection for selection in selections if selection.flashes]
