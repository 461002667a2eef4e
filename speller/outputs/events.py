"""All that comes out of a session, and all that goes into one. A conversation's own events are in its `effects`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.matrix import Key
from acquisition.words import Words
from speller.conversation.effects import Copy, KeepPhrase, Notice, Operate, Post, ReadOut, Ring, Say, Send
from speller.store.settings import Settings

if TYPE_CHECKING:  # its libraries take seconds to load, and the supervisor needs none of them
    from processing.model import Model


@dataclass(frozen=True, slots=True)
class Choice:
    key: str
    flashes: int
    probability: float
    target: str | None = None  # the cued key, in copying
    seconds: float = 0.0  # from the keys' appearing to the end of the last epoch that counted


@dataclass(frozen=True, slots=True)
class Chosen:
    """The screen now shows what a choice has made of the text."""

    choice: Choice
    text: str


@dataclass(frozen=True, slots=True)
class RoundEnded:
    recordings: Callable[[], list[Path]]  # gives the files with the flashes so far, once they are on disk


@dataclass(frozen=True, slots=True)
class ModelLearned:
    model: "Model"


@dataclass(frozen=True, slots=True)
class TimingChanged:
    wish: str  # of the person
    settings: Settings  # of this session, after the change
    model: "Model | None"


@dataclass(frozen=True, slots=True)
class Pulse:
    """The session is alive, and keeps the watch. It says so every second."""

    unable_s: float  # since the person's last fair chance
    call_in_s: float  # infinite while a call stands, or if none is wanted


@dataclass(frozen=True, slots=True)
class Surroundings:
    """What the screen knows of its place on the desktop. It is a command, and is passed on as an event."""

    is_covered: bool = False
    has_keyboard: bool = False
    is_chime_silent: bool = False  # although it should sound


@dataclass(frozen=True, slots=True)
class Press:
    """A key of the carer's."""

    key: Key


@dataclass(frozen=True, slots=True)
class SwitchMoved:
    """The person's switch has closed or opened."""

    is_down: bool


@dataclass(frozen=True, slots=True)
class Click:
    """The person's, on the key that the screen showed there."""

    key: Key
    place: int | None = None  # in the matrix; None for the call key that stands in for it


@dataclass(frozen=True, slots=True)
class Pause:
    is_on: bool = True
    is_long: bool = False  # the watch then waits for LONG_PAUSE


@dataclass(frozen=True, slots=True)
class ScriptPause:
    """Unlike the carer's, it does not show that anybody is there."""

    is_on: bool


@dataclass(frozen=True, slots=True)
class SetTargets:
    """A script's: the next characters to copy."""

    text: str


@dataclass(frozen=True, slots=True)
class CarerIsHere:
    answers: bool = False  # the call


@dataclass(frozen=True, slots=True)
class CallCarer:
    reason: str


@dataclass(frozen=True, slots=True)
class Hear:
    """What the other person has said."""

    words: str


@dataclass(frozen=True, slots=True)
class Sounded:
    """The voice is done with all that had this number."""

    number: int
    was_heard: bool


@dataclass(frozen=True, slots=True)
class CallNews:
    """How far the call with this number has got beyond the room."""

    number: int
    news: Words


@dataclass(frozen=True, slots=True)
class Posted:
    receipt: str
    has_gone: bool  # or else it has been given up


@dataclass(frozen=True, slots=True)
class Received:
    """A contact's answer."""

    sender: str
    text: str
    id: str
    time: int  # Unix time, by its server


@dataclass(frozen=True, slots=True)
class Stop:
    """The session is about to end because somebody wants it to. It is a command, and is passed on as an event."""


@dataclass(frozen=True, slots=True)
class SetSpeed:
    speed: float


_Effect = Say | Ring | Send | Copy | KeepPhrase | Post | ReadOut | Operate | Notice
_Report = Chosen | RoundEnded | ModelLearned | TimingChanged | Pulse
Event = _Effect | _Report | Surroundings | Stop
FromTheCarer = Press | Pause | CarerIsHere | Hear | SetSpeed
FromASink = CallCarer | Sounded | CallNews | Posted | Received
FromThePerson = SwitchMoved | Click
FromAScript = ScriptPause | SetTargets
Command = FromTheCarer | FromThePerson | FromAScript | FromASink | Notice | Surroundings | Stop
