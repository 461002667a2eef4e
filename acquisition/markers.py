"""The events between screen and decoder. Times are LSL seconds.

A selection is one SelectionStart, its flashes and one SelectionEnd; the decoder answers with one Outcome.
"""

from dataclasses import dataclass
from enum import StrEnum

from acquisition.matrix import Key, Matrix

LATE = 1 / 60  # a flash further behind its schedule counts as late
EXPERIMENT_EVENTS = ("block-start", "block-end", "answer")  # that are published between sessions, and are no markers


class Presentation(StrEnum):
    LINES = "lines"  # groups of keys flash in their places
    SINGLE = "single"  # one key at a time, in its place
    CENTRE = "centre"  # one key at a time, in the middle of the screen


@dataclass(frozen=True, slots=True)
class Stopping:
    """When a selection is over. The default uses every flash and takes the best key."""

    threshold: float | None = None  # posterior at which to stop early
    max_flashes: int | None = None
    idle_prior: float = 0.0  # probability that nobody attends; above 0, a selection may choose nothing
    min_evidence: float = 0.0  # log-likelihood ratio against "nobody attends" that a key needs
    only: int | None = None  # the one key that may be chosen, as when asleep
    also: int | None = None  # a second one
    recovery: bool = False  # expect less of a key that was lit a moment ago, and a little of a lit key's neighbours
    raised_idle: bool = False  # release 2's way to take scores that are high whatever is lit for "nobody attends"
    late_start: bool = False  # attention may begin at any flash; `min_evidence` then has the key's prior in it
    careful: tuple[int, ...] = ()  # keys that have to be surer, since what they do cannot be taken back
    foresight: bool = False  # with `late_start`, epochs count for what they say so far before they are complete


@dataclass(frozen=True, slots=True)
class SelectionStart:
    time: float
    matrix: Matrix
    repetition: int  # flashes in one repetition
    target: int | None = None  # the cued key in copy-spelling; the decoder never reads it
    prior: tuple[float, ...] | None = None
    stopping: Stopping | None = None
    text: str = ""  # the end of the text before the cursor
    presentation: Presentation = Presentation.LINES

    @property
    def stops_early(self) -> bool:
        """Whether its flashes end once the decoder is sure. Only then can they have been chosen, too."""
        return bool(self.stopping and self.stopping.threshold)


@dataclass(frozen=True, slots=True)
class Flash:
    time: float  # at the frame swap
    keys: frozenset[int]
    lateness: float = 0.0  # seconds behind schedule


@dataclass(frozen=True, slots=True)
class SelectionEnd:
    time: float
    interrupted: bool = False
    signal_until: float | None = None  # the EEG stopped here, so later epochs are not to be waited for


class Reason(StrEnum):
    SURE = "sure"
    OUT_OF_FLASHES = "out-of-flashes"
    IDLE = "idle"
    NO_SIGNAL = "no-signal"
    INTERRUPTED = "interrupted"
    UNSURE = "unsure"  # the person's response is not known yet


@dataclass(frozen=True, slots=True)
class Outcome:
    time: float  # when the last epoch that counted was complete
    key: int | None
    flashes: int
    probability: float
    reason: Reason
    runner_up: int | None = None


@dataclass(frozen=True, slots=True)
class CarerKey:
    """A key pressed on the keyboard."""

    time: float
    key: Key


class Means(StrEnum):
    SWITCH = "switch"
    CLICK = "click"


@dataclass(frozen=True, slots=True)
class OwnKey:
    """A key that the person chose by a movement. It says nothing of the EEG."""

    time: float
    key: Key
    means: Means


@dataclass(frozen=True, slots=True)
class TextEdit:
    """The text is now its first `keep` characters and then `added`."""

    time: float
    keep: int
    added: str
    by_carer: frozenset[int] | None = None  # the places in `added` of what the carer typed; None before version 4


@dataclass(frozen=True, slots=True)
class Speech:
    """The voice is done with something that it was given to say."""

    time: float
    words: str
    sounded: bool
    by_carer: frozenset[int] = frozenset()  # the places in `words` of what the carer typed


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the operator was told."""

    time: float
    message: str


@dataclass(frozen=True, slots=True)
class ModelChange:
    """What the model has learned by now."""

    time: float
    delay: float  # of the response, in seconds after that of the calibration
    auc: float  # that the size of the response comes to
    selections: int  # learned from since the calibration


@dataclass(frozen=True, slots=True)
class Call:
    """A call to the carer begins, or with no `reason`, ends."""

    time: float
    reason: str


@dataclass(frozen=True, slots=True)
class Heard:
    """What the other person said. It is a marker only if the setting `keep_heard` asks for that."""

    time: float
    words: str


@dataclass(frozen=True, slots=True)
class Pause:
    """A pause begins or ends."""

    time: float
    is_on: bool
    by_script: bool = False


@dataclass(frozen=True, slots=True)
class SessionEnd:
    """The last marker of a file. A recording without it was cut off, by a crash or by its disk."""

    time: float
    lost_samples: int = 0
    goes_on: bool = False  # in another file


Marker = (
    SelectionStart
    | Flash
    | SelectionEnd
    | Outcome
    | CarerKey
    | OwnKey
    | TextEdit
    | Speech
    | Notice
    | ModelChange
    | Call
    | Heard
    | Pause
    | SessionEnd
)
