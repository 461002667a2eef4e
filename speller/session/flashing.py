"""Which keys flash together, and when."""

import math
import random
from dataclasses import dataclass, replace

from acquisition.markers import Stopping
from processing.evidence import separation_of
from processing.model import Model
from processing.patterns import PATTERNS
from processing.patterns.base import Flashes, Round
from speller.keyboard.tasks import Offer
from speller.store.settings import Settings

_SAME_TIMING = 0.1
_LONGEST = 2.0  # times the usual round
_CHOSEN_ODDS = 0.65  # chosen flashes test the favourite against its rivals, and are as accurate at lower stated odds


def selection_flashes(settings: Settings, offer: Offer, model: Model | None, chance: random.Random) -> Flashes:
    separation = model.separation if model else 0.0
    repetitions = settings.max_repetitions
    if model and offer.stopping.threshold is not None:
        repetitions = round(repetitions * _weakness(model))
    round_ = Round(offer.matrix, repetitions, chance, offer.stopping, offer.prior, separation)
    return PATTERNS[settings.pattern](round_)


def _weakness(model: Model) -> float:
    """A response that has shrunk since the calibration needs longer rounds."""
    return min(max((separation_of(model.summary.auc) / model.separation) ** 2 / 2, 1.0), _LONGEST)


def stopping_rule(settings: Settings, offer: Offer) -> Stopping:
    """Chosen flashes return to a key far sooner than shuffled ones, so their evidence has to allow for it."""
    rule = offer.stopping
    if settings.pattern != "adaptive" or rule.threshold is None:
        return rule
    if not settings.threshold and rule.only is None:  # the calibration's, which is for shuffled flashes
        odds = _CHOSEN_ODDS * rule.threshold / (1 - rule.threshold)
        rule = replace(rule, threshold=round(odds / (1 + odds), 4))
    return replace(rule, recovery=True, raised_idle=rule.idle_prior > 0)


def timing_warning(model: Model, interval: float) -> str | None:
    """If flashes come `interval` seconds apart and the model was calibrated at another timing."""
    own = model.summary.flash_interval
    if abs(interval - own) <= max(_SAME_TIMING * own, 1 / 60):
        return None
    return (
        f"{model.name} was calibrated with flashes {1000 * own:.0f} ms apart, and these are {1000 * interval:.0f} ms "
        "apart. If it makes more mistakes, set the timing back or calibrate again."
    )


@dataclass(frozen=True, slots=True)
class Timing:
    """In whole frames of the display."""

    frame: float
    flash_frames: int
    gap_frames: int
    jitter_frames: int

    @classmethod
    def of(cls, settings: Settings, refresh_rate: float) -> "Timing":
        flash, gap, jitter = (
            math.floor(milliseconds * refresh_rate / 1000 + 0.5)
            for milliseconds in (settings.flash_ms, settings.gap_ms, settings.jitter_ms)
        )
        return cls(1 / refresh_rate, max(flash, 1), max(gap, 1), jitter)

    @property
    def flash(self) -> float:
        return self.flash_frames * self.frame

    @property
    def gap(self) -> float:
        return self.gap_frames * self.frame

    @property
    def mean_interval(self) -> float:
        return self.flash + self.gap + self.jitter_frames * self.frame / 2

    def interval(self, chance: random.Random) -> float:
        return self.flash + self.gap + chance.randint(0, self.jitter_frames) * self.frame
