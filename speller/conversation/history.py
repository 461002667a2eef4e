"""How a message ends or comes back, when its words are learned, and what was said last."""

import zlib
from dataclasses import dataclass

from speller.conversation.authorship import Authored
from speller.conversation.effects import Learn
from speller.conversation.state import Ending, Message, PastMessage, State
from speller.conversation.text import Text
from speller.conversation.utterances import Spoken
from speller.language.own.vocabulary import known_after
from speller.language.sentences import split_sentences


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
            self._add(last.text.authored, Ending.UNFINISHED)
        state.message.is_open = True
        state.message.text.language = self._language

    def end_message(self, text: Authored, ending: Ending) -> None:
        message = self._state.message
        past = self._add(text, ending)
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
                length = len(past.text if is_whole else self._finished(f"{past.text} "))
                past.learned = self._give(Authored(f"{past.text} ", past.by_carer).part(0, length), past.learned)
            if age >= reachable:
                past.learned = past.spoken = None
        state.history = [past for past in state.history if past.ending is not Ending.CLEARED or past.spoken]
        length = len(text.value if is_over else self._settled(text))
        message.learned = self._give(text.authored.part(0, length), message.learned)

    def add_said(self, words: Authored, from_message: bool) -> PastMessage:
        entry = self._entry(words, Ending.SAID)
        entry.from_message = from_message
        self._state.said.append(entry)
        return entry

    def _add(self, text: Authored, ending: Ending) -> PastMessage:
        self._state.history.append(self._entry(text, ending))
        return self._state.history[-1]

    def _entry(self, text: Authored, ending: Ending) -> PastMessage:
        self._state.messages_made += 1
        text = text.stripped()
        return PastMessage(self._state.messages_made, text.text, ending, by_carer=text.by_carer)

    def _finished(self, text: str) -> str:
        return "".join(split_sentences(text, self._language)[0])

    def _settled(self, text: Text) -> str:
        return "".join(split_sentences(text.before_cursor, self._language)[0][:-1])

    def _give(self, written: Authored, learned: str) -> str:
        """Queues the person's new words, and never the carer's, for the vocabulary. Returns all that it then knows."""
        text = written.persons_own(self._language)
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

    @property
    def quoted(self) -> str:
        """For one line of the carer's window."""
        return " ".join(f"“{words}”" for words in (self.urgent, self.withdrawn, self.words.labelled) if words)


def said_in(state: State) -> Said | None:
    if not (state.shows_said and state.said):
        return None
    *earlier, last = state.said[-2:]
    withdrawn = next((entry.text for entry in earlier if entry.withdrawn and entry.number + 1 == last.number), "")
    urgent = "" if state.urgent in (last.text, withdrawn) else state.urgent
    return Said(last.authored, last.sounded, _labelled(withdrawn, state), _labelled(urgent, state))


def _labelled(words: str, state: State) -> str:
    """Earlier words with the carer's part marked, as it was when they were last said."""
    return next((entry.authored.labelled for entry in reversed(state.said[:-1]) if entry.text == words), words)
