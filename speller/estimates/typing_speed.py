"""An offline estimate of typing speed: real scores in their real order, through the live prior and stopping code."""

import itertools
import os
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from acquisition.errors import SpellerError, listed
from acquisition.markers import Outcome, SelectionStart
from acquisition.matrix import Action, Matrix
from acquisition.recording import Recording
from processing.decoding.decoder import Scored, score_selections
from processing.decoding.tally import Tally
from processing.evaluation.comparison import require_targets
from processing.learning.calibration import Progress
from processing.metrics import selection_seconds
from processing.model import Model, Weigher
from speller.keyboard.layouts import Layout
from speller.keyboard.tasks import Offer, Task
from speller.keyboard.typist import Typist
from speller.session.flashing import selection_flashes
from speller.store.settings import Settings

GIVE_UP_AFTER = 5  # selections for each character
LOOK_AWAY = 300.0  # seconds

Shown = tuple[frozenset[int], Scored]  # the keys lit, and the real flash that stands in


@dataclass
class Typed:
    characters: int = 0
    seconds: float = 0.0
    empty_rounds: int = 0
    given_up: int = 0
    selections: list[tuple[float, bool]] = field(default_factory=list)  # stated probability, and whether right

    @property
    def characters_per_minute(self) -> float:
        return 60 * self.characters / self.seconds

    def accuracy(self, least_probability: float = 0.0) -> float | None:
        rights = [right for probability, right in self.selections if probability >= least_probability]
        return sum(rights) / len(rights) if rights else None


class Simulation:
    def __init__(
        self, model: Model, test: Sequence[Recording], layout: Layout, settings: Settings, seed: int = 0
    ) -> None:
        require_targets(test)
        letters = [letter for recording in test for letter in score_selections(model, recording)]
        self._letters = [letter for letter in letters if letter[0].start.target is not None]
        self._model = model
        self._layout = layout
        self._settings = settings
        self._interval = test[0].flash_interval
        self._chance = random.Random(seed)
        recorded, typed = (
            listed(sorted({f"{matrix.rows}x{matrix.columns}" for matrix in matrices}))
            for matrices in ([letter[0].start.matrix for letter in self._letters], layout.pages.values())
        )
        if recorded != typed or " " in recorded:
            raise SpellerError(f"The layout is {typed} and the recorded matrix {recorded}; they must be of one size.")

    def type_phrases(
        self, phrases: Sequence[str], new_task: Callable[[], Task], progress: Progress = lambda share: None
    ) -> Typed:
        typed = Typed()
        for number, phrase in enumerate(phrases):
            progress(number / len(phrases))
            typist = Typist(phrase, self._layout)
            task = new_task()
            for _ in range(GIVE_UP_AFTER * len(typist.goal)):
                if typist.is_done(task.text.value) or (offer := task.offer()) is None:
                    break
                wanted = typist.wanted_key(task.text.value, offer.matrix)
                if wanted is None:
                    raise SpellerError("The layout has no backspace within reach, so mistakes cannot be repaired.")
                outcome, seconds = self._select(task, offer, self._attending(offer.matrix, wanted))
                typed.seconds += seconds
                typed.empty_rounds += outcome.key is None
                if outcome.key is not None:
                    typed.selections.append((outcome.probability, outcome.key == wanted))
            typed.given_up += not typist.is_done(task.text.value)
            typed.characters += len(os.path.commonprefix([typist.goal, task.text.value.lower()]))  # noqa: RUF071
        return typed

    def look_away(self, phrases: Iterable[str], new_task: Callable[[], Task]) -> float:
        """False selections in five minutes, on average, when the person stops attending somewhere in a phrase."""
        others = [s for letter in self._letters for s in letter if s.start.target not in s.flash.keys]
        counts = []
        for phrase in phrases:
            task = new_task()
            elapsed = 0.0
            count = 0
            task.text.value = phrase[: self._chance.randrange(len(phrase))]
            first = self._chance.randrange(len(others))
            stream = itertools.cycle(others[first:] + others[:first])
            while elapsed < LOOK_AWAY and (offer := task.offer()):
                groups = selection_flashes(self._settings, offer.matrix, self._chance)
                outcome, seconds = self._select(task, offer, zip(groups, stream, strict=False))
                elapsed += seconds
                count += outcome.key is not None and offer.matrix.keys[outcome.key].action is not Action.NONE
            counts.append(count)
        return sum(counts) / len(counts)

    def _attending(self, matrix: Matrix, wanted: int) -> Iterator[Shown]:
        """A recorded letter from a random repetition on, with its rows and columns rolled onto the wanted key."""
        letter = self._chance.choice(self._letters)
        start = letter[0].start
        first = start.repetition * self._chance.randrange(max(len(letter) // start.repetition, 1))
        (row, column), (to_row, to_column) = (divmod(key, matrix.columns) for key in (start.target or 0, wanted))

        def rolled(key: int) -> int:
            down = key // matrix.columns + to_row - row
            across = key % matrix.columns + to_column - column
            return down % matrix.rows * matrix.columns + across % matrix.columns

        for scored in (letter[first:] + letter[:first])[: self._settings.max_repetitions * start.repetition]:
            yield frozenset(map(rolled, scored.flash.keys)), scored

    def _select(self, task: Task, offer: Offer, flashes: Iterable[Shown]) -> tuple[Outcome, float]:
        tally = Tally(SelectionStart(0.0, offer.matrix, 1, None, offer.prior, offer.stopping))
        weigher = Weigher(self._model)
        outcome = None
        for keys, scored in flashes:
            tally.add(keys, weigher.weigh(keys, scored.epoch, scored.score))
            if outcome := tally.early_outcome(0.0):
                break
        outcome = outcome or tally.final_outcome(0.0)
        task.take(offer, outcome)
        return outcome, selection_seconds(outcome.flashes, self._interval, self._model.preprocessing.end)
