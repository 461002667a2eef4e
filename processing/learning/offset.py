"""How far the scores lie above their usual level just now, as they do at rest or on another day."""

from acquisition.arrays import FloatArray

_MEMORY = 40  # flashes that the earlier rounds count for
_HARMLESS = 0.2  # SDs
_NOTABLE = 0.2


class Offset:
    """In SDs. Without it, each round at rest would start by taking high scores for a response."""

    def __init__(self) -> None:
        self._level = 0.0
        self._taken = 0.0

    def see(self, scores: FloatArray, chances: FloatArray) -> None:
        """Standard scores, and each flash's chance of being a target if the person attended."""
        weights = (1 - chances).clip(0, 1)
        self._level = float((_MEMORY * self._level + weights @ scores.clip(-4, 4)) / (_MEMORY + weights.sum()))

    @property
    def has_moved(self) -> bool:
        return abs(self._excess - self._taken) > _NOTABLE

    def take(self) -> float:
        """What to allow for."""
        self._taken = self._excess
        return self._taken

    @property
    def _excess(self) -> float:
        return max(self._level - _HARMLESS, 0.0)
