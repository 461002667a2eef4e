"""What the screen shows at one moment. Its messages are `Words`, which the screen translates."""

from dataclasses import dataclass
from enum import StrEnum

from acquisition.markers import Presentation
from acquisition.matrix import CLASSIC, Key, Matrix
from acquisition.words import Words
from speller.conversation.state import Said
from speller.language.translations import for_translation as N_

PAUSED = Words(N_("Paused. Press F5 to go on."))


class Phase(StrEnum):
    WAITING = "waiting"  # for the signal
    PAUSED = "paused"
    READING = "reading"  # the pause before a selection
    FLASHING = "flashing"
    DECIDING = "deciding"
    FINISHED = "finished"


@dataclass(frozen=True, slots=True)
class Scan:
    """The keys that the switch offers in turn."""

    keys: tuple[Key, ...]
    offered: Key | None  # that a press would take now


@dataclass(frozen=True, slots=True)
class View:
    phase: Phase = Phase.WAITING
    matrix: Matrix = CLASSIC
    lit: frozenset[int] = frozenset()
    cue: int | None = None  # the key to attend to, all through its selection
    presentation: Presentation = Presentation.LINES
    text: str = ""
    hides_text: bool = False  # from the person, in an experiment without feedback
    by_carer: frozenset[int] = frozenset()  # the places in the text of what the carer typed
    behind: int = 0  # characters of the text after the cursor
    title: str = ""  # of the page
    preview: str = ""  # an earlier message, shown in place of the text
    unsure: str = ""  # at the cursor: letters that may yet change
    goal: str = ""
    position: int = 0  # in the goal
    selections: int = 0  # that the text shows
    is_paused: bool = False  # by the carer
    asleep: bool = False
    call: str = ""  # why the carer is being called
    call_status: str = ""  # for the person: whether help is coming
    said: Said | None = None
    heard: str = ""  # what the other person said last
    draft: str | None = None  # of that, while the carer types it
    switch: str = ""  # what a press of it would do now
    scan: Scan | None = None
    takes_clicks: bool = False  # of the person's
    listening: bool = False  # the microphone is on
    message: str = ""
    notice: str = ""
    warning: str = ""  # stands for as long as it is true
    progress: float | None = None
    about_to_flash: bool = False  # from shortly before a selection's first flash until its last
