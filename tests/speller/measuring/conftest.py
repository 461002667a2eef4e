import copy
import zlib

import pytest

from processing.learning.diagnosis import diagnose
from speller.measuring.calibration import fitting
from speller.measuring.calibration.method import Method

_FITS = {}
_DIAGNOSES = {}


@pytest.fixture
def fitted_once(monkeypatch):
    """The same EEG is fitted and diagnosed only once, for the tests of what is done with a model."""
    fit = Method.fit

    def content(recordings):
        return tuple((zlib.crc32(r.signal.tobytes()), r.channels, r.markers, r.simulated) for r in recordings)

    def fit_once(method, recordings, progress):
        if (key := (method, content(recordings))) not in _FITS:
            _FITS[key] = fit(method, recordings, progress)
        return _FITS[key]

    def diagnose_once(calibration, recordings, progress):
        if (key := (calibration.model.summary, content(recordings))) not in _DIAGNOSES:
            _DIAGNOSES[key] = diagnose(calibration, recordings, progress)
        return copy.deepcopy(_DIAGNOSES[key])

    monkeypatch.setattr(Method, "fit", fit_once)
    monkeypatch.setattr(fitting, "diagnose", diagnose_once)
