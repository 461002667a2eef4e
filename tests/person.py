"""Someone who chooses the real keys of a conversation, with no EEG in between."""

import functools

import pytest

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from speller.conversation.effects import Say
from speller.conversation.state import State
from speller.conversation.typist import Typist
from speller.session.starting.spelling import conversation_for, layout_of, load_predictor
from speller.store.addresses import Addresses
from speller.store.settings import Settings


@functools.cache
def _predictor(language):
    return load_predictor(Settings(language=language, language_model="none"), None, pytest.fail)


def is_worth_a_visit(key):
    """Of the hundreds of pages of the pain scale, those on the way to one sentence stand for all."""
    return not key.value.startswith("@pain:") or "7,left,hip".startswith(key.value.split(":")[1])


class Person:
    def __init__(self, text="", topics=None, addresses=Addresses(), **changes):
        self.settings = Settings(**{"language_model": "none"} | changes)
        predictor = _predictor(self.settings.language)
        self.conversation = conversation_for(
            self.settings, predictor, 0.9, State.of(text), topics=topics, addresses=addresses
        )
        self.effects = []

    @property
    def text(self):
        return self.conversation.text.value

    @property
    def said(self):
        return [effect.words for effect in self.effects if isinstance(effect, Say)]

    def shown(self):
        return [key for key in self.conversation.offer().matrix.keys if key.label]

    def take(self, offer, place):
        self.effects += self.conversation.take(offer, Outcome(0.0, place, 24, 0.99, Reason.SURE))

    def choose(self, *labels):
        for label in labels:
            offer = self.conversation.offer()
            self.take(offer, [key.label for key in offer.matrix.keys].index(label))
        return self

    def find(self, is_wanted):
        """By the shortest way through the pages. False if no page has such a key."""
        if self.conversation.asleep:
            self.choose(next(key.label for key in self.shown() if key.action is Action.WAKE))
        state = self.conversation.state
        start, could_withdraw = state.page, state.can_withdraw
        ways = {start: []}
        for state.page in (pages := [start]):
            keys = self.shown()
            state.can_withdraw = False  # as after the first turn of the page
            if wanted := next(filter(is_wanted, keys), None):
                way, state.page, state.can_withdraw = ways[state.page], start, could_withdraw
                self.choose(*way, wanted.label)
                return True
            for key in keys:
                if key.action is Action.PAGE and key.value not in ways and not key.value.startswith(("@t", "@h", "@p")):
                    ways[key.value] = [*ways[state.page], key.label]
                    pages.append(key.value)
        state.page, state.can_withdraw = start, could_withdraw
        return False

    def pause(self):
        self.effects += self.conversation.quiet()
        return self

    def look_away(self):
        """For a whole round."""
        self.effects += self.conversation.take(self.conversation.offer(), Outcome(0.0, None, 180, 0.0, Reason.IDLE))
        return self

    def carer_types(self, text):
        for character in text:
            self.effects += self.conversation.press(Key(character, Action.TYPE, character))
        return self

    def type(self, goal, exact=True):
        """Returns the count of selections."""
        typist = Typist(goal, layout_of(self.settings), exact)
        for count in range(8 * len(goal)):
            offer = self.conversation.offer()
            if (place := typist.wanted_key(self.conversation.text.before_cursor, offer.matrix)) is None:
                return count
            self.take(offer, place)
        raise AssertionError(f"stuck at {self.text!r}")

    def every_page(self):
        """Stands on each in turn."""
        state, found = self.conversation.state, [self.conversation.state.page]
        for page in found:
            state.page = page
            turns = [key.value for key in self.shown() if key.action is Action.PAGE and is_worth_a_visit(key)]
            found += {turn: 0 for turn in turns if turn not in found}
            yield page

    def within_two(self):
        """The keys that are at most two selections away."""
        state, keys = self.conversation.state, self.shown()
        page = state.page
        for state.page in [key.value for key in keys if key.action is Action.PAGE]:
            keys = keys + self.shown()
        state.page = page
        return keys
