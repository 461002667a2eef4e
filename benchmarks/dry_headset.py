"""Flash AUC on a Muse, which has four dry electrodes: the default beside pyRiemann, on runs that neither has seen."""

from collections.abc import Iterator

import numpy as np

from acquisition import Recording
from benchmarks.people import Person
from benchmarks.tables import print_table
from benchmarks.trouble import METHODS, RELEASE_3, WITHOUT_METS
from processing.comparison import evaluate
from processing.metrics import auc_with_guesses
from processing.pipelines import PIPELINES

SENSES = {"By eye": "visual", "By ear": "auditory"}
RECIPES = {
    "**`default`**": PIPELINES["default"],
    "without the calibrated METS": WITHOUT_METS,
    "a model of release 3": RELEASE_3,
    "pyRiemann (`riemann`)": PIPELINES["riemann"],
    "pyRiemann with a steep high-pass": METHODS["pyRiemann"],
}
_RESAMPLES = 1000


def _halves(sense: str) -> tuple[list[Recording], list[Recording]]:
    files = tuple(f"muse/{sense}_run{run}.csv" for run in range(1, 7))
    person = Person(sense, files[:3], files[3:], options={"codes": "target=2,nontarget=1"})
    return person.train(), person.test()


def _cells(train: list[Recording], test: list[Recording]) -> Iterator[str]:
    """For each recipe its AUC, and for all but the first the 95 % interval of its lead, by a paired bootstrap."""
    is_target = np.concatenate([selection.is_target for run in test for selection in run.selections])
    draws = np.random.default_rng(0).integers(len(is_target), size=(_RESAMPLES, len(is_target)))
    ours = None
    for name, recipe in RECIPES.items():
        result = evaluate(name, recipe, train, test)
        scores = np.concatenate(result.scores)
        areas = 100 * np.array([auc_with_guesses(scores[drawn], is_target[drawn]) for drawn in draws])
        if ours is None:
            ours = areas
            yield f"{100 * result.auc:.1f}"
        else:
            low, high = np.percentile(areas - ours, [2.5, 97.5])
            yield f"{100 * result.auc:.1f} ({low:+.1f} to {high:+.1f})"


def main() -> None:
    halves = [_halves(sense) for sense in SENSES.values()]
    for title, step in (("Runs 1-3, tested on 4-6", 1), ("Runs 4-6, tested on 1-3", -1)):
        columns = [_cells(*pair[::step]) for pair in halves]
        print_table((title, *SENSES), zip(RECIPES, *columns, strict=True))
    print("\nIn brackets is the 95 % interval of the difference from the default.")
