"""Sleep: how long waking and calling take for stand-ins, and how often real idle EEG wakes the speller."""

import random
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

from acquisition.matrix import Action
from acquisition.simulated.stand_in import StandIn
from benchmarks.idle import PEOPLE as IDLE_PEOPLE
from benchmarks.idle import Resting
from benchmarks.people import TEN_PEOPLE
from benchmarks.tables import print_table
from benchmarks.typists import new_tasks, settings_for
from processing import calibrate
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.tasks import Task
from speller.measuring.speed.sessions import SimulatedSession
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import LOOK_AWAY

TRIES = 20
LONGEST = 180.0  # seconds, at which a try is given up and counts as that long
SPELLS = 36  # of five minutes, for each person


def _asleep(task: Task) -> Task:
    task.press(SPECIAL_KEYS["<sleep>"])
    return task


def _seconds(session: SimulatedSession, task: Task, label: str, generator: random.Random) -> float:
    """From the moment at which the person begins to attend, somewhere in a round."""
    began = ready = session.time + generator.uniform(2, 20)
    while task.asleep and not task.call and session.time < began + LONGEST and (offer := task.offer()):
        wanted = next((place for place, key in enumerate(offer.matrix.keys) if key.label == label), None)
        outcome = session.select(offer, "", wanted, ready)
        task.take(offer, outcome)
        ready = ready if outcome.key is None else session.next_keys + 1.5
    return min(session.time - began, LONGEST)


def _waking(name: str) -> list[float]:
    """With a frozen model, since a stand-in is easier to learn than its person."""
    model = calibrate(TEN_PEOPLE[name].train())
    brain = StandIn(likeness_for(model, TEN_PEOPLE[name].test()))
    session, generator = SimulatedSession(model, brain, settings_for(model, learning=False)), random.Random(0)
    new_task = new_tasks(model, None)
    return [
        float(np.median([_seconds(session, _asleep(new_task()), label, generator) for _ in range(TRIES)]))
        for label in ("wake", "call")
    ]


def _false_choices(name: str) -> Counter[Action]:
    """The flashes keep the recording's pace, which is a little quicker than that of sleep."""
    model, test = calibrate(IDLE_PEOPLE[name].train()), IDLE_PEOPLE[name].test()
    chosen: Counter[Action] = Counter()
    for seed in range(SPELLS):
        brain = Resting(test, seed)
        session = SimulatedSession(model, brain, settings_for(model), seed, brain.timing)
        task = _asleep(new_tasks(model, None)())
        while session.time < LOOK_AWAY and (offer := task.offer()):
            outcome = session.select(offer, "", None)
            task.take(offer, outcome)
            if outcome.key is not None:
                chosen[offer.matrix.keys[outcome.key].action] += 1
            if not task.asleep:
                _asleep(task)
    return chosen


def main() -> None:
    parallel = Parallel(-1, "multiprocessing", batch_size=1)
    seconds = np.array(parallel(map(delayed(_waking), TEN_PEOPLE))).T
    rows = [[label, np.median(each), *each] for label, each in zip(("To wake", "To call"), seconds, strict=True)]
    print_table(("Seconds, median", "Median person", *TEN_PEOPLE), rows)
    people = parallel(map(delayed(_false_choices), IDLE_PEOPLE))
    kinds = {"False wakings": Action.WAKE, "First steps to a call": Action.ASK, "False calls": Action.CALL}
    rows = [
        [label, sum(each[action] for each in people), *(each[action] for each in people)]
        for label, action in kinds.items()
    ]
    print_table((f"In {SPELLS * len(people) * LOOK_AWAY / 3600:g} hours of real idle EEG", "All", *IDLE_PEOPLE), rows)
