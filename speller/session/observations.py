"""What the operator can follow of the decoding."""

from collections import deque

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import listed
from acquisition.matrix import Matrix
from processing.decoding.events import Decision, Scored

_RUN = 12  # flashes in a row before a fault is told


class Observations:
    """Without a cue, the key that was chosen counts as the target."""

    def __init__(self) -> None:
        self.posterior: tuple[Matrix, FloatArray] | None = None
        self.flashes = self.late = self.voided = 0
        self.recent: deque[tuple[float, bool]] = deque(maxlen=2000)  # scores of cued flashes, and their class
        self._sums: dict[bool, tuple[FloatArray | float, int]] = {}
        self._selection: list[Scored] = []
        self._fault = ""
        self._run = 0

    @property
    def averages(self) -> dict[bool, FloatArray]:
        """(channels, samples), by whether target."""
        return {is_target: np.asarray(total) / count for is_target, (total, count) in self._sums.items()}

    def see_flash(self, scored: Scored) -> str | None:
        """What the operator should be told, if anything."""
        self.posterior = (scored.start.matrix, scored.posterior)
        self.voided += scored.score is None
        if self._selection and self._selection[0].start is not scored.start:
            self._selection.clear()
        self._selection.append(scored)
        if scored.score is not None and scored.start.target is not None:
            self.recent.append((scored.score, scored.start.target in scored.flash.keys))
        fault = ""
        if scored.score is None:
            fault = (
                "Flashes are being voided: the EEG has gaps, or is far larger or smaller than in calibration. "
                "Check the electrodes and the unit."
            )
        elif scored.bad_channels:
            fault = f"Leaving out {listed(scored.bad_channels)}: flat, broken or far larger than in calibration."
        self._run = self._run + 1 if fault == self._fault else 1
        self._fault = fault
        return fault if fault and self._run == _RUN else None

    def see_decision(self, decision: Decision) -> None:
        target = decision.outcome.key if decision.start.target is None else decision.start.target
        for scored in self._selection if target is not None else ():
            if scored.epoch is not None and scored.start is decision.start:
                total, count = self._sums.get(target in scored.flash.keys, (0.0, 0))
                self._sums[target in scored.flash.keys] = (scored.epoch + total, count + 1)
        self._selection.clear()
