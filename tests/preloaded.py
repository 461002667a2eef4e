"""The slow imports and files that most of the tests' processes need. `tests.programs` forks them from here."""

import gc
import importlib

gc.disable()
for _module in (
    "pytest",
    "hypothesis",
    "speller.cli",
    "speller.cli.screens",
    "speller.session.starting.demo",
    "speller.measuring.reports.session",
    "speller.measuring.reports.calibration",
    "tests.simulated",
):
    importlib.import_module(_module)
importlib.import_module("speller.language.lexicon.frequencies").frequencies("en")
gc.freeze()
gc.enable()
