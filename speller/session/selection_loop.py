"""One selection, from its offer to its outcome. A live session drives it from a clock, a simulation from a counter."""

import math
import random
from dataclasses import replace

from acquisition.markers import Flash, Outcome, Presentation, SelectionEnd, SelectionStart, Stopping
from processing.decoding.events import Decision, Event, Scored
from processing.evidence import separation_of
from processing.model import Model
from processing.patterns import PATTERNS
from processing.patterns.base import Round
from processing.patterns.flash_limit import RecentFlashes
from speller.conversation.keys.offer import Offer
from speller.session.flashing.timing import CLEAR_RESPONSE
from speller.store.settings import Settings

_SHOWN_TEXT = 200  # characters that a marker carries; by judgement a few sentences, so that markers stay small
_LONGEST = 2.0  # times the usual round; by judgement, a whole round more for someone who begins at its end
_PERHAPS_ATTENDING = 0.2  # at rest, the probability that anybody attends is mostly under 0.1
_FINDING = 3.0  # seconds of flashing by which nearly everyone has found a key that they need at once; assumed
_SHOWING = 8.0  # seconds in which a response of one SD shows; by judgement, about five repetitions
# Benchmark `typing_speed` shows the accuracy at each stated probability.
# Single keys are for people with a weak response, whose evidence would be thrown away at the end of each usual round.
_LONGEST_FOR_WEAK = 4.0
_CHOSEN_ODDS = 0.65  # chosen flashes test the favourite against its rivals, and are as accurate at lower stated odds


class Flashing:
    """What the selections of one session share."""

    def __init__(self, seed: int | None) -> None:
        self.generator = random.Random(seed)
        self.recent = RecentFlashes()


class SelectionLoop:
    """It has no thread or clock. Its driver gives the decoder `start`, then a `next_flash` on each beat while it
    `wants_flash`, then `end`. It hands the decoder's events to `take` until there is an `outcome`.
    """

    def __init__(
        self, offer: Offer, settings: Settings, model: Model | None, flashing: Flashing, time: float, text: str
    ) -> None:
        self.offer = offer
        self.outcome: Outcome | None = None
        self.flashes = 0
        self.has_ended = False
        self.was_quiet = False  # its driver sets this when it first finds that it `is_quiet`
        self.is_outdated = False  # and this when other keys are wanted
        stopping = _stopping_rule(settings, offer)
        usual = _repetitions(settings, stopping, model)
        can_run_on = stopping.late_start and stopping.threshold is not None
        most = round(_LONGEST * settings.max_repetitions) if can_run_on else usual
        self._separation = model.separation if model else 0.0
        if can_run_on and offer.presentation is not Presentation.LINES:
            stretch = min(max((CLEAR_RESPONSE / max(self._separation, 0.1)) ** 2, 1.0), _LONGEST_FOR_WEAK)
            usual, most = round(stretch * usual), round(stretch * most)
        round_ = Round(
            offer.matrix,
            most,
            flashing.generator,
            stopping,
            offer.prior,
            self._separation,
            flashing.recent,
            offer.presentation,
        )
        self._pattern = PATTERNS[settings.pattern](round_)
        self._usual_flashes = self._pattern.left * usual // most
        self._first_flash = math.inf
        self._attending = 1.0  # the probability that anybody is
        self.start = SelectionStart(
            time,
            offer.matrix,
            self._pattern.repetition,
            offer.target,
            offer.prior,
            stopping,
            text[-_SHOWN_TEXT:],
            offer.presentation,
        )

    @property
    def wants_flash(self) -> bool:
        """A round runs on for someone who has only just begun to attend."""
        is_wanted = self.flashes < self._usual_flashes or self._attending > _PERHAPS_ATTENDING
        return self.outcome is None and self._pattern.left > 0 and is_wanted

    def next_flash(self, time: float) -> Flash | None:
        """None is a dark beat."""
        self._first_flash = min(self._first_flash, time)
        keys = self._pattern.next(time)
        self.flashes += bool(keys)
        return Flash(time, keys) if keys else None

    def is_quiet(self, time: float) -> bool:
        """Whether someone who was after a key would have shown it by now. A weak response takes longer to show."""
        patience = _FINDING + _SHOWING / max(self._separation, 0.1) ** 2
        return time - self._first_flash > patience and self._attending < _PERHAPS_ATTENDING

    def take(self, event: Event) -> None:
        """Flashes of the selection before may still be being scored."""
        if isinstance(event, Scored) and event.start is self.start:
            self._pattern.scored(event.posterior)
            self._attending = float(event.posterior.sum())
        elif isinstance(event, Decision):
            self.outcome = event.outcome

    def end(self, time: float, interrupted: bool = False) -> SelectionEnd:
        self.has_ended = True
        return SelectionEnd(time, interrupted)


def _repetitions(settings: Settings, stopping: Stopping, model: Model | None) -> int:
    """A response that has shrunk since the calibration needs longer rounds."""
    if model is None or stopping.threshold is None:
        return settings.max_repetitions
    weakness = (separation_of(model.summary.auc) / model.separation) ** 2 / 2
    return round(settings.max_repetitions * min(max(weakness, 1.0), _LONGEST))


def _stopping_rule(settings: Settings, offer: Offer) -> Stopping:
    """Chosen flashes return to a key far sooner than shuffled ones, so their evidence has to allow for it."""
    rule = offer.stopping
    if settings.pattern != "adaptive" or rule.threshold is None:
        return rule
    if not settings.threshold and rule.only is None:  # the calibration's, which is for shuffled flashes
        odds = _CHOSEN_ODDS * rule.threshold / (1 - rule.threshold)
        rule = replace(rule, threshold=round(odds / (1 + odds), 4))
    return replace(rule, recovery=True)
