"""Receives another program's marker stream, for as long as it is wanted and through any restart."""

import contextlib
from collections.abc import Callable
from typing import Any

from acquisition.amplifiers.description import called, handle_of, parse_description
from acquisition.errors import SpellerError, explain, listed
from acquisition.formats.xdf_writer import ForeignMarkers
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import TIMEOUT, FoundStream
from acquisition.lsl.library import connection_errors, lsl, now
from acquisition.words import Words

_LOOK = 0.5  # seconds; long enough for every stream on a machine to answer
_PULL = 0.1  # seconds that a pull waits for a marker, and so `stop` for the pull
_OFFSET_EVERY = 5.0  # seconds, as LabRecorder has it


class Follower(WatchedThread):
    """Gives `take` all that comes from the stream called `name`, and `tell` a sentence whenever that comes or goes.

    The stream need not be there yet. One that is there and cannot be used is refused at once.
    """

    def __init__(
        self, name: str, take: Callable[[ForeignMarkers], None], tell: Callable[[Words], None], needs_text: bool = False
    ) -> None:
        super().__init__("marker follower")
        self._stream = name
        self._take = take
        self._tell = tell
        self._needs_text = needs_text
        self._news = ""
        self._header = ""
        self._inlet = self._connect()
        if self._inlet is None:
            self._report(Words('There is no stream "{name}" yet. It is taken up once it appears.', name=name))

    def work(self) -> None:
        """No fault of another program's ends a session."""
        while not self.stopping.is_set():
            try:
                self._inlet = self._inlet or self._connect()
                if self._inlet:
                    self._receive(self._inlet)
            except connection_errors():
                self._report(Words('The stream "{name}" has gone. It is taken up if it returns.', name=self._stream))
            except Exception as error:
                self._report(explain(error))
            self._inlet = None
            self.stopping.wait(_LOOK)

    def _report(self, news: Words) -> None:
        if news != self._news:
            self._news = news
            self._tell(news)

    def _connect(self) -> Any:
        streams = _look()
        sources = [stream.description for stream in streams]
        matches = called(self._stream, sources)
        if len(matches) > 1:
            offers = listed(f'"{handle_of(source, sources)}"' for source in matches)
            raise SpellerError('Several streams are called "{name}": {offers}.', name=self._stream, offers=offers)
        if not matches:
            return None
        if matches[0].is_signal:
            raise SpellerError('The stream "{name}" is a sampled signal, and carries no markers.', name=self._stream)
        if self._needs_text and (matches[0].numeric or len(matches[0].channels) != 1):
            raise SpellerError('The stream "{name}" needs to have one channel of text.', name=self._stream)
        stream = streams[sources.index(matches[0])]
        try:
            inlet = stream.inlet()
            inlet.open_stream(TIMEOUT)
        except connection_errors():  # it has just ended
            return None
        self._header = _readable_xml(inlet.info(TIMEOUT)) or stream.info.as_xml()  # the second has no `desc`
        return inlet

    def _receive(self, inlet: Any) -> None:
        self._report(Words('Connected to the stream "{name}".', name=self._stream))
        offset, due = None, now()
        while not self.stopping.is_set():
            rows, times = inlet.pull_chunk(_PULL, 256, min_samples=1, as_numpy=True)
            measured = _clock_offset(inlet) if now() >= due else None
            if measured:
                offset, due = measured, now() + _OFFSET_EVERY
            elif now() > due + _OFFSET_EVERY:
                self._report(
                    Words('The clock of "{name}" does not answer, so its times may be off.', name=self._stream)
                )
            if measured or len(times):
                self._take(ForeignMarkers(self._header, rows, list(times), offset))


def _look() -> list[FoundStream]:
    """Without connecting to any, since this is repeated while an amplifier is at work."""
    infos = lsl().resolve_streams(_LOOK)
    return [FoundStream(parse_description(xml), info) for info in infos if (xml := _readable_xml(info))]


def _readable_xml(info: Any) -> str | None:
    with contextlib.suppress(UnicodeDecodeError, SpellerError):
        parse_description(xml := str(info.as_xml()))
        return xml
    return None


def _clock_offset(inlet: Any) -> tuple[float, float] | None:
    """None until liblsl has measured it, which takes over half a second."""
    try:
        offset = float(inlet.time_correction(0.0))
    except lsl().util.TimeoutError:
        return None
    return now() - offset, offset
