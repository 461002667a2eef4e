"""One selection, from its offer to its outcome. A live session drives it from a clock, a simulation from a counter."""

import math
import random
from dataclasses import replace

from acquisition.markers import Flash, Outcome, Presentation, SelectionEnd, SelectionStart, Stopping
from processing import constants
from processing.decoding.events import Decision, Event, Scored
from processing.evidence import trusted_d_prime_of
from processing.model import Model
from processing.patterns import PATTERNS, RecentFlashes, Round
from speller.conversation.keys.layouts import Offer
from speller.store.settings import Settings

_SHOWN_TEXT = 200  # characters that a marker carries: a few sentences, so that markers stay small
_STEADY_MS = 260  # between flashes; with foresight a score waits for the next flash, which has to be there in time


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
        self.is_outdated = False  # its driver sets this when other keys are wanted
        self._was_quiet = False
        stopping = stopping_rule(settings, offer.stopping)
        is_steady = settings.flash_ms + settings.gap_ms + settings.jitter_ms <= _STEADY_MS
        if stopping.recovery and stopping.late_start and is_steady and offer.presentation is Presentation.LINES:
            stopping = replace(stopping, foresight=True)
        usual = _repetitions(settings, stopping, model)
        can_run_on = stopping.late_start and stopping.threshold is not None
        most = round(constants.LONGEST_ROUND * settings.max_repetitions) if can_run_on else usual
        self._trusted_d_prime = model.trusted_d_prime if model else 0.0
        if can_run_on and offer.presentation is not Presentation.LINES:
            weakness = (constants.CLEAR_D_PRIME / max(self._trusted_d_prime, 0.1)) ** 2
            stretch = min(max(weakness, 1.0), constants.LONGEST_FOR_WEAK)
            usual, most = round(stretch * usual), round(stretch * most)
        round_ = Round(
            offer.matrix,
            most,
            flashing.generator,
            stopping,
            offer.prior,
            self._trusted_d_prime,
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
        is_wanted = self.flashes < self._usual_flashes or self._attending > constants.PERHAPS_ATTENDING
        return self.outcome is None and self._pattern.left > 0 and is_wanted

    def next_flash(self, time: float) -> Flash | None:
        """None is a dark beat."""
        self._first_flash = min(self._first_flash, time)
        keys = self._pattern.next(time)
        self.flashes += bool(keys)
        return Flash(time, keys) if keys else None

    @property
    def showing_time(self) -> float:
        """Seconds of flashing in which someone who is after a key shows it. A weak response takes longer."""
        return constants.FINDING_SECONDS + constants.SHOWING_SECONDS / max(self._trusted_d_prime, 0.1) ** 2

    def becomes_quiet(self, time: float) -> bool:
        """True once, when it has become clear that nobody is after a key."""
        if self._was_quiet:
            return False
        self._was_quiet = time - self._first_flash > self.showing_time and self._attending < constants.PERHAPS_ATTENDING
        return self._was_quiet

    def is_still_quiet(self) -> bool:
        return self._was_quiet and self._attending < constants.PERHAPS_ATTENDING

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
    weakness = (trusted_d_prime_of(model.summary.auc) / model.trusted_d_prime) ** 2 / 2
    return round(settings.max_repetitions * min(max(weakness, 1.0), constants.LONGEST_ROUND))


def stopping_rule(settings: Settings, rule: Stopping) -> Stopping:
    """Chosen flashes return to a key far sooner than shuffled ones, so their evidence has to allow for it."""
    if settings.pattern != "adaptive" or rule.threshold is None:
        return rule
    if not settings.threshold and rule.only is None:  # the calibration's, which is for shuffled flashes
        odds = constants.ADAPTIVE_ODDS_FACTOR * rule.threshold / (1 - rule.threshold)
        rule = replace(rule, threshold=round(odds / (1 + odds), 4))
    return replace(rule, recovery=True)
