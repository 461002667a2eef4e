"""The keys for one selection, with the rule that ends it."""

from dataclasses import KW_ONLY, dataclass

from acquisition.markers import Presentation, Stopping
from acquisition.matrix import Matrix


@dataclass(frozen=True, slots=True)
class Offer:
    matrix: Matrix
    stopping: Stopping
    _: KW_ONLY
    prior: tuple[float, ...] | None = None
    target: int | None = None
    presentation: Presentation = Presentation.LINES
    is_resting: bool = False  # the keys then flash slowly
    title: str = ""  # of the page
    preview: str = ""  # an earlier message, to be shown in place of the text
