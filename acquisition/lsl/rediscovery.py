"""Finding a stream again after its connector was restarted, and never another person's in its place."""

from collections.abc import Callable
from dataclasses import replace

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.handles import in_words
from acquisition.errors import SpellerError
from acquisition.lsl.discovery import TIMEOUT, FoundStream, find_streams
from acquisition.words import Words, joined

_LOOK = 0.3  # seconds; by judgement short, since the search is repeated and holds up the acquisition thread
_OVERLAP = 2.0  # seconds for which a new stream may have run beside the old one; by judgement, a restart's time
_RESTART_OR_CHOOSE = Words(
    "Restart the connector that was in use, or stop and choose the other stream.",
    in_window="Start the headset's program again, or stop and choose the other on the Headset page.",
)

# A connector may change any of these when it starts, so each only narrows the choice.
_LIKENESSES: tuple[Callable[[StreamDescription], object], ...] = (
    lambda source: source.source_id,
    lambda source: source.host,
    lambda source: source.rate,
    lambda source: source.channels,
)


def find_again(lost: FoundStream, alive_until: float, is_stalled: bool) -> FoundStream | None:
    """The stream that takes the lost one's place, if any. `alive_until` is its last sign of life, on our clock."""
    was = lost.description
    streams = [replace(stream, others=lost.others) for stream in find_streams(_LOOK) if stream.description.is_signal]
    if not is_stalled and (same := [stream for stream in streams if stream.uid == lost.uid]):
        return same[0]
    namesakes = [
        stream
        for stream in streams
        if stream.uid != lost.uid
        and stream.description.name == was.name
        and stream.description.type.casefold() == was.type.casefold()
    ]
    again = [stream for stream in namesakes if not _is_another(stream, was, alive_until)]
    for likeness in _LIKENESSES:
        again = [stream for stream in again if likeness(stream.description) == likeness(was)] or again
    if len(again) > 1:
        raise SpellerError(Words('There are now several streams named "{name}". Close all but one.', name=was.name))
    if namesakes and not again:
        fault = Words(
            'The stream "{name}" {state}, and {other} is another one.',
            name=was.name,
            state=Words("sends nothing") if is_stalled else Words("has gone"),
            other=in_words(namesakes[0].description),
        )
        raise SpellerError(joined(fault, _RESTART_OR_CHOOSE))
    return again[0] if again else None


def _is_another(stream: FoundStream, was: StreamDescription, alive_until: float) -> bool:
    source, others = stream.description, stream.others
    if any(other.instance == source.instance for other in others):
        return True
    namesakes = [other for other in others if (other.name, other.type) == (source.name, source.type)]
    identity = (source.source_id, source.host)
    if identity != (was.source_id, was.host) and identity in [(other.source_id, other.host) for other in namesakes]:
        return True
    if source.source_id and source.source_id == was.source_id:
        return False
    return source.host != was.host or _created_at(stream) < alive_until - _OVERLAP


def _created_at(stream: FoundStream) -> float:
    """On our clock, since its own starts anew when its computer does."""
    return float(stream.info.created_at() + stream.inlet().time_correction(TIMEOUT))
