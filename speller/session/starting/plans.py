"""What a live session is to do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition.matrix import CLASSIC, Matrix
from speller.session.live.observers import Observer
from speller.session.live.session import LiveSession
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject

CALIBRATION_TEXT = "BRIGHT_WAVES_27"  # touches every row and column
SHORT_CALIBRATION_TEXT = "HOW"  # about a minute, for a model that then goes on learning


@dataclass(frozen=True)
class Plan:
    kind: Kind
    settings: Settings
    goal: str = ""
    matrix: Matrix = CLASSIC  # for copying
    copy_with_prior: bool = False
    repetitions: int | None = None  # a fixed count, with no early stopping
    resume: bool = False  # go on with the last text
    continues: tuple[Path, ...] = ()  # recordings of the same calibration
    model: Path | None = None
    max_selections: int | None = None
    publish_as: str | None = None  # the marker stream's source id
    is_typed: Callable[[str], bool] = lambda text: False  # ends the session
    observers: tuple[Observer, ...] = ()

    def is_over(self, session: LiveSession) -> bool:
        has_enough = self.max_selections is not None and len(session.choices) >= self.max_selections
        return has_enough or self.is_typed(session.task.text.value)


def calibration_plan(
    settings: Settings,
    earlier: Sequence[Path] = (),
    resumed: PastSession | None = None,
    text: str | None = None,
    repetitions: int | None = None,
) -> Plan:
    """The goal is empty if a resumed calibration lacks only its fit."""
    goal = resumed.letters_left if resumed else text or CALIBRATION_TEXT
    CLASSIC.keys_for(goal)
    continues = dict.fromkeys([*earlier, *(resumed.recordings if resumed else ())])
    return Plan(Kind.CALIBRATION, settings, goal, repetitions=repetitions, continues=tuple(continues))


def check_plan(settings: Settings) -> Plan:
    return Plan(Kind.COPY, replace(settings, learning=False), "OK", repetitions=8)


def as_trial(plan: Plan, subject: Subject) -> Plan:
    """For a stand-in of the subject, with their model."""
    model = plan.model or subject.learned_path() or subject.model_path()
    return replace(plan, settings=plan.settings.without_outputs(), model=model)
