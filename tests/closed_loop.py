"""The simulated person typing through the decoder, the chooser and the keyboard, with no thread or clock."""

import random

import numpy as np

from acquisition.markers import CarerKey, Flash, SelectionEnd, SelectionStart
from acquisition.simulated.brain import CHANNELS, RATE, SimulatedBrain
from processing.decoding.events import Decision, Learned, Scored
from processing.learning.learning_decoder import LearningDecoder
from speller.keyboard.free_spelling import FreeSpelling
from speller.keyboard.layouts import BUILT_IN
from speller.keyboard.typist import Typist
from speller.session.flashing import selection_flashes, stopping_rule
from speller.store.settings import Settings


class Loop:
    def __init__(self, model, strength=1.0, seed=5, learns=True, pattern="adaptive"):
        self.model, self.delay, self.spoil = model, 0.0, lambda samples: samples
        self.kept = model
        self._settings = Settings(pattern=pattern)
        self.brain = SimulatedBrain(0.0, seed, strength)
        self.task = FreeSpelling(BUILT_IN["typing"], None, 0.95, capitals=False)
        self._decoder = LearningDecoder(model, CHANNELS, RATE, learns=learns)
        self._chance = random.Random(seed)

    def select(self, attention):
        """`attention` gets the matrix. Returns the key that was chosen."""
        offer, settings = self.task.offer(), self._settings
        self._flashes, self._outcome = selection_flashes(settings, offer, self.model, self._chance), None
        wanted = attention(offer.matrix)
        self._mark(SelectionStart(self.brain.time, offer.matrix, 12, None, offer.prior, stopping_rule(settings, offer)))
        self._wait(2.0)
        while self._flashes.left and not self._outcome:
            keys = self._flashes.next(self.brain.time)
            self.brain.see_flash(self.brain.time + self.delay, wanted in keys)
            self._mark(Flash(self.brain.time, keys))
            self._wait(0.125)
        self._mark(SelectionEnd(self.brain.time))
        self._wait(1.25)
        self.task.take(offer, self._outcome)
        return None if self._outcome.key is None else offer.matrix.keys[self._outcome.key]

    def type(self, text, most):
        typist = Typist(self.task.text.value + text, BUILT_IN["typing"])
        for count in range(most):
            if typist.is_done(self.task.text.value):
                return count
            self.select(lambda matrix: typist.wanted_key(self.task.text.value, matrix))
        return None

    def press(self, key):
        self.task.press(key)
        self._mark(CarerKey(self.brain.time, key))

    def _mark(self, marker):
        self._take(self._decoder.add_marker(marker))

    def _wait(self, seconds):
        samples, times = self.brain.generate(round(seconds * RATE))
        self._take(self._decoder.add_samples(np.asarray(self.spoil(samples)), times))

    def _take(self, events):
        for event in events:
            if isinstance(event, Scored) and not self._outcome:
                self._flashes.scored(event.posterior)
            elif isinstance(event, Decision):
                self._outcome = event.outcome
            elif isinstance(event, Learned):
                self.model = event.model
                self.kept = event.model if event.lasting else self.kept
