"""What each part of the default adds, and the ideas that the papers left open."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from benchmarks.accuracy import measure
from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from processing import Decimate, Mets, SemblanceWindow, SoftClip, ToeplitzLda, Xdawn
from processing.classifiers.toeplitz import flatten
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES, Pipeline, find_pipeline
from processing.stages.base import Classifier

DEFAULT = PIPELINES["default"]
GENTLE = replace(DEFAULT.preprocessing, low=0.25, high_pass_order=1)


def _changed(change: Callable[[float, list[Any]], list[Any]]) -> Pipeline:
    return replace(DEFAULT, stages=lambda rate: change(rate, DEFAULT.stages(rate)))


class ShrinkageLda(Classifier):
    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self.lda_ = LinearDiscriminantAnalysis("lsqr", "auto").fit(flatten(epochs), is_target)

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self.lda_.decision_function(flatten(epochs))


VARIANTS = {
    "`default`": DEFAULT,
    **{f"always an epoch of {grid.end:.2g} s": Pipeline(grid, DEFAULT.stages) for grid in DEFAULT.grids},
    "without METS": _changed(lambda rate, stages: stages[1:]),
    "with the paper's METS after ours": find_pipeline("default", ["mets.threshold=0.999"]),
    "the same, with a threshold for each person": find_pipeline("default", ["mets.threshold=auto"]),
    "the same, weighted by MRL": find_pipeline("default", ["mets.soft=true"]),
    "the paper's METS alone, read literally": _changed(
        lambda rate, stages: [Mets(rate, literal=True), *stages[1:-1], ToeplitzLda()]
    ),
    "with a gentle high-pass, of first order at 0.25 Hz": replace(DEFAULT, preprocessing=GENTLE),
    "with xDAWN after METS": _changed(lambda rate, stages: [*stages[:2], Xdawn(4), *stages[2:]]),
    "with the SEWS2 window": _changed(lambda rate, stages: [stages[0], SemblanceWindow(rate), *stages[1:]]),
    "with the DWS1 window": _changed(lambda rate, stages: [stages[0], SemblanceWindow(rate, "dws"), *stages[1:]]),
    "without latency jitter": find_pipeline("default", ["bayesianlda.jitter=0"]),
    "plain Toeplitz LDA as its classifier": _changed(lambda rate, stages: [*stages[:-1], ToeplitzLda()]),
    "xDAWN and shrinkage LDA, as in OpenViBE": _changed(
        lambda rate, _: [SoftClip(), Xdawn(3), Decimate(rate), ShrinkageLda()]
    ),
}


def main() -> None:
    tested = measure(VARIANTS)
    train = [person.train() for person in PEOPLE.values()]

    def row(name: str) -> list[object]:
        validated = np.mean([run_calibration(runs, VARIANTS[name], name).model.summary.auc for runs in train])
        return [name, f"{100 * validated:.2f}", f"{tested[name][0].mean():.2f}", tested[name][1].mean()]

    print_table(("Variant", "Calibration AUC", "Test AUC", "Right at 1 repetition"), map(row, VARIANTS))
