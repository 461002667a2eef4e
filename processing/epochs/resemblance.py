"""Whether an epoch is near enough to the calibration's EEG for a key to be chosen from it."""

import functools

import numpy as np
from scipy.signal.windows import tukey

from acquisition.arrays import FloatArray
from processing.epochs.repair import Repair, activity, size

# Set between what the shared recordings give in trouble and with noise in their place; see the `watch` benchmark.
_LARGEST = 6.0  # times the calibration's size
_LEAST_ACTIVITY = 0.1  # share of the calibration's
_LEAST_CORRELATION = 0.25  # share of the calibration's; it is 1 on a head, 0.5 in the worst trouble and 0 off a head
_NEIGHBOURLY = (0.5, 0.995)  # correlations; a lower one tells little, and a higher one is of a copy
_LEAST_DIFFERENCE = 0.05  # share of what the calibration's correlation lacks of 1; less is one noise on all electrodes
_SWAY_TERMS = 4  # of a polynomial, which is all that a breath is within one epoch
_HIGHEST = 20.0  # Hz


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
