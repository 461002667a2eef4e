"""The discrete wavelet transform as matrices. It is linear, so for one epoch length it is computed once."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pywt

from acquisition.arrays import FloatArray

_APPROXIMATION_HZ = 16.0
_MAX_LEVEL = 12  # only a bound on --tune: no epoch has 2**12 samples


@dataclass(frozen=True, slots=True)
class Dwt:
    analysis: FloatArray  # (samples, coefficients)
    synthesis: FloatArray  # (coefficients, samples)
    bands: tuple[slice, ...]  # the approximation, then the details from coarse to fine


def level_for(rate: float) -> int:
    """The level that leaves about 0-16 Hz in the approximation: 3 at 256 Hz, as in Saavedra 2013."""
    return max(1, round(math.log2(rate / 2 / _APPROXIMATION_HZ)))


@functools.lru_cache(maxsize=32)
def dwt(wavelet: str, level: int, samples: int) -> Dwt:
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ValueError(f'"{wavelet}" is no discrete wavelet; try coif3, db4 or sym4.')
    if not 1 <= level <= _MAX_LEVEL:
        raise ValueError(f"The level should be 1 to {_MAX_LEVEL}, not {level}.")
    parts = [np.eye(samples)]
    for _ in range(level):  # not wavedec, which warns at the depths that the papers use
        parts[:1] = pywt.dwt(parts[0], wavelet)
    edges = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
    bands = tuple(map(slice, edges, edges[1:]))
    units = np.eye(edges[-1])
    synthesis = pywt.waverec([units[:, band] for band in bands], wavelet)[:, :samples]
    return Dwt(np.hstack(parts), np.ascontiguousarray(synthesis), bands)
