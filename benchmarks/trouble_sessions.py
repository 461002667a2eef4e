"""Whole sessions of stand-ins in simulated trouble: their speed, their mistakes, and what the learner takes from it."""

import functools
import random
from dataclasses import dataclass, field

import numpy as np
from joblib import Parallel, delayed

from acquisition.simulated.stand_in import StandIn
from acquisition.simulated.trouble import Trouble
from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from benchmarks.trouble import AT_ONCE, troubles
from benchmarks.typing_speed import THINK
from benchmarks.typists import lines_of, predictor_of, settings_for
from processing import calibrate
from processing.comparison import assess
from speller.conversation.typist import typists_for
from speller.measuring.speed.sessions import SimulatedSession
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Typed, type_phrase
from speller.session.starting.spelling import conversation_for, layout_of

NAMES = [name for name in PEOPLE if name != "s6"]  # who has no usable speed to lose
IN_DEPTH = ("Clean", AT_ONCE)
ANSWERS = ["yes", "no"] * 30


@dataclass
class Measured:
    typed: Typed
    learned_auc: float  # on the person's real, clean test EEG, of the model that the session would have saved
    thinking: Typed = field(default_factory=Typed)
    answering: Typed = field(default_factory=Typed)


def _person(name: str) -> dict[str, Measured]:
    model, test = calibrate(PEOPLE[name].train()), PEOPLE[name].test()
    likeness = likeness_for(model, test)

    def session(trouble: Trouble, lines: list[str], seed: int, think: float = 0.0, layout: str = "typing") -> Measured:
        settings, generator = settings_for(model, layout=layout), random.Random(seed)
        running = SimulatedSession(model, StandIn(likeness, 0.0, seed).in_trouble(trouble), settings, seed)
        new_task = functools.partial(conversation_for, settings, predictor_of("default"), model.summary.threshold)
        typists = typists_for(lines, layout_of(settings))
        typed = [type_phrase(running, new_task(), typist, Pace(think=think), generator) for typist in typists]
        return Measured(sum(typed, Typed()), 100 * assess(running.kept, test).auc)

    phrases, measured = lines_of("phrases.txt"), {}
    for label, trouble in troubles().items():
        measured[label] = session(trouble, phrases * (2 if label in IN_DEPTH else 1), 1)
        if label in IN_DEPTH:
            measured[label].thinking = session(trouble, phrases, 2, THINK).typed
            measured[label].answering = session(trouble, ANSWERS, 3, THINK, "yes-no").typed
    return measured


def main() -> None:
    people = Parallel(-1, "multiprocessing", batch_size=1)(map(delayed(_person), NAMES))

    def pooled(label: str, part: str) -> Typed:
        return sum((getattr(person[label], part) for person in people), Typed())

    def speed_row(label: str) -> list[object]:
        speeds, clean = (np.array([p[each].typed.characters_per_minute for p in people]) for each in (label, "Clean"))
        right = 100 * (pooled(label, "typed").accuracy() or 0)
        learned = np.mean([person[label].learned_auc for person in people])
        return [label, speeds.mean(), round(100 * speeds.mean() / clean.mean()), right, learned, *speeds]

    def pause_row(label: str, part: str, keys: str) -> list[object]:
        typed = pooled(label, part)
        seconds = typed.seconds / len(typed.selections)
        return [label, keys, f"{typed.typed_in_pauses} of {typed.pauses}", 100 * (typed.accuracy() or 0), seconds]

    columns = ("Characters a minute, uncorrected", "Mean", "% of clean", "Right, %", "AUC of what was learned")
    print_table((*columns, *NAMES), map(speed_row, troubles()))
    parts = (("thinking", "`typing`"), ("answering", "`yes-no`"))
    rows = (pause_row(label, *part) for label in IN_DEPTH for part in parts)
    print_table(("Trouble", "Keys", "Typed in pauses", "Right, %", "Seconds a selection"), rows)
