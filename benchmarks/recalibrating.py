"""How often a new calibration counts as clearly worse than the model in use: with attention, and without."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from acquisition import Recording
from acquisition.markers import Flash, Marker
from acquisition.recording import Selection
from acquisition.simulated.brain import simulated_recording
from benchmarks.idle import after_typing
from benchmarks.people import TEN_PEOPLE
from benchmarks.tables import print_table
from processing.learning.calibration import Calibration, run_calibration
from processing.learning.diagnosis import is_clearly_worse
from processing.pipelines import PIPELINES
from speller.session.starting.plans import CALIBRATION_TEXT, SHORT_CALIBRATION_TEXT

REPETITIONS = 10  # the default of calibration_repetitions
SIMULATED_RUNS = 40


def _fit(recordings: Sequence[Recording]) -> Calibration:
    return run_calibration(recordings, PIPELINES["default"], "default")


def _markers(selection: Selection, shuffler: random.Random | None) -> list[Marker]:
    flashes = selection.flashes[: REPETITIONS * selection.start.repetition]
    keys = [flash.keys for flash in flashes]
    if shuffler:
        shuffler.shuffle(keys)
    return [selection.start, *(Flash(flash.time, lit) for flash, lit in zip(flashes, keys, strict=True))]


def calibration_of(
    letters: Sequence[tuple[Recording, Selection]], shuffler: random.Random | None = None
) -> Calibration:
    """With their flashes shuffled, the EEG has no response to the targets."""
    markers: dict[Recording, list[Marker]] = {}
    for run, selection in letters:
        markers.setdefault(run, []).extend(_markers(selection, shuffler))
    return _fit([replace(run, markers=tuple(own)) for run, own in markers.items()])


def labelled_letters(recordings: Sequence[Recording]) -> list[tuple[Recording, Selection]]:
    return [(run, each) for run in recordings for each in run.selections if each.start.target is not None]


def short_calibrations(recordings: Sequence[Recording], shuffler: random.Random | None = None) -> Iterator[Calibration]:
    """One of each three letters in a row."""
    letters = labelled_letters(recordings)
    for first in range(len(letters) - 2):
        yield calibration_of(letters[first : first + 3], shuffler)


def cases() -> Iterator[tuple[str, Calibration, list[Recording], list[Calibration], list[Calibration]]]:
    """The name, the calibration in use, the person's other EEG, and short calibrations with and without attention."""
    for name, person in TEN_PEOPLE.items():
        test = person.test()
        shuffled = [each for seed in range(2, 5) for each in short_calibrations(test, random.Random(seed))]
        yield name, _fit(person.train()), test, list(short_calibrations(test)), shuffled
    attending, not_attending = (
        [
            _fit([simulated_recording(SHORT_CALIBRATION_TEXT, REPETITIONS, 0.125, seed, strength)])
            for seed in range(200, 200 + SIMULATED_RUNS)
        ]
        for strength in (1.0, 0.0)
    )
    whole, test = ([simulated_recording(CALIBRATION_TEXT, REPETITIONS, 0.125, seed)] for seed in (100, 101))
    yield "Simulated", _fit(whole), test, attending, not_attending


def main() -> None:
    def rows() -> Iterator[list[object]]:
        for name, whole, test, attending, not_attending in cases():
            cells: list[object] = [name]
            for model in (whole.model, after_typing(whole.model, test, "none")):
                cells.append(100 * model.auc)
                for news in (attending, not_attending):
                    cells.append(f"{sum(is_clearly_worse(new, model) for new in news)} of {len(news)}")
            yield cells

    counts = ("Worse, attending", "Worse, not attending")
    print_table(("Person", "AUC as calibrated", *counts, "AUC after simulated typing", *counts), rows())
