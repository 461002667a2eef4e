"""All that the person would miss after a crash. The journal stores it as it stands here, so this is a format."""

from dataclasses import dataclass, field
from enum import StrEnum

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


@dataclass
class PastMessage:
    number: int
    text: str
    ending: Ending
    time: str = ""  # ISO 8601; the session stamps it, since a conversation has no clock
    learned: str | None = None  # as in `Message`; None once all of it has been
    spoken: Spoken | None = None  # while undo can bring it back


@dataclass
class State:
    message: Message = field(default_factory=Message)
    history: list[PastMessage] = field(default_factory=list)  # oldest first
    messages_made: int = 0
    left_behind: Message | None = None  # that a session did not go on with; kept until something new is typed
    page: str = ""
    shown: int = 0  # on the history page: how many messages before the newest
    shifted: bool = False
    asleep: bool = False
    call: str = ""  # why the carer is being called
    lessons: list[Learn] = field(default_factory=list)  # that the vocabulary has not confirmed yet
    lessons_given: int = 0

    @classmethod
    def of(cls, text: str) -> "State":
        """With a text that is not new to the vocabulary."""
        return cls(Message(Text(text), learned=text))

    @property
    def last_message(self) -> Message:
        """The one to go on with."""
        return self.left_behind or self.message

    @property
    def past_messages(self) -> list[PastMessage]:
        """Those that the person and the carer see, newest first."""
        return [past for past in reversed(self.history) if past.ending is not Ending.CLEARED]
