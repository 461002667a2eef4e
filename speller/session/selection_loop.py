"""One selection, from its offer to its outcome. A live session drives it from a clock, a simulation from a counter."""

import random
from dataclasses import replace

from acquisition.markers import Flash, Outcome, SelectionEnd, SelectionStart, Stopping
from processing.decoding.events import Decision, Event, Scored
from processing.evidence import separation_of
from processing.model import Model
from processing.patterns import PATTERNS
from processing.patterns.base import Round
from speller.keyboard.tasks import Offer
from speller.store.settings import Settings

_SHOWN_TEXT = 200  # characters that a marker carries
_LONGEST = 2.0  # times the usual round
_CHOSEN_ODDS = 0.65  # chosen flashes test the favourite against its rivals, and are as accurate at lower stated odds


class SelectionLoop:
    """It has no thread or clock. Its driver gives the decoder `start`, then a `next_flash` on each beat while it
    `wants_flash`, then `end`. It hands the decoder's events to `take` until there is an `outcome`.
    """

    def __init__(
        self, offer: Offer, settings: Settings, model: Model | None, generator: random.Random, time: float, text: str
    ) -> None:
        self.offer = offer
        self.outcome: Outcome | None = None
        self.flashes = 0
        self.has_ended = False
        stopping = _stopping_rule(settings, offer)
        repetitions = _repetitions(settings, stopping, model)
        separation = model.separation if model else 0.0
        round_ = Round(offer.matrix, repetitions, generator, stopping, offer.prior, separation)
        self._pattern = PATTERNS[settings.pattern](round_)
        self.start = SelectionStart(
            time, offer.matrix, self._pattern.repetition, offer.target, offer.prior, stopping, text[-_SHOWN_TEXT:]
        )

    @property
    def wants_flash(self) -> bool:
        return self.outcome is None and self._pattern.left > 0

    def next_flash(self, time: float) -> Flash:
        self.flashes += 1
        return Flash(time, self._pattern.next(time))

    def take(self, event: Event) -> None:
        """Flashes of the selection before may still be being scored."""
        if isinstance(event, Scored) and event.start is self.start:
            self._pattern.scored(event.posterior)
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
    return replace(rule, recovery=True, raised_idle=rule.idle_prior > 0)
