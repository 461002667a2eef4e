"""Keeps one bad electrode from spoiling an epoch."""

from dataclasses import dataclass, replace

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import positive
from processing.stages.features import channel_covariance

_FLAT, _WILD = 0.03, 20.0  # times the calibration's usual activity and size, as a blink is about 5
_MOST_BAD = 1 / 3  # of the channels, so that two sound ones are left to predict each bad one


def activity(epochs: FloatArray) -> FloatArray:
    """The RMS step between samples, which a filter's slow decay after an electrode dies hardly raises."""
    return size(epochs[..., 1:] - epochs[..., :-1])


def size(epochs: FloatArray) -> FloatArray:
    return np.sqrt(np.vecdot(epochs, epochs) / epochs.shape[-1])


@dataclass(frozen=True, eq=False)
class Repair:
    """What each channel was like in calibration, by which it finds bad channels and mends them."""

    activity: FloatArray
    size: FloatArray
    covariance: FloatArray

    @classmethod
    def learn(cls, epochs: FloatArray) -> "Repair":
        steps, sizes = (positive(np.nanmedian(of(epochs), axis=0).astype(float)) for of in (activity, size))
        unrelated = cls(steps, sizes, np.diag(sizes**2))
        sound = ~unrelated.find_bad(epochs).any(axis=1)
        return cls(steps, sizes, channel_covariance(epochs[sound], ridge=1e-3)) if sound.any() else unrelated

    def find_bad(self, epochs: FloatArray) -> BoolArray:
        """Maps (..., channels, samples) to (..., channels): broken, flat or wild."""
        return ~((activity(epochs) > _FLAT * self.activity) & (size(epochs) < _WILD * self.size))

    def leaving_out(self, channels: BoolArray, above: float) -> "Repair":
        """A copy for which those channels are wild from `above` times their usual size on."""
        return replace(self, size=np.where(channels, self.size * above / _WILD, self.size))

    def mend(self, epoch: FloatArray, bad: BoolArray) -> bool:
        """Replaces bad channels, in place, by what the others predict. False if too many are bad."""
        if not np.count_nonzero(bad):
            return True
        if bad.mean() > _MOST_BAD:
            return False
        weights = np.linalg.solve(self.covariance[~bad][:, ~bad], self.covariance[~bad][:, bad])
        epoch[bad] = weights.T @ epoch[~bad]
        return True
