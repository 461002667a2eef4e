"""Sessions without a person or a clock: from a simulated brain, or from a person's recorded scores."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from acquisition.markers import CarerKey, Flash, Marker, Outcome, SelectionStart
from acquisition.matrix import BLANK, Key, Matrix
from acquisition.recording import Recording
from acquisition.simulated.brain import Brain
from processing.decoding.decoder import Decoder, score_selections
from processing.decoding.events import Event, Learned, Scored
from processing.decoding.posterior import Posterior
from processing.model import Likelihood, Model
from speller.conversation.keys.layouts import Layout, Offer
from speller.outputs.sinks import TERMINAL
from speller.session.flashing.stimulus import Timing
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.store.settings import Settings

_NEXT_KEYS = 0.15  # seconds from an outcome to the next keys, as live with the language model; the pause runs meanwhile

Letter = Sequence[Scored]


class SimulatedSession:
    """A whole session on a counter: a simulated brain, the decoder, the learner and the selection loop.

    Flashes fall on the frames of a 60 Hz display, unless another `timing` is given.
    A round ends after `most_flashes`, if that is given, as one of a recording has to.
    """

    def __init__(
        self,
        model: Model,
        brain: Brain,
        settings: Settings,
        seed: int = 0,
        timing: Timing | None = None,
        most_flashes: int | None = None,
    ) -> None:
        self.model = model  # follows what is learned
        self.kept = model  # what a live session would have saved
        self.brain = brain
        self.time = brain.time
        self._settings = settings
        self._timing = timing
        self._most_flashes = most_flashes
        self._flashing = Flashing(seed)
        self._decoder = Decoder(model, brain.channels, brain.rate, simulated=True, learn=settings.learning)
        self._loop: SelectionLoop | None = None

    @property
    def next_keys(self) -> float:
        """The time at which the next offer will be seen."""
        return self.time + min(_NEXT_KEYS, self._settings.pause_s / 2)

    def select(self, offer: Offer, text: str, wanted: int | None, ready: float = 0.0) -> Outcome:
        """The person attends to the key `wanted` from the time `ready` on, and before that to nothing."""
        if self._most_flashes:
            offer = replace(offer, stopping=replace(offer.stopping, max_flashes=self._most_flashes))
        loop = self._loop = SelectionLoop(offer, self._settings, self.model, self._flashing, self.next_keys, text)
        self._mark(loop.start)
        timing = self._timing or Timing.of(self._settings, TERMINAL.refresh_rate).for_offer(offer, self.model)
        frame = timing.frame
        due = math.ceil((self.time + self._settings.pause_s) / frame) * frame
        self._run_until(due)
        while loop.wants_flash:
            if flash := loop.next_flash(due):
                self.brain.watch(flash, offer.matrix, wanted if due >= ready else None)
                self._mark(flash)
            self.time = due
            due += timing.interval(self._flashing.generator)
            self._run_until(due)
        self._mark(loop.end(self.time))
        while loop.outcome is None:
            self._run_until(self._decoder.due)
        self.time = max(self.time, loop.outcome.time)
        return loop.outcome

    def press(self, key: Key) -> None:
        """A key of the carer's."""
        self._mark(CarerKey(self.time, key))

    def _mark(self, marker: Marker) -> None:
        self._take(self._decoder.add_marker(marker))

    def _run_until(self, time: float) -> None:
        count = max(math.ceil((time - self.brain.time) * self.brain.rate), 1)
        self._take(self._decoder.add_samples(*self.brain.generate(count)))

    def _take(self, events: Iterable[Event]) -> None:
        for event in events:
            if self._loop:
                self._loop.take(event)
            if isinstance(event, Learned):
                self.model = event.model
                self.kept = event.model if event.lasting else self.kept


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
    """Selects by a person's real scores in their real order. They are ready at once, and no flash is chosen."""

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
