"""Typing speed from a person's real EEG, through the live prior, chooser and stopping rule."""

import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from acquisition.errors import SpellerError, listed
from acquisition.markers import Flash, Outcome, SelectionStart
from acquisition.matrix import Action, Key
from acquisition.recording import Recording
from processing.decoding.decoder import score_selections
from processing.decoding.events import Scored
from processing.decoding.tally import Tally
from processing.evaluation.comparison import require_targets
from processing.learning.calibration import Progress
from processing.metrics import PAUSE
from processing.model import Model, Weigher
from speller.estimates.real_flashes import Context, Draws, rolled
from speller.keyboard.layouts import Layout
from speller.keyboard.tasks import Offer, Task
from speller.keyboard.typist import Typist
from speller.session.flashing import selection_flashes, stopping_rule
from speller.store.settings import Settings

GIVE_UP_AFTER = 5  # selections for each character
LOOK_AWAY = 300.0  # seconds

Respond = Callable[[frozenset[int], float], Scored]  # the real flash that stands in for one at this time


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


@dataclass(frozen=True, slots=True)
class Way:
    """One way to run the typist."""

    pattern: str | None  # None takes the flashes in their recorded order
    pause: float = PAUSE
    overlooks: float = 0.0  # share of the word keys that would serve


@dataclass(frozen=True, slots=True)
class Estimate:
    typed: Typed
    cautious: Typed
    correction: float  # for what drawing flatters; 1 in the recorded order

    @property
    def characters_per_minute(self) -> float:
        return self.correction * self.typed.characters_per_minute

    @property
    def cautious_characters_per_minute(self) -> float:
        return self.correction * self.cautious.characters_per_minute


def ways_of(settings: Settings, stops_early: bool) -> list[Way]:
    """The plain way and the cautious one; where flashes are drawn, also the two that measure what that flatters."""
    is_recorded = settings.pattern == "rows-and-columns" or (settings.pattern == "adaptive" and not stops_early)
    pattern = None if is_recorded else settings.pattern
    ways = [Way(pattern), Way(pattern, pause=3.5, overlooks=0.2)]
    return ways if is_recorded else [*ways, Way(None), Way("rows-and-columns")]


def estimate_of(typed: Sequence[Typed]) -> Estimate:
    """From what was typed in each of `ways_of`."""
    plain, cautious, *shuffled = typed
    recorded, drawn = [run.characters_per_minute for run in shuffled] or (1.0, 1.0)
    return Estimate(plain, cautious, min(recorded / drawn, 1.0) if drawn else 1.0)


class Simulation:
    """`weaker` takes that share of the mean target's lead off every target's score."""

    def __init__(
        self,
        model: Model,
        test: Sequence[Recording],
        layout: Layout,
        settings: Settings,
        seed: int = 0,
        weaker: float = 0.0,
    ) -> None:
        require_targets(test)
        letters = [letter for recording in test for letter in score_selections(model, recording)]
        self._letters = _weakened([letter for letter in letters if letter[0].start.target is not None], weaker)
        self._model = model
        self._settings = settings
        self._interval = test[0].flash_interval
        self._chance = random.Random(seed)
        self._draws = Draws(self._letters, self._chance)
        recorded, typed = (
            listed(sorted({f"{matrix.rows}x{matrix.columns}" for matrix in matrices}))
            for matrices in ([letter[0].start.matrix for letter in self._letters], layout.pages.values())
        )
        if recorded != typed or " " in recorded:
            raise SpellerError(f"The layout is {typed} and the recorded matrix {recorded}; they must be of one size.")

    def type_phrases(
        self,
        typists: Sequence[Typist],
        new_task: Callable[[], Task],
        ways: Sequence[Way],
        passes: int,
        progress: Progress = lambda share: None,
    ) -> list[Typed]:
        """Phrase by phrase, so that the language model's answers can be used again."""
        results = [Typed() for _ in ways]
        for number, typist in enumerate(typists):
            progress(number / len(typists))
            for way, typed in list(zip(ways, results, strict=True)) * passes:
                self._type(typist, new_task(), way, typed)
        return results

    def _type(self, typist: Typist, task: Task, way: Way, typed: Typed) -> None:
        def sees(key: Key) -> bool:
            return key.label != key.value or self._chance.random() >= way.overlooks

        for _ in range(GIVE_UP_AFTER * len(typist.goal)):
            if typist.is_done(task.text.value) or (offer := task.offer()) is None:
                break
            wanted = typist.wanted_key(task.text.value, offer.matrix, sees)
            if wanted is None:
                raise SpellerError("The layout has no backspace within reach, so mistakes cannot be repaired.")
            outcome = self._drawn(offer, wanted, way.pattern) if way.pattern else self._recorded(offer, wanted)
            task.take(offer, outcome)
            typed.seconds += self._seconds(outcome, way.pause)
            typed.empty_rounds += outcome.key is None
            if outcome.key is not None:
                typed.selections.append((outcome.probability, outcome.key == wanted))
        typed.given_up += not typist.is_done(task.text.value)
        typed.characters += typist.right_characters(task.text.value)

    def look_away(self, phrases: Iterable[str], new_task: Callable[[], Task]) -> float:
        """False selections in five minutes, on average, when the person stops attending somewhere in a phrase."""
        others = [s for letter in self._letters for s in letter if s.start.target not in s.flash.keys]
        counts = []
        for phrase in phrases:
            task = new_task()
            task.text.value = phrase[: self._chance.randrange(len(phrase))]
            first = self._chance.randrange(len(others))
            counts.append(self._false_selections(task, itertools.cycle(others[first:] + others[:first])))
        return sum(counts) / len(counts)

    def _false_selections(self, task: Task, stream: Iterable[Scored]) -> int:
        flashes = iter(stream)
        elapsed = 0.0
        count = 0
        while elapsed < LOOK_AWAY and (offer := task.offer()):
            outcome = self._select(offer, self._settings, lambda keys, time: next(flashes))
            task.take(offer, outcome)
            elapsed += self._seconds(outcome, PAUSE)
            count += outcome.key is not None and offer.matrix.keys[outcome.key].action is not Action.NONE
        return count

    def _seconds(self, outcome: Outcome, pause: float) -> float:
        """The flashes that are shown while the last epoch ends take no further time."""
        return outcome.flashes * self._interval + self._model.preprocessing.end + pause

    def _recorded(self, offer: Offer, wanted: int) -> Outcome:
        letter = self._chance.choice(self._letters)
        tally = Tally(SelectionStart(0.0, offer.matrix, 1, None, offer.prior, offer.stopping))
        weigher = Weigher(self._model)
        most = self._settings.max_repetitions * letter[0].start.repetition
        for keys, scored in itertools.islice(rolled(letter, offer.matrix, wanted, self._chance), most):
            tally.add(Flash(0.0, keys), weigher.weigh(keys, scored.epoch, scored.score))
            if outcome := tally.early_outcome(0.0):
                return outcome
        return tally.final_outcome(0.0)

    def _drawn(self, offer: Offer, wanted: int, pattern: str) -> Outcome:
        context = Context(offer.matrix, wanted)
        self._draws.begin()
        settings = replace(self._settings, pattern=pattern)
        return self._select(offer, settings, lambda keys, time: self._draws.draw(context.kind(keys, time)))

    def _select(self, offer: Offer, settings: Settings, respond: Respond) -> Outcome:
        """The pattern learns of a score only once its epoch has ended."""
        flashes = selection_flashes(settings, offer, self._model, self._chance)
        start = SelectionStart(0.0, offer.matrix, flashes.repetition, None, offer.prior, stopping_rule(settings, offer))
        tally = Tally(start, self._model.separation)
        weigher = Weigher(self._model)
        ahead = math.floor(self._model.preprocessing.end / self._interval) + 1
        unscored: deque[tuple[Flash, Scored]] = deque()
        while flashes.left or unscored:
            while flashes.left and len(unscored) < ahead:
                time = (tally.flashes + len(unscored)) * self._interval
                keys = flashes.next(time)
                unscored.append((Flash(time, keys), respond(keys, time)))
            flash, scored = unscored.popleft()
            tally.add(flash, weigher.weigh(flash.keys, scored.epoch, scored.score), weigher.standard(scored.score))
            if outcome := tally.early_outcome(0.0):
                return outcome
            flashes.scored(tally.posterior)
        return tally.final_outcome(0.0)


def _weakened(letters: list[list[Scored]], share: float) -> list[list[Scored]]:
    def is_target(scored: Scored) -> bool:
        return scored.start.target in scored.flash.keys

    sound = [scored for letter in letters for scored in letter if scored.score is not None]
    if not share or not sound:
        return letters
    targets, others = (np.mean([s.score or 0.0 for s in sound if is_target(s) == kind]) for kind in (True, False))
    loss = float(share * (targets - others))
    return [
        [replace(s, score=s.score - loss) if s.score is not None and is_target(s) else s for s in letter]
        for letter in letters
    ]
