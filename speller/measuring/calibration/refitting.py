from speller.measuring.calibration.fitting import refit_calibration  # noqa: F401  # TEMPORARY
