"""What the operator can follow of the decoding."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import listed
from acquisition.matrix import Matrix
from acquisition.words import Safe, Words
from processing.decoding.events import Decision, Event, Guesses, Scored
from speller.outputs.events import Choice

_RUN = 12  # flashes in a row before a fault is told
_VOIDED = Words(
    "Flashes are being voided: the EEG has gaps, or is far larger or smaller than in calibration. "
    "Check the electrodes and the unit."
)
_LEFT_OUT = "Leaving out {channels}: flat, broken or far larger than in calibration."


def choices_of(event: Event) -> list[Choice]:
    """The keys that an event has settled."""
    decisions: Sequence[Decision] = ()
    if isinstance(event, Decision):
        decisions = [event]
    elif isinstance(event, Guesses) and event.sure:
        decisions = event.decisions
    return [_choice(each, each.outcome.key) for each in decisions if each.outcome.key is not None]


def _choice(decision: Decision, place: int) -> Choice:
    start, outcome = decision.start, decision.outcome
    keys = start.matrix.keys
    target = None if start.target is None else keys[start.target].name
    return Choice(keys[place].name, outcome.flashes, outcome.probability, target, round(outcome.time - start.time, 3))


class Observations:
    """Without a cue, the key that was chosen counts as the target."""

    def __init__(self) -> None:
        self.choices: list[Choice] = []
        self.spoken: list[str] = []
        self.posterior: tuple[Matrix, FloatArray] | None = None
        self.flashes = self.late = self.voided = 0
        self.recent: deque[tuple[float, bool]] = deque(maxlen=2000)  # scores of cued flashes, and their class
        self._sums: dict[bool, tuple[FloatArray | float, int]] = {}
        self._selection: list[Scored] = []
        self._fault: Words | None = None
        self._run = 0

    @property
    def averages(self) -> dict[bool, FloatArray]:
        """(channels, samples), by whether target."""
        return {is_target: np.asarray(total) / count for is_target, (total, count) in self._sums.items()}

    def see(self, event: Event) -> Words | None:
        """What the operator should be told, if anything."""
        self.choices += choices_of(event)
        if isinstance(event, Decision):
            self._see_decision(event)
        return self._see_flash(event) if isinstance(event, Scored) else None

    def _see_flash(self, scored: Scored) -> Words | None:
        self.posterior = (scored.start.matrix, scored.posterior)
        self.voided += scored.score is None
        if self._selection and self._selection[0].start is not scored.start:
            self._selection.clear()
        self._selection.append(scored)
        if scored.score is not None and scored.start.target is not None:
            self.recent.append((scored.score, scored.start.target in scored.flash.keys))
        fault = None
        if scored.score is None:
            fault = _VOIDED
        elif scored.bad_channels:
            fault = Words(_LEFT_OUT, channels=Safe(listed(scored.bad_channels)))
        self._run = self._run + 1 if fault == self._fault else 1
        self._fault = fault
        return fault if fault and self._run == _RUN else None

    def _see_decision(self, decision: Decision) -> None:
        target = decision.outcome.key if decision.start.target is None else decision.start.target
        for scored in self._selection if target is not None else ():
            if scored.epoch is not None and scored.start is decision.start:
                total, count = self._sums.get(target in scored.flash.keys, (0.0, 0))
                self._sums[target in scored.flash.keys] = (scored.epoch + total, count + 1)
        self._selection.clear()
