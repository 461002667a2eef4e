"""What a decoder gives out."""

from dataclasses import dataclass

from acquisition.arrays import FloatArray
from acquisition.markers import CarerKey, Flash, Outcome, SelectionStart
from acquisition.matrix import Key
from processing.model import Model


@dataclass(frozen=True, slots=True, eq=False)
class Scored:
    """What came of one flash. A voided flash has neither epoch nor score."""

    start: SelectionStart
    flash: Flash
    epoch: FloatArray | None
    score: float | None
    posterior: FloatArray
    bad_channels: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Decision:
    start: SelectionStart
    outcome: Outcome


@dataclass(frozen=True, slots=True)
class Learned:
    """The model that scores from here on."""

    model: Model
    lasting: bool = True  # not while it only copes with a faulty electrode


@dataclass(frozen=True, slots=True)
class Guesses:
    """What the selections of a start without calibration now seem to be. Each replaces the last, until `sure`."""

    decisions: tuple[Decision, ...]
    sure: bool
    rounds: int  # that have been tried; the oldest have no decision any more

    @property
    def keys(self) -> list[Key | None]:
        return [None if d.outcome.key is None else d.start.matrix.keys[d.outcome.key] for d in self.decisions]


Event = Scored | Decision | CarerKey | Learned | Guesses
