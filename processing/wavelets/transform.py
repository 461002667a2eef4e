"""Wavelet transforms as matrices. They are linear, so for one epoch length they are computed once."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pywt
from scipy.fft import dct

from acquisition.arrays import FloatArray

_JUDGED_HZ = 32.0  # a stationary transform has no bands above this, which the filters have emptied
_COEFFICIENT_HZ = 43.0  # and about so many coefficients a second in each band
_MAX_LEVEL = 12  # only a bound on --tune: no epoch has 2**12 samples


@dataclass(frozen=True, slots=True)
class Dwt:
    analysis: FloatArray  # (samples, coefficients)
    synthesis: FloatArray  # (coefficients, samples)
    bands: tuple[slice, ...]  # the approximation, then the details from coarse to fine


def level_for(rate: float, approximation: float = 16.0) -> int:
    """The level that leaves about so many Hz in the approximation: 3 at 256 Hz, as in Saavedra 2013."""
    return max(1, round(math.log2(rate / 2 / approximation)))


def _check(wavelet: str, level: int) -> None:
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ValueError(f'"{wavelet}" is no discrete wavelet; try coif3, db4 or sym4.')
    if not 1 <= level <= _MAX_LEVEL:
        raise ValueError(f"The level should be 1 to {_MAX_LEVEL}, not {level}.")


@functools.lru_cache(maxsize=32)
def dwt(wavelet: str, level: int, samples: int) -> Dwt:
    _check(wavelet, level)
    parts = [np.eye(samples)]
    for _ in range(level):  # not wavedec, which warns at the depths that the papers use
        parts[:1] = pywt.dwt(parts[0], wavelet)
    edges = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
    bands = tuple(map(slice, edges, edges[1:]))
    units = np.eye(edges[-1])
    synthesis = pywt.waverec([units[:, band] for band in bands], wavelet)[:, :samples]
    return Dwt(np.hstack(parts), np.ascontiguousarray(synthesis), bands)


@functools.lru_cache(maxsize=32)
def stationary(wavelet: str, level: int, samples: int, rate: float) -> tuple[FloatArray, FloatArray]:
    """The analysis, (bands, samples, times), and the synthesis, (bands, times, samples). The lowest band is first.

    The epoch is padded by reflection. The synthesis is by least squares, and gives back what lies within the bands.
    """
    _check(wavelet, level)
    pad = 2 ** (level + 1)
    padded = np.pad(np.eye(samples), ((0, 0), (pad, pad + -samples % 2**level)), mode="symmetric")
    bands = pywt.swt(padded, wavelet, level, trim_approx=True, norm=True)
    kept = [band for number, band in enumerate(bands) if rate / 2 ** (level + 2 - number) < _JUDGED_HZ or not number]
    step = max(round(rate / _COEFFICIENT_HZ), 1)
    analysis = np.array(kept)[:, :, pad + min(step // 2, samples - 1) : pad + samples : step]
    flat = np.hstack(list(analysis))
    # With so few coefficients, bands that are scaled apart would leave a ripple at the coefficients' rate.
    cosines = dct(np.eye(samples), axis=0, norm="ortho")
    penalties = 1e-3 + (np.arange(samples) * rate / (2 * samples) / _JUDGED_HZ) ** 8
    synthesis = np.linalg.solve(flat @ flat.T + cosines.T * penalties @ cosines / step, flat).T
    return analysis.astype(np.float32), synthesis.reshape(len(kept), -1, samples).astype(np.float32)
