"""Which keys flash together, and in what order."""

from collections.abc import Callable
from functools import partial

from processing.patterns.adaptive import adaptive
from processing.patterns.base import Round, StimulusSequence
from processing.patterns.shuffled import Shuffled, checkerboard, rows_and_columns

PATTERNS: dict[str, Callable[[Round], StimulusSequence]] = {
    "adaptive": adaptive,
    "rows-and-columns": partial(Shuffled, rows_and_columns),
    "checkerboard": partial(Shuffled, checkerboard),
}
