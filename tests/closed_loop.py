"""The simulated person typing through the selection loop, the decoder and the keyboard, with no thread or clock."""

from acquisition.simulated.brain import SimulatedBrain
from speller.conversation.conversation import Conversation
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.typist import Typist
from speller.measuring.speed.sessions import SimulatedSession
from speller.store.settings import Settings


class Person(SimulatedBrain):
    """Whose response can be made late, and whose EEG spoilt."""

    def __init__(self, seed, strength):
        super().__init__(0.0, seed, strength)
        self.delay, self.spoil = 0.0, lambda samples: samples

    def see_flash(self, time, attended):
        super().see_flash(time + self.delay, attended)

    def generate(self, count):
        samples, times = super().generate(count)
        return self.spoil(samples), times


class Loop(SimulatedSession):
    def __init__(self, model, strength=1.0, seed=5, learns=True, pattern="adaptive"):
        super().__init__(model, Person(seed, strength), Settings(pattern=pattern, learning=learns), seed)
        self.task = Conversation(Keyboard(BUILT_IN["typing"], None, 0.95, capitals=False))

    def attend(self, attention, after=0.0):
        """`attention` gets the matrix, and begins `after` so many seconds. Returns the key that was chosen."""
        offer = self.task.offer()
        outcome = self.select(offer, self.task.text.value, attention(offer.matrix), self.next_keys + after)
        self.task.take(offer, outcome)
        return None if outcome.key is None else offer.matrix.keys[outcome.key]

    def type(self, text, most):
        typist = Typist(self.task.text.value + text, BUILT_IN["typing"])
        for count in range(most):
            if typist.is_done(self.task.text.value):
                return count
            self.attend(lambda matrix: typist.wanted_key(self.task.text.value, matrix))
        return None

    def press(self, key):
        self.task.press(key)
        super().press(key)
