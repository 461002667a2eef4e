"""A worker's part: one pipeline on one person, from the files' names to a few figures."""

import functools
import hashlib
import json
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from statistics import fmean

import numpy as np
from threadpoolctl import threadpool_limits

import acquisition
import processing
from acquisition import Recording, read_recording
from acquisition.errors import SpellerError, explain, listed
from acquisition.formats.bids.layout import BidsRun, sidecars
from acquisition.simulated.trouble import Trouble
from processing.comparison import assess, stopped_early
from processing.epochs.cutting import Epocher
from processing.learning.calibration import Trials, distinct, run_calibration
from processing.pipelines import Pipeline, code_of, find_pipelines
from speller.measuring.study.design import Design, Holdout
from speller.measuring.study.folds import Fold, across_people, across_runs, within_runs

_LEFT_OUT = '"{}" does not say which keys were attended, and is left out.'

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "PyWavelets", "mne")
_INHERITED = (("events", ".tsv"), ("events", ".json"), ("channels", ".tsv"), ("eeg", ".json"))


@dataclass(frozen=True)
class Job:
    person: str
    pipeline: str
    runs: tuple[BidsRun, ...]
    design: Design
    version: str  # of the program that asks
    code: str  # a digest of the user's own, if the pipeline is theirs
    everyone: dict[str, list[BidsRun]]  # each person's runs, if the other people train; else empty
    finished: str | None = None  # the fingerprint of the figures that are kept for it

    @property
    def all_runs(self) -> list[BidsRun]:
        return [run for runs in self.everyone.values() for run in runs] or list(self.runs)

    @property
    def key(self) -> str:
        """A digest of all that was asked for, but not of the other pipelines, so that one can be added later."""
        design = self.design
        stages = _settings(design.pipelines, design.tune)[self.pipeline]
        asked = (design.split, design.tasks, design.channels, design.reading, *design.trouble)
        return digest(self.person, self.pipeline, stages, *asked)


@functools.lru_cache(maxsize=4)
def _settings(pipelines: tuple[str, ...], tune: tuple[str, ...]) -> dict[str, list[dict[str, object]]]:
    return {
        name: [stage.get_params() for stage in recipe.stages(recipe.preprocessing.rate)]
        for name, recipe in find_pipelines(pipelines, tune).items()
    }


@dataclass(frozen=True)
class FoldFigures:
    """The result of one model, and what it rests on. Only letters and flashes with a known target count."""

    auc: float
    accuracy: tuple[float, ...]
    bits_per_minute: tuple[float, ...]
    tested_on: tuple[str, ...]
    selections: tuple[int, ...]  # the numbers of those that tested, if they are only a part of a run
    letters: int  # 0 if the files do not say which keys flashed
    flashes: int
    voided: int
    training_flashes: int  # that were not voided
    channels: tuple[str, ...]  # that the model uses
    epoch_end: float  # in seconds; some pipelines choose it in calibration


@dataclass(frozen=True)
class Figures:
    """The result of one pipeline on one person. The figures are plain means over the folds."""

    fingerprint: str
    auc: float
    accuracy: tuple[float, ...]  # at 1, 2, ... repetitions; none if the files do not say which keys flashed
    bits_per_minute: tuple[float, ...]
    keys: int | None
    simulated: bool
    trained_on: tuple[str, ...]
    tested_on: tuple[str, ...]
    warnings: tuple[str, ...]
    # What release 3 kept lacks these. It is never reused, but neither is it damaged.
    folds: tuple[FoldFigures, ...] = ()
    rates: tuple[float, ...] = ()  # of the test runs, in Hz
    flash_interval: float = 0.0
    libraries: tuple[str, ...] = ()  # of the worker, with their versions

    @property
    def letters(self) -> int:
        return sum(fold.letters for fold in self.folds)

    @property
    def flashes(self) -> int:
        return sum(fold.flashes for fold in self.folds)

    @property
    def voided(self) -> int:
        return sum(fold.voided for fold in self.folds)


def score(job: Job) -> Figures | str | None:
    """The figures, or why there are none. None says that the finished ones still hold."""
    try:
        _check_worker(job)
        cap = job.design.reading.get("cap")
        names = file_digest(Path(cap)) if cap and Path(cap).is_absolute() else None
        artefacts = [zlib.crc32(each.signal.tobytes()) for each in Trouble.named(job.design.trouble).recorded]
        fingerprint = digest(
            job.key, job.version, job.code, library_versions(), runs_digest(job.all_runs), names, *artefacts
        )
        if fingerprint == job.finished:
            return None
        # The last digits of a matrix product depend on the number of threads. The limit is never lifted, since it is
        # the whole worker's, which may be running other jobs. Dask starts its workers with that same limit.
        threadpool_limits(1, user_api="blas")
        return _figures(job, fingerprint)
    except MemoryError:
        return "The memory ran out. Use fewer --jobs, or fewer --channels."
    except Exception as error:  # whatever one person's files cause, the study goes on
        return str(explain(error))  # without the error in it, which may not bear pickling


@functools.cache
def _code_as_imported(pipeline: str) -> str:
    """A worker keeps the module that it has imported, whatever becomes of the file."""
    return code_of(pipeline)


def _check_worker(job: Job) -> None:
    if job.version != program_version():
        raise SpellerError(
            f"The study runs version {job.version}, but a worker has {program_version()}. "
            "Install the same on every computer, and start the workers anew."
        )
    if job.code != _code_as_imported(job.pipeline):
        raise SpellerError(
            f'A worker has other code or libraries for "{job.pipeline}" than the study began with. '
            "Give the command again. On a cluster, first give all workers the same, and start them anew."
        )
    for run in job.all_runs:
        if not run.path.parent.is_dir():
            raise SpellerError(f'A worker cannot see "{run.path.parent}". Each needs the data set at that same path.')


def _figures(job: Job, fingerprint: str) -> Figures:
    design = job.design
    recordings, warnings = _labelled(job.runs, design)
    pipeline = find_pipelines(design.pipelines, design.tune)[job.pipeline]
    trouble = Trouble.named(design.trouble)
    results = []
    trained: set[str] = set()
    is_simulated = any(recording.simulated for recording in recordings.values())
    for fold in _folds(job, recordings, pipeline, warnings):
        results.append(_tested(fold, job.pipeline, pipeline, trouble, warnings))
        trained.update(recording.name for recording in fold.train)
        is_simulated = is_simulated or any(recording.simulated for recording in fold.train)
    tested = {name for result in results for name in result.tested_on}
    tests = [recording for recording in recordings.values() if recording.name in tested]
    knows_keys = all(recording.knows_keys for recording in tests)
    warnings += filter(None, [stopped_early(tests)])
    return Figures(
        fingerprint=fingerprint,
        auc=fmean(result.auc for result in results),
        accuracy=_mean_curve([result.accuracy for result in results]),
        bits_per_minute=_mean_curve([result.bits_per_minute for result in results]),
        keys=len(tests[0].selections[0].start.matrix.keys) if knows_keys else None,
        simulated=is_simulated,
        trained_on=tuple(run.path.name for run in job.all_runs if run.path.name in trained),
        tested_on=tuple(recording.name for recording in tests),
        warnings=tuple(dict.fromkeys(warnings)),
        folds=tuple(results),
        rates=tuple(sorted({round(float(recording.rate), 1) for recording in tests})),
        flash_interval=float(np.median([recording.flash_interval for recording in tests])),
        libraries=library_versions(),
    )


def _folds(job: Job, recordings: dict[BidsRun, Recording], pipeline: Pipeline, warnings: list[str]) -> Iterator[Fold]:
    split, own = job.design.split, list(recordings.values())
    try:
        if split is Holdout.WITHIN_RUN:
            yield from within_runs(own, pipeline.grids[-1], warnings)
        elif split is Holdout.LEAVE_ONE_PERSON_OUT:
            everyone = {job.person: _require_some(own), **_others(job, pipeline, warnings)}
            yield from across_people(job.person, everyone)
        else:
            yield from across_runs(recordings, split)
    except SpellerError as error:
        left_out = [_LEFT_OUT.format(run.path.name) for run in job.runs if run not in recordings]
        raise SpellerError(" ".join([*left_out, str(error)])) from error


def _others(job: Job, pipeline: Pipeline, warnings: list[str]) -> dict[str, list[Recording]]:
    """The other people's recordings. One whose files are unusable is left out, so that the study goes on."""
    found = {}
    for person, runs in job.everyone.items():
        if person == job.person:
            continue
        try:
            recordings = _require_some(list(_labelled(runs, job.design)[0].values()))
            Epocher(pipeline.preprocessing, 1, min(recording.rate for recording in recordings))  # refuses a low rate
            found[person] = recordings
        except SpellerError as error:
            warnings.append(f"sub-{person} is left out of the training. {error}")
    return found


def _require_some(recordings: list[Recording]) -> list[Recording]:
    if not recordings:
        raise SpellerError("The person has no run with targets.")
    return recordings


def _tested(fold: Fold, name: str, pipeline: Pipeline, trouble: Trouble, warnings: list[str]) -> FoldFigures:
    """All that is fitted or chosen, down to the epoch's length and the scale of the scores, sees only `fold.train`."""
    warnings += [
        f'The EEG of "{recording.name}" is in another run too, so the figures are too good.'
        for recording in fold.test
        if any(map(recording.has_same_eeg, fold.train))
    ]
    calibration = run_calibration(fold.train, pipeline, name)
    warnings += _unused(calibration.trials, fold.train)
    result = assess(calibration.model, list(map(trouble.added_to, fold.test)))
    names = tuple(recording.name for recording in fold.test)
    if math.isnan(result.auc):
        raise SpellerError(f"The test in {listed(names)} lacks sound targets or non-targets.")
    selections = [selection for recording in fold.test for selection in recording.selections]
    scores = np.concatenate(result.scores)[[s.start.target is not None for s in selections for _ in s.flashes]]
    knows_keys = all(recording.knows_keys for recording in fold.test)
    return FoldFigures(
        auc=result.auc,
        accuracy=tuple(result.accuracy),
        bits_per_minute=tuple(result.bits_per_minute),
        tested_on=names,
        selections=fold.selections,
        letters=sum(selection.start.target is not None for selection in selections) if knows_keys else 0,
        flashes=len(scores),
        voided=int(np.isnan(scores).sum()),
        training_flashes=int(calibration.trials.sound.sum()),
        channels=calibration.model.channels,
        epoch_end=calibration.model.preprocessing.end,
    )


def _unused(trials: Trials, train: Sequence[Recording]) -> Iterator[str]:
    """Warnings of what a calibration was given, and could not use."""
    if trials.left_out:
        yield f"A model does without {listed(trials.left_out, 64)}, as flat, broken or unconnected."
    first = 0
    for recording in distinct(train):
        count = sum(len(selection.flashes) for selection in recording.selections if selection.start.target is not None)
        if trials.sound[first : first + count].mean() < 0.5:
            yield f'Most of "{recording.name}" did not train: its EEG is broken, or of another scale than the rest.'
        first += count


def _labelled(runs: Sequence[BidsRun], design: Design) -> tuple[dict[BidsRun, Recording], list[str]]:
    """The runs that say what their targets were, and the warnings."""
    recordings = {}
    warnings = []
    for run in runs:
        recording = read_recording(run.path, **design.reading).require_flashes()
        warnings += [f'"{recording.name}": {warning}' for warning in recording.warnings]
        if recording.target is None:
            warnings.append(_LEFT_OUT.format(recording.name))
        else:
            recordings[run] = recording.pick(design.channels or recording.channels)
    return recordings, warnings


def _mean_curve(curves: Sequence[Sequence[float]]) -> tuple[float, ...]:
    """The mean over as many repetitions as all curves have, so that every point is a mean of the same ones."""
    return tuple(map(fmean, zip(*curves, strict=False)))


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


@functools.cache
def program_version() -> str:
    """The release, and a digest of the code that makes the figures, as that changes between releases too."""
    folders = [Path(file).parent for file in (acquisition.__file__, processing.__file__, __file__)]
    sources = sorted(file.read_text("utf-8") for folder in folders for file in folder.rglob("[!.]*.py"))
    return f"{metadata.version('p300-speller')} ({digest(sources)[:12]})"


@functools.cache
def library_versions() -> tuple[str, ...]:
    return tuple(f"{name} {metadata.version(name)}" for name in _LIBRARIES)


def file_digest(file: Path) -> str:
    """A digest of the content, as copying changes a file's date, and an edit need not."""
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def runs_digest(runs: Sequence[BidsRun]) -> str:
    """A digest of all files beside the runs, since a header may name any of them, and of the sidecars further up."""
    files = {file for folder in {run.path.parent for run in runs} for file in folder.glob("[!.]*")}
    files |= {file for run in runs for kind in _INHERITED for file in sidecars(run.path, *kind)}
    contents = sorted((file.name, file_digest(file)) for file in files if file.is_file())
    return digest([(run.session, run.path.name) for run in runs], contents)
