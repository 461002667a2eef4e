"""Copying a text on the person's own keyboard, with a frame on the key to choose next."""

from dataclasses import replace

from acquisition.errors import SpellerError
from acquisition.markers import Outcome
from acquisition.matrix import Action, Key
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Effect, Ring, Send
from speller.conversation.keys.layouts import Layout, Offer
from speller.conversation.tasks import Task
from speller.conversation.typist import typists_for

_WRITING = (Action.TYPE, Action.WORD, Action.MARK, Action.SHIFT, Action.PAGE, Action.BACKSPACE, Action.DELETE_WORD)
_CALLING = (Action.CALL, Action.CANCEL_CALL)


class Practice(Task):
    """The words are not the person's own, so nothing is spoken, sent or kept. Only the call is real.

    `conversation` is a new one that neither speaks sentences nor sleeps. On a layout that cannot spell, `goal` has
    answers with commas between them.
    """

    def __init__(self, goal: str, conversation: Conversation, layout: Layout, predicts: bool) -> None:
        self._spells = any(key.action in (Action.TYPE, Action.BACKSPACE) for key in layout.keys)
        self._typists = typists_for([goal] if self._spells else goal.split(","), layout, predicts)
        if not self._typists:
            raise SpellerError("There is no text to copy.")
        self.goal = " ".join(typist.goal for typist in self._typists)
        self.text = conversation.text
        self._conversation = conversation
        self._first = layout.first
        self._done = 0  # typists

    @property
    def call(self) -> str:
        return self._conversation.call

    def first_page(self) -> Offer:
        return self._conversation.first_page()

    def offer(self) -> Offer | None:
        if self._done == len(self._typists):  # the session's end would silence a call
            return self._conversation.offer() if self.call else None
        offer = self._cued()
        if offer.target is None:  # a page that was chosen by mistake, and has no key that helps
            self._conversation.state.page = self._first
            offer = self._cued()
        return offer

    def _cued(self) -> Offer:
        offer = self._conversation.offer()
        text = self.text.value if self._spells else ""
        return replace(offer, target=self._typists[self._done].wanted_key(text, offer.matrix))

    def take(self, offer: Offer, outcome: Outcome) -> list[Effect]:
        if outcome.key is None:
            return []
        key = offer.matrix.keys[outcome.key]
        effects: list[Effect] = []
        if key.action in _CALLING or (self._spells and key.action in _WRITING):
            effects = self._conversation.take(offer, outcome)
        elif not self._spells and outcome.key == offer.target:
            self.text.press(Key(key.label, Action.TYPE, f"{self._typists[self._done].goal} "))
            self._done += 1
        return self._followed(effects)

    def press(self, key: Key) -> list[Effect]:
        is_mending = self._spells and key.action is Action.BACKSPACE
        return self._followed(self._conversation.press(key)) if is_mending else []

    def end_call(self) -> list[Effect]:
        return self._conversation.end_call()

    def _followed(self, effects: list[Effect]) -> list[Effect]:
        text = self.text.value
        if self._spells:
            self._done = int(self._typists[0].is_done(text))
        self.position = self._typists[0].right_characters(text) if self._spells else min(len(text), len(self.goal))
        return [Send(text, self.text.cleared), *(effect for effect in effects if isinstance(effect, Ring))]
