"""Markers as numbers of one byte, for recorders that take no text."""

from enum import IntEnum

from acquisition.markers import Flash, Marker, Outcome, Pause, SelectionEnd, SelectionStart, SessionEnd


class Code(IntEnum):
    """Other people's analyses depend on these numbers, so none may change."""

    NONTARGET = 1
    TARGET = 2
    FLASH = 3  # while no key is cued
    SELECTION_START = 10
    SELECTION_END = 11
    SELECTION_INTERRUPTED = 12
    CORRECT = 20
    WRONG = 21
    CHOSEN = 22  # while no key is cued
    NOTHING_CHOSEN = 23
    SESSION_END = 30
    PAUSE = 31
    RESUME = 32
    BLOCK_START = 40
    BLOCK_END = 41
    ANSWER = 42

    @property
    def event(self) -> str:
        return self.name.lower().replace("_", "-")


def code_of(marker: Marker, target: int | None) -> Code | None:
    """`target` is the key that is cued in the marker's selection, if one is."""
    match marker:
        case Flash() if target is None:
            return Code.FLASH
        case Flash():
            return Code.TARGET if target in marker.keys else Code.NONTARGET
        case SelectionStart():
            return Code.SELECTION_START
        case SelectionEnd():
            return Code.SELECTION_INTERRUPTED if marker.interrupted else Code.SELECTION_END
        case Outcome(key=None):
            return Code.NOTHING_CHOSEN
        case Outcome() if target is None:
            return Code.CHOSEN
        case Outcome():
            return Code.CORRECT if marker.key == target else Code.WRONG
        case Pause():
            return Code.PAUSE if marker.is_on else Code.RESUME
        case SessionEnd():
            return Code.SESSION_END
    return None
