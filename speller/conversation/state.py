"""All that the person would miss after a crash. The journal stores it as it stands here, so this is a format."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from speller.conversation.authorship import Authored, Places
from speller.conversation.effects import Learn
from speller.conversation.text import Text
from speller.conversation.utterances import Spoken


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
    call: str = ""  # why the carer is being called
    urgent: str = ""  # the words that made that call
    unable_s: int = 0  # seconds for which the person has had no fair chance to choose a key
    lessons: list[Learn] = field(default_factory=list)  # that the vocabulary has not confirmed yet
    lessons_given: int = 0

    @classmethod
    def of(cls, text: str) -> "State":
        """With a text that is not new to the vocabulary."""
        return cls(Message(Text(text), learned=text))

    def set_call(self, reason: str) -> None:
        self.call = reason
        if not reason:
            self.urgent, self.unable_s = "", 0
            self.shows_said &= not self.asleep

    @property
    def last_message(self) -> Message:
        """The one to go on with."""
        return self.left_behind or self.message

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
