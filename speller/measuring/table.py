"""Sessions as a tidy table, with a row for each selection."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from acquisition.errors import SpellerError
from acquisition.markers import OwnKey, Reason, SelectionStart
from acquisition.recording import header_part
from speller.store.experiments import progress_behind
from speller.store.past_sessions import PastSession

_SETTINGS = ("style", "flash_ms", "gap_ms")


@dataclass(frozen=True, slots=True)
class _Selection:
    """None is an empty cell."""

    onset: float  # seconds after the recording's first selection began
    target: str | None
    chosen: str | None
    correct: int | None
    flashes: int | None
    seconds: float | None
    probability: float | None
    ending: str
    interval_ms: float | None = None  # from one flash to the next, as measured
    pattern: str | None = None


_OF_SESSION = ("subject", "experiment", "participant", "block", "condition", "block_finished", "kind", "recording")
COLUMNS = (*_OF_SESSION, "selection", *(each.name for each in fields(_Selection)), *_SETTINGS)


def rows_of(past: PastSession) -> Iterator[list[object]]:
    header = past.header
    if not header:
        raise SpellerError(f'"{past.path}" is not a session of this program.')
    experiment, settings = header_part(header, "experiment"), header_part(header, "settings")
    place = [experiment.get(name) for name in ("name", "participant", "block", "condition")]
    session = [header.get("subject"), *place, _is_finished(past), header.get("kind"), past.path.name]
    for number, selection in enumerate(sorted(_selections(past), key=lambda each: each.onset), 1):
        cells = [getattr(selection, each.name) for each in fields(selection)]
        yield [*session, number, *cells, *map(settings.get, _SETTINGS)]


def _is_finished(past: PastSession) -> int | None:
    """Whether its block counts, and was not cut off and run again. Only the subject's folder can tell."""
    if "experiment" not in past.header or not (past.path.absolute().parent.parent / "experiments").is_dir():
        return None
    return int(progress_behind(past.path) is not None)


def _selections(past: PastSession) -> Iterator[_Selection]:
    """A round that was broken off, as by a pause, is none: it comes again."""
    first = min((marker.time for marker in past.markers if isinstance(marker, SelectionStart | OwnKey)), default=0.0)
    pattern = header_part(past.header, "settings").get("pattern")
    transcript = past.transcript
    settled = {  # in a start without calibration, a key is known only rounds later
        each.start.time: each.outcome
        for number in range(len(transcript.rounds))
        for each in transcript.settled_in(number)
    }
    for selection in past.selections:
        start, outcome = selection.start, settled.get(selection.start.time, selection.outcome)
        is_broken_off = outcome.reason is Reason.INTERRUPTED if outcome else not selection.complete
        if is_broken_off:
            continue
        keys, chosen = start.matrix.keys, outcome.key if outcome else None
        is_weighed = chosen is not None and start.time not in settled
        steps = np.diff([flash.time for flash in selection.flashes])
        is_shuffled = pattern == "adaptive" and not start.stops_early  # as there is nothing to choose by
        yield _Selection(
            onset=round(start.time - first, 3),
            target=None if start.target is None else keys[start.target].name,
            chosen=None if chosen is None else keys[chosen].name,
            correct=None if start.target is None or outcome is None else int(chosen == start.target),
            flashes=outcome.flashes if outcome else len(selection.flashes),
            seconds=round((outcome or selection.flashes[-1]).time - start.time, 3),
            probability=round(outcome.probability, 4) if outcome and is_weighed else None,
            ending=str(outcome.reason) if outcome else "undecoded",
            interval_ms=round(1000 * float(np.median(steps)), 1) if steps.size else None,
            pattern="rows-and-columns" if is_shuffled else pattern,
        )
    for own in (marker for marker in past.markers if isinstance(marker, OwnKey)):
        yield _Selection(round(own.time - first, 3), None, own.key.name, None, None, None, None, str(own.means))
