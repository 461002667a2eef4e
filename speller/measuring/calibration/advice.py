"""What a calibration means for the way in which the person types, and which other way may serve better."""

from dataclasses import dataclass

from acquisition.markers import Presentation
from processing.learning.diagnosis import promise
from processing.model import Grade, Summary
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
    """The calibration's forecast is for the matrix alone, and is far too hopeful for a weak response."""
    if presentation_of(settings) is not Presentation.LINES:
        return _WITH_SINGLE_KEYS[summary.grade]
    return "Typing will be slow and often wrong." if summary.grade is Grade.POOR else promise(summary)


def recommendation(summary: Summary, settings: Settings) -> Advice | None:
    if summary.grade is Grade.POOR and settings.layout.casefold() != _ANSWERS.layout:
        return _ANSWERS
    return _LARGE if summary.grade is Grade.FAIR and presentation_of(settings) is Presentation.LINES else None
