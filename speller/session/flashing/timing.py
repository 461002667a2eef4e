"""When the flashes come."""

import math
import random
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from acquisition.markers import Presentation
from acquisition.words import Words
from processing.constants import CLEAR_D_PRIME
from speller.conversation.keys.offer import Offer
from speller.store.settings import Settings

if TYPE_CHECKING:  # `speller settings` needs the timing, and a model's libraries take seconds to load
    from processing.model import Model

_SAME_TIMING = 0.1  # share of the interval; rounding to a display's frames changes it by less
_QUICKEST_SINGLE = 0.117  # seconds; a key that is lit on every third beat then stays under three flashes a second
_SINGLE_FLASH = 0.133  # seconds for which a single key is lit
_SINGLE_INTERVAL = 0.2  # close to the 0.219 s of the only real recordings of single keys that we have
_RESTING_INTERVAL = 0.25  # waking then takes about as long as a key on the matrix (the `rest` benchmark)


def timing_warning(model: "Model", interval: float) -> Words | None:
    """A warning if flashes come `interval` seconds apart and the model was calibrated at another timing."""
    own = model.summary.flash_interval
    if abs(interval - own) <= max(_SAME_TIMING * own, 1 / 60):
        return None
    return Words(
        "{model} was calibrated with flashes {own:.0f} ms apart, and these are {interval:.0f} ms apart. "
        "If it makes more mistakes, set the timing back or calibrate again.",
        model=model.name,
        own=1000 * own,
        interval=1000 * interval,
    )


@dataclass(frozen=True, slots=True)
class Timing:
    """The length of a flash and of the gap after it, in whole frames of the display."""

    frame: float  # seconds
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

    @classmethod
    def every(cls, seconds: float) -> "Timing":
        """For a simulation at a recording's own rate. Each flash falls on a whole multiple of it."""
        return cls(seconds, 1, 0, 0)

    def for_offer(self, offer: Offer, model: "Model | None" = None) -> "Timing":
        """Single keys flash calmly, and more so in sleep; but a weak response is found only at its own pace."""
        if offer.presentation is Presentation.LINES:
            return self
        seconds = _RESTING_INTERVAL if offer.is_resting else _SINGLE_INTERVAL
        if model and model.trusted_d_prime < CLEAR_D_PRIME and offer.presentation is Presentation.SINGLE:
            seconds = min(seconds, max(model.summary.flash_interval, _QUICKEST_SINGLE))
        interval = round(seconds / self.frame)
        flash = max(self.flash_frames, min(round(_SINGLE_FLASH / self.frame), interval - self.gap_frames))
        return replace(self, flash_frames=flash, gap_frames=max(self.gap_frames, interval - flash))

    @property
    def flash(self) -> float:
        return self.flash_frames * self.frame

    @property
    def gap(self) -> float:
        return self.gap_frames * self.frame

    @property
    def mean_interval(self) -> float:
        return self.flash + self.gap + self.jitter_frames * self.frame / 2

    def interval(self, generator: random.Random) -> float:
        return self.flash + self.gap + generator.randint(0, self.jitter_frames) * self.frame
