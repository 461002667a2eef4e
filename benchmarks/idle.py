"""False selections and false calls on real idle EEG, through the chooser, the sleep rule and the learner."""

import random
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording
from acquisition.markers import Flash, Outcome, SelectionStart
from acquisition.matrix import Action, Key
from benchmarks.people import BUTTON_PEOPLE, SHARED, WEEKS_LATER, Person
from benchmarks.tables import print_table
from processing import calibrate
from processing.decoding.judge import Judge
from processing.epochs.cutting import cut_epochs
from processing.learning.learner import Learner
from processing.metrics import PAUSE
from processing.model import Model
from speller.keyboard.tasks import Offer
from speller.session.flashing import selection_flashes, stopping_rule
from speller.session.spelling import free_spelling, load_predictor
from speller.store.settings import Settings

SPELLS = 36  # of five minutes, for each person
SETTINGS = Settings(language_model="none")


class Rest:
    """A person's idle epochs in their real order, from a random one on and round again, under our own flashes."""

    def __init__(self, model: Model, epochs: np.ndarray, interval: float, learns: bool, chance: random.Random) -> None:
        self.seconds = 0.0
        self._learner = Learner(model)
        self._epochs = np.roll(epochs, chance.randrange(len(epochs)), axis=0)
        self._interval = interval
        self._learns = learns
        self._chance = chance

    def select(self, offer: Offer) -> Outcome:
        model = self._learner.model
        start = SelectionStart(0.0, offer.matrix, 12, None, offer.prior, stopping_rule(SETTINGS, offer))
        flashes = selection_flashes(SETTINGS, offer, model, self._chance)
        judge = Judge(model, start)
        first = round((model.preprocessing.start - self._learner.grid[0]) * model.preprocessing.rate)
        ahead = int(model.preprocessing.end / self._interval) + 1
        shown: list[Flash] = []
        events = []
        for number, epoch in enumerate(self._epochs[: flashes.left]):
            while flashes.left and len(shown) < number + ahead:
                shown.append(Flash(len(shown) * self._interval, flashes.next(len(shown) * self._interval)))
            events = list(
                judge.score(shown[number], epoch[:, first : first + model.preprocessing.samples].copy(), False)
            )
            flashes.scored(events[0].posterior)
            if len(events) > 1:
                break
        outcome = [*events, *judge.close(0.0, False)][-1].outcome
        if self._learns:
            self._learner.learn(start, shown, self._epochs[: len(shown)].copy(), outcome)
        self._epochs = np.roll(self._epochs, -len(shown), axis=0)
        self.seconds += outcome.flashes * self._interval + model.preprocessing.end + PAUSE
        return outcome


def idle_epochs(model: Model, test: list[Recording]) -> np.ndarray:
    grid = Learner(model).grid
    wide = replace(model.preprocessing, start=grid[0], samples=len(grid))
    idle = [[s.start.target is None for s in recording.selections for _ in s.flashes] for recording in test]
    return np.concatenate([cut_epochs(r.pick(model.channels), wide)[rows] for r, rows in zip(test, idle, strict=True)])


def _counts(person: Person, learns: bool) -> tuple[float, int]:
    """False selections in five minutes from somewhere in a phrase, and all false calls."""
    model, test = calibrate(person.train()), person.test()
    epochs = idle_epochs(model, test)
    predictor = load_predictor(SETTINGS, None, print)
    phrases = (SHARED / "phrases.txt").read_text(encoding="utf-8").strip().split("\n")
    chance = random.Random(0)
    chosen: list[Key] = []
    for _ in range(SPELLS):
        phrase = chance.choice(phrases)
        task = free_spelling(SETTINGS, predictor, model.summary.threshold, phrase[: chance.randrange(len(phrase))])
        rest = Rest(model, epochs, test[0].flash_interval, learns, chance)
        while rest.seconds < 300:
            offer = task.offer()
            outcome = rest.select(offer)
            task.take(offer, outcome)
            chosen += [] if outcome.key is None else [offer.matrix.keys[outcome.key]]
    return sum(key.action is not Action.NONE for key in chosen) / SPELLS, sum(
        key.action is Action.CALL for key in chosen
    )


def main() -> None:
    people = BUTTON_PEOPLE | {"A, weeks later": WEEKS_LATER}

    def row(learns: bool) -> list[object]:
        false, calls = zip(*Parallel(-1)(delayed(_counts)(person, learns) for person in people.values()), strict=True)
        return ["Learning" if learns else "Frozen", *(f"{n:.2f}" for n in (np.mean(false), *false)), sum(calls)]

    hours = SPELLS * len(people) / 12
    print_table(
        ("False selections in 5 minutes", "Mean", *people, f"False calls in {hours:g} hours"), map(row, (False, True))
    )
