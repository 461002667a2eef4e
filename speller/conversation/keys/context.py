"""What the predictor is told of the conversation, beside the text before the cursor."""

from collections import deque
from dataclasses import dataclass

from speller.conversation.state import Ending, State
from speller.language.talk import Talk, Turn

_CONTEXT = 4000  # characters of this session's earlier messages that the predictor reads; two hours of typing
_TURNS = 64  # more than the neural model reads, so that none drops out of the middle of its text


@dataclass(frozen=True, slots=True)
class _Remark:
    words: str
    by_partner: bool
    message: int  # the least number that the message under way can get
    place: int  # in that message


class Context:
    """The turns that were spoken beside the message. It is no part of the state, so the partner's reach no journal."""

    def __init__(self) -> None:
        self._remarks: deque[_Remark] = deque(maxlen=_TURNS)

    def add(self, state: State, words: str, by_partner: bool) -> None:
        """Words that were spoken beside the message: the partner's, or the person's quick answer."""
        self._remarks.append(_Remark(words, by_partner, state.messages_made + 1, state.message.text.cursor))

    def talk(self, state: State) -> Talk:
        """The text before the cursor and the turns, after those earlier messages that the vocabulary still lacks."""
        earlier = [past for past in state.history if past.ending is Ending.FINISHED and past.learned == ""]
        messages = {past.number: f"{past.authored.persons_own(state.message.text.language)}\n" for past in earlier}
        current = messages[state.messages_made + 1] = state.message.text.before_cursor
        text = "".join(messages.values())
        dropped = max(len(text) - len(current) - _CONTEXT, 0)
        turns, at = [], 0
        for remark in self._remarks:
            start = sum(len(message) for number, message in messages.items() if number < remark.message)
            own = next(message for number, message in messages.items() if number >= remark.message)
            at = max(at, start + min(remark.place, len(own)))
            if at >= dropped:
                turns.append(Turn(remark.words, at - dropped, remark.by_partner))
        return Talk(text[dropped:], tuple(turns), bool(state.message.text.after_cursor.strip()))
