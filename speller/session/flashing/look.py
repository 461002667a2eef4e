"""The size and colours of the keys, without Qt: the scene draws them, and the flash threshold is judged by them."""

from dataclasses import dataclass

from acquisition.matrix import Action, Matrix
from speller.store.settings import Settings, Style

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
