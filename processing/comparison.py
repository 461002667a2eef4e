"""Pipelines compared on recordings that they did not train on, through the decoder that runs live."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.recording import Recording
from processing.decoding.decoder import by_selection, decode
from processing.decoding.events import Learned, Scored
from processing.foreign.source import Source
from processing.learning.calibration import Progress, run_calibration
from processing.learning.cold_start import self_labelled
from processing.metrics import LetterTrials, auc_with_guesses, bits_per_selection, letter_trials, selection_seconds
from processing.model import Likelihood, Model
from processing.pipelines import Pipeline, find_pipelines

_TIMED_EPOCHS = 200  # enough for a mean, and well under a second with the slowest pipeline


@dataclass(frozen=True, eq=False)
class Result:
    auc: float  # in which a voided flash counts as a guess
    accuracy: list[float]  # at 1, 2, ... repetitions
    bits_per_minute: list[float]
    fit_seconds: float  # with the cross-validation
    score_seconds: float  # for one epoch
    scores: list[FloatArray]  # for each test recording; NaN where voided
    trials: LetterTrials  # behind the accuracy
    model: Model  # before any learning


def require_targets(recordings: Sequence[Recording]) -> None:
    for recording in recordings:
        if recording.require_flashes().target is None:
            raise SpellerError(f'"{recording.name}" does not store its intended text. Give it with --text.')


def stopped_early(test: Sequence[Recording]) -> str:
    """A warning if the decoder of the time had a say in which flashes there are, or else nothing."""
    names = [f'"{each.name}"' for each in test if any(one.start.stops_early for one in each.selections)]
    if not names:
        return ""
    return (
        f"In {listed(names)} a letter ended once the speller was sure, and its flashes may have been chosen. So the "
        "letters right and the bits are not those of fixed repetitions. For those, record with fixed repetitions."
    )


def _score_sessions(model: Model, test: Sequence[Recording], learn: bool) -> list[list[list[Scored]]]:
    """Each recording is a session, and starts from the model that the last one would have saved."""
    scored = []
    for recording in test:
        events = list(decode(model, recording, learn=learn))
        kept = [event.model for event in events if isinstance(event, Learned) and event.lasting]
        model = kept[-1] if kept else model
        scored.append(by_selection(events))
    return scored


def assess(model: Model, test: Sequence[Recording], fit_seconds: float = 0.0, learn: bool = False) -> Result:
    require_targets(test)
    selections = [selection for recording in test for selection in recording.selections]
    by_recording = _score_sessions(model, test, learn)
    scored = [letter for letters in by_recording for letter in letters]
    scores = [
        np.array([math.nan if flash.score is None else flash.score for letter in letters for flash in letter])
        for letters in by_recording
    ]

    def weigh(number: int, block: slice) -> FloatArray:
        likelihood = Likelihood(model)
        return np.array([likelihood.weigh(s.flash.keys, s.epoch, s.score) or 0.0 for s in scored[number][block]])

    trials = letter_trials(selections if all(recording.knows_keys for recording in test) else [], weigh)
    start = selections[0].start
    bits = []
    for count, share in enumerate(trials.accuracy, 1):
        seconds = selection_seconds(count * start.repetition, test[0].flash_interval, model.preprocessing.end)
        bits.append(bits_per_selection(share, len(start.matrix.keys)) * 60 / seconds)
    labelled = [selection.start.target is not None for selection in selections for _ in selection.flashes]
    is_target = np.concatenate([selection.is_target for selection in selections])
    epochs = [flash.epoch for letter in scored for flash in letter if flash.epoch is not None][:_TIMED_EPOCHS]
    if not epochs:
        raise SpellerError(
            "Every test flash was voided: its EEG is broken, or of another scale than the calibration's."
        )
    began = time.perf_counter()
    for epoch in epochs:
        model.score(epoch)
    each = (time.perf_counter() - began) / len(epochs)
    area = auc_with_guesses(np.concatenate(scores)[labelled], is_target[labelled])
    return Result(area, trials.accuracy, bits, fit_seconds, each, scores, trials, model)


def evaluate(
    name: str,
    pipeline: Pipeline,
    train: Sequence[Recording],
    test: Sequence[Recording],
    channels: Sequence[str] = (),
    unlabelled: bool = False,
    learn: bool = False,
) -> Result:
    for recording in [*(train if unlabelled else ()), *(test if learn else ())]:
        if not recording.knows_keys:  # its stand-in keys would give the labels away
            raise SpellerError(f'"{recording.name}" does not say which keys flashed, as learning without labels needs.')
    began = time.perf_counter()
    train = self_labelled(train, channels)[0] if unlabelled else train
    model = run_calibration(train, pipeline, name, channels).model
    return assess(model, test, time.perf_counter() - began, learn)


def compare(
    pipelines: Iterable[Source] | Mapping[str, Source],
    train: Sequence[Recording],
    test: Sequence[Recording],
    *,
    channels: Sequence[str] = (),
    tune: Sequence[str] = (),
    unlabelled: bool = False,
    learn: bool = False,
    jobs: int = 1,
    progress: Progress = lambda share: None,
) -> dict[str, Result]:
    """Calibrates each pipeline and tests it, as `speller evaluate` does. Each is one task of joblib's backend.

    Parameters
    ----------
    pipelines : iterable, or dict by name
        Each is what `calibrate` takes as its `pipeline`: a name, a classifier, or a function that makes one.
    train, test : sequence of Recording
        Of one person, with their targets.
    channels : sequence of str
        Those to use. By default, all.
    tune : sequence of str
        Changes of settings, such as "mets.threshold=auto".
    unlabelled : bool
        Whether to work out which keys were attended in `train`, which then needs no targets.
    learn : bool
        Whether to learn from each test letter after scoring it, without reading its target.
    jobs : int
        Pipelines at a time, or -1 for every core.
    progress : callable
        Gets the share of the work that is done, from 0 to 1.

    Returns
    -------
    results : dict of str to Result
        Each has the `auc`, the `accuracy` after 1, 2, ... repetitions, and the `scores`. Those are an array of
        shape (flashes,) for each test recording, with NaN for a voided flash.
    """
    found = find_pipelines(pipelines, tune)
    require_targets(test)
    tasks = (
        delayed(evaluate)(name, pipeline, train, test, channels, unlabelled=unlabelled, learn=learn)
        for name, pipeline in found.items()
    )
    can_stream = get_active_backend()[0].supports_return_generator
    parallel = Parallel(jobs, return_as="generator" if can_stream else "list")
    results = {}
    for name, result in zip(found, parallel(tasks), strict=True):
        results[name] = result
        progress(len(results) / len(found))
    return results
