"""A whole session on a counter: a simulated brain, the decoder, the learner and the selection loop."""

import math
from collections.abc import Iterable
from dataclasses import replace

from acquisition.markers import CarerKey, Marker, Outcome
from acquisition.matrix import Key
from acquisition.simulated.brain import Brain
from processing.decoding.decoder import Decoder
from processing.decoding.events import Event, Learned
from processing.model import Model
from speller.conversation.keys.layouts import Offer
from speller.outputs.screen import TERMINAL
from speller.session.flashing.stimulus import Timing
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.store.settings import Settings

_NEXT_KEYS = 0.15  # seconds from an outcome to the next keys, as live with the language model; the pause runs meanwhile


class SimulatedSession:
    """Flashes fall on the frames of a 60 Hz display, unless another `timing` is given.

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
