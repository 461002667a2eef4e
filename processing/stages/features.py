"""Stages that scale epochs or make them smaller."""

from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from processing.stages.base import MAD_TO_SD, Transformer, positive, split_classes


class Standardize(Transformer):
    """Gives each channel zero mean and unit variance over the calibration. Keeps the shape."""

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        self.mean_ = epochs.mean(axis=(0, 2))[:, None]
        self.scale_ = positive(epochs.std(axis=(0, 2)))[:, None]

    def _transform(self, epochs: FloatArray) -> FloatArray:
        return (epochs - self.mean_) / self.scale_


class SoftClip(Transformer):
    """Scales each channel to its robust SD and bends it, so that blinks weigh little. Keeps the shape.

    Parameters
    ----------
    limit : float
        In SDs, what no sample exceeds. At the default, ordinary EEG stays nearly linear.
    """

    def __init__(self, limit: float = 4.0) -> None:
        self.limit = limit

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        self.scale_ = positive(MAD_TO_SD * np.median(np.abs(epochs[:, :, ::4]), axis=(0, 2)))[:, None]

    def _transform(self, epochs: FloatArray) -> FloatArray:
        return self.limit * np.tanh(epochs / (self.limit * self.scale_))


class Decimate(Transformer):
    """Averages runs of samples. Maps (epochs, channels, samples) to (epochs, channels, samples // run).

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz. A later stage needs the rate that `rate_after(rate)` gives.
    to : float
        The rate to come near. The default is twice the 16 Hz below which the response lies.
    """

    learns = False

    def __init__(self, rate: float, to: float = 32.0) -> None:
        self.rate = rate
        self.to = to

    def rate_after(self, rate: float) -> float:
        """The rate, in Hz, of what it makes of epochs at this rate."""
        return rate / max(1, round(self.rate / self.to))

    def _transform(self, epochs: FloatArray) -> FloatArray:
        run = min(max(1, round(self.rate / self.to)), epochs.shape[2])
        whole = epochs.shape[2] // run * run
        return sum((epochs[:, :, offset:whole:run] for offset in range(1, run)), epochs[:, :, :whole:run]) / run


class PrincipalChannels(Transformer):
    """Keeps at most `count` principal components, which bounds the cost of fitting a dense cap."""

    def __init__(self, count: int = 32) -> None:  # 32 cross-validated about as well as all of 64 channels
        self.count = count

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        if epochs.shape[1] <= self.count:
            self.filters_ = np.eye(epochs.shape[1])
        else:
            self.filters_ = np.linalg.eigh(channel_covariance(epochs))[1][:, -self.count :].T.copy()

    def _transform(self, epochs: FloatArray) -> FloatArray:
        return epochs if len(self.filters_) == epochs.shape[1] else self.filters_ @ epochs


class Xdawn(Transformer):
    """The spatial filters that best bring out the target response (Rivet 2009), fitted by pyRiemann.

    Maps (epochs, channels, samples) to (epochs, sources, samples).

    Parameters
    ----------
    sources : int
        The number of filters. The default is that of Saavedra 2019.
    """

    def __init__(self, sources: int = 3) -> None:
        self.sources = sources

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        from pyriemann.spatialfilters import Xdawn as Fitter

        fitter = Fitter(self.sources, classes=[True], baseline_cov=channel_covariance(epochs, ridge=1e-3))
        self.filters_ = fitter.fit(epochs, split_classes(labels)[1]).filters_

    def _transform(self, epochs: FloatArray) -> FloatArray:
        return self.filters_ @ epochs


def channel_covariance(epochs: FloatArray, ridge: float = 0.0) -> FloatArray:
    """(channels, channels), over all epochs. `ridge` is a share of the mean variance, for flat or copied channels."""
    covariance = np.zeros((epochs.shape[1],) * 2)
    for start in range(0, len(epochs), 256):  # in blocks, as tensordot copies its input
        block = epochs[start : start + 256].astype(float)
        covariance += np.tensordot(block, block, axes=([0, 2], [0, 2]))
    covariance /= len(epochs) * epochs.shape[2]
    return covariance + ridge * (covariance.diagonal().mean() or 1.0) * np.eye(len(covariance))
