"""Recorded EEG without its drift, so that pieces of it can be joined."""

from scipy.signal import butter, sosfiltfilt

from acquisition.arrays import FloatArray

_DRIFT = 0.3  # Hz


def without_drift(signal: FloatArray, rate: float) -> FloatArray:
    """Both ends come out near zero."""
    high_pass = butter(2, _DRIFT, "highpass", fs=rate, output="sos")
    return sosfiltfilt(high_pass, signal.astype(float), padlen=min(round(2 * rate / _DRIFT), signal.shape[1] - 1))
