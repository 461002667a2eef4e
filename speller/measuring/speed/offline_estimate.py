"""Selections from a person's real scores in their real order. Nothing but recorded EEG goes into them."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from acquisition.markers import Flash, Outcome, SelectionStart
from acquisition.matrix import BLANK, Matrix
from acquisition.recording import Recording
from processing.decoding.decoder import score_selections
from processing.decoding.events import Scored
from processing.decoding.posterior import Posterior
from processing.model import Likelihood, Model
from speller.conversation.keys.layouts import Layout, Offer
from speller.store.settings import Settings

Letter = Sequence[Scored]


def fits_layout(test: Sequence[Recording], layout: Layout) -> bool:
    """Whether the recorded flashes can be moved onto the layout: its first page has their shape, and none is larger."""
    shapes = {(s.start.matrix.rows, s.start.matrix.columns) for recording in test for s in recording.selections}
    first = layout.pages[layout.first]
    is_largest = all(page.rows <= first.rows and page.columns <= first.columns for page in layout.pages.values())
    return shapes == {(first.rows, first.columns)} and is_largest and not layout.single_keys


def _padded(offer: Offer, shape: Matrix) -> tuple[Offer, list[int]]:
    """A smaller page in the corner of the recorded matrix, and the place of each of its keys there."""
    page = offer.matrix
    places = [row * shape.columns + column for row in range(page.rows) for column in range(page.columns)]
    keys, prior = [BLANK] * len(shape.keys), [0.0] * len(shape.keys)
    for place, key, probability in zip(places, page.keys, offer.prior or [1.0] * len(places), strict=True):
        keys[place], prior[place] = key, probability
    rule = offer.stopping
    only, also = (None if key is None else places[key] for key in (rule.only, rule.also))
    rule = replace(rule, only=only, also=also, careful=tuple(places[key] for key in rule.careful))
    return Offer(replace(shape, keys=tuple(keys)), rule, prior=tuple(prior)), places


class RecordedSession:
    """Selects as a `SimulatedSession` does, for a person who is ready at the first flash. No flash is chosen here."""

    def __init__(self, model: Model, test: Sequence[Recording], settings: Settings, seed: int = 0) -> None:
        letters = [letter for recording in test for letter in score_selections(model, recording)]
        self.time = 0.0
        self._letters = [letter for letter in letters if letter[0].start.target is not None]
        self._model = model
        self._settings = settings
        self._interval = test[0].flash_interval
        self._generator = random.Random(seed)

    @property
    def most_flashes(self) -> int:
        """The most flashes of a round, which cannot run on beyond its recorded letter."""
        repetition = self._letters[0][0].start.repetition
        return min(self._settings.max_repetitions * repetition, max(map(len, self._letters)))

    @property
    def next_keys(self) -> float:
        return self.time

    def select(self, offer: Offer, text: str, wanted: int | None, ready: float = 0.0) -> Outcome:
        padded, places = _padded(offer, self._letters[0][0].start.matrix)
        outcome = self._outcome(padded, places[wanted or 0])
        self.time += self._settings.pause_s + (outcome.flashes - 1) * self._interval + self._model.preprocessing.end
        key, runner_up = (places.index(key) if key in places else None for key in (outcome.key, outcome.runner_up))
        return replace(outcome, key=key, runner_up=runner_up)

    def _outcome(self, offer: Offer, wanted: int) -> Outcome:
        letter = self._generator.choice(self._letters)
        start = SelectionStart(0.0, offer.matrix, repetition=1, prior=offer.prior, stopping=offer.stopping)
        posterior = Posterior(start, self._model.trusted_d_prime)
        likelihood = Likelihood(self._model, offer.stopping.late_start)
        for keys, scored in itertools.islice(rolled(letter, offer.matrix, wanted, self._generator), self.most_flashes):
            flash = Flash(self._settings.pause_s + posterior.flashes * self._interval, keys)
            posterior.add(flash, likelihood.weigh(keys, scored.epoch, scored.score), likelihood.standard(scored.score))
            if outcome := posterior.early_outcome(0.0):
                return outcome
        return posterior.final_outcome(0.0)


def rolled(
    letter: Letter, matrix: Matrix, wanted: int, generator: random.Random
) -> Iterator[tuple[frozenset[int], Scored]]:
    """A recorded letter from a random repetition on, with its rows and columns rolled onto the wanted key."""
    start = letter[0].start
    first = start.repetition * generator.randrange(max(len(letter) // start.repetition, 1))
    row, column = divmod(start.target or 0, matrix.columns)
    to_row, to_column = divmod(wanted, matrix.columns)

    def moved(key: int) -> int:
        down = key // matrix.columns + to_row - row
        across = key % matrix.columns + to_column - column
        return down % matrix.rows * matrix.columns + across % matrix.columns

    for scored in (*letter[first:], *letter[:first]):
        yield frozenset(map(moved, scored.flash.keys)), scored
