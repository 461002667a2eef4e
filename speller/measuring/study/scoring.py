"""A worker's part: one pipeline on one person, from the files' names to a few figures."""

import functools
import hashlib
import json
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from statistics import fmean

from threadpoolctl import threadpool_limits

import acquisition
import processing
from acquisition import Recording, read_recording
from acquisition.errors import SpellerError, explain, listed
from acquisition.formats.bids.layout import BidsRun, sidecars
from acquisition.simulated.trouble import Trouble
from processing.comparison import evaluate
from processing.pipelines import find_pipelines
from speller.measuring.study.design import Design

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
    finished: str | None = None  # the fingerprint of the figures that are kept for it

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


def score(job: Job) -> Figures | str | None:
    """The figures, or why there are none. None says that the finished ones still hold."""
    try:
        _check_worker(job)
        cap = job.design.reading.get("cap")
        names = file_digest(Path(cap)) if cap and Path(cap).is_absolute() else None
        artefacts = [zlib.crc32(each.signal.tobytes()) for each in Trouble.named(job.design.trouble).recorded]
        fingerprint = digest(job.key, job.version, library_versions(), runs_digest(job.runs), names, *artefacts)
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


def _check_worker(job: Job) -> None:
    if job.version != program_version():
        raise SpellerError(
            f"The study runs version {job.version}, but a worker has {program_version()}. "
            "Install the same on every computer, and start the workers anew."
        )
    for run in job.runs:
        if not run.path.parent.is_dir():
            raise SpellerError(f'A worker cannot see "{run.path.parent}". Each needs the data set at that same path.')


def _figures(job: Job, fingerprint: str) -> Figures:
    design = job.design
    recordings, warnings = _labelled(job.runs, design)
    recipe = find_pipelines(design.pipelines, design.tune)[job.pipeline]
    trouble = Trouble.named(design.trouble)
    results = []
    trained: set[BidsRun] = set()
    tested: set[BidsRun] = set()
    try:
        folds = design.split.tests(list(recordings))
    except SpellerError as error:
        left_out = [_LEFT_OUT.format(run.path.name) for run in job.runs if run not in recordings]
        raise SpellerError(" ".join([*left_out, str(error)])) from error
    for test_runs in folds:
        train_runs = [run for run in recordings if run not in test_runs]
        train, test = ([recordings[run] for run in runs] for runs in (train_runs, test_runs))
        warnings += [
            f'The EEG of "{recording.name}" is in another run too, so the figures are too good.'
            for recording in test
            if any(map(recording.has_same_eeg, train))
        ]
        results.append(evaluate(job.pipeline, recipe, train, list(map(trouble.added_to, test)), design.channels))
        if math.isnan(results[-1].auc):
            raise SpellerError(f"{listed(run.path.name for run in test_runs)} lacks sound targets or non-targets.")
        trained.update(train_runs)
        tested.update(test_runs)
    tests = [recording for run, recording in recordings.items() if run in tested]
    knows_keys = all(recording.knows_keys for recording in tests)
    return Figures(
        fingerprint=fingerprint,
        auc=fmean(result.auc for result in results),
        accuracy=mean_curve([result.accuracy for result in results]) if knows_keys else (),
        bits_per_minute=mean_curve([result.bits_per_minute for result in results]) if knows_keys else (),
        keys=len(tests[0].selections[0].start.matrix.keys) if knows_keys else None,
        simulated=any(recording.simulated for recording in recordings.values()),
        trained_on=tuple(run.path.name for run in recordings if run in trained),
        tested_on=tuple(run.path.name for run in recordings if run in tested),
        warnings=tuple(warnings),
    )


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


def mean_curve(curves: Sequence[Sequence[float]]) -> tuple[float, ...]:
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
