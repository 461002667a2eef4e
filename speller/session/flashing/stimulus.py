"""The keys' size, colours and timing, without Qt: the scene draws them, and the flash threshold is judged by them."""

import math
import random
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from acquisition.markers import Presentation
from acquisition.matrix import Action, Key, Matrix
from acquisition.words import Words
from processing.constants import CLEAR_D_PRIME
from speller.conversation.keys.layouts import Offer
from speller.store.settings import Settings, Style

if TYPE_CHECKING:  # `speller settings` needs the timing, and a model's libraries take seconds to load
    from processing.model import Model

Colour = tuple[int, int, int]  # sRGB, from 0 to 255

BLACK: Colour = (0, 0, 0)
WHITE: Colour = (255, 255, 255)
HEAD, FOOT = 0.22, 0.08  # of the screen's height, above and below the keys
MARGIN = 1 / 16  # of a cell's height, on each side of its key
CHARACTER_FONT = 0.76  # of the height of the room for it
FACE = 0.96  # of a key's shorter side; any larger, and a row of eleven faces would be over the flash threshold
# Of the screen's height, for one key at a time in the middle: the side of a square for a character, and the height of a
# band for words. Each is just under a quarter of WCAG's field, which is 341 by 256 pixels on a screen 768 high.
CENTRAL_SQUARE, CENTRAL_BAND = 0.19, 0.08
_WIDEST = 16 / 9  # on a wider screen the eyes would have too far to go
_FEW = 16  # keys, which get the full width whatever they show
_SAME_TIMING = 0.1  # share of the interval; rounding to a display's frames changes it by less
_QUICKEST_SINGLE = 0.117  # seconds; a key that is lit on every third beat then stays under three flashes a second
_SINGLE_FLASH = 0.133  # seconds for which a single key is lit
_SINGLE_INTERVAL = 0.2  # close to the 0.219 s of the only real recordings of single keys that we have
_SENTENCE_FLASH, _SENTENCE_INTERVAL = 0.4, 0.5  # in the middle, where a sentence has to be known as it passes
_RESTING_INTERVAL = 0.25  # waking then takes about as long as a key on the matrix (the `rest` benchmark)


def full_width(screen_width: int, screen_height: int) -> float:
    """The width of the message above the keys, and of a page of wide keys."""
    return 0.94 * min(screen_width, _WIDEST * screen_height)


def _colour(name: str) -> Colour:
    red, green, blue = bytes.fromhex(name.removeprefix("#"))
    return red, green, blue


def blend(first: Colour, second: Colour, share: float) -> Colour:
    red, green, blue = (round((1 - share) * one + share * other) for one, other in zip(first, second, strict=True))
    return red, green, blue


def _lightness(colour: Colour) -> float:
    return (max(colour) + min(colour)) / 2


@dataclass(frozen=True, slots=True)
class Grid:
    """As much of a matrix as decides the size of its keys."""

    rows: int
    columns: int
    is_wide: bool  # it has words or few keys, and takes the full width

    @classmethod
    def of(cls, matrix: Matrix) -> "Grid":
        has_words = any(len(key.label) > 2 or key.action not in (Action.TYPE, Action.NONE) for key in matrix.keys)
        return cls(matrix.rows, matrix.columns, has_words or len(matrix.keys) <= _FEW)

    def cell(self, size: int, screen_width: int, screen_height: int) -> tuple[int, int]:
        """The width and height of a key with its margin, at the setting `size`."""
        share = size / 100
        room = screen_height * (1 - HEAD - FOOT)
        width = full_width(screen_width, screen_height) * share / self.columns
        height = min(0.98 * room * share / self.rows, width)
        return int(width if self.is_wide else min(width, 1.4 * height)), int(height)


@dataclass(frozen=True, slots=True)
class KeyColours:
    fill: Colour
    label: Colour


@dataclass(frozen=True, slots=True)
class Palette:
    back: Colour
    ink: Colour
    bright: Colour  # as far from the background as can be
    plain: KeyColours
    word: KeyColours  # of a key that offers a word or a phrase, or says one
    lit: KeyColours  # unless it shows a face or a picture

    @classmethod
    def of(cls, settings: Settings) -> "Palette":
        back = BLACK if settings.high_contrast else _colour(settings.background_colour)
        ink = _colour("#b4b4b4" if settings.high_contrast else settings.key_colour)
        bright = WHITE if _lightness(back) < 127.5 else BLACK
        if settings.style is Style.COLOUR or settings.high_contrast:
            fill = _colour(settings.flash_colour) if settings.style is Style.COLOUR else bright
            lit = KeyColours(fill, BLACK if _lightness(fill) > 110 else WHITE)
        else:
            lit = KeyColours(blend(back, bright, 0.2), bright)
        word = KeyColours(blend(back, ink, 0.16), blend(ink, bright, 0.35))
        return cls(back, ink, bright, KeyColours(back, ink), word, lit)


def _is_sentence(key: Key) -> bool:
    return key.action in (Action.SAY, Action.PHRASE) and key.label.endswith((".", "?", "!"))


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
        lit, seconds = _SINGLE_FLASH, _RESTING_INTERVAL if offer.is_resting else _SINGLE_INTERVAL
        if offer.presentation is Presentation.CENTRE and sum(map(_is_sentence, offer.matrix.keys)) > 1:
            lit, seconds = _SENTENCE_FLASH, _SENTENCE_INTERVAL
        if model and model.trusted_d_prime < CLEAR_D_PRIME and offer.presentation is Presentation.SINGLE:
            seconds = min(seconds, max(model.summary.flash_interval, _QUICKEST_SINGLE))
        interval = round(seconds / self.frame)
        flash = max(self.flash_frames, min(round(lit / self.frame), interval - self.gap_frames))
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
