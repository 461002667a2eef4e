"""All that the person would miss after a crash, and how a message ends, comes back and is learned.

The journal stores `State` as it stands here, so its fields are a format.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from speller.conversation.effects import Learn, Ring
from speller.conversation.post import Mail
from speller.conversation.text import Authored, Places, Text
from speller.conversation.utterances import Spoken
from speller.language.own.vocabulary import known_after
from speller.language.sentences import split_sentences


@dataclass
class Message:
    text: Text = field(default_factory=Text)
    spoken: Spoken = field(default_factory=Spoken)
    learned: str = ""  # all of it that the vocabulary has been given, erased or not
    is_open: bool = False  # in a session; so if none runs, that session was cut off


class Ending(StrEnum):
    FINISHED = "finished"
    UNFINISHED = "unfinished"  # a session did not go on with it
    CLEARED = "cleared"  # kept out of sight, and only until its session has ended
    SAID = "said"  # it is no message, but something that went to the voice


@dataclass
class PastMessage:
    number: int
    text: str
    ending: Ending
    time: str = ""  # ISO 8601; the session stamps it, since a conversation has no clock
    learned: str | None = None  # as in `Message`; None once all of it has been
    spoken: Spoken | None = None  # while undo can bring it back
    by_carer: Places = frozenset()
    # Of what was said.
    from_message: bool = False  # sentences of the message that was under way
    sounded: bool | None = None  # None until the voice is done
    withdrawn: bool = False

    @property
    def authored(self) -> Authored:
        return Authored(self.text, self.by_carer)


def listed_entries(entries: Iterable[PastMessage]) -> list[PastMessage]:
    """The history, newest first. A message stands for the sentences that were said of it."""
    listed = []
    message = ""
    for entry in sorted(entries, key=lambda entry: -entry.number):
        if entry.ending is Ending.SAID:
            if entry.withdrawn or not (entry.from_message and is_part_of(entry.text, message)):
                listed.append(entry)
        elif entry.ending is not Ending.CLEARED:
            listed.append(entry)
            message = entry.text
    return listed


def is_part_of(said: str, message: str) -> bool:
    return " ".join(said.split()) in " ".join(message.split())


@dataclass
class State:
    message: Message = field(default_factory=Message)
    history: list[PastMessage] = field(default_factory=list)  # oldest first
    said: list[PastMessage] = field(default_factory=list)  # oldest first
    messages_made: int = 0  # the last number in either list
    shows_said: bool = False  # the last of it stands on the screen
    can_withdraw: bool = False  # the person has chosen no other key since
    left_behind: Message | None = None  # that a session did not go on with; kept until something new is typed
    page: str = ""
    shown: int = 0  # on the history page: how many messages before the newest
    shifted: bool = False
    asleep: bool = False
    is_muted: bool = False  # by the person, until they turn the voice on again
    call: str = ""  # why the carer is being called
    calls_made: int = 0
    urgent: str = ""  # the words that made that call
    unable_s: int = 0  # seconds for which the person has had no fair chance to choose a key
    lessons: list[Learn] = field(default_factory=list)  # that the vocabulary has not confirmed yet
    lessons_given: int = 0
    mail: Mail = field(default_factory=Mail)

    @classmethod
    def of(cls, text: str) -> "State":
        """With a text that is not new to the vocabulary."""
        return cls(Message(Text(text), learned=text))

    def set_call(self, reason: str) -> None:
        if reason and not self.call:
            self.calls_made += 1
        self.call = reason
        if not reason:
            self.urgent, self.unable_s = "", 0
            self.shows_said &= not self.asleep

    @property
    def last_message(self) -> Message:
        """The one to go on with."""
        return self.left_behind or self.message

    @property
    def withdrawn(self) -> list[str]:
        """What the person took back, and has not said anew since."""
        last_time = {entry.text: entry.withdrawn for entry in self.said}
        return [text for text, was_withdrawn in last_time.items() if was_withdrawn]

    def keep_only_said(self, kept: list[PastMessage]) -> None:
        """What was withdrawn and is still in the message counts as learned, or it would be once its entry is gone."""
        withdrawn, self.said = self.withdrawn, kept
        for message in filter(None, (self.message, self.left_behind)):
            for words in withdrawn:
                if words not in self.withdrawn and is_part_of(words, message.text.value):
                    message.learned += f"\n{words}\n"

    @property
    def to_send(self) -> Authored | None:
        """The message, or else the last one that was finished."""
        if self.message.text.value.strip():
            return self.message.text.authored.stripped()
        return next((past.authored for past in reversed(self.history) if past.ending is Ending.FINISHED), None)

    @property
    def past_messages(self) -> list[PastMessage]:
        """For the person to go through, newest first. What was said several times is there once."""
        entries = listed_entries([*self.history, *self.said])
        seen = {(entry.text, False) for entry in entries if entry.ending is not Ending.SAID}
        past = []
        for entry in entries:
            if entry.ending is not Ending.SAID or (entry.text, entry.withdrawn) not in seen:
                past.append(entry)
                seen.add((entry.text, entry.withdrawn))
        return past


class History:
    """Words are learned between sessions, when mistakes have been repaired. Until then the predictor reads the text.

    With `clear_finishes`, as on a layout that has no other way to end a message, all that is cleared is learned.
    """

    def __init__(self, state: State, language: str, clear_finishes: bool) -> None:
        self._state = state
        self._language = language
        self._clear_finishes = clear_finishes

    def open_message(self, resume: bool) -> None:
        state = self._state
        last = state.last_message
        if state.left_behind and state.history and state.history[-1].ending is Ending.UNFINISHED:
            state.history.pop()
        self.learn(last, is_over=not (resume and last.is_open))
        last.text.forget_cleared()
        state.message, state.left_behind = (last, None) if resume else (Message(), last)
        if not (resume or last.text.value.strip()):
            state.left_behind = None
        elif not resume:
            state.history.append(self._entry(last.text.authored, Ending.UNFINISHED))
        state.message.is_open = True
        state.message.text.language = self._language

    def end_message(self, text: Authored, ending: Ending) -> None:
        message = self._state.message
        past = self._entry(text, ending)
        self._state.history.append(past)
        past.learned, past.spoken = message.learned, message.spoken
        message.learned, message.spoken = "", Spoken()

    def bring_back(self) -> bool:
        """Takes the last message out of the history, once undo has restored its text. False if it is not there."""
        history, message = self._state.history, self._state.message
        message.learned, message.spoken = message.text.value, Spoken()
        if not (history and history[-1].spoken and history[-1].text == message.text.value.strip()):
            return False
        past = history.pop()
        message.spoken = past.spoken or Spoken()
        message.learned = message.learned if past.learned is None else past.learned
        return True

    def learn(self, message: Message, is_over: bool) -> None:
        """Gives the vocabulary what is settled. After a crash, a message keeps its undo and its last sentence open."""
        state, text = self._state, message.text
        if is_over:
            text.forget_changes()
        reachable = sum(change.cleared > 0 for change in text.changes)
        for age, past in reversed(list(enumerate(reversed(state.history)))):
            if past.learned is not None:
                is_whole = past.ending is not Ending.CLEARED or self._clear_finishes
                length = len(past.text) if is_whole else sum(map(len, self._finished(f"{past.text} ")))
                past.learned = self._give(Authored(f"{past.text} ", past.by_carer).part(0, length), past.learned)
            if age >= reachable:
                past.learned = past.spoken = None
        state.history = [past for past in state.history if past.ending is not Ending.CLEARED or past.spoken]
        length = len(text.value) if is_over else sum(map(len, self._finished(text.before_cursor)[:-1]))
        message.learned = self._give(text.authored.part(0, length), message.learned)

    def add_said(self, words: Authored, from_message: bool) -> PastMessage:
        entry = self._entry(words, Ending.SAID)
        entry.from_message = from_message
        self._state.said.append(entry)
        return entry

    def _entry(self, text: Authored, ending: Ending) -> PastMessage:
        self._state.messages_made += 1
        text = text.stripped()
        return PastMessage(self._state.messages_made, text.text, ending, by_carer=text.by_carer)

    def _finished(self, text: str) -> list[str]:
        return split_sentences(text, self._language)[0]

    def _give(self, written: Authored, learned: str) -> str:
        """Queues the person's new words, and never the carer's, for the vocabulary. Returns all that it then knows."""
        text = written.persons_own(self._language, self._state.withdrawn)
        known = known_after(text, learned, self._language)
        if known != learned:
            self._state.lessons_given += 1
            receipt = f"{self._state.lessons_given}-{zlib.crc32(ascii(text).encode()):08x}"
            self._state.lessons.append(Learn(text, learned, receipt))
        return known


@dataclass(frozen=True, slots=True)
class Said:
    """What was said last, as the screen shows it."""

    words: Authored
    sounded: bool | None = None  # None until the voice is done
    withdrawn: str = ""  # the words that these take back
    urgent: str = ""  # earlier words, whose call still stands
    cry: str = field(default="", compare=False)  # the words of that call, whether these or earlier ones

    @property
    def quoted(self) -> str:
        """For one line of the carer's window."""
        return " ".join(f"“{words}”" for words in (self.urgent, self.withdrawn, self.words.labelled) if words)


def ring_for(reason: str, number: int, said: Said | None) -> Ring:
    return Ring(reason, number, said.quoted, said.cry) if reason and said else Ring(reason, number)


def said_in(state: State) -> Said | None:
    if not (state.shows_said and state.said):
        return None
    *earlier, last = state.said[-2:]
    withdrawn = next((entry.text for entry in earlier if entry.withdrawn and entry.number + 1 == last.number), "")
    urgent = "" if state.urgent in (last.text, withdrawn) else state.urgent
    return Said(last.authored, last.sounded, _labelled(withdrawn, state), _labelled(urgent, state), state.urgent)


def _labelled(words: str, state: State) -> str:
    """Earlier words with the carer's part marked, as it was when they were last said."""
    return next((entry.authored.labelled for entry in reversed(state.said[:-1]) if entry.text == words), words)
