"""Typing speed from real EEG, adding one part at a time."""

import functools
import random
import string
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed
from speller.estimates.typing_speed import Estimate, Simulation, Typed, estimate_of, ways_of

from acquisition.matrix import BLANK, Action
from benchmarks.people import PEOPLE, SHARED
from benchmarks.tables import print_table
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES, Recipe
from speller.keyboard.free_spelling import FreeSpelling
from speller.keyboard.layouts import BUILT_IN, Layout
from speller.keyboard.typist import typists_for
from speller.language.loading import load_neural_model
from speller.language.predictor import Predictor
from speller.language.vocabulary import Vocabulary
from speller.store.settings import Settings

PASSES = 5
TYPING = BUILT_IN["typing"]
NO_WORD_KEYS = Layout(
    {
        name: replace(page, keys=tuple(BLANK if key.action is Action.WORD else key for key in page.keys))
        for name, page in TYPING.pages.items()
    }
)
DEFAULT = PIPELINES["default"]
RECIPES = {
    "swlda": PIPELINES["swlda"],
    "long": Recipe(replace(DEFAULT.preprocessing, samples=102), DEFAULT.stages),
    "default": DEFAULT,
}


@dataclass(frozen=True)
class Case:
    recipe: str = "default"
    pattern: str = "adaptive"
    prior: str | None = "default"  # the setting language_model, or None for no prior at all
    text: str = "phrases.txt"
    weaker: float = 0.0


COMPLETE = "+ GPT-2: **the default**"
CASES = {
    "`swlda`, shuffled flashes, early stopping, no prior": Case("swlda", "rows-and-columns", None),
    "`default` with an epoch of 0.8 s": Case("long", "rows-and-columns", None),
    "+ word pairs and word keys": Case("long", "rows-and-columns", "none"),
    "+ the epoch of 0.56 s": Case(pattern="rows-and-columns", prior="none"),
    "+ chosen flashes": Case(prior="none"),
    COMPLETE: Case(),
    "The default, if every target scored 15 % less": Case(weaker=0.15),
    "The default on sentences.txt, every character exact": Case(text="sentences.txt"),
    "The same with word pairs alone": Case(prior="none", text="sentences.txt"),
    "Random letters, the default": Case(text="random"),
}


def _lines(text: str) -> list[str]:
    if text != "random":
        return (SHARED / text).read_text(encoding="utf-8").strip().split("\n")
    chance = random.Random(0)
    return ["".join(chance.choices(string.ascii_lowercase, k=8)) for _ in range(12)]


@functools.cache
def _predictor(name: str | None) -> Predictor | None:
    if name is None:
        return None
    neural = load_neural_model(name, "en")
    if neural:  # every person and case asks about the same texts
        neural.after = functools.lru_cache(2000)(neural.after)
    return Predictor("en", Vocabulary(), neural)


def _person(name: str) -> tuple[dict[str, Estimate], list[float]]:
    train, test = PEOPLE[name].train(), PEOPLE[name].test()
    models = {label: run_calibration(train, recipe, label).model for label, recipe in RECIPES.items()}
    estimates = {}
    for label, case in CASES.items():
        model, settings = models[case.recipe], Settings(pattern=case.pattern)
        layout = NO_WORD_KEYS if case.prior is None else TYPING
        new_task = functools.partial(FreeSpelling, layout, _predictor(case.prior), model.summary.threshold)
        simulation = Simulation(model, test, layout, settings, weaker=case.weaker)
        typists = typists_for(_lines(case.text), layout)
        estimates[label] = estimate_of(simulation.type_phrases(typists, new_task, ways_of(settings, True), PASSES))
    model = models["default"]
    away = Simulation(model, test, TYPING, Settings())
    tasks = [functools.partial(FreeSpelling, TYPING, _predictor("default"), model.summary.threshold, n) for n in (3, 0)]
    return estimates, [away.look_away(_lines("phrases.txt") * 4, new_task) for new_task in tasks]


def _reliability(typed: list[Typed]) -> Iterator[list[object]]:
    stated, right = np.array([selection for person in typed for selection in person.selections]).T
    for low, high in ((0, 0.85), (0.85, 0.95), (0.95, 1.01)):
        chosen = (low <= stated) & (stated < high)
        yield [
            f"{low:g} to {min(high, 1):g}",
            int(chosen.sum()),
            100 * stated[chosen].mean(),
            100 * right[chosen].mean(),
        ]


def main() -> None:
    estimates, false = zip(*Parallel(-1, "multiprocessing")(map(delayed(_person), PEOPLE)), strict=True)

    def row(label: str) -> list[object]:
        speeds = [person[label].characters_per_minute for person in estimates]
        cautious = np.mean([person[label].cautious_characters_per_minute for person in estimates])
        return [label, np.mean(speeds), cautious, *speeds]

    print_table(("Characters a minute", "Mean", "Cautious", *PEOPLE), map(row, CASES))
    complete = [person[COMPLETE] for person in estimates]
    rows = {
        "Correction for drawing": [person.correction for person in complete],
        "Selections right, %": [100 * (person.typed.accuracy() or 0) for person in complete],
        "False selections in 5 minutes": [f[0] for f in false],
        "The same with sleep turned off": [f[1] for f in false],
    }
    print_table(
        ("The default", "Mean", *PEOPLE),
        (
            [label, *(f"{v:.{1 if '%' in label else 2}f}" for v in (np.mean(each), *each))]
            for label, each in rows.items()
        ),
    )
    typed = [person.typed for person in complete]
    print_table(("Stated probability", "Selections", "Mean stated, %", "Right, %"), _reliability(typed))
