"""What a decoder gives out."""

from dataclasses import dataclass

from acquisition.arrays import FloatArray
from acquisition.markers import CarerKey, Flash, Outcome, OwnKey, SelectionStart
from acquisition.matrix import Key
from processing.model import Model


@dataclass(frozen=True, slots=True, eq=False)
class Scored:
    """What came of one flash.

    Attributes
    ----------
    start : SelectionStart
        The marker that began the selection. Its `matrix.keys` are the keys.
    flash : Flash
        Its `time`, and the `keys` that it lit.
    epoch : array, shape (channels, samples), or None
        Filtered and mended. A voided flash has neither epoch nor score.
    score : float or None
        The classifier's. Higher means target.
    posterior : array, shape (keys,)
        The probability of each key so far. What it lacks of 1 is that of nobody attending.
    bad_channels : tuple of str
        Those that were flat, broken or wild in this epoch.
    """

    start: SelectionStart
    flash: Flash
    epoch: FloatArray | None
    score: float | None
    posterior: FloatArray
    bad_channels: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Decision:
    """What came of one selection.

    Attributes
    ----------
    start : SelectionStart
        The marker that began it.
    outcome : Outcome
        Has the `key` (an index into `start.matrix.keys`, or None), its `probability`, and the `flashes` it took.
    """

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


Event = Scored | Decision | CarerKey | OwnKey | Learned | Guesses
