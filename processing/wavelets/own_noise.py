"""The noise that single electrodes add to EEG of a known covariance.

With the inverse P of a band's covariance, z = P c is how far its coefficients c depart from what the other electrodes
predict. An electrode's surprise, the mean of z² over its entry on P's diagonal, is about 1 while it is sound. The most
surprising electrode gets a noise variance of its own, P is updated for that, and so on: the forward search of Tipping
and Faul (2003). The noise is then Wiener's estimate for those variances.
"""

import numpy as np

from acquisition.arrays import FloatArray, IntArray

_ORDINARY = 1.5  # a surprise that is left to the EEG, since one epoch has few independent coefficients
_LEAST_EVIDENCE = 1.0  # for an electrode to be mended: a surprise of about 3 in all bands, or of 7 in one of four
_LEAST_SURPRISE = 3.0  # which one band or more needs for that
_ORDINARY_LEVEL = 2.0  # times the calibration's power in most channels
_MOST_MENDED = 16  # electrodes in one epoch, which bounds the time on a dense cap
_NONE = np.empty(0, int)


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
