"""What to try next after a calibration. The order is by judgement: first what costs the person the fewest keys."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.live.quality import ChannelQuality, Condition
from acquisition.markers import Presentation
from acquisition.words import Words
from processing.model import Grade
from speller.measuring.calibration.needs import SLOW_MS
from speller.session.starting.plans import Drill
from speller.session.starting.spelling import presentation_of
from speller.store.catalogue import source_path
from speller.store.past_sessions import PastSession
from speller.store.settings import Settings, Style
from speller.store.subjects import Subject, model_header


class Then(Enum):
    CHECK_SIGNAL = auto()
    CALIBRATE = auto()
    TYPE = auto()
    ASK = auto()  # about any movement that is left


@dataclass(frozen=True, slots=True)
class Step:
    action: Words  # for a button
    words: Words
    then: Then = Then.CALIBRATE
    changes: Mapping[str, Any] = field(default_factory=dict)  # of the settings


@dataclass(frozen=True, slots=True)
class Attempt:
    """A calibration that came out poor."""

    settings: Settings
    letters: int


_SLOW = {"flash_ms": SLOW_MS, "gap_ms": SLOW_MS}
MEND = Step(
    Words("Check the electrodes"),
    Words("Some electrodes had a poor signal, which can hide a response. Mend those, and calibrate again."),
    Then.CHECK_SIGNAL,
)
FULL = Step(
    Words("Calibrate in full"),
    Words("A few letters are often too few to find a response. Try the full calibration next."),
)
FACE = Step(
    Words("Try slower flashes, with a face"),
    Words("Slower flashes that show a face may bring a clearer response. Calibrate with those next."),
    changes={"style": Style.FACE, **_SLOW},
)
SLOWER = Step(
    Words("Try slower flashes"),
    Words("The keys may pass too quickly to be read. Calibrate with slower flashes next."),
    changes=_SLOW,
)
ANSWERS = Step(
    Words("Try yes and no"),
    Words("A few large keys for yes and no need less of a response than spelling does. Calibrate with those next."),
    changes={"layout": "yes-no"},
)
CENTRE = Step(
    Words("Try one key at a time, in the middle"),
    Words("The eyes may not reach the keys, or stay on them. Calibrate next with keys that come in the middle."),
    changes={"central": True},
)
OTHER_WAYS = Step(
    Words("Look for a movement that is left"),
    Words(
        "Every way that the speller has was tried. This says nothing about what the person understands. A response "
        "can differ from day to day, so try again when they are rested. If any movement is left, a click can choose "
        "the keys and a switch can call. Ask a speech therapist or an assistive-technology service about other ways."
    ),
    Then.ASK,
)
LARGE = Step(
    Words("Try large keys"),
    Words(
        "If the small keys are hard to see or to look at, six large ones may be easier. They need a new calibration."
    ),
    changes={"layout": "large"},
)
SPELL = Step(
    Words("Spell with large keys"),
    Words("This response may be enough for more than yes and no. Six large keys can spell, with this calibration."),
    Then.TYPE,
    {"layout": "large"},
)


def steps_after(
    grade: Grade, settings: Settings, tried: Sequence[Attempt], channels: Sequence[ChannelQuality] = ()
) -> list[Step]:
    """What is left to try, the best first. After a poor result there is always something; after another it is optional.

    `tried` ends with this calibration, and `channels` are as they were in it.
    """
    if grade is not Grade.POOR:
        if _is_answers(settings):
            return [SPELL]
        return [LARGE] if grade is Grade.FAIR and presentation_of(settings) is Presentation.LINES else []
    ways = [attempt.settings for attempt in tried]
    alike = [attempt for attempt in tried if _way(attempt.settings) == _way(settings)]
    is_first = len(alike) == 1  # nobody is sent round the same way more than twice
    is_left = [
        (MEND, is_first and any(channel.condition is not Condition.GOOD for channel in channels)),
        (FULL, is_first and alike[0].letters <= 2 * len(Drill.of(settings).short)),
        (SLOWER if settings.central else FACE, not any(map(_is_plainest, ways))),
        (ANSWERS, not any(map(_is_answers, ways))),
        (CENTRE, not any(way.central for way in ways)),
        (OTHER_WAYS, True),
    ]
    return [step for step, is_worth_trying in is_left if is_worth_trying]


def _way(settings: Settings) -> tuple[object, ...]:
    return settings.layout.casefold(), settings.central, _is_plainest(settings)


def _is_answers(settings: Settings) -> bool:
    return settings.layout.casefold() == "yes-no"


def _is_plainest(settings: Settings) -> bool:
    """The central display shows no face."""
    return settings.gap_ms >= SLOW_MS and (settings.central or settings.style in (Style.FACE, Style.PICTURE))


def is_poor(model: Path | None) -> bool:
    return bool(model_header(model).get("summary", {}).get("grade") == Grade.POOR)


def attempts(subject: Subject, last: Path | None, settings: Settings) -> list[Attempt]:
    """The poor calibrations in a row that end with `last`. One whose recording does not say how it was made, as from
    another program's file, counts as made with these `settings`.
    """
    found: list[Attempt] = []
    for path in reversed([path for path in subject.models() if last and path <= last]):
        if not is_poor(path):
            break
        summary, then = model_header(path)["summary"], settings
        with contextlib.suppress(SpellerError, LookupError, OSError):
            header = PastSession.read(source_path(subject, summary["sources"][-1])).header
            then = Settings().updated(header["settings"])
        found.insert(0, Attempt(then, summary["letters"]))
    return found
