"""A stand-in whose response is as clear as the real person's was."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from acquisition.recording import Recording
from acquisition.simulated.brain import copy_spelling
from acquisition.simulated.stand_in import Likeness, StandIn, likeness_of
from processing.epochs.cutting import cut_epochs
from processing.evaluation.comparison import assess, require_targets
from processing.evidence import distance_of
from processing.learning.calibration import calibrate
from processing.metrics import auc
from processing.model import Model, is_row_of

_LETTERS = "AHOV29FKPUZ5BIPW3_CJQX4GNU18DKRY6MTZ"
_TESTED = 36 * 240  # flashes, which give an AUC to within about half a point
_STEPS = 3  # the distance between the classes is nearly proportional to the size, so few are needed
_SIZES = (0.25, 3.0)  # times the fitted response; a model that does not fit the person asks for any size


def likeness_for(model: Model, test: Sequence[Recording]) -> Likeness:
    """With shuffled flashes it gives this model the flash AUC that the real recordings give it."""
    return _sized(test, model.channels, assess(model, test).auc, _TESTED, lambda copy: flash_auc(model, copy))


def likeness_alone(recordings: Sequence[Recording]) -> Likeness:
    """Where there is no other model: it calibrates as well as the real recordings do."""
    require_targets(recordings)
    flashes = sum(len(s.flashes) for r in recordings for s in r.selections if s.start.target is not None)
    return _sized(recordings, (), calibrate(recordings).summary.auc, flashes, lambda c: calibrate([c]).summary.auc)


def flash_auc(model: Model, recording: Recording) -> float:
    """As `assess` gives it for sound EEG, but quicker, since all epochs are scored at once."""
    epochs = cut_epochs(recording.pick(model.channels), model.preprocessing)
    sound = np.array([model.repair.mend(epoch, model.repair.find_bad(epoch)) for epoch in epochs])
    is_row = np.array([is_row_of(f.keys, s.start.matrix) for s in recording.selections for f in s.flashes])
    is_target = np.concatenate([selection.is_target for selection in recording.selections])
    return auc(model.scores(epochs[sound], is_row[sound]), is_target[sound])


def _sized(
    recordings: Sequence[Recording],
    channels: Sequence[str],
    real_auc: float,
    flashes: int,
    auc_of_copy: Callable[[Recording], float],
) -> Likeness:
    likeness = likeness_of(recordings, channels)
    letters = _LETTERS[: max(flashes // 120, 5)]  # ten repetitions a letter, and a letter for each fold at least
    repetitions = max(round(flashes / len(letters) / 12), 2)
    size = 1.0
    for _ in range(_STEPS):
        copy = copy_spelling(StandIn(likeness, strength=size), letters, repetitions, recordings[0].flash_interval)
        size = float(np.clip(size * distance_of(real_auc) / distance_of(auc_of_copy(copy)), *_SIZES))
    return replace(likeness, to_target=size * likeness.to_target)
