"""A stand-in whose response is as clear as the real person's was."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.recording import Recording
from acquisition.simulated.brain import copy_spelling, is_beside
from acquisition.simulated.stand_in import ErpTemplate, StandIn, fit_template
from processing.comparison import assess, require_targets
from processing.epochs.cutting import cut_epochs
from processing.evidence import d_prime_of
from processing.learning.calibration import TooFewTrialsError, Trials, calibrate
from processing.metrics import auc
from processing.model import Model

_LETTERS = "AHOV29FKPUZ5BIPW3_CJQX4GNU18DKRY6MTZ"
_TESTED = 36 * 240  # flashes, which give an AUC to within about half a point
_STEPS = 3  # d-prime is nearly proportional to the size, so few are needed
_COPIES = 3  # as short as the real recordings, whose AUCs scatter by a point or two
_MOST_HABIT = 0.4  # of the response; the recorded people show up to 0.3, and more is a weak response's noise
_SIZES = (0.25, 3.0)  # times the fitted response; a model that does not fit the person asks for any size


def likeness_for(model: Model, test: Sequence[Recording]) -> ErpTemplate:
    """The person's response, sized so that shuffled flashes give this model the AUC that the real recordings give it.

    It is made smaller if it would then calibrate better than they do, since a learner would find that out.
    """
    real = assess(model, test)
    likeness = _with_habits(fit_template(test, model.channels), test, np.concatenate(real.scores))
    size = _size(likeness, test[0].flash_interval, real.auc, _TESTED, lambda copy: flash_auc(model, copy))
    with contextlib.suppress(TooFewTrialsError):
        own = calibrate(test, channels=model.channels).summary.auc
        copies = (_copy(likeness, size, test[0].flash_interval, _cued_flashes(test), seed) for seed in range(_COPIES))
        ratio = d_prime_of(own) / d_prime_of(fmean(calibrate([copy]).summary.auc for copy in copies))
        size *= min(ratio, 1.0)
    return replace(likeness, to_target=size * likeness.to_target)


def likeness_alone(recordings: Sequence[Recording]) -> ErpTemplate:
    """The person's response where there is no model: sized so that it calibrates as well as the real recordings do."""
    require_targets(recordings)
    model, interval = calibrate(recordings), recordings[0].flash_interval
    likeness = _with_habits(fit_template(recordings), recordings, np.concatenate(assess(model, recordings).scores))
    flashes = _cued_flashes(recordings)
    size = _size(likeness, interval, model.summary.auc, flashes, lambda copy: calibrate([copy]).summary.auc)
    return replace(likeness, to_target=size * likeness.to_target)


def _cued_flashes(recordings: Sequence[Recording]) -> int:
    return sum(len(s.flashes) for r in recordings for s in r.selections if s.start.target is not None)


def _with_habits(likeness: ErpTemplate, recordings: Sequence[Recording], scores: FloatArray) -> ErpTemplate:
    """How much the person answers to a neighbouring row, and wavers from letter to letter, by their flashes' scores."""
    selections = [selection for recording in recordings for selection in recording.selections]
    letters = np.split(scores, np.cumsum([len(selection.flashes) for selection in selections])[:-1])
    targets, beside, far = [], [], []
    for selection, own in zip(selections, letters, strict=True):
        if (key := selection.start.target) is not None:
            near = np.array([is_beside(flash, selection.start.matrix, key) for flash in selection.flashes])
            targets.append(own[np.isfinite(own) & selection.is_target])
            beside += own[np.isfinite(own) & near].tolist()
            far += own[np.isfinite(own) & ~near & ~selection.is_target].tolist()
    targets = [each for each in targets if len(each) > 1]
    response = float(np.concatenate(targets).mean() - np.mean(far)) if targets and far else 0.0
    if response <= 0:
        return likeness
    share = float(np.mean(beside) - np.mean(far)) / response if beside else 0.0
    wavering = float(np.std([each.mean() for each in targets])) / response
    return replace(likeness, beside=min(max(share, 0.0), _MOST_HABIT), wavering=min(wavering, _MOST_HABIT))


def flash_auc(model: Model, recording: Recording) -> float:
    """The AUC as `assess` gives it for sound EEG, but quicker, since all epochs are scored at once."""
    epochs = cut_epochs(recording.pick(model.channels), model.preprocessing)
    sound = np.array([model.repair.mend(epoch, model.repair.find_bad(epoch)) for epoch in epochs])
    trials = Trials(model.channels, (), model.repair, recording.selections, epochs, sound)
    return auc(model.scores(epochs[sound], trials.is_row[sound]), trials.is_target[sound])


def _size(
    likeness: ErpTemplate, interval: float, real_auc: float, flashes: int, auc_of_copy: Callable[[Recording], float]
) -> float:
    size = 1.0
    for _ in range(_STEPS):
        ratio = d_prime_of(real_auc) / d_prime_of(auc_of_copy(_copy(likeness, size, interval, flashes)))
        size = float(np.clip(size * ratio, *_SIZES))
    return size


def _copy(likeness: ErpTemplate, size: float, interval: float, flashes: int, seed: int = 0) -> Recording:
    """A stand-in's recording of about so many flashes."""
    letters = _LETTERS[: max(flashes // 120, 5)]  # ten repetitions a letter, and a letter for each fold at least
    repetitions = max(round(flashes / len(letters) / 12), 2)
    return copy_spelling(StandIn(likeness, seed=seed, strength=size), letters, repetitions, interval, seed)
