from speller.measuring.speed.typing_run import dialogue_typists  # noqa: F401  # TEMPORARY
