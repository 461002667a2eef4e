"""What a calibration means for the person's typing, which other keys may serve better, and whether it still holds."""

from dataclasses import dataclass

import numpy as np

from acquisition.markers import Presentation
from acquisition.words import Words, joined
from processing.learning.diagnosis import promise
from processing.metrics import auc
from processing.model import Grade, Summary
from speller.session.live.session import LiveSession
from speller.session.starting.spelling import presentation_of
from speller.store.settings import Settings

_IF_THE_EYES = (
    " If they cannot move their eyes to a key, also turn on “One key at a time, in the middle”. Then calibrate again."
)
_WITH_SINGLE_KEYS = {
    Grade.GOOD: "The response is clear. A choice should take a few seconds.",
    Grade.FAIR: "The response can be used. A choice may take a quarter of a minute.",
    Grade.POOR: "The response is weak. A choice may take a minute, and may be wrong: ask twice about what matters.",
}
_CHECK_TOLERANCE = 0.12  # of AUC; two letters measure it to about 0.05


@dataclass(frozen=True, slots=True)
class Advice:
    layout: str
    words: str
    action: str  # for a button


_ANSWERS = Advice(
    "yes-no",
    f"With so weak a response, spelling is unlikely to work. Large keys for yes and no may still work.{_IF_THE_EYES}",
    "Use yes and no",
)
_LARGE = Advice(
    "large",
    f"If the small keys are hard to see or to look at, six large ones may be easier.{_IF_THE_EYES}",
    "Use large keys",
)


def outlook(summary: Summary, settings: Settings) -> str:
    """What to expect. The calibration's forecast is for the matrix alone, and far too hopeful for a weak response."""
    if presentation_of(settings) is not Presentation.LINES:
        return _WITH_SINGLE_KEYS[summary.grade]
    return "Typing will be slow and often wrong." if summary.grade is Grade.POOR else promise(summary)


def recommendation(summary: Summary, settings: Settings) -> Advice | None:
    if summary.grade is Grade.POOR and settings.layout.casefold() != _ANSWERS.layout:
        return _ANSWERS
    return _LARGE if summary.grade is Grade.FAIR and presentation_of(settings) is Presentation.LINES else None


def model_still_holds(session: LiveSession) -> tuple[bool, Words]:
    """The verdict of a check in which two letters were copied."""
    task, model = session.task, session.threads.model
    if task.position < len(task.goal) or model is None:
        return False, Words("The check was not finished.")
    scores, is_target = map(np.array, zip(*session.observations.recent, strict=True))
    today = auc(scores, is_target)
    holds = task.text.value == task.goal and today >= model.auc - _CHECK_TOLERANCE
    verdict = Words("The model still holds.") if holds else Words("The model no longer fits well: calibrate again.")
    facts = 'It typed "{typed}" for "{goal}"; AUC {today:.2f}, and {then:.2f} in calibration.'
    return holds, joined(verdict, Words(facts, typed=task.text.value, goal=task.goal, today=today, then=model.auc))
