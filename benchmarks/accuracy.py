"""Every pipeline on the six people's standard split."""

import numpy as np
from joblib import Parallel, delayed

from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from processing.comparison import evaluate
from processing.pipelines import PIPELINES, Pipeline
from speller.measuring.study.statistics import paired_tests, spreads

# Saavedra and Bougrain 2013, table 1: letters right at one repetition, over their 22 people.
PUBLISHED = {
    "filter-svm": "53.6 ± 14.1 (28.3-79.5)",
    "sureshrink": "54.8 ± 13.9 (33.0-78.6)",
    "dws1": "55.8 ± 13.5 (34.3-81.0)",
    "dws2": "55.4 ± 13.9 (34.0-81.9)",
    "xdawn": "51.0 ± 15.8 (24.4-80.0)",
}


def _person(name: str, recipes: dict[str, Pipeline]) -> list[tuple[float, float]]:
    train = PEOPLE[name].train()
    test = PEOPLE[name].test()
    results = [evaluate(label, recipe, train, test) for label, recipe in recipes.items()]
    return [(100 * result.auc, 100 * result.accuracy[0]) for result in results]


def measure(recipes: dict[str, Pipeline]) -> dict[str, np.ndarray]:
    """For each recipe, (2, people): the AUC, and letters right at one repetition."""
    found = np.array(Parallel(-1)(delayed(_person)(name, recipes) for name in PEOPLE))
    return dict(zip(recipes, found.transpose(1, 2, 0), strict=True))


def main() -> None:
    results = measure(PIPELINES)
    measures = {
        measure: {name: dict(zip(PEOPLE, found[index] / 100, strict=True)) for name, found in results.items()}
        for index, measure in enumerate(("auc", "accuracy"))
    }
    probabilities = {(test.measure, test.first): f"{test.t_p:.3f}" for test in paired_tests(measures, "default")}

    def row(name: str) -> list[object]:
        cells: list[object] = [f"`{name}`"]
        for measure, values in measures.items():
            cells += [spreads(values)[name], probabilities.get((measure, name), "")]
        return [*cells, PUBLISHED.get(name, "")]

    print_table(("Pipeline", "Flash AUC", "p", "Right at 1 repetition", "p", "Paper, other data"), map(row, results))
    best_other = np.max([results[name][0] for name in results if name != "default"], axis=0)
    print_table(
        ("", *PEOPLE),
        [
            ("`default`, AUC", *results["default"][0]),
            ("Best other, AUC", *best_other),
            ("`default`, right at 1", *results["default"][1]),
        ],
    )
