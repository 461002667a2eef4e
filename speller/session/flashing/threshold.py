"""The quantities in WCAG 2.3.1's general flash and red flash thresholds: how often, how large, and how red.

Where a figure cannot be known exactly without drawing, it errs on the high side.
"""

import math
from collections.abc import Iterable

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.recording import Selection
from speller.session.flashing.stimulus import (
    CHARACTER_FONT,
    FACE,
    MARGIN,
    WHITE,
    Colour,
    Grid,
    KeyColours,
    Palette,
    Timing,
)
from speller.store.settings import Settings, Style

MOST_FLASHES = 3  # in any second
MOST_SHARE = 0.25  # of the field

_SCREEN = (1024, 768)
_FIELD = (341, 256)  # WCAG's estimate of 10 degrees of vision on that screen
_SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
# Solid shapes with more ink than bold labels and their icons have: a square for a character, in font sizes, and for
# words a band across the key, as a share of its height.
_CHARACTER_SIDE, _WORD_BAND = 0.75, 0.4


def _linear(colour: Colour) -> FloatArray:
    levels = np.array(colour) / 255
    return np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def relative_luminance(colour: Colour) -> float:
    return float(_SRGB_TO_XYZ[1] @ _linear(colour))


def _chromaticity(colour: Colour) -> tuple[float, float]:
    """CIE 1976 u' and v'. Black has none, and is taken for a grey."""
    x, y, z = _SRGB_TO_XYZ @ _linear(colour if any(colour) else WHITE)
    return 4 * x / (x + 15 * y + 3 * z), 9 * y / (x + 15 * y + 3 * z)


def is_general_flash(first: Colour, second: Colour) -> bool:
    darker, lighter = sorted(map(relative_luminance, (first, second)))
    return lighter - darker >= 0.1 and darker < 0.8


def is_red_flash(first: Colour, second: Colour) -> bool:
    """Whether a change involves a saturated red, by either of the definitions of WCAG 2.0 and 2.2."""
    states = [_linear(first), _linear(second)]
    if not any(red > 0 and red / (red + green + blue) >= 0.8 for red, green, blue in states):
        return False
    before, after = (320 * max(red - green - blue, 0) for red, green, blue in states)
    return abs(after - before) > 20 or math.dist(_chromaticity(first), _chromaticity(second)) > 0.2


def _key_changes(settings: Settings, has_words: bool) -> list[tuple[KeyColours, KeyColours]]:
    """Each kind of key's colours, dark and lit. A picture is taken to be as far from the background as can be."""
    palette = Palette.of(settings)
    lit = KeyColours(palette.bright, palette.bright) if settings.style is Style.PICTURE else palette.lit
    return [(dark, lit) for dark in ([palette.plain, palette.word] if has_words else [palette.plain])]


def flashes_red(settings: Settings) -> bool:
    """Whether any part of a key goes to or from a saturated red."""
    if settings.style is Style.FACE:  # it has no such red itself, but may cover one
        palette = Palette.of(settings)
        covered = (palette.back, palette.ink, palette.word.fill, palette.word.label)
        return any(is_red_flash(colour, WHITE) for colour in covered)
    return any(
        is_red_flash(before, after)
        for dark, lit in _key_changes(settings, has_words=True)
        for before, after in ((dark.fill, lit.fill), (dark.label, lit.label), (dark.fill, lit.label))
    )


def _flashing_shapes(settings: Settings, grid: Grid) -> list[tuple[float, float]]:
    """The size of what flashes in a key: the square around a face, all of it, or one of the kinds of label."""
    width, height = grid.cell(settings.size, *_SCREEN)
    key_width, key_height = width - 2 * MARGIN * height, height - 2 * MARGIN * height
    if settings.style is Style.FACE:
        return [(FACE * min(key_width, key_height),) * 2]
    fills = [(dark.fill, lit.fill) for dark, lit in _key_changes(settings, grid.is_wide)]
    if any(is_general_flash(*pair) or is_red_flash(*pair) for pair in fills):
        return [(key_width, key_height)]
    side = _CHARACTER_SIDE * CHARACTER_FONT * key_height
    return [(side, side), (key_width, _WORD_BAND * key_height)]


def _overlaps(count: int, pitch: int, length: float, field: int) -> FloatArray:
    """(places of the field, shapes), along one axis. The most is always where the field and a shape share an edge."""
    starts = pitch * np.arange(count)
    places = np.concatenate([starts, starts + length - field])[:, None]
    return np.maximum(np.minimum(starts + length, places + field) - np.maximum(starts, places), 0)


def field_share(settings: Settings, grid: Grid, groups: Iterable[frozenset[int]], most_keys: float = math.inf) -> float:
    """The largest share of any field that flashes when one of the groups is lit, or `most_keys` of its keys."""
    cell_width, cell_height = grid.cell(settings.size, *_SCREEN)
    masks = [
        np.bincount(list(keys), minlength=grid.rows * grid.columns).reshape(grid.rows, -1) for keys in groups if keys
    ]
    largest = 0.0
    for width, height in _flashing_shapes(settings, grid):
        across = _overlaps(grid.columns, cell_width, width, _FIELD[0])
        down = _overlaps(grid.rows, cell_height, height, _FIELD[1])
        area = max((float((down @ lit @ across.T).max()) for lit in masks), default=0.0)
        largest = max(largest, min(area, most_keys * width * height) if area else 0.0)
    return largest / math.prod(_FIELD)


def _squares(grid: Grid) -> list[frozenset[int]]:
    """The keys on the white squares of a checkerboard, and those on the black."""
    keys = range(grid.rows * grid.columns)
    return [frozenset(key for key in keys if sum(divmod(key, grid.columns)) % 2 == colour) for colour in (0, 1)]


def _group_size(squares: frozenset[int]) -> int:
    """The length of the rows into which the checkerboard deals these keys, and so the number of its columns."""
    return math.ceil(math.sqrt(len(squares)))


def pattern_share(settings: Settings, grid: Grid) -> float:
    """The largest share of any field that one flash of the pattern can change."""
    if settings.pattern == "checkerboard":
        return max(field_share(settings, grid, [squares], _group_size(squares)) for squares in _squares(grid))
    size = grid.rows * grid.columns
    lines = [frozenset(range(grid.columns)), frozenset(range(0, size, grid.columns))]  # the others are alike
    return field_share(settings, grid, [line for line in lines if len(line) < size])


def _most_in_a_run(run: int, repetition: int, openings: list[list[int]], earliest: list[int]) -> int:
    """How often a key can be lit in a `run` of flashes, given the places in a repetition at which it can be.

    The run starts with one of the `openings`. In each later repetition the key comes at its `earliest`.
    """
    later = [start + place for start in range(repetition, run + repetition, repetition) for place in earliest]
    return max(sum(place < opening[0] + run for place in opening + later) for opening in openings)


def most_lit_when_shuffled(pattern: str, grid: Grid, timing: Timing) -> int:
    """How often one key can light up within a second. Jitter only lengthens a gap, and may be nothing."""
    run = math.ceil(round(1 / (timing.flash + timing.gap), 6))
    if pattern != "checkerboard":  # a key's row and column may end one repetition, and begin the next
        lines = [count for count in (grid.rows, grid.columns) if count > 1]
        places = list(range(sum(lines)))
        return _most_in_a_run(run, len(places), [places[-len(lines) :]], places[: len(lines)])
    # A repetition has four parts: white rows, black rows, white columns, black columns.
    columns = [_group_size(squares) for squares in _squares(grid)]
    rows = [math.ceil(len(squares) / width) for squares, width in zip(_squares(grid), columns, strict=True)]
    edges = np.cumsum([0, *rows, *columns]).tolist()
    counts = []
    for colour in (0, 1):
        first_row, first_column = edges[colour], edges[colour + 2]
        last_row, last_column = edges[colour + 1] - 1, edges[colour + 3] - 1
        openings = [[last_row, first_column], [last_column]]
        counts.append(_most_in_a_run(run, edges[-1], openings, [first_row, first_column]))
    return max(counts)


def most_lit_in(selection: Selection, seconds: float) -> int:
    """How often one key did light up within so many seconds."""
    if not selection.flashes:
        return 0
    times = np.array([flash.time for flash in selection.flashes])
    so_far = np.pad(selection.lit.cumsum(axis=0), ((1, 0), (0, 0)))
    return int((so_far[np.searchsorted(times, times + seconds)] - so_far[:-1]).max())
