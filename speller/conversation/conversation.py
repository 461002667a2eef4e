"""The one owner of the message, its history, the page, speech, the call, sleep, and which words have been learned."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from acquisition.words import Words
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import (
    AdjustTiming,
    Audience,
    Copy,
    Effect,
    KeepPhrase,
    Notice,
    Operate,
    ReadOut,
    Rest,
    Ring,
    Say,
    Send,
)
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import ANSWER, HISTORY, QUIET, Offer
from speller.conversation.phrases import LONGEST_PHRASE
from speller.conversation.state import Ending, History, Said, State, listed_entries, said_in
from speller.conversation.tasks import Task
from speller.conversation.text import ACTING_AT_THE_END, ENDING, Authored
from speller.conversation.utterances import Utterances, sentences_to_say
from speller.language.translations import for_translation as N_
from speller.language.translations import translator

_NO_MESSAGE = Notice(Words(N_("There is no message yet.")), Audience.PERSON)
_KEPT = Notice(Words(N_("Kept among your phrases.")), Audience.PERSON)
_TOO_LONG = Notice(Words(N_("That is too long for a phrase.")), Audience.PERSON)
_NO_ROOM = Notice(Words(N_("There is no room for more phrases.")), Audience.PERSON)
_COPIED = Notice(Words(N_("Copied.")), Audience.PERSON)
_ANSWER = N_("An answer has come from {name}.")
# Translators: Spoken before the words of somebody else.
_WRITES = N_("{name} writes: {words}")
# Translators: Spoken for the person, who did not mean what was said just before.
WITHDRAWAL = N_("I take that back.")


class Conversation(Task):
    """Each command changes `state` and returns its effects. It has no thread or disk, and `clock` only dates mail.

    It takes over the `state` that the last session left. Without `resume` it begins a new message.
    """

    is_conversation = True

    def __init__(
        self,
        keyboard: Keyboard,
        state: State | None = None,
        resume: bool = True,
        *,
        language: str = "en",
        says_sentences: bool = True,
        sleep_after: int = 2,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.state = state = state or State()
        self._keyboard = keyboard
        self._language = language
        self._sleep_after = sleep_after
        self._clock = clock
        self._empty_rounds = 0
        self._is_quiet = False  # so that a round which was cut short, as for a question, counts for the next one
        self._can_finish = keyboard.layout.has(Action.FINISH)
        self._history = History(state, language, clear_finishes=not self._can_finish)
        if not (resume and state.message.is_open and state.left_behind is None):  # else it was cut off
            state.page, state.asleep, state.shifted = keyboard.layout.first, False, False
            state.shows_said = state.shows_said and bool(state.call)
            state.can_withdraw, state.unable_s = False, 0
        elif not keyboard.has_page(state.page):
            state.page = keyboard.layout.first
        state.is_muted &= keyboard.has_page(QUIET)  # or no key would turn the voice on again
        self._history.open_message(resume)
        self.text = state.message.text
        self._utterances = Utterances(self.text, state.message.spoken, language, says_sentences)
        self._utterances.skip(with_unfinished=False)  # their moment may be hours past

    @property
    def asleep(self) -> bool:
        return self.state.asleep

    @property
    def call(self) -> str:
        return self.state.call

    @property
    def call_number(self) -> int:
        return self.state.calls_made

    @property
    def unable_s(self) -> int:
        return self.state.unable_s

    @property
    def said(self) -> Said | None:
        return said_in(self.state)

    @property
    def awaits_new_sentence(self) -> bool:
        return self._keyboard.awaits_new_sentence(self.state)

    def offer(self) -> Offer:
        return self._keyboard.offer(self.state, is_quiet=self._is_quiet or self._empty_rounds > 0)

    def first_offer(self, unsure: str, rounds: int) -> Offer:
        return self._keyboard.characters_only(self.text.before_cursor + unsure)

    def first_page(self) -> Offer:
        return self._keyboard.offer(self.state, with_words=False)

    def begin(self) -> list[Effect]:
        effects: list[Effect] = [Ring(self.call)] if self.call else []
        for post in self.state.mail.for_nobody_among(self._keyboard.contacts):  # the carer has removed them
            effects += self.note_posted(post.receipt, has_gone=False)
        return [*effects, *self.state.lessons, *self.state.mail.waiting]

    def take(self, offer: Offer, outcome: Outcome) -> list[Effect]:
        if outcome.key is None:
            return self._nobody_attends() if outcome.reason is Reason.IDLE else []
        key = self._keyboard.chosen_key(self.state, offer, outcome)
        effects = self.choose(key)
        self._empty_rounds = 1 if key.action is Action.WAKE else 0  # a false waking should type nothing
        return effects

    def choose(self, key: Key) -> list[Effect]:
        """A key of the person's."""
        if key.action in (Action.AGAIN, Action.WITHDRAW):
            self._is_quiet = False
            return self._say_again() if key.action is Action.AGAIN else self._withdraw()
        self.state.can_withdraw = False
        return self._obey(key)

    def press(self, key: Key) -> list[Effect]:
        if key.action is Action.TYPE:
            key = replace(key, by_carer=frozenset(range(len(key.value))))
        return self._obey(key) + self._held_back()  # a keyboard chooses no wrong key, so nothing has to be held back

    def hear(self, words: str) -> None:
        self._keyboard.context.add(self.state, words, by_partner=True)

    def confirm(self, keys: Sequence[Key], rounds: int) -> list[Effect]:
        return [effect for key in keys if key.action is Action.TYPE for effect in self.choose(key)]

    def quiet(self) -> list[Effect]:
        self._is_quiet = True
        return self._held_back()

    def _held_back(self) -> list[Effect]:
        return [] if self._is_among_digits else self._say_unasked(self._utterances.after_quiet())

    @property
    def _is_among_digits(self) -> bool:
        """With a point that they can make a number of, so that no pause says the sentence without it."""
        return self.text.has_loose_point and self._keyboard.is_page_of_digits(self.state.page)

    def finish_speaking(self) -> list[Effect]:
        return [] if self._is_among_digits else self._say_unasked(self._utterances.after_silence())

    def note_sound(self, number: int, sounded: bool) -> Authored | None:
        """What has sounded once stays so, whatever becomes of a repeat."""
        entry = next((entry for entry in reversed(self.state.said) if entry.number == number), None)
        if entry:
            entry.sounded = entry.sounded or sounded
        return entry.authored if entry else None

    def call_carer(self, reason: str) -> list[Effect]:
        """A call that rings already goes on. The person's own is the one that the carer has to know of."""
        return self._set_call(reason if reason == BY_THE_PERSON else self.call or reason)

    def end_call(self) -> list[Effect]:
        return self._set_call("")

    def note_posted(self, receipt: str, has_gone: bool) -> list[Effect]:
        news = self.state.mail.note_posted(receipt, has_gone)
        return [Notice(news, Audience.PERSON)] if news else []

    def receive(self, sender: str, text: str, id_: str, sent: int) -> list[Effect]:
        is_new = self.state.mail.receive(sender, text, id_, sent)
        return [Notice(Words(_ANSWER, name=sender), Audience.PERSON)] if is_new else []

    def note_unable(self, seconds: int) -> bool:
        before, self.state.unable_s = self.state.unable_s, seconds
        return seconds != before

    def words_learned(self, receipts: Sequence[str]) -> None:
        self.state.lessons = [lesson for lesson in self.state.lessons if lesson.receipt not in receipts]

    def stamp(self, now: str) -> None:
        """Dates the messages that have just ended, and what has just been said."""
        for past in (*self.state.history, *self.state.said):
            past.time = past.time or now

    def end(self) -> list[Effect]:
        """A call goes on: the end of a session does not bring the carer."""
        self.state.message.is_open = False
        self.state.unable_s = 0
        self._history.learn(self.state.message, is_over=True)
        return [*self.state.lessons]

    def _set_call(self, reason: str) -> list[Effect]:
        before = self.state.call
        self.state.set_call(reason)
        return [Ring(reason)] if reason != before else []

    def _nobody_attends(self) -> list[Effect]:
        """Someone who waits for help keeps their keys."""
        self._empty_rounds += 1
        is_waiting = self.call == BY_THE_PERSON
        if self.asleep or (0 < self._sleep_after <= self._empty_rounds and not is_waiting):
            self._set_asleep(True)
            self.state.page = self._keyboard.layout.first
        return self.finish_speaking()

    def _set_asleep(self, asleep: bool) -> None:
        """Old words would mislead whoever answers a later call."""
        self.state.asleep = asleep
        self.state.shows_said &= bool(self.call) or not asleep
        self.state.can_withdraw &= not asleep

    def _obey(self, key: Key) -> list[Effect]:
        self._is_quiet = False
        state, text = self.state, self.text
        before = (text.authored, text.behind)
        typed_before = text.before_cursor
        to_send = state.to_send
        effects = self._edit(key)
        if key.action is Action.SEND and to_send:
            effects.append(state.mail.post(key.value, to_send.labelled, self._clock()))
        if text.value != before[0].text:
            state.left_behind = None
        if (text.authored, text.behind) != before:
            effects.append(Send(text.value, text.cleared, text.behind, text.by_carer))
        effects += self._act(key)
        if key.action is not Action.PAGE:
            state.shifted = key.action is Action.SHIFT and not state.shifted
        state.page = self._keyboard.page_after(state, key, typed_before)
        return effects

    def _edit(self, key: Key) -> list[Effect]:
        """Lets the key act on the message. Returns what is to be said of that."""
        text, utterances, message = self.text, self._utterances, self.state.message
        sentences = utterances.before_key(key)
        if key.action in ACTING_AT_THE_END:
            text.move("end")
            utterances.follow_edit()
        if key.action is Action.FINISH:
            sentences += utterances.unsaid(with_skipped=True)
        elif self.state.is_muted and key.action in (*ENDING, Action.SILENCE):
            utterances.skip(with_unfinished=True)  # what was written in silence is not said afterwards
        effects = self._say_unasked(sentences)
        ended, is_coming_back = text.authored, text.brings_back(key)
        text.press(key)
        if key.action in ENDING and ended.text:
            is_finished = key.action is not Action.CLEAR and bool(ended.text.strip())
            self._history.end_message(ended, Ending.FINISHED if is_finished else Ending.CLEARED)
            utterances.turn_to(message.spoken)
        elif is_coming_back:
            is_known = self._history.bring_back()
            utterances.turn_to(message.spoken)
            if not is_known:
                utterances.skip(with_unfinished=True)
        elif key.action is Action.REOPEN:
            message.learned += f"\n{key.value}\n"
        return effects + self._say_unasked(utterances.after_key(key))

    def _act(self, key: Key) -> list[Effect]:
        """What a key does beyond the message."""
        state = self.state
        match key.action:
            case Action.SAY if key.value:
                self._keyboard.context.add(state, key.value, by_partner=False)
                return self._say(self._sentences(Authored(key.value, key.by_carer))) + self._switched_by(key)
            case Action.PHRASE:
                return self._switched_by(key)
            case Action.SILENCE:
                state.is_muted = not state.is_muted
            case Action.READ_OUT if answer := state.mail.answer(key.value):
                return [ReadOut(translator(self._language)(_WRITES).format(name=answer.sender, words=answer.text))]
            case Action.PAGE if key.value.startswith(ANSWER) and (answer := state.mail.answer(key.value.split(":")[1])):
                answer.is_read = True
            case Action.SPEAK:
                return self._speak()
            case Action.COPY:
                return [Copy(key.value), _COPIED]
            case Action.KEEP:
                return self._keep(key.value or self.text.value.strip())
            case Action.BROWSE:
                state.shown = min(max(state.shown + int(key.value), 0), max(len(state.past_messages) - 1, 0))
            case Action.PAGE if key.value == HISTORY:
                state.shown = 0
            case Action.SLEEP | Action.WAKE:
                self._set_asleep(key.action is Action.SLEEP)
                self._empty_rounds = 0
            case Action.REST if not state.call:  # one may have begun while the key was being chosen
                self._set_asleep(True)
                return [Rest(int(key.value))]
            case Action.CALL:
                return self.call_carer(BY_THE_PERSON)
            case Action.CANCEL_CALL:
                return self.end_call()
            case Action.ADJUST:
                return [AdjustTiming(key.value)]
            case Action.BACKSPACE:
                self._keyboard.doubt_choice_at(self.text.before_cursor)
        return []

    def _switched_by(self, key: Key) -> list[Effect]:
        """Only the phrase's own key switches, and not saying it again from the history."""
        phrase = None if self.state.page.startswith(HISTORY) else self._keyboard.appliance_for(key.value)
        return [Operate(phrase)] if phrase else []

    def _say_unasked(self, sentences: Sequence[Authored]) -> list[Effect]:
        """Of the message. One that is written in silence may be private, so only a cry for help is taken from it."""
        is_private = self.state.is_muted and not self._keyboard.urgency.is_urgent(Authored.joined(sentences).text)
        return [] if is_private else self._say(sentences, from_message=True)

    def _say(self, sentences: Sequence[Authored], from_message: bool = False) -> list[Effect]:
        """All speech begins here, so all of it reaches the history and the screen, and calls if it is urgent."""
        if not sentences:
            return []
        entry = self._history.add_said(Authored.joined(sentences), from_message)
        return self._to_voice(sentences, entry.number)

    def _to_voice(self, sentences: Sequence[Authored], number: int) -> list[Effect]:
        effects: list[Effect] = [Say(each.text, number, is_last=False) for each in sentences[:-1]]
        effects.append(Say(sentences[-1].text, number))
        if self.state.is_muted:
            effects.clear()
            self.note_sound(number, sounded=False)  # so the screen asks for the words to be read
        words = Authored.joined(sentences).text
        if self._keyboard.urgency.is_urgent(words):
            self.state.urgent = words
            effects += self.call_carer(BY_THE_PERSON)
        self.state.shows_said = bool(self.call) or not self.asleep
        self.state.can_withdraw = not self.asleep
        return effects

    def _say_again(self) -> list[Effect]:
        last = self.state.said[-1]
        return self._to_voice(self._sentences(last.authored), last.number)

    def _withdraw(self) -> list[Effect]:
        """A call that the words made goes on, since this key may itself have been chosen by mistake."""
        if (said := self.said) and said.withdrawn:
            return self._say_again()
        self.state.said[-1].withdrawn = True
        return self._say([Authored(translator(self._language)(WITHDRAWAL))])

    def _sentences(self, words: Authored) -> list[Authored]:
        return sentences_to_say(words, self._language) or [words]

    def _speak(self) -> list[Effect]:
        """On a layout where messages never end, the text is long: then only what is new, or the last sentence."""
        unsaid = self._utterances.unsaid(with_skipped=self._can_finish)
        if sentences := sentences_to_say(self.text.authored, self._language):
            return self._say(sentences if self._can_finish else unsaid or sentences[-1:], from_message=True)
        entries = listed_entries([*self.state.history, *self.state.said])
        last = next((past for past in entries if past.ending is not Ending.UNFINISHED), None)
        return self._say(self._sentences(last.authored)) if last else [_NO_MESSAGE]

    def _keep(self, words: str) -> list[Effect]:
        """Without any, it keeps the last finished message."""
        finished = (past.text for past in self.state.past_messages if past.ending is Ending.FINISHED)
        phrase = " ".join((words or next(finished, "")).split())
        if not phrase or len(phrase) > LONGEST_PHRASE:
            return [_TOO_LONG if phrase else _NO_MESSAGE]
        return [KeepPhrase(phrase), _KEPT] if self._keyboard.keep_phrase(phrase) else [_NO_ROOM]
