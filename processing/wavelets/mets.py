"""METS: multichannel EEG thresholding by similarity (Saavedra and Bougrain 2013, algorithm 1), and its baselines."""

import functools
import math
from typing import Any

import numpy as np
from scipy.signal import hilbert
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold

from acquisition.arrays import ComplexArray, FloatArray
from processing.classifiers.toeplitz import ToeplitzLda
from processing.stages.base import MAD_TO_SD, Transformer, split_classes
from processing.stages.features import Decimate
from processing.wavelets.transform import dwt, level_for

THRESHOLDS = (0.999, 0.9999, 0.99, 0.9, 0.5)  # the paper's choice first, so that it wins a tie
_BLOCK = 256  # epochs at a time, to bound memory


def mean_resultant_length(coefficients: ComplexArray) -> FloatArray:
    """Phase agreement across channels, from 0 (none) to 1 (Cooper 2009).

    Maps complex coefficients, (..., channels, times), to (..., 1, times).
    """
    total = np.add.reduce(np.abs(coefficients), axis=-2, keepdims=True)
    return np.abs(np.add.reduce(coefficients, axis=-2, keepdims=True)) / (total + 1e-30)


@functools.lru_cache(maxsize=16)
def _matrices(wavelet: str, level: int, samples: int, literal: bool, kind: str) -> tuple[FloatArray, FloatArray]:
    """Analysis of the analytic signal, with real and imaginary parts in turn, and synthesis."""
    transform = dwt(wavelet, level, samples)
    judged = slice(0 if literal else transform.bands[0].stop, None)
    analytic = np.ascontiguousarray(hilbert(np.eye(samples)) @ transform.analysis[:, judged])
    return analytic.view(float).astype(kind), transform.synthesis[judged].astype(kind)


class Mets(Transformer):
    """Removes the wavelet coefficients whose phase the channels do not share (Saavedra 2013). Keeps the shape.

    Use it on ear- or mastoid-referenced EEG, before any spatial filter.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int or None
        Of the transform. None derives it from the rate, so that the approximation is about 0-16 Hz.
    threshold : float or "auto"
        The mean resultant length that a coefficient needs. "auto" chooses it by cross-validation.
    soft : bool
        Whether to weigh each coefficient by its mean resultant length, instead of keeping or dropping it.
    literal : bool
        Whether to judge the approximation too, as the paper's text says. At 0.999 that erases the signal.
    """

    def __init__(
        self,
        rate: float,
        wavelet: str = "coif3",
        level: int | None = None,
        threshold: float | str = 0.999,
        soft: bool = False,
        literal: bool = False,
    ) -> None:
        self.rate = rate
        self.wavelet = wavelet
        self.level = level
        self.threshold = threshold
        self.soft = soft
        self.literal = literal

    def _pools_epochs(self) -> bool:
        return self.threshold == "auto"

    def _fit(self, epochs: FloatArray, labels: Any) -> None:
        if self.threshold == "auto":
            self.threshold_ = max(THRESHOLDS, key=lambda value: self._auc(epochs, labels, value))
        elif isinstance(self.threshold, str) or not 0 <= self.threshold <= 1:
            raise ValueError(f'The threshold should be 0 to 1, or "auto", not {self.threshold!r}.')
        else:
            self.threshold_ = float(self.threshold)

    def _auc(self, epochs: FloatArray, labels: Any, threshold: float) -> float:
        features = Decimate(self.rate).transform(self._denoise(epochs, threshold))
        folds = StratifiedKFold(3)  # unshuffled, as neighbouring epochs overlap
        is_target = split_classes(labels)[1]
        areas = []
        for seen, held in folds.split(features, is_target):  # not cross_val_score, which would fit probabilities too
            classifier = ToeplitzLda().fit_flashes(features[seen], is_target[seen])
            areas.append(roc_auc_score(is_target[held], classifier.decision_function(features[held])))
        return float(np.mean(areas))

    def _transform(self, epochs: FloatArray) -> FloatArray:
        return self._denoise(epochs, self.threshold_)

    def _denoise(self, epochs: FloatArray, threshold: float) -> FloatArray:
        level = level_for(self.rate) if self.level is None else self.level
        analysis, synthesis = _matrices(self.wavelet, level, epochs.shape[2], self.literal, epochs.dtype.char)
        denoised = np.empty(epochs.shape, epochs.dtype)
        for start in range(0, len(epochs), _BLOCK):
            block = epochs[start : start + _BLOCK]
            coefficients = (block @ analysis).view(epochs.dtype.char.upper())
            agreement = mean_resultant_length(coefficients)
            removed = 1 - agreement if self.soft else agreement < threshold
            denoised[start : start + _BLOCK] = block - (coefficients.real * removed) @ synthesis
        return denoised


def universal_threshold(count: int) -> float:
    return math.sqrt(2 * math.log(count))


def minimax_threshold(count: int) -> float:
    """The usual straight-line fit to Donoho and Johnstone's table."""
    return 0.3936 + 0.1829 * math.log2(count) if count > 32 else 0.0


def sure_threshold(coefficients: FloatArray) -> FloatArray:
    """The threshold with the least risk by Stein's estimate, or the universal one where the band is sparse.

    Maps (..., coefficients), of unit noise, to (..., 1).
    """
    count = coefficients.shape[-1]
    squares = np.sort(coefficients**2)
    below = np.arange(1, count + 1)
    risks = count - 2 * below + squares.cumsum(axis=-1) + (count - below) * squares
    best = np.sqrt(np.take_along_axis(squares, risks.argmin(axis=-1, keepdims=True), axis=-1))
    sparse = squares.mean(axis=-1, keepdims=True) - 1 <= math.log2(count) ** 1.5 / math.sqrt(count)
    return np.where(sparse, universal_threshold(count), np.minimum(best, universal_threshold(count)))


class WaveletShrinkage(Transformer):
    """Soft-thresholds the detail bands of each channel (Donoho and Johnstone). Keeps the shape.

    Parameters
    ----------
    rate : float
        Of the epochs, in Hz.
    rule : "sure", "universal" or "minimax"
        How the threshold is found.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int or None
        Of the transform. None derives it from the rate, so that the approximation is about 0-16 Hz.
    """

    learns = False

    def __init__(self, rate: float, rule: str = "sure", wavelet: str = "coif3", level: int | None = None) -> None:
        self.rate = rate
        self.rule = rule
        self.wavelet = wavelet
        self.level = level

    def _transform(self, epochs: FloatArray) -> FloatArray:
        count = epochs.shape[2]
        fixed = {"universal": universal_threshold(count), "minimax": minimax_threshold(count), "sure": None}
        if self.rule not in fixed:
            raise ValueError(f'The rule should be "sure", "universal" or "minimax", not {self.rule!r}.')
        transform = dwt(self.wavelet, level_for(self.rate) if self.level is None else self.level, count)
        coefficients = epochs @ transform.analysis
        noise = MAD_TO_SD * np.median(np.abs(coefficients[..., transform.bands[-1]]), axis=-1, keepdims=True)
        for band in transform.bands[1:]:
            details = coefficients[..., band]
            threshold = fixed[self.rule]
            scaled = sure_threshold(details / np.where(noise > 0, noise, 1)) if threshold is None else threshold
            details -= np.clip(details, -noise * scaled, noise * scaled)
        return coefficients @ transform.synthesis
