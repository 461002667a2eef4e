"""Characters a minute in whole simulated sessions, adding one part at a time, each with what its pauses type."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import ttest_rel

from acquisition.matrix import BLANK, Action
from acquisition.simulated.trouble import NO_TROUBLE, Trouble
from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from benchmarks.trouble import SEVERAL
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import calibrate
from speller.conversation.keys.layouts import Layout
from speller.conversation.typist import typists_for
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Simulation, SpeedCorrection, Typed

THINK = 10.0  # seconds
NO_WORD_KEYS = Layout(
    {
        name: replace(page, keys=tuple(BLANK if key.action is Action.WORD else key for key in page.keys))
        for name, page in TYPING.pages.items()
    }
)


@dataclass(frozen=True)
class Case:
    pipeline: str = "default"
    pattern: str = "adaptive"
    learning: bool = True
    prior: str | None = "default"  # the setting language_model, or None for no prior at all
    text: str = "phrases.txt"
    passes: int = 2
    phrases: int = 12
    trouble: Trouble = NO_TROUBLE


COMPLETE = "+ learning: **the default**"
CASES = {
    "`swlda`, shuffled flashes, no prediction": Case("swlda", "rows-and-columns", False, None, passes=1, phrases=4),
    "`default`, shuffled flashes, no prediction": Case("default", "rows-and-columns", False, None, passes=1, phrases=4),
    "`swlda`, shuffled flashes, prediction": Case("swlda", "rows-and-columns", False),
    "`default`, shuffled flashes, prediction": Case("default", "rows-and-columns", False),
    "+ chosen flashes": Case(learning=False),
    COMPLETE: Case(passes=3),
    "The default with a ventilator, a drying electrode, pops and coughs": Case(trouble=SEVERAL, passes=1),
    "The default on sentences.txt, every character exact": Case(text="sentences.txt", passes=1),
    "The default with word pairs in place of the language model": Case(prior="none", passes=1),
}
COMPARED = ((1, 0), (3, 2), (3, 1), (4, 3), (5, 4), (5, 2))  # rows of CASES


@dataclass(frozen=True)
class Measured:
    typed: Typed
    thinking: Typed
    correction: SpeedCorrection

    @property
    def characters_per_minute(self) -> float:
        return self.correction.factor * self.typed.characters_per_minute


def _person(name: str) -> dict[str, Measured]:
    """A correction belongs to a model and to whether it learns. It is measured on phrases.txt, with prediction."""
    train, test = PEOPLE[name].train(), PEOPLE[name].test()
    models = {pipeline: calibrate(train, pipeline) for pipeline in ("swlda", "default")}
    likenesses = {pipeline: likeness_for(model, test) for pipeline, model in models.items()}
    corrections: dict[tuple[str, bool], SpeedCorrection] = {}
    measured = {}
    for label, case in CASES.items():
        model = models[case.pipeline]
        settings = settings_for(model, pattern=case.pattern, learning=case.learning)
        layout = NO_WORD_KEYS if case.prior is None else TYPING
        if (kind := (case.pipeline, case.learning)) not in corrections:
            usual = Simulation(model, likenesses[case.pipeline], settings, new_tasks(model))
            corrections[kind] = usual.correction(test, typists_for(lines_of("phrases.txt"), TYPING), 2)
        tasks = new_tasks(model, case.prior, layout)
        simulation = Simulation(model, likenesses[case.pipeline], settings, tasks, trouble=case.trouble)
        typists = typists_for(lines_of(case.text)[: case.phrases], layout)
        typed = simulation.type_phrases(typists, case.passes, Pace())
        measured[label] = Measured(
            typed, simulation.type_phrases(typists[: case.phrases // 2], 1, Pace(think=THINK)), corrections[kind]
        )
    return measured


def reliability(typed: Typed) -> Iterator[list[object]]:
    stated, right = np.array(typed.selections).T
    for low, high in ((0, 0.85), (0.85, 0.9), (0.9, 0.95), (0.95, 1.01)):
        chosen = (low <= stated) & (stated < high)
        if chosen.any():
            means = [100 * stated[chosen].mean(), 100 * right[chosen].mean()]
            yield [f"{low:g} to {min(high, 1):g}", int(chosen.sum()), *means]


def main() -> None:
    slowest_first = sorted(PEOPLE, key=lambda name: name != "s6")
    measured = Parallel(-1, "multiprocessing", batch_size=1)(map(delayed(_person), slowest_first))
    people = [measured[slowest_first.index(name)] for name in PEOPLE]

    def row(label: str) -> list[object]:
        speeds = [person[label].characters_per_minute for person in people]
        thinking = sum((person[label].thinking for person in people), Typed())
        return [label, np.mean(speeds), f"{thinking.typed_in_pauses} of {thinking.pauses}", *speeds]

    print_table(("Characters a minute", "Mean", "Typed in pauses", *PEOPLE), map(row, CASES))

    def difference(first: str, second: str) -> list[object]:
        speeds = np.array([[person[label].characters_per_minute for person in people] for label in (first, second)])
        gains = speeds[0] - speeds[1]
        return [first, second, gains.mean(), int((gains > 0).sum()), f"{ttest_rel(*speeds).pvalue:.3f}"]

    labels = list(CASES)
    pairs = (difference(labels[first], labels[second]) for first, second in COMPARED)
    print_table(("This", "Against", "Difference", "People ahead, of 6", "p"), pairs)
    complete = [person[COMPLETE] for person in people]
    rows = {
        "Before the correction": [person.typed.characters_per_minute for person in complete],
        "Shuffled flashes: the offline estimate": [person.correction.offline for person in complete],
        "Shuffled flashes: the stand-in, learning": [person.correction.stand_in for person in complete],
        "Seconds a selection": [person.typed.seconds / len(person.typed.selections) for person in complete],
        "Selections right, %": [100 * (person.typed.accuracy() or 0) for person in complete],
    }
    print_table(("The default", "Mean", *PEOPLE), ([label, np.mean(each), *each] for label, each in rows.items()))
    pooled = sum((person.typed for person in complete), Typed())
    print_table(("Stated probability", "Selections", "Mean stated, %", "Right, %"), reliability(pooled))
