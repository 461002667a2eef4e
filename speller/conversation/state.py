"""All that the person would miss after a crash. The journal stores it as it stands here, so this is a format."""

from dataclasses import dataclass, field

from speller.conversation.effects import Learn
from speller.conversation.text import Text
from speller.conversation.utterances import Spoken


@dataclass
class Message:
    text: Text = field(default_factory=Text)
    spoken: Spoken = field(default_factory=Spoken)
    learned: str = ""  # the text, with what was cleared before it, as far as the vocabulary has been given it
    is_open: bool = False  # in a session; so if none runs, that session was cut off


@dataclass
class State:
    message: Message = field(default_factory=Message)
    earlier: Message | None = None  # that a session did not go on with; kept until something new is typed
    page: str = ""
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
        return self.earlier or self.message
