"""What a conversation asks of the world. The session carries each out once the journal holds the state behind it."""

from dataclasses import dataclass, field
from enum import Enum, auto

from acquisition.words import Words
from speller.conversation.text import Places


@dataclass(frozen=True, slots=True)
class Say:
    """One sentence for the voice."""

    words: str
    number: int = field(default=0, compare=False)  # in the history, of all that is said together
    is_last: bool = field(default=True, compare=False)  # of those


@dataclass(frozen=True, slots=True)
class Ring:
    reason: str  # why the carer is called; empty when the call has ended
    number: int = field(default=0, compare=False)  # of the call, which stays while its reason or words change
    words: str = field(default="", compare=False)  # what the person has said with it
    cry: str = field(default="", compare=False)  # the last urgent phrase among that


@dataclass(frozen=True, slots=True)
class Send:
    """The text or its cursor has changed. It goes to the screen, the recording and the outputs."""

    text: str
    cleared: str
    behind: int = 0  # characters after the cursor
    by_carer: Places = frozenset()


@dataclass(frozen=True, slots=True)
class Learn:
    """Words for the person's vocabulary, which keeps the `receipt` so that a repeat after a crash changes nothing."""

    text: str
    known: str  # what was learned of the same message before
    receipt: str


@dataclass(frozen=True, slots=True)
class AdjustTiming:
    wish: str  # slower, faster, longer or shorter


@dataclass(frozen=True, slots=True)
class Copy:
    text: str


@dataclass(frozen=True, slots=True)
class KeepPhrase:
    phrase: str


@dataclass(frozen=True, slots=True)
class Post:
    """A message that the person has confirmed."""

    to: str  # a contact's name
    text: str
    receipt: str
    time: float  # Unix time, at which it was confirmed


@dataclass(frozen=True, slots=True)
class ReadOut:
    """Somebody else's words for the voice."""

    words: str


@dataclass(frozen=True, slots=True)
class Operate:
    """The person has chosen a phrase that switches something in the house."""

    phrase: str


@dataclass(frozen=True, slots=True)
class Rest:
    """Nothing is to flash for a while. That is no part of the state, so a restart ends it and cannot lengthen it."""

    minutes: int


class Audience(Enum):
    PERSON = auto()
    CARER = auto()  # it stands under the keys too, since with one display they cover the operator's view
    OPERATOR = auto()  # the keys' screen shows it in another way, or need not


@dataclass(frozen=True, slots=True)
class Notice:
    """Whoever shows it makes the words, in their language, from the message's template and values."""

    message: Words
    audience: Audience


Effect = Say | Ring | Send | Learn | AdjustTiming | Copy | KeepPhrase | Post | ReadOut | Operate | Rest | Notice
