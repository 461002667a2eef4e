from speller.measuring.calibration.advice import model_still_holds  # noqa: F401  # TEMPORARY
