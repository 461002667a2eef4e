"""One calibration of the simulated person, whose response is about that of the real ones."""

import functools

from acquisition.simulated.brain import simulated_recording
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES


@functools.cache
def long_calibration():
    return run_calibration([simulated_recording("BRIGHT_WAVES", interval=0.125)], PIPELINES["default"], "default")


def calibrated():
    return long_calibration().model
