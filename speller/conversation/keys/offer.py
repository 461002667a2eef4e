"""The keys for one selection, with the rule that ends it."""

from dataclasses import dataclass

from acquisition.markers import Stopping
from acquisition.matrix import Matrix


@dataclass(frozen=True, slots=True)
class Offer:
    matrix: Matrix
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    target: int | None = None
