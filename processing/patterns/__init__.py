"""Which keys flash together, and in what order."""

from collections.abc import Callable
from functools import partial

from processing.patterns.adaptive import adaptive
from processing.patterns.base import Flashes, Round
from processing.patterns.checkerboard import checkerboard
from processing.patterns.rows_and_columns import rows_and_columns
from processing.patterns.shuffled import Shuffled

PATTERNS: dict[str, Callable[[Round], Flashes]] = {
    "adaptive": adaptive,
    "rows-and-columns": partial(Shuffled, rows_and_columns),
    "checkerboard": partial(Shuffled, checkerboard),
}
