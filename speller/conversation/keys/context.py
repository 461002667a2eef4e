"""What the predictor is told of the conversation, beside the text before the cursor."""

from collections import deque
from dataclasses import dataclass

from speller.conversation.state import Ending, State
from speller.language.talk import Talk, Turn

_CONTEXT = 4000  # characters of this session's earlier messages that the predictor reads; two hours of typing
_TURNS = 64  # more than the neural model reads, so that none drops out of the middle of its text


@dataclass(frozen=True, slots=True)
class _Spoken:
    words: str
    by_partner: bool
    message: int  # the least number that the message under way can get
    place: int  # in that message


class Context:
    """It is no part of the state, so what the partner said never reaches the journal."""

    def __init__(self) -> None:
        self._spoken: deque[_Spoken] = deque(maxlen=_TURNS)

    def add(self, state: State, words: str, by_partner: bool) -> None:
        """Words that were spoken beside the message: the partner's, or the person's quick answer."""
        self._spoken.append(_Spoken(words, by_partner, state.messages_made + 1, state.message.text.cursor))

    def talk(self, state: State) -> Talk:
        """Of the earlier messages, those whose words the vocabulary has not been given yet."""
        earlier = [past for past in state.history if past.ending is Ending.FINISHED and past.learned == ""]
        messages = {past.number: f"{past.authored.persons_own(state.message.text.language)}\n" for past in earlier}
        current = messages[state.messages_made + 1] = state.message.text.before_cursor
        text = "".join(messages.values())
        dropped = max(len(text) - len(current) - _CONTEXT, 0)
        turns, at = [], 0
        for spoken in self._spoken:
            start = sum(len(message) for number, message in messages.items() if number < spoken.message)
            own = next(message for number, message in messages.items() if number >= spoken.message)
            at = max(at, start + min(spoken.place, len(own)))
            if at >= dropped:
                turns.append(Turn(spoken.words, at - dropped, spoken.by_partner))
        return Talk(text[dropped:], tuple(turns), bool(state.message.text.after_cursor.strip()))
