"""The offline estimate of typing speed, adding one part at a time."""

import importlib.util
import random
import string
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from acquisition.matrix import BLANK, Action
from benchmarks.people import PEOPLE, SHARED
from benchmarks.tables import print_table
from processing import calibrate
from speller.estimates.typing_speed import Simulation, Typed
from speller.keyboard.free_spelling import FreeSpelling
from speller.keyboard.layouts import Layout
from speller.language.predictor import Predictor
from speller.language.vocabulary import Vocabulary
from speller.store.layout_files import load_layout
from speller.store.settings import Settings

PASSES = 10
TYPING = load_layout("typing")
NO_WORD_KEYS = Layout(
    {
        name: replace(page, keys=tuple(BLANK if key.action is Action.WORD else key for key in page.keys))
        for name, page in TYPING.pages.items()
    }
)
COMPLETE = "+ the word before: the default"


def _person(name: str) -> tuple[dict[str, Typed], list[float], float]:
    phrases = (SHARED / "phrases.txt").read_text().strip().split("\n")
    chance = random.Random(0)
    nonsense = ["".join(chance.choices(string.ascii_lowercase, k=8)) for _ in range(12)]
    train = PEOPLE[name].train()
    test = PEOPLE[name].test()
    ours = calibrate(train)
    theirs = calibrate(train, "swlda")
    words = Predictor("en", Vocabulary(), pairs=False)
    pairs = Predictor("en", Vocabulary())
    cases = {
        "`swlda` with early stopping": (theirs, NO_WORD_KEYS, None, phrases),
        "`default` with early stopping": (ours, NO_WORD_KEYS, None, phrases),
        "+ a letter prior from word frequencies": (ours, NO_WORD_KEYS, words, phrases),
        "+ seven word keys": (ours, TYPING, words, phrases),
        COMPLETE: (ours, TYPING, pairs, phrases),
        "Random letters, no prior": (ours, NO_WORD_KEYS, None, nonsense),
        "Random letters, the default": (ours, TYPING, pairs, nonsense),
    }
    if importlib.util.find_spec("transformers"):
        cases["+ distilgpt2"] = (ours, TYPING, Predictor("en", Vocabulary(), "distilgpt2"), phrases)
    typed = {}
    for label, (model, layout, predictor, texts) in cases.items():
        parts = (layout, predictor, model.summary.threshold)
        typed[label] = Simulation(model, test, layout, Settings()).type_phrases(
            texts * PASSES, lambda parts=parts: FreeSpelling(*parts)
        )
    away = Simulation(ours, test, TYPING, Settings())
    false = [
        away.look_away(phrases * 4, lambda after=after: FreeSpelling(TYPING, pairs, ours.summary.threshold, after))
        for after in (3, 0)
    ]
    return typed, false, ours.summary.threshold


def _reliability(typed: list[Typed]) -> Iterator[list[object]]:
    stated, right = np.array([selection for person in typed for selection in person.selections]).T
    for low, high in ((0, 0.9), (0.9, 0.95), (0.95, 0.99), (0.99, 1.01), (0.95, 1.01)):
        chosen = (low <= stated) & (stated < high)
        yield [
            f"{low:g} to {min(high, 1):g}",
            int(chosen.sum()),
            100 * stated[chosen].mean(),
            100 * right[chosen].mean(),
        ]


def main() -> None:
    typed, false, thresholds = zip(*Parallel(-1)(map(delayed(_person), PEOPLE)), strict=True)
    speeds = {label: [person[label].characters_per_minute for person in typed] for label in typed[0]}
    print_table(
        ("Characters a minute", "Mean", *PEOPLE), ([label, np.mean(each), *each] for label, each in speeds.items())
    )
    complete = [person[COMPLETE] for person in typed]
    rows = {
        "Threshold, %": [100 * threshold for threshold in thresholds],
        "Selections right, %": [100 * (person.accuracy() or 0) for person in complete],
        "Right at a stated 0.95 or more, %": [100 * (person.accuracy(0.95) or 0) for person in complete],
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
    print_table(("Stated probability", "Selections", "Mean stated, %", "Right, %"), _reliability(complete))
