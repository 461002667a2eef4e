"""Finding streams, choosing one without guessing, and finding it again after its connector was restarted."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from acquisition.amplifiers.description import StreamDescription, called, handle_of, in_words, parse_description
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.lsl.library import connection_errors, lsl
from acquisition.words import Words, joined

TIMEOUT = 3.0  # seconds; several times the 0.6 s that a first clock correction was seen to take
_LOOK = 0.5  # long enough for every stream on a machine to answer
_NOT_FOUND = Words(
    "Start the amplifier's LSL connector, or add --network if it runs on another computer.",
    in_window="Start the program that sends the headset's signal. If that runs on another computer, tick “another "
    "computer” under Advanced on the Headset page.",
)
_LOOK_AGAIN = 0.3  # seconds; short, since the search is repeated and holds up the acquisition thread
_OVERLAP = 2.0  # seconds for which a new stream may have run beside the old one; a restart's time
_RESTART_OR_CHOOSE = Words(
    "Restart the connector that was in use, or stop and choose the other stream.",
    in_window="Start the headset's program again, or stop and choose the other on the Headset page.",
)

# A connector may change any of these when it starts, so each only narrows the choice.
_TRAITS = ("source_id", "host", "rate", "channels")


class NoStream(SpellerError):
    """No such stream is there, which waiting may mend."""


@dataclass(frozen=True, slots=True)
class FoundStream:
    description: StreamDescription
    info: Any
    others: tuple[StreamDescription, ...] = ()  # that were there when it was chosen
    notes: tuple[Words, ...] = ()

    @property
    def uid(self) -> str:
        return str(self.info.uid())

    def inlet(self) -> Any:
        """Without recovery, which would not check the rate and the labels of what comes back."""
        inlet = lsl().StreamInlet(self.info, max_buflen=30, recover=False)
        inlet.info(TIMEOUT)  # without this, pull_chunk blocks for ever on a source that has died
        return inlet


def _described(infos: list[Any]) -> tuple[list[FoundStream], list[Words]]:
    found = []
    unusable: list[Words] = []
    failures: tuple[type[Exception], ...] = (SpellerError, UnicodeDecodeError, *connection_errors())
    for info in infos:
        try:
            xml = lsl().StreamInlet(info, max_buflen=1, recover=False).info(TIMEOUT).as_xml()
            found.append(FoundStream(parse_description(xml), info))
        except failures as error:
            unusable.append(_why_unusable(info, error))
    return sorted(found, key=lambda stream: (stream.description.name, stream.description.traits)), unusable


def _why_unusable(info: Any, error: Exception) -> Words:
    try:
        stream = Words('The stream "{name}"', name=info.name())
    except UnicodeDecodeError:
        stream = Words("A stream")
    if isinstance(error, UnicodeDecodeError):
        fault = Words("{stream} is passed over, as its description is not UTF-8.", stream=stream)
        return joined(fault, Words("Take the accents out of its names and units."))
    cause = error if isinstance(error, SpellerError) else Words("it does not answer")
    return Words("{stream} is passed over: {cause}.", stream=stream, cause=cause)


def survey(seconds: float = 1.0) -> tuple[list[FoundStream], list[Words]]:
    """The streams, and a sentence on each that cannot be used."""
    return _described(lsl().resolve_streams(seconds))


def find_streams(seconds: float = 1.0) -> list[FoundStream]:
    return survey(seconds)[0]


def find_own(source_id: str) -> FoundStream:
    """A stream that this program has just published."""
    found, _ = _described(lsl().resolve_byprop("source_id", source_id, timeout=2 * TIMEOUT))
    if not found:
        raise SpellerError("LSL cannot find the program's own stream. Check lsl_api.cfg and the firewall.")
    return found[0]


def choose_stream(name: str | None, patience: float = 4.0) -> FoundStream:
    """The stream that is called so (see `called`); without a name, the only EEG stream."""
    deadline = time.monotonic() + patience
    while True:
        streams, unusable = survey(_LOOK)
        signals = [stream.description for stream in streams if stream.description.is_signal]
        matches = [source for source in signals if source.is_eeg] if name is None else called(name, signals)
        if matches or time.monotonic() > deadline:
            break
    if len(matches) > 1:
        fault = Words("There are several EEG streams.", in_window="There are several headsets.")
        remedy = Words(
            "Choose one: {offers}.",
            in_window="Choose one on the Headset page.",
            offers="; ".join(f'--stream "{handle_of(source, signals)}" for {in_words(source)}' for source in matches),
        )
        raise SpellerError(joined(fault, remedy))
    if not matches:
        raise NoStream(joined(*_none_found(name, streams), *unusable, _NOT_FOUND))
    [source] = matches
    try:
        check_shape(len(source.channels), source.rate)
    except SpellerError as error:
        raise SpellerError(f'Cannot use the stream "{source.name}": {error}.') from error
    chosen = next(stream for stream in streams if stream.description is source)
    others = tuple(other for other in signals if other is not source)
    return replace(chosen, others=others, notes=tuple(unusable) if name is None else ())


def _none_found(name: str | None, streams: list[FoundStream]) -> Iterator[Words]:
    sources = [stream.description for stream in streams]
    if name is None:
        yield Words("No EEG stream was found.", in_window="No headset was found.")
    else:
        yield Words('No EEG stream named "{name}" was found.', in_window="No headset “{name}” was found.", name=name)
    if signals := [source for source in sources if source.is_signal]:
        yield Words(
            "There is {offered}; choose a signal with --stream.",
            in_window="There is {offered}, which can be chosen on the Headset page.",
            offered=listed(f'"{handle_of(source, signals)}" ({source.type})' for source in signals),
        )
    if rest := [f'"{source.name}" ({source.type})' for source in sources if not source.is_signal]:
        yield Words("{streams} cannot be EEG, for want of numbers at a fixed sampling rate.", streams=listed(rest))


def find_again(lost: FoundStream, alive_until: float, is_stalled: bool) -> FoundStream | None:
    """The same stream after a restart, and never another person's. `alive_until` is its last sign of life."""
    was, name = lost.description, lost.description.name
    streams = [
        replace(stream, others=lost.others) for stream in find_streams(_LOOK_AGAIN) if stream.description.is_signal
    ]
    if not is_stalled and (same := [stream for stream in streams if stream.uid == lost.uid]):
        return same[0]
    new = [stream for stream in streams if stream.uid != lost.uid and stream.description.name == name]
    namesakes = [stream for stream in new if stream.description.type.casefold() == was.type.casefold()]
    again = [stream for stream in namesakes if not _is_another(stream, was, alive_until)]
    for trait in _TRAITS:
        again = [stream for stream in again if getattr(stream.description, trait) == getattr(was, trait)] or again
    if len(again) > 1:
        raise SpellerError('There are now several streams named "{name}". Close all but one.', name=name)
    if namesakes and not again:
        state, other = Words("sends nothing") if is_stalled else Words("has gone"), in_words(namesakes[0].description)
        fault = Words('The stream "{name}" {state}, and {other} is another one.', name=name, state=state, other=other)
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
    if source.host != was.host:
        return True
    created_at = stream.info.created_at() + stream.inlet().time_correction(TIMEOUT)  # its clock may have started anew
    return bool(created_at < alive_until - _OVERLAP)
