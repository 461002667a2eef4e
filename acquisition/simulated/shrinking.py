"""A fitted response without the noise of its own fit.

That noise would be added faithfully to every target of a stand-in. It lies where the background is quiet too, so a
learner finds it, and takes a weak response for a strong one.
"""

import numpy as np
from scipy.fft import dct, idct

from acquisition.arrays import FloatArray

_HIGHEST = 20.0  # Hz; a response has nothing above
_LEAST_KEPT = 0.1  # of the largest component, so that even no response has a shape that can be sized


def shrunk(response: FloatArray, errors: FloatArray, rate: float) -> FloatArray:
    """`response` is (channels, samples). `errors` are several such fits, to EEG that has no response at those times.

    Where the errors are white, each singular value is shrunk by the rule of Gavish and Donoho (2017) for the least
    squared error. One that noise alone could give is dropped.
    """
    samples = response.shape[1]
    count = min(round(2 * _HIGHEST * samples / rate), samples)
    response, errors = (dct(each, norm="ortho")[..., :count] for each in (response, errors))
    spectrum = np.ones(count)
    for _ in range(2):  # the errors' covariance is taken for a product of one over channels and one over frequencies
        flat = errors / spectrum
        variances, patterns = np.linalg.eigh(np.tensordot(flat, flat, axes=([0, 2], [0, 2])) / len(flat) / count)
        live = variances > 1e-9 * variances[-1]
        to_scalp = patterns[:, live] * np.sqrt(variances[live])
        whitener = np.linalg.pinv(to_scalp)
        spectrum = np.sqrt(np.mean((whitener @ errors) ** 2, axis=(0, 1)))
    white = whitener @ response / spectrum
    left, values, right = np.linalg.svd(white, full_matrices=False)
    aspect, scaled = min(white.shape) / max(white.shape), values**2 / max(white.shape)
    kept = np.sqrt(np.maximum((scaled - aspect - 1).clip(0) ** 2 - 4 * aspect, 0)) / (scaled + 1e-12)
    kept[0] = max(kept[0], _LEAST_KEPT)
    return idct(to_scalp @ (left * values * kept) @ right * spectrum, n=samples, norm="ortho")
