"""Who is in a study, and which of their runs train and which test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from acquisition.errors import SpellerError, counted, listed

if TYPE_CHECKING:  # the command line needs Holdout for its help, which waits for no NumPy
    from acquisition.formats.bids.layout import BidsRun

BLOCKS = 5  # of a run's letters: the customary number of folds


class Holdout(StrEnum):
    """What is held out for the test: the values of --split."""

    LAST_RUN = "last-run"
    LEAVE_ONE_RUN_OUT = "leave-one-run-out"
    LAST_SESSION = "last-session"
    LEAVE_ONE_SESSION_OUT = "leave-one-session-out"
    WITHIN_RUN = "within-run"
    LEAVE_ONE_PERSON_OUT = "leave-one-person-out"

    @property
    def unit(self) -> str:
        return "run" if self in (Holdout.LAST_RUN, Holdout.LEAVE_ONE_RUN_OUT) else "session"

    @property
    def tests_each(self) -> bool:
        return self in (Holdout.LEAVE_ONE_RUN_OUT, Holdout.LEAVE_ONE_SESSION_OUT)

    @property
    def description(self) -> str:
        if self is Holdout.WITHIN_RUN:
            return (
                f"Each run is parted into at most {BLOCKS} blocks of successive whole letters. Each block is the test "
                "in turn, while the rest of that run trains, with the block's EEG cut out."
            )
        if self is Holdout.LEAVE_ONE_PERSON_OUT:
            return "All runs of each person are the test in turn, while those of all other people train."
        if self.tests_each:
            return f"Each {self.unit} of a person is the test in turn, while the others train."
        return f"Each person's last {self.unit} is the test, and the others train."

    def tests(self, runs: Sequence[BidsRun]) -> list[list[BidsRun]]:
        """The test runs of each fold, in a split by runs or sessions. All others train."""
        groups: dict[object, list[BidsRun]] = {}
        for run in runs:
            groups.setdefault(run if self.unit == "run" else run.session, []).append(run)
        if len(groups) < 2:
            remedy = "Add another" if self.unit == "run" else f"Add another, or use --split {Holdout.LAST_RUN}"
            raise SpellerError(
                f"There is EEG with targets in {counted(len(groups), self.unit)}, "
                f"but one is needed to train and one to test. {remedy}."
            )
        return list(groups.values()) if self.tests_each else list(groups.values())[-1:]


@dataclass(frozen=True)
class Design:
    """What is the same for every person."""

    pipelines: tuple[str, ...] = ("default",)
    split: Holdout = Holdout.LAST_RUN
    tasks: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    tune: tuple[str, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict)  # keywords of read_recording
    trouble: tuple[str, ...] = ()  # added to the test runs: kinds, and paths of recordings


def runs_by_person(root: Path, tasks: Sequence[str] = ()) -> dict[str, list[BidsRun]]:
    """Each person's runs, in the order of their sessions, then of the `tasks`, then of their numbers."""
    from acquisition.formats.bids.layout import people

    everyone = people(root)
    present = sorted({(run.task or "").casefold() for runs in everyone.values() for run in runs})
    wanted = [task.casefold().removeprefix("task-") for task in tasks]
    if not wanted and len(present) > 1:
        raise SpellerError(
            f'"{root}" holds the tasks {listed(present, 30)}. Say which to use with --task. '
            "If you give several, give the one that tests last."
        )
    if unknown := [task for task in wanted if task not in present]:
        raise SpellerError(f'"{root}" has no task "{unknown[0]}". Choose from {listed(present, 30)}.')
    return {person: _in_order(runs, wanted or present) for person, runs in everyone.items()}


def _in_order(runs: Sequence[BidsRun], tasks: Sequence[str]) -> list[BidsRun]:
    return [
        run
        for session in dict.fromkeys(run.session for run in runs)
        for task in dict.fromkeys(tasks)
        for run in runs
        if (run.session, (run.task or "").casefold()) == (session, task)
    ]
