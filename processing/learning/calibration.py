"""From recordings of copy-spelling to a model, cross-validated by letter."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.errors import SpellerError, listed
from acquisition.live.quality import only_the_reference
from acquisition.recording import Recording, Selection
from acquisition.words import Words
from processing.epochs.cutting import Preprocessing, cut_lengths
from processing.epochs.repair import Repair, activity, size
from processing.evidence import Evidence
from processing.foreign.source import Source, name_of
from processing.learning.forecast import Candidate, auc_gain, best_forecast, could_gain, is_faster
from processing.metrics import auc
from processing.model import Grade, Model, Summary, is_row_of, score_epochs
from processing.pipelines import Pipeline, find_pipeline

Progress = Callable[[float], None]  # gets the share done; may raise to cancel

FOLDS = 5  # the customary number: each fit sees four fifths of the letters
_FEWEST_TARGETS = 8  # the least that can be fitted: two letters of two repetitions
_GOOD_AUC = 0.82  # a response of 1.3 SDs; s7 at 0.81 types well in benchmark `typing_speed`
_FAIR_AUC = 0.75  # about 1 SD; s6 at 0.67 gets no usable speed there
_DEAD = 0.02  # times the median channel's activity: far under any electrode with contact
_UNCONNECTED = 500.0  # microvolts RMS: over ten times scalp EEG
_LOUD, _LOUDER = 100.0, 5.0  # or this much, if also so many times the median channel
_COMPARED = 32  # epochs in which channels are compared with each other, which bounds the cost
_MOST_BROKEN = 0.3  # share of a channel's epochs, as fewer can be mended one by one
_BY_CHECK = Words("with `speller check`", in_window="on the Signal page")
_GIVE_TEXT = Words(
    "Use a copy-spelling recording, or give its text with --text.", in_window="Use a copy-spelling recording."
)


class TooFewTrialsError(SpellerError):
    """Too little of the EEG is sound to fit a model."""


@dataclass(frozen=True, eq=False)
class Trials:
    """The epochs of labelled flashes, with bad channels mended. Those past mending are not `sound`."""

    channels: tuple[str, ...]
    left_out: tuple[str, ...]
    repair: Repair
    selections: list[Selection]
    epochs: FloatArray
    sound: BoolArray

    @functools.cached_property
    def is_target(self) -> BoolArray:
        return np.concatenate([selection.is_target for selection in self.selections])

    @functools.cached_property
    def is_row(self) -> BoolArray:
        return np.array([is_row_of(f.keys, s.start.matrix) for s in self.selections for f in s.flashes])

    @functools.cached_property
    def letters(self) -> IntArray:
        return np.repeat(np.arange(len(self.selections)), [len(s.flashes) for s in self.selections])

    @property
    def averages(self) -> dict[bool, FloatArray]:
        """(channels, samples), by whether target, with the targets first."""
        return {kind: self.epochs[self.sound & (self.is_target == kind)].mean(axis=0) for kind in (True, False)}

    def fit(self, pipeline: Pipeline, chosen: BoolArray) -> tuple[object, ...]:
        *transformers, classifier = pipeline.stages(pipeline.preprocessing.rate)
        rows = chosen & self.sound
        epochs, is_target = self.epochs[rows], self.is_target[rows]
        try:
            for stage in transformers:
                epochs = stage.fit(epochs, is_target).transform(epochs)
            return *transformers, classifier.fit_flashes(epochs, is_target, self.is_row[rows], self.letters[rows])
        except (ValueError, TypeError, IndexError, ArithmeticError) as error:
            raise SpellerError(f"The pipeline cannot be fitted with these data and settings: {error}") from error


@dataclass(frozen=True, eq=False)
class Calibration:
    model: Model
    trials: Trials
    scores: FloatArray  # cross-validated; NaN where voided
    log_ratios: FloatArray  # of those; 0 where voided
    lengths: tuple[float, ...] = ()  # of the epochs, in seconds, from which the model's was chosen


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a model's trials come from."""

    pipeline: str
    sources: tuple[str, ...]
    simulated: bool
    rate: float
    flash_interval: float


def distinct(recordings: Sequence[Recording]) -> list[Recording]:
    """Each recording once: a copy in another fold would make the cross-validation look better than it is."""
    return [one for n, one in enumerate(recordings) if not any(map(one.has_same_eeg, recordings[:n]))]


def gather_trials(recordings: Sequence[Recording], grid: Preprocessing, channels: Sequence[str] = ()) -> Trials:
    (epochs,), names, selections = _labelled_epochs(recordings, [grid], channels)
    return trials_of(epochs, names, selections)


def _labelled_epochs(
    recordings: Sequence[Recording], grids: Sequence[Preprocessing], channels: Sequence[str]
) -> tuple[list[FloatArray], Sequence[str], list[Selection]]:
    """The epochs on each grid, their channels' names, and their selections."""
    if not recordings:
        raise SpellerError("Calibration needs at least one recording.")
    for recording in recordings:
        if all(selection.start.target is None for selection in recording.require_flashes().selections):
            untold = '"{name}" does not say which letters were attended, so nothing can be learned from it. {remedy}'
            raise SpellerError(untold, name=recording.name, remedy=_GIVE_TEXT)
    names = recordings[0].pick(channels).channels if channels else recordings[0].channels
    if len(set(names)) < len(names):
        raise SpellerError(f"The channel list names a channel twice: {listed(names, 64)}.")
    parts = []
    selections = []
    for recording in distinct(recordings):
        labelled = [s.start.target is not None for s in recording.selections for _ in s.flashes]
        parts.append([epochs[labelled] for epochs in cut_lengths(recording.pick(names, "The calibration"), grids)])
        selections += [selection for selection in recording.selections if selection.start.target is not None]
    return [np.concatenate(each) for each in zip(*parts, strict=True)], names, selections


def trials_of(epochs: FloatArray, names: Sequence[str], selections: list[Selection]) -> Trials:
    """Leaves out the unusable channels, and mends the epochs in place."""
    usable = _usable_channels(epochs)
    epochs = epochs if usable.all() else epochs[:, usable]
    repair = Repair.learn(epochs)
    sound = np.array([repair.mend(epoch, repair.find_bad(epoch)) for epoch in epochs])
    kept, left_out = (tuple(np.array(names)[which].tolist()) for which in (usable, ~usable))
    return Trials(kept, left_out, repair, selections, epochs, sound)


def _usable_channels(epochs: FloatArray) -> BoolArray:
    steps = activity(epochs)
    arrived = np.flatnonzero(np.isfinite(steps).any(axis=1))  # a gap is no channel's fault
    steps = steps[arrived]
    if len(steps) == 0:
        raise TooFewTrialsError(
            Words("No flash has unbroken EEG behind it. Check the loss and the unit {where}.", where=_BY_CHECK)
        )
    usual = np.quantile(np.nan_to_num(steps), _MOST_BROKEN, axis=0)
    compared = np.nan_to_num(epochs[arrived[:: max(len(arrived) // _COMPARED, 1)]]).astype(float)
    is_open = np.mean([only_the_reference(epoch @ epoch.T / epoch.shape[1]) for epoch in compared], axis=0) > 0.5
    alive = (usual > 1e-9) & ~is_open
    if not alive.any():
        raise TooFewTrialsError(
            Words("Every channel is flat, broken or unconnected. Check the electrodes {where}.", where=_BY_CHECK)
        )
    sizes = np.quantile(np.nan_to_num(size(epochs)), 0.5, axis=0)
    tame = alive & (sizes < np.clip(_LOUDER * np.median(sizes[alive]), _LOUD, _UNCONNECTED))
    tame = tame if tame.any() else alive  # all alike, so it is the unit that is wrong
    return tame & (usual > _DEAD * np.median(usual[tame]))


def cross_validate(trials: Trials, pipeline: Pipeline, progress: Progress = lambda share: None) -> FloatArray:
    """Scores each letter with a model that has not seen it. Neighbouring epochs overlap, so letters stay whole."""
    targets = trials.letters[trials.is_target & trials.sound]
    letters = np.unique(targets)
    others = np.count_nonzero(~trials.is_target & trials.sound)
    if len(letters) < 2 or len(targets) < _FEWEST_TARGETS or others < len(targets) / 4:
        raise TooFewTrialsError(
            f"Calibration needs 2 letters and {_FEWEST_TARGETS} target flashes with sound EEG, "
            f"but has {len(letters)} and {len(targets)}. Record more letters."
        )
    folds = min(FOLDS, len(letters))
    fold_of = np.minimum(np.searchsorted(letters, trials.letters) * folds // len(letters), folds - 1)
    scores = np.full(len(fold_of), np.nan)
    for fold in range(folds):
        progress(fold / folds)
        held = (fold_of == fold) & trials.sound
        scores[held] = score_epochs(trials.fit(pipeline, fold_of != fold), trials.epochs[held], trials.is_row[held])
    return scores


def grade_of(area: float) -> Grade:
    if area >= _GOOD_AUC:
        return Grade.GOOD
    return Grade.FAIR if area >= _FAIR_AUC else Grade.POOR


def run_calibration(
    recordings: Sequence[Recording],
    pipeline: Pipeline,
    name: str,
    channels: Sequence[str] = (),
    progress: Progress = lambda share: None,
) -> Calibration:
    """Fits a model, with the pipeline's longer epoch if it has one and the cross-validation shows it to be faster."""
    progress(0.0)
    grids = pipeline.grids
    cuts, names, selections = _labelled_epochs(recordings, grids, channels)
    origin = Origin(
        pipeline=name,
        sources=tuple(recording.name for recording in recordings),
        simulated=any(recording.simulated for recording in recordings),
        rate=recordings[0].rate,
        flash_interval=float(np.median([recording.flash_interval for recording in recordings])),
    )
    trials = trials_of(cuts.pop(0), names, selections)
    if pipeline.longer is None:
        return fit_trials(trials, pipeline, origin, progress)
    scores = cross_validate(trials, pipeline, lambda share: progress(0.1 + 0.3 * share))
    short = Candidate(grids[0].end, scores)
    optimism = 0.0
    if could_gain(short, grids[1].end, trials.is_target, origin.flash_interval):
        with contextlib.suppress(TooFewTrialsError):  # gaps in the EEG can void the long epochs and spare the short
            long_trials = trials_of(cuts.pop(), names, selections)
            long_scores = cross_validate(long_trials, pipeline, lambda share: progress(0.4 + 0.4 * share))
            if is_faster(Candidate(grids[1].end, long_scores), short, trials.is_target, origin.flash_interval):
                _, optimism = auc_gain(long_scores, scores, trials.is_target)  # the better of two was partly lucky
                trials, scores = long_trials, long_scores
                pipeline = replace(pipeline, preprocessing=grids[1], longer=None)
    calibration = _fit_scored(trials, pipeline, origin, scores, progress, optimism)
    return replace(calibration, lengths=tuple(grid.end for grid in grids))


def fit_trials(
    trials: Trials, pipeline: Pipeline, origin: Origin, progress: Progress = lambda share: None
) -> Calibration:
    scores = cross_validate(trials, pipeline, lambda share: progress(0.1 + 0.7 * share))
    return _fit_scored(trials, pipeline, origin, scores, progress)


def _fit_scored(
    trials: Trials, pipeline: Pipeline, origin: Origin, scores: FloatArray, progress: Progress, optimism: float = 0.0
) -> Calibration:
    """Fits on all trials. `scores` are cross-validated, and `optimism` is taken off their AUC."""
    progress(0.8)
    stages = trials.fit(pipeline, trials.sound)
    evidence = Evidence.fit(scores[trials.sound], trials.is_target[trials.sound])
    log_ratios = np.array([evidence(score) if np.isfinite(score) else 0.0 for score in scores])
    others = scores[trials.sound & ~trials.is_target]
    forecast = best_forecast(log_ratios, trials.is_target, origin.flash_interval, pipeline.preprocessing.end)
    summary = Summary(
        pipeline=origin.pipeline,
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        sources=origin.sources,
        simulated=origin.simulated,
        source_rate=origin.rate,
        flash_interval=origin.flash_interval,
        letters=len(trials.selections),
        auc=auc(scores, trials.is_target) - optimism,
        grade=grade_of(auc(log_ratios, trials.is_target) - optimism),  # in which voided flashes count as saying nothing
        threshold=forecast.threshold,
        accuracy=forecast.accuracy,
        letters_per_minute=forecast.letters_per_minute,
        mean=float(others.mean()),
        spread=float(others.std()),
    )
    progress(1.0)
    model = Model("The model", trials.channels, pipeline.preprocessing, trials.repair, stages, evidence, summary)
    return Calibration(model, trials, scores, log_ratios)


def calibrate(recordings: Sequence[Recording], pipeline: Source = "default", channels: Sequence[str] = ()) -> Model:
    """Fits a pipeline to recordings of copy-spelling, and cross-validates it by letter.

    Parameters
    ----------
    recordings : sequence of Recording
        Of one person, with their targets.
    pipeline : str, classifier or callable
        One of the names in docs/methods.md, such as "mets-sews2". Or a scikit-learn classifier of
        (epochs, channels, samples), a function that makes one from the epochs' rate, or its "MODULE:FUNCTION".
    channels : sequence of str
        Those to use. By default, all of the first recording's. Flat and unconnected ones are left out.

    Returns
    -------
    model : Model
        Its `summary.auc` is the cross-validated AUC.
    """
    return run_calibration(recordings, find_pipeline(pipeline), name_of(pipeline), channels).model
