"""The frozen model beside the one that learns, and learning without labels, on ten people."""

from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording
from acquisition.markers import Flash, SelectionStart
from benchmarks.people import TEN_PEOPLE, WEEKS_LATER
from benchmarks.tables import print_table
from processing import calibrate
from processing.comparison import assess
from processing.learning.cold_start import self_labelled
from processing.metrics import auc
from processing.model import Model


def first_flashes(recordings: list[Recording], count: int = 360) -> list[Recording]:
    """Of the labelled selections."""
    kept = []
    for recording in recordings:
        markers, is_labelled = [], False
        for marker in recording.markers:
            if isinstance(marker, SelectionStart):
                is_labelled = marker.target is not None and count > 0
            count -= is_labelled and isinstance(marker, Flash)
            if is_labelled and (count >= 0 or not isinstance(marker, Flash)):
                markers.append(marker)
        kept += [replace(recording, markers=tuple(markers))] if markers else []
    return kept


def _area(model: Model, test: list[Recording], learn: bool, shift: float = 0.0, skipped: int = 0) -> float:
    """With the EEG `shift` seconds later, and without the first `skipped` letters."""
    test = [replace(recording, times=recording.times + shift) for recording in test]
    scores = np.concatenate(assess(model, test, learn=learn).scores)
    selections = [selection for recording in test for selection in recording.selections]
    letters = np.cumsum([selection.start.target is not None for selection in selections])
    counts = [s.start.target is not None and letter > skipped for s, letter in zip(selections, letters, strict=True)]
    counted = np.repeat(counts, [len(selection.flashes) for selection in selections])
    return 100 * auc(scores[counted], np.concatenate([selection.is_target for selection in selections])[counted])


def _person(name: str) -> dict[str, tuple[float, float]]:
    train, test = TEN_PEOPLE[name].train(), TEN_PEOPLE[name].test()
    whole = calibrate(train)
    cases = {
        "The whole calibration": (whole, 0.0, 0),
        "Its first 360 flashes": (calibrate(first_flashes(train)), 0.0, 0),
        "The test EEG 40 ms earlier": (whole, -0.04, 0),
        "40 ms later": (whole, 0.04, 0),
        "From the fourth letter on: unshifted": (whole, 0.0, 3),
        "150 ms earlier": (whole, -0.15, 3),
        "150 ms later": (whole, 0.15, 3),
        "`--unlabelled`": (calibrate(self_labelled(train)[0]), 0.0, 0),
    }
    return {
        label: (_area(model, test, False, *how), _area(model, test, True, *how))
        for label, (model, *how) in cases.items()
    }


def main() -> None:
    people = Parallel(-1)(map(delayed(_person), TEN_PEOPLE))

    def row(label: str) -> list[object]:
        areas = np.array([person[label] for person in people])
        return [label, *(f"{mean:.2f}" for mean in areas.mean(axis=0)), *(f"{a:.1f} / {b:.1f}" for a, b in areas)]

    print_table(("Flash AUC", "Frozen", "Learning", *TEN_PEOPLE), map(row, people[0]))
    model, test = calibrate(WEEKS_LATER.train()), WEEKS_LATER.test()
    print_table(
        ("", "Frozen", "Learning"), [["A, seven weeks later", _area(model, test, False), _area(model, test, True)]]
    )
