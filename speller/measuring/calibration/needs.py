"""From what a carer knows of the person's sight and eyes to the keys that are tried first. All by judgement."""

from dataclasses import replace
from enum import Enum, auto

from speller.store.settings import Settings

SLOW_MS = 125.0  # of a flash and of its gap: half the usual pace


class Sight(Enum):
    GOOD = auto()
    POOR = auto()
    NONE = auto()


class Gaze(Enum):
    STEADY = auto()
    UNSTEADY = auto()
    FIXED = auto()


def suited(settings: Settings, sight: Sight, gaze: Gaze) -> Settings:
    """The settings with the layout, display and pace for these answers, whatever they were before."""
    usual = Settings()
    is_usual = sight is Sight.GOOD and gaze is Gaze.STEADY
    is_slow = sight is Sight.NONE or (sight is Sight.POOR and gaze is Gaze.FIXED)  # a symbol is read as it passes
    return replace(
        settings,
        layout="typing" if is_usual else "yes-no" if sight is Sight.NONE else "large",
        central=gaze is Gaze.FIXED,
        high_contrast=sight is not Sight.GOOD,
        size=usual.size,
        pause_s=usual.pause_s if is_usual else 3.5,
        flash_ms=SLOW_MS if is_slow else usual.flash_ms,
        gap_ms=SLOW_MS if is_slow else usual.gap_ms,
    )
