"""Which electrodes METS keeps having to mend, as it does one whose gel is drying."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import BoolArray, FloatArray

# Chosen on the shared recordings, so that neither their own EEG nor pops name an electrode, and a drying one does.
_NOTABLE = 0.7  # of the electrode's size in calibration
_JUDGED = 10.0  # seconds
_NAMED_FROM, _NAMED_UNTIL = 0.7, 0.3  # shares of that time; two, so that the advice does not come and go


class MendedElectrodes:
    def __init__(self, names: Sequence[str]) -> None:
        self.lasting: tuple[str, ...] = ()  # that are mended most of the time now
        self._names = names
        self._recent: deque[tuple[float, BoolArray]] = deque()

    def see(self, time: float, noise: FloatArray) -> None:
        """`noise` is what was taken out of each electrode in one epoch, over its usual size."""
        is_mended = noise > _NOTABLE
        self._recent.append((time, is_mended))
        while self._recent[0][0] < time - _JUDGED:
            self._recent.popleft()
        if time - self._recent[0][0] > 0.9 * _JUDGED:
            shares = np.mean([mended for _, mended in self._recent], axis=0)
            self.lasting = tuple(
                name
                for name, share in zip(self._names, shares, strict=True)
                if share > (_NAMED_UNTIL if name in self.lasting else _NAMED_FROM)
            )
