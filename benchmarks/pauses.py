"""What is typed in pauses for thought, through long sessions with the defaults."""

import random

from joblib import Parallel, delayed

from acquisition.arrays import FloatArray
from acquisition.simulated.brain import Brain, SimulatedBrain, simulated_recording
from acquisition.simulated.stand_in import StandIn
from benchmarks.learning import first_flashes
from benchmarks.people import BUTTON_PEOPLE, PEOPLE, TEN_PEOPLE
from benchmarks.tables import print_table
from benchmarks.typing_speed import THINK, reliability
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import calibrate
from processing.model import Model
from speller.conversation.typist import typists_for
from speller.measuring.speed.sessions import SimulatedSession
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Typed, type_phrase
from speller.session.starting.plans import CALIBRATION_TEXT

SIMULATED = "simulated"
NAMES = (*PEOPLE, SIMULATED, *BUTTON_PEOPLE)
FIRST = range(12)  # sentences, in which the typist thinks after every word
LATE = range(44, 50)
LONGEST = 1.5 * 3600  # seconds after which no sentence is begun, for someone who hardly types


def _louder(brain: Brain) -> Brain:
    usual = brain._background

    def twice(times: FloatArray) -> FloatArray:
        return 2 * usual(times)

    brain._background = twice
    return brain


def _session(model: Model, brain: Brain, sentences: int, seed: int) -> list[Typed]:
    session, generator = SimulatedSession(model, brain, settings_for(model), seed), random.Random(seed)
    typists = typists_for(lines_of("phrases.txt") * 5, TYPING)[:sentences]
    typed = [Typed() for _ in typists]
    for number, typist in enumerate(typists):
        if session.time < LONGEST:
            pace = Pace(think=THINK if number in FIRST or number in LATE else 0.0)
            typed[number] = type_phrase(session, new_tasks(model)(), typist, pace, generator)
    return typed


def _person(name: str) -> dict[str, Typed]:
    train = [simulated_recording(CALIBRATION_TEXT, interval=8 / 60)] if name == SIMULATED else TEN_PEOPLE[name].train()
    full = calibrate(train)
    likeness = None if name == SIMULATED else likeness_for(full, TEN_PEOPLE[name].test())

    def brain(seed: int) -> Brain:
        return StandIn(likeness, 0.0, seed) if likeness else SimulatedBrain(0.0, seed)

    results = {}
    for seed, (kind, model) in enumerate({"Short": calibrate(first_flashes(train)), "Full": full}.items(), 1):
        typed = _session(model, brain(seed), LATE.stop, seed)
        results[f"{kind} calibration, sentence 1"] = typed[0]
        results[f"{kind} calibration, sentences 2 to 12"] = sum(typed[1 : FIRST.stop], Typed())
        results[f"{kind} calibration, sentences 45 to 50"] = sum(typed[LATE.start :], Typed())
    results["Full calibration, background twice as large"] = sum(_session(full, _louder(brain(3)), 12, 3), Typed())
    return results


def main() -> None:
    people = Parallel(-1, "multiprocessing", batch_size=1)(map(delayed(_person), NAMES))

    def row(label: str) -> list[object]:
        each = [person[label] for person in people]
        typed = sum(each, Typed())
        counts = (person.typed_in_pauses for person in each)
        return [label, f"{typed.typed_in_pauses} of {typed.pauses}", 100 * (typed.accuracy() or 0), *counts]

    print_table(("Pauses that typed", "All", "Selections right, %", *NAMES), map(row, people[0]))
    totals = [sum(person.values(), Typed()) for person in people]
    print_table(("", *NAMES), [["Selections right, %", *(100 * (typed.accuracy() or 0) for typed in totals)]])
    print_table(("Stated probability", "Selections", "Mean stated, %", "Right, %"), reliability(sum(totals, Typed())))
