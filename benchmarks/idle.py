"""False selections on real idle EEG, in whole sessions whose model has learned from typing."""

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording
from acquisition.arrays import FloatArray
from acquisition.matrix import Action
from acquisition.simulated.brain import Brain
from acquisition.simulated.stand_in import StandIn
from acquisition.simulated.trouble import without_drift
from benchmarks.people import BUTTON_PEOPLE, WEEKS_LATER
from benchmarks.tables import print_table
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import calibrate
from processing.model import Model
from speller.conversation.typist import typists_for
from speller.measuring.speed.sessions import SimulatedSession
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import LOOK_AWAY, Pace, look_away, type_phrase
from speller.session.flashing.stimulus import Timing

SPELLS = 24  # of five minutes, for each person and row
PEOPLE = BUTTON_PEOPLE | {"A, weeks later": WEEKS_LATER}
OTHERS = {"A": "C", "C": "D", "D": "H", "H": "A", "A, weeks later": "D"}  # whose model is given to whom


class Resting(Brain):
    """A person's idle blocks, from a random flash on and round again. It holds their responses to their own flashes,
    so ours have to fall on those: see `timing`."""

    def __init__(self, recordings: Sequence[Recording], seed: int, whole: bool = False) -> None:
        """With `whole`, the blocks in which the person attended are taken too."""
        super().__init__(0.0, recordings[0].rate, recordings[0].channels, seed, 0.0)
        step = round(recordings[0].flash_interval * self.rate)
        self.timing = Timing.every(step / self.rate)
        blocks = []
        for recording in recordings:
            for block in (selection for selection in recording.selections if whole or selection.start.target is None):
                onsets = recording.times.searchsorted([flash.time for flash in block.flashes])
                blocks.append(without_drift(recording.signal[:, np.add.outer(onsets, range(step)).ravel()], self.rate))
        eeg = np.hstack(blocks)
        self._eeg = np.roll(eeg, step * random.Random(seed).randrange(eeg.shape[1] // step), axis=1)

    def see_flash(self, time: float, attended: bool) -> None:
        pass

    def _background(self, times: FloatArray) -> FloatArray:
        return self._eeg.take(self._made + np.arange(len(times)), axis=1, mode="wrap")


def after_typing(model: Model, test: Sequence[Recording], language_model: str = "default") -> Model:
    """What the model is once the person's stand-in has typed the phrases."""
    session = SimulatedSession(model, StandIn(likeness_for(model, test)), settings_for(model))
    for typist in typists_for(lines_of("phrases.txt"), TYPING):
        type_phrase(session, new_tasks(model, language_model)(), typist, Pace(), random.Random(typist.goal))
    return session.kept


def _chosen(model: Model, test: Sequence[Recording]) -> Counter[Action]:
    """Each spell begins somewhere in a phrase."""
    generator = random.Random(0)
    chosen: Counter[Action] = Counter()
    for seed in range(SPELLS):
        phrase = generator.choice(lines_of("phrases.txt"))
        brain = Resting(test, seed)
        session = SimulatedSession(model, brain, settings_for(model), seed, brain.timing)
        task = new_tasks(model)(text=phrase[: generator.randrange(len(phrase))])
        chosen.update(key.action for key in look_away(session, task))
    return chosen


def _person(name: str) -> dict[str, Counter[Action]]:
    test = PEOPLE[name].test()
    own, other = (calibrate(PEOPLE[each].train()) for each in (name, OTHERS[name]))
    return {
        "Their own, after typing twelve phrases": _chosen(after_typing(own, test), test),
        "Another person's": _chosen(other, test),
    }


def main() -> None:
    people = Parallel(-1, "multiprocessing", batch_size=1)(map(delayed(_person), PEOPLE))
    hours = SPELLS * len(people) * LOOK_AWAY / 3600

    def row(label: str) -> list[object]:
        chosen = sum((person[label] for person in people), Counter())
        counts = (person[label].total() for person in people)
        return [label, f"{chosen.total() / hours:.2f}", *counts, chosen[Action.WAKE], chosen[Action.CALL]]

    header = (f"False selections in {hours:g} hours, by model", "An hour", *PEOPLE, "Of them wakings", "Calls")
    print_table(header, map(row, people[0]))
