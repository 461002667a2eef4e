"""Our METS: what the electrodes share is judged by the person's calibration, and not by a fixed threshold.

With the inverse P of a band's covariance, z = P c is how far its coefficients c depart from what the other electrodes
predict. An electrode's surprise, the mean of z² over its entry on P's diagonal, is about 1 while it is sound. The most
surprising electrode gets a noise variance of its own, P is updated for that, and so on: the forward search of Tipping
and Faul (2003). The noise is then Wiener's estimate for those variances.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray, IntArray
from processing.stages.base import Transformer, positive
from processing.wavelets.transform import level_for, stationary

# These were chosen on the shared recordings with simulated trouble. None of them matters by more than half a point.
_SWAY_TERMS = 3  # an offset, a slope and a bend, which is all that a breath is within one epoch
_USUAL_SWAY = 0.9  # share of the calibration's epochs whose slow waves are left as they are
_CHANNEL_RIDGE = 1e-3  # of each variance, as some electrodes are nearly copies of each other
_TIME_RIDGE = 3e-2  # of the mean variance, as the filter has emptied the upper frequencies
_DEGREES_OF_FREEDOM = 4  # of Student's t, the customary value for a robust covariance
_REFITS = 3  # on the mended calibration, which may have had trouble too
_FITTED_EPOCHS = 300  # neighbouring epochs overlap, so more would add time and little else
_SEEN = 0.8  # of the calibration, in the trial of how well the rest is predicted
_NO_MEAN = 1e-4  # of the channels' variance, under which their mean has been subtracted
_BLOCK = 256  # epochs at a time, to bound memory

_ORDINARY = 1.5  # a surprise that is left to the EEG, since one epoch has few independent coefficients
_LEAST_EVIDENCE = 1.0  # for an electrode to be mended: a surprise of about 3 in all bands, or of 7 in one of four
_LEAST_SURPRISE = 3.0  # which one band or more needs for that
_ORDINARY_LEVEL = 2.0  # times the calibration's power in most channels
_MOST_MENDED = 16  # electrodes in one epoch, which bounds the time on a dense cap
_NONE = np.empty(0, int)


@dataclass(frozen=True, eq=False)
class Mending:
    epochs: FloatArray
    noise: FloatArray  # (epochs, channels): the RMS that was taken out of each electrode as its own, in its unit


class CalibratedMets(Transformer):
    """Removes what one electrode has and the others do not predict, and a sway of all of them. Keeps the shape.

    As in the paper's METS, the brain's waves are what the channels share. Here the yardstick is the covariance of the
    channels in each band of a stationary wavelet transform, from the calibration. An electrode that departs from it is
    drawn towards what the others predict. An ordinary epoch passes unchanged. Use it before any spatial filter.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int or None
        Of the transform. None derives it from the rate, so that the lowest band is about 0-4 Hz.
    """

    needs_same_length = True

    def __init__(self, rate: float, wavelet: str = "sym4", level: int | None = None) -> None:
        self.rate = rate
        self.wavelet = wavelet
        self.level = level

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        epochs = epochs[:: max(len(epochs) // _FITTED_EPOCHS, 1)].astype(float)
        level = level_for(self.rate, 4.0) if self.level is None else self.level
        self.analysis_, self.synthesis_ = stationary(self.wavelet, level, epochs.shape[2], self.rate)
        self.projector_ = _projector(epochs)
        mended = epochs
        optimism = np.array([self._optimism(epochs @ analysis[:, ::2]) for analysis in self.analysis_])
        for _ in range(_REFITS):
            self._learn_bands(mended, optimism)
            mended = self._less(epochs, self._own_noise(epochs))
        self._learn_bands(mended, optimism)
        self._learn_sway(mended)

    def _optimism(self, values: FloatArray) -> float:
        """How much better electrodes are predicted in the epochs of a fit than in others. On a dense cap it is much."""
        seen, unseen = np.split(values, [round(_SEEN * len(values))])
        if not len(unseen):
            return 1.0
        precision = self._inverse(_robust_covariance(seen))
        # Taken from each epoch's own power, so that EEG which has grown since is no optimism.
        within, beyond = (
            np.median(surprise_of(precision @ part, precision.diagonal())) / (np.median(part**2) or 1.0)
            for part in (seen, unseen)
        )
        return max(float(beyond / within), 1.0) if within else 1.0

    def _learn_bands(self, epochs: FloatArray, optimism: FloatArray) -> None:
        bands = [_robust_covariance(epochs @ analysis[:, ::2]) for analysis in self.analysis_]
        self.variances_ = np.array([covariance.diagonal() for covariance in bands], np.float32)
        precisions = np.array([self._inverse(covariance) for covariance in bands])
        self.precisions_ = (precisions / optimism[:, None, None]).astype(np.float32)

    def _inverse(self, covariance: FloatArray) -> FloatArray:
        """Within the channels' rank, or else the mean that an average reference has taken away would outweigh all."""
        kept = self.projector_
        lost = np.eye(len(covariance)) - kept
        return kept @ np.linalg.inv(covariance + covariance.diagonal().mean() * lost) @ kept

    def _learn_sway(self, epochs: FloatArray) -> None:
        """The slow terms are estimated by generalised least squares, so that the rest of an epoch predicts them."""
        samples = epochs.shape[2]
        white = np.linalg.inv(np.linalg.cholesky(_robust_covariance(epochs[:, :, ::4]))) @ epochs
        power = positive(np.mean(white**2, axis=(1, 2)))
        rows = (white * np.sqrt(np.minimum(np.median(power) / power, 1))[:, None, None]).reshape(-1, samples)
        in_time = rows.T @ rows / len(rows)
        in_time += _TIME_RIDGE * (in_time.diagonal().mean() or 1.0) * np.eye(samples)
        terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, samples), min(_SWAY_TERMS, samples) - 1)
        terms = np.linalg.solve(np.linalg.cholesky(terms.T @ np.linalg.solve(in_time, terms)), terms.T)
        self.sway_terms_ = terms.astype(np.float32)
        self.sway_filters_ = np.linalg.solve(in_time, terms.T).astype(np.float32)
        slow = epochs @ self.sway_filters_
        self.sway_precision_ = self._inverse(_robust_covariance(slow)).astype(np.float32)
        largest = np.linalg.eigvalsh(slow.swapaxes(1, 2) @ self.sway_precision_ @ slow)[:, -1]
        self.usual_sway_ = float(np.quantile(largest, _USUAL_SWAY)) * math.sqrt(self._optimism(slow)) or 1.0

    def _transform(self, epochs: FloatArray) -> FloatArray:
        if len(epochs) > _BLOCK:
            return np.concatenate([self._transform(epochs[at : at + _BLOCK]) for at in range(0, len(epochs), _BLOCK)])
        steady = self._without_sway(epochs)
        return self._less(steady, self._own_noise(steady))

    def mend(self, epochs: FloatArray) -> Mending:
        """As `transform` does for a plain array, with how much each electrode was mended."""
        steady = self._without_sway(epochs)
        noise = self._own_noise(steady)
        sizes = np.zeros(epochs.shape[:2]) if noise is None else np.sqrt(np.mean(noise**2, axis=2))
        return Mending(self._less(steady, noise), sizes)

    def mend_longer(self, stretches: FloatArray) -> FloatArray:
        """For (stretches, channels, samples) that are longer than its epochs: by overlapping ones, which it blends."""
        samples, length = self.analysis_.shape[1], stretches.shape[2]
        count = math.ceil(2 * (length - samples) / samples) + 1
        window = np.hanning(samples + 2)[1:-1].astype(stretches.dtype)
        total, weights = np.zeros_like(stretches), np.zeros(length, stretches.dtype)
        for first in np.linspace(0, length - samples, count).round().astype(int):
            part = slice(first, first + samples)
            total[:, :, part] += window * self._transform(stretches[:, :, part])
            weights[part] += window
        return total / weights

    def _without_sway(self, epochs: FloatArray) -> FloatArray:
        """A sway has one scalp pattern, and so is a singular value of the whitened slow terms."""
        slow = epochs @ self.sway_filters_
        products = slow.swapaxes(1, 2) @ (self.sway_precision_ @ slow)
        bounds = np.add.reduce(np.abs(products), axis=2)  # of the eigenvalues (Gershgorin), which take longer
        if not np.count_nonzero(bounds > self.usual_sway_):
            return epochs
        powers, shapes = np.linalg.eigh(products)
        excess = 1 - self.usual_sway_ / np.maximum(powers, self.usual_sway_)
        return epochs - slow @ (shapes * excess[:, None] @ shapes.swapaxes(1, 2) @ self.sway_terms_)

    def _own_noise(self, epochs: FloatArray) -> FloatArray | None:
        """None if no electrode stands out in any of them, which is the usual case and has to be quick."""
        coefficients = epochs[:, None] @ self.analysis_  # (epochs, bands, channels, times)
        departures = self.precisions_ @ coefficients
        noisy = standing_out(departures, self.precisions_)
        if not len(noisy):
            return None
        levels = np.median(np.mean(coefficients[noisy] ** 2, axis=3) / self.variances_, axis=2)
        noise = np.zeros_like(epochs)
        noise[noisy] = (own_noise(departures[noisy], self.precisions_, levels) @ self.synthesis_).sum(axis=1)
        return noise

    def _less(self, epochs: FloatArray, noise: FloatArray | None) -> FloatArray:
        return epochs if noise is None else epochs - self.projector_ @ noise


def _projector(epochs: FloatArray) -> FloatArray:
    """How noise at each electrode shows in the channels: under an average reference, a little in all of them."""
    channels = epochs.shape[1]
    is_averaged = channels > 1 and epochs.mean(axis=1).var() < _NO_MEAN * epochs.var()
    return (np.eye(channels) - (1 / channels if is_averaged else 0.0)).astype(np.float32)


def _robust_covariance(values: FloatArray) -> FloatArray:
    """Of the channels of (epochs, channels, times), by Student's t."""
    rows = values.swapaxes(1, 2).reshape(-1, values.shape[1])
    weights = np.ones(len(rows))
    for _ in range(3):
        covariance = rows.T * weights @ rows / weights.sum()
        covariance += _CHANNEL_RIDGE * np.diag(positive(covariance.diagonal()))
        distances = np.vecdot(rows @ np.linalg.inv(covariance), rows)
        weights = 1 / (_DEGREES_OF_FREEDOM + distances)
    return covariance


def surprise_of(departures: FloatArray, diagonal: FloatArray) -> FloatArray:
    return np.vecdot(departures, departures) / (departures.shape[-1] * diagonal)


def _evidence(surprise: FloatArray) -> FloatArray:
    """What a noise variance would add to the log-likelihood, (epochs, electrodes): the mean over the bands."""
    excess = np.maximum(surprise - 1, 0)
    return np.add.reduce(excess - np.log1p(excess), axis=1) / surprise.shape[1]


def standing_out(departures: FloatArray, precisions: FloatArray) -> IntArray:
    """The epochs that may have an electrode to mend. Most have none, and need no more work than this."""
    surprise = surprise_of(departures, precisions.diagonal(axis1=1, axis2=2))
    if not np.count_nonzero(surprise > _LEAST_SURPRISE):
        return _NONE
    return np.flatnonzero(_evidence(surprise).max(axis=1) > _LEAST_EVIDENCE)


def own_noise(departures: FloatArray, precisions: FloatArray, levels: FloatArray) -> FloatArray:
    """Maps z, (epochs, bands, electrodes, times), to the noise's coefficients.

    `precisions` is P, (bands, electrodes, electrodes). `levels`, (epochs, bands), is the power of the median channel
    against the calibration's: where all of the EEG is larger, no electrode is to blame.
    """
    count, _, electrodes, _ = departures.shape
    departures = departures.astype(float)
    noise = np.empty_like(departures)
    scales = np.where(levels > _ORDINARY_LEVEL, levels, 1.0)[:, :, None]
    diagonal = np.tile(precisions.diagonal(axis1=1, axis2=2).astype(float), (count, 1, 1))
    variances = np.zeros_like(diagonal)
    updates = np.zeros((*diagonal.shape, 0))  # P has become P - updates @ updates.T
    unsettled = np.arange(count)
    for _ in range(min(electrodes * 2 // 3, _MOST_MENDED)):
        surprise = surprise_of(departures, diagonal * scales)
        evidence = _evidence(surprise)
        goes_on = evidence.max(axis=1) > _LEAST_EVIDENCE
        if not goes_on.all():
            noise[unsettled[~goes_on]] = variances[~goes_on, :, :, None] * departures[~goes_on]
            unsettled, departures, scales = unsettled[goes_on], departures[goes_on], scales[goes_on]
            diagonal, variances, updates = diagonal[goes_on], variances[goes_on], updates[goes_on]
            surprise, evidence = surprise[goes_on], evidence[goes_on]
        if not len(unsettled):
            break
        worst = (np.arange(len(unsettled)), slice(None), evidence.argmax(axis=1))
        share = 1 - _ORDINARY / np.maximum(surprise[worst], _ORDINARY)
        gain = (share / diagonal[worst])[:, :, None]
        variances[worst] += gain[:, :, 0] / (1 - share)
        column = precisions[:, worst[2]].swapaxes(0, 1) - np.vecdot(updates, updates[worst][:, :, None])
        departures -= (gain * column)[..., None] * departures[worst][:, :, None]
        diagonal -= gain * column**2
        updates = np.concatenate([updates, (np.sqrt(gain) * column)[..., None]], axis=3)
    noise[unsettled] = variances[..., None] * departures
    return noise
