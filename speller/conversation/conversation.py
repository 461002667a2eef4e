"""The one owner of the message, the page, speech, the call, sleep, and which words have been learned."""

import zlib
from collections.abc import Sequence

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import AdjustTiming, Effect, Learn, Ring, Say, Send
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.offer import Offer
from speller.conversation.state import Message, State
from speller.conversation.tasks import Task
from speller.conversation.text import common_start
from speller.conversation.utterances import Utterances
from speller.language.sentences import split_sentences


class Conversation(Task):
    """Each command changes `state` and returns its effects. There is no thread, clock or disk here.

    It takes over the `state` that the last session left. Without `resume` it begins a new message.
    """

    def __init__(
        self,
        keyboard: Keyboard,
        state: State | None = None,
        resume: bool = True,
        *,
        language: str = "en",
        says_sentences: bool = True,
        sleep_after: int = 3,
    ) -> None:
        self.state = state or State()
        self._keyboard = keyboard
        self._language = language
        self._sleep_after = sleep_after
        self._empty_rounds = 0
        self._open_message(resume)
        self.text = self.state.message.text
        self._utterances = Utterances(self.text, self.state.message.spoken, language, says_sentences)

    def _open_message(self, resume: bool) -> None:
        state = self.state
        was_cut_off = resume and state.message.is_open and state.earlier is None
        if not was_cut_off or state.page not in self._keyboard.layout.pages:
            state.page = self._keyboard.layout.first
        if not was_cut_off:
            state.asleep = state.shifted = False
        last = state.last_message
        self._learn_from(last, everything=not resume)
        if resume:
            state.message, state.earlier = last, None
        else:
            state.message, state.earlier = Message(), last
        state.message.is_open = True

    @property
    def asleep(self) -> bool:
        return self.state.asleep

    @property
    def call(self) -> str:
        return self.state.call

    def offer(self) -> Offer:
        return self._keyboard.offer(self.state, is_quiet=self._empty_rounds > 0)

    def first_offer(self, unsure: str, rounds: int) -> Offer:
        return self._keyboard.characters_only(self.text.value + unsure)

    def begin(self) -> list[Effect]:
        return [Ring(self.call), *self.state.lessons] if self.call else [*self.state.lessons]

    def take(self, offer: Offer, outcome: Outcome) -> list[Effect]:
        if outcome.key is None:
            return self._nobody_attends() if outcome.reason is Reason.IDLE else []
        key = self._keyboard.chosen_key(self.state, offer, outcome)
        effects = self._obey(key)
        self._empty_rounds = int(key.action is Action.WAKE)  # a false waking should type nothing
        return effects

    def press(self, key: Key) -> list[Effect]:
        return self._obey(key) + self.quiet()  # a keyboard chooses no wrong key, so nothing has to be held back

    def confirm(self, keys: Sequence[Key], rounds: int) -> list[Effect]:
        return [effect for key in keys for effect in self._obey(key)]

    def quiet(self) -> list[Effect]:
        return list(map(Say, self._utterances.after_quiet()))

    def finish_speaking(self) -> list[Effect]:
        return list(map(Say, self._utterances.after_silence()))

    def call_carer(self, reason: str) -> list[Effect]:
        """A call that rings already goes on. The person's own is the one that the carer has to know of."""
        return self._set_call(reason if reason == BY_THE_PERSON else self.call or reason)

    def end_call(self) -> list[Effect]:
        return self._set_call("")

    def words_learned(self, receipts: Sequence[str]) -> None:
        self.state.lessons = [lesson for lesson in self.state.lessons if lesson.receipt not in receipts]

    def end(self) -> list[Effect]:
        """A call goes on: the end of a session does not bring the carer."""
        self.state.message.is_open = False
        self._learn_from(self.state.message, everything=True)
        return [*self.state.lessons]

    def _set_call(self, reason: str) -> list[Effect]:
        before, self.state.call = self.state.call, reason
        return [Ring(reason)] if reason != before else []

    def _nobody_attends(self) -> list[Effect]:
        self._empty_rounds += 1
        if self.asleep or 0 < self._sleep_after <= self._empty_rounds:
            self.state.asleep = True
            self.state.page = self._keyboard.layout.first
        return self.finish_speaking()

    def _obey(self, key: Key) -> list[Effect]:
        state = self.state
        before = self.text.value
        said = self._utterances.before_key(key)
        self.text.press(key)
        said += self._utterances.after_key(key)
        effects: list[Effect] = list(map(Say, said))
        if self.text.value != before:
            state.earlier = None
            effects.append(Send(self.text.value, self.text.cleared))
        if key.action is not Action.PAGE:
            state.shifted = key.action is Action.SHIFT and not state.shifted
        match key.action:
            case Action.SLEEP | Action.WAKE:
                state.asleep = key.action is Action.SLEEP
                self._empty_rounds = 0
            case Action.CALL:
                effects += self.call_carer(BY_THE_PERSON)
            case Action.CANCEL_CALL:
                effects += self.end_call()
            case Action.ADJUST:
                effects.append(AdjustTiming(key.value))
            case Action.BACKSPACE:
                self._keyboard.doubt_choice_at(self.text.value)
        state.page = self._keyboard.page_after(state, key, before)
        return effects

    def _learn_from(self, message: Message, everything: bool) -> None:
        """Only what undo cannot reach, where mistakes have been repaired. Until then the predictor reads the text."""
        text = message.text
        if everything:
            text.forget_changes()
        settled = text.settled
        if text.changes:
            settled = "".join(split_sentences(settled, self._language)[0])
        known = common_start(message.learned, settled)
        if settled[known:].strip():
            self.state.lessons_given += 1
            receipt = f"{self.state.lessons_given}-{zlib.crc32(ascii(settled).encode()):08x}"
            self.state.lessons.append(Learn(settled, known, receipt))
            message.learned = settled
        forgotten = text.forget_cleared(len(settled))
        message.learned = message.learned[forgotten:]
