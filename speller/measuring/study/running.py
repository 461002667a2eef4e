"""A whole study: hands out the jobs, and keeps each result in a small file as soon as it comes back."""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from acquisition.errors import SpellerError
from acquisition.formats.bids.layout import BidsRun
from acquisition.text.plain_values import from_plain, to_plain
from processing.pipelines import code_of
from speller.measuring.study.design import Design, Holdout
from speller.measuring.study.scoring import Figures, Job, digest, program_version, score
from speller.measuring.study.workers import Answers
from speller.store.home import read_versioned, save_versioned

FORMAT_VERSION = 1
FINISHED_FOLDER = "finished"

Workers = Callable[[Callable[[Any], Any], Sequence[Any]], Answers]


@dataclass(frozen=True)
class Study:
    """People and pipelines are in the order that was asked for, whatever finished first."""

    design: Design
    outcomes: dict[str, dict[str, Figures | str]]  # by person and pipeline: the figures, or why there are none
    reused: int = 0

    @property
    def people(self) -> dict[str, dict[str, Figures]]:
        return self._of_kind(Figures)

    @property
    def failed(self) -> dict[str, dict[str, str]]:
        return self._of_kind(str)

    @property
    def warnings(self) -> dict[str, list[str]]:
        found = {
            person: list(dict.fromkeys(warning for figures in each.values() for warning in figures.warnings))
            for person, each in self.people.items()
        }
        return {person: warnings for person, warnings in found.items() if warnings}

    @property
    def about(self) -> dict[str, Figures]:
        """One of each person's results, for what does not depend on the pipeline, such as the files' names."""
        return {person: next(iter(each.values())) for person, each in self.people.items()}

    def chance(self, measure: str) -> float:
        """The mean over the people of what guessing gives."""
        if measure == "auc":
            return 0.5
        return fmean(1 / figures.keys for figures in self.about.values() if figures.keys and figures.accuracy)

    def _of_kind(self, kind: type) -> dict[str, dict[str, Any]]:
        found = {
            person: {pipeline: outcome for pipeline, outcome in each.items() if isinstance(outcome, kind)}
            for person, each in self.outcomes.items()
        }
        return {person: each for person, each in found.items() if each}


def run_study(
    runs: dict[str, list[BidsRun]],
    design: Design,
    output: Path,
    workers: Workers,
    tell: Callable[[str], None],
    progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """Scores each person with each pipeline. Only the workers open recordings, and judge what is finished."""
    version, codes = program_version(), {name: code_of(name) for name in design.pipelines}
    everyone = runs if design.split is Holdout.LEAVE_ONE_PERSON_OUT else {}
    asked = [
        Job(person, name, tuple(runs[person]), design, version, codes[name], everyone)
        for person in runs
        for name in design.pipelines
    ]
    kept = {number: old for number, job in enumerate(asked) if (old := _load_finished(output, job, tell))}
    jobs = [replace(job, finished=kept[n].fingerprint) if n in kept else job for n, job in enumerate(asked)]
    found: dict[str, dict[str, Figures | str]] = {person: {} for person in runs}
    reused: Counter[str] = Counter()
    people_done = 0
    with contextlib.closing(workers(score, jobs)) as answers:
        for jobs_done, (number, result) in enumerate(answers, 1):
            job = jobs[number]
            if result is None:
                result = kept[number]
                reused[job.person] += 1
            elif isinstance(result, Figures):
                _save_finished(output, job, result)
            each = found[job.person]
            each[job.pipeline] = result
            progress(jobs_done / len(jobs))
            if len(each) == len(design.pipelines):
                people_done += 1
                tell(f"{people_done} of {len(runs)}: sub-{job.person} {_fate(each, reused[job.person])}")
    ordered = {person: {name: each[name] for name in design.pipelines} for person, each in found.items()}
    return Study(design, ordered, reused.total())


def _fate(each: dict[str, Figures | str], reused: int) -> str:
    failures = sum(isinstance(outcome, str) for outcome in each.values())
    if failures:
        return "failed." if failures == len(each) else "failed in part."
    return "was done before." if reused == len(each) else "is done."


def _load_finished(output: Path, job: Job, tell: Callable[[str], None]) -> Figures | None:
    path = _finished_path(output, job)
    if not path.exists():
        return None
    try:
        content = read_versioned(path, FORMAT_VERSION)
        if content["checksum"] == digest(content["figures"]):
            return from_plain(Figures, content["figures"])
    except (SpellerError, KeyError):
        pass
    tell(f"The kept result of sub-{job.person} with {job.pipeline} is damaged or of a newer program, and is made anew.")
    return None


def _save_finished(output: Path, job: Job, figures: Figures) -> None:
    plain = to_plain(figures)
    content = {"person": job.person, "pipeline": job.pipeline, "figures": plain, "checksum": digest(plain)}
    save_versioned(_finished_path(output, job), FORMAT_VERSION, content, indent=1)


def _finished_path(output: Path, job: Job) -> Path:
    return output / FINISHED_FOLDER / f"{job.key[:24]}.json"  # short, for Windows' 260 characters
