"""Costagliola's and Ursulean's claims, on the Competition II data that they used."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from acquisition import Recording
from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from processing import LiftingArea, calibrate
from processing.comparison import assess
from processing.decoding.decoder import score_selections
from processing.learning.calibration import gather_trials
from processing.pipelines import PIPELINES

URSULEAN = {"Fz": 73, "Cz": 73, "CPz": 63, "Pz": 63, "Oz": 50}


def _costagliola(pipeline: str) -> list[object]:
    person = PEOPLE["competition2"]
    model = calibrate(person.train(), pipeline)
    test = person.test()
    right = 0
    for letter in (letter for recording in test for letter in score_selections(model, recording)):
        evidence = np.zeros(36)
        for scored in letter[:48]:
            evidence[list(scored.flash.keys)] += model.evidence(scored.score or 0.0)
        right += evidence.argmax() == letter[0].start.target
    accuracy = assess(model, test).accuracy
    return [f"`{pipeline}`", f"{right} of 6", 100 * accuracy[3], 100 * accuracy[-1]]


def _averages(recordings: list[Recording]) -> tuple[np.ndarray, np.ndarray]:
    """Of the 15 flashes of each row and column of each letter, and whether they were targets."""
    trials = gather_trials(recordings, PIPELINES["lifting"].preprocessing, list(URSULEAN))
    groups = defaultdict(list)
    flashes = [flash for selection in trials.selections for flash in selection.flashes]
    for epoch, letter, flash, is_target in zip(trials.epochs, trials.letters, flashes, trials.is_target, strict=True):
        groups[letter, flash.keys, is_target].append(epoch)
    return np.array([np.mean(epochs, axis=0) for epochs in groups.values()]), np.array([key[2] for key in groups])


def main() -> None:
    print_table(
        ("Pipeline", "First 4 repetitions", "Every block of 4, %", "15 repetitions, %"),
        map(_costagliola, ("dwt-qda", "default")),
    )
    person = replace(PEOPLE["competition2"], channels=())
    (train, labels), (test, is_target) = _averages(person.train()), _averages(person.test())

    def row(channel: int, name: str) -> list[object]:
        cells: list[object] = [name]
        for weight in (0.5, None):
            found = LiftingArea(240, weight, channel, averaged=1).fit(train, labels).predict(test)
            cells += [
                100 * found[is_target].mean(),
                100 * (~found[~is_target]).mean(),
                100 * (found == is_target).mean(),
            ]
        return [*cells, URSULEAN[name]]

    header = ("Targets found", "Others rejected", "Success")
    print_table(
        ("Channel", *header, *(f"{name}, fitted weight" for name in header), "Paper's success"),
        (row(*entry) for entry in enumerate(URSULEAN)),
    )
