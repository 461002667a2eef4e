"""A laboratory's connections, which last through any number of sessions."""

import contextlib
import json
from typing import Self

from acquisition.lsl.library import now
from acquisition.lsl.outlets import MARKER_SOURCE, CodeOutlet, MarkerOutlet
from acquisition.markers import Marker, SelectionStart
from speller.session.laboratory.codes import Code, code_of


class Laboratory:
    """Open it with `with`, and give it to one session after another as `Plan.laboratory`.

    With a `stream_id`, it publishes the markers and their codes. With no arguments it does nothing.
    """

    def __init__(self, stream_id: str | None = None) -> None:
        self.markers: MarkerOutlet | None = None
        self._codes: CodeOutlet | None = None
        self._target: int | None = None
        with contextlib.ExitStack() as opened:
            if stream_id:
                self.markers = MarkerOutlet(source_id=stream_id)
                opened.callback(self.markers.close)
                self._codes = CodeOutlet(stream_id.replace(MARKER_SOURCE, "p300-speller-codes"))
                opened.callback(self._codes.close)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._opened.close()

    def mark(self, code: Code, **details: object) -> None:
        """Publishes an event of the caller's own, now. The details have to be JSON values."""
        time = now()
        self._send_code(code, time)
        if self.markers:
            self.markers.send_text(json.dumps({"event": code.event, **details}, separators=(",", ":")), time)

    def send(self, marker: Marker) -> None:
        """A session's marker."""
        if isinstance(marker, SelectionStart):
            self._target = marker.target
        if code := code_of(marker, self._target):
            self._send_code(code, marker.time)
        if self.markers:
            self.markers.send_marker(marker)

    def _send_code(self, code: Code, time: float) -> None:
        if self._codes:
            self._codes.send_code(code, time)
