"""An epoch against the calibration's EEG: mending one bad electrode, and whether a key can be chosen from it at all."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal.windows import tukey

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import positive
from processing.stages.features import channel_covariance

_FLAT, _WILD = 0.03, 20.0  # times the calibration's usual activity and size, as a blink is about 5
_MOST_BAD = 1 / 3  # of the channels, so that two sound ones are left to predict each bad one
# Set between what the shared recordings give in trouble and with noise in their place; see the `watch` benchmark.
_LARGEST = 6.0  # times the calibration's size
_LEAST_ACTIVITY = 0.1  # share of the calibration's
_LEAST_CORRELATION = 0.25  # share of the calibration's; it is 1 on a head, 0.5 in the worst trouble and 0 off a head
_NEIGHBOURLY = (0.5, 0.995)  # correlations; a lower one tells little, and a higher one is of a copy
_LEAST_DIFFERENCE = 0.05  # share of what the calibration's correlation lacks of 1; less is one noise on all electrodes
_SWAY_TERMS = 4  # of a polynomial, which is all that a breath is within one epoch
_HIGHEST = 20.0  # Hz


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


class Resemblance:
    """On a head, neighbouring electrodes move together, yet differ. Off it, they do only one of the two.

    Each measure is a median over the electrodes, so a few bad ones do not count. An electrode's neighbour is the one
    that was most like it in the calibration, so no positions are needed.
    """

    def __init__(self, calibration: Repair, rate: float) -> None:
        self._rate = rate
        self._calibration = calibration
        deviations = np.sqrt(calibration.covariance.diagonal())
        correlations = calibration.covariance / np.outer(deviations, deviations)
        correlations[correlations > _NEIGHBOURLY[1]] = 0.0
        self._electrodes = np.flatnonzero(correlations.max(axis=1) > _NEIGHBOURLY[0])
        self._neighbours = correlations.argmax(axis=1)[self._electrodes]
        self._correlations = correlations[self._electrodes, self._neighbours]

    def holds_for(self, epoch: FloatArray) -> bool:
        """`epoch` is (channels, samples), with no broken channel."""
        waves = epoch @ _brain_waves(epoch.shape[1], self._rate)
        calibration = self._calibration
        is_too_large = np.median(size(waves) / calibration.size) > _LARGEST
        if is_too_large or np.median(activity(epoch) / calibration.activity) < _LEAST_ACTIVITY:
            return False
        if not len(self._electrodes):  # too few, or too far apart, to have neighbours
            return True
        own, other = waves[self._electrodes], waves[self._neighbours]
        correlations = np.mean(own * other, axis=1) / (size(own) * size(other) + np.finfo(float).tiny)
        move_together = np.median(correlations / self._correlations) > _LEAST_CORRELATION
        differ = np.median((1 - correlations) / (1 - self._correlations)) > _LEAST_DIFFERENCE
        return bool(move_together and differ)


@functools.cache
def _brain_waves(samples: int, rate: float) -> FloatArray:
    """The matrix (samples, samples) that takes a sway and the mains out of an epoch, and fades its ends."""
    fade = np.diag(tukey(samples))
    sway = np.linalg.qr(fade @ np.vander(np.linspace(-1, 1, samples), _SWAY_TERMS))[0]
    steady = fade @ (np.eye(samples) - sway @ sway.T)
    return np.fft.irfft(np.fft.rfft(steady) * (np.fft.rfftfreq(samples, 1 / rate) < _HIGHEST), samples)
