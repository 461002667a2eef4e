"""A laboratory's connections, which last through any number of sessions."""

import contextlib
import json
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Self

from acquisition.errors import warn
from acquisition.formats.xdf_writer import ForeignMarkers
from acquisition.live.follower import Follower
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import now
from acquisition.lsl.outlets import MARKER_SOURCE, CodeOutlet, MarkerOutlet
from acquisition.markers import Marker, SelectionStart
from acquisition.words import Words
from speller.conversation.effects import Audience, Notice
from speller.outputs.events import FromAScript
from speller.session.laboratory.codes import Code, code_of
from speller.session.laboratory.remote import command_in

_CODE_SOURCE = "p300-speller-codes"
_RECONNECTING = 2.0  # seconds; an inlet that had lost a stream found the next within 1.2 in a trial
_NOT_FOUND = Words(
    "LSL cannot find the speller's own marker streams, so no recorder will. Close programs that are searching for a "
    "stream that has gone, and start again. If that does not help, check lsl_api.cfg and the firewall."
)


class Laboratory:
    """Open it with `with`, and give it to one session after another as `Plan.laboratory`.

    With a `stream_id` it publishes the markers and their codes, and with a `trigger_port` it sends the codes there.
    The streams named in `recorded` go into the sessions' files, and a script may use the one named `commands`.
    What arrives between two sessions waits for the second. With no arguments it does nothing.
    """

    def __init__(
        self,
        stream_id: str | None = None,
        trigger_port: str | None = None,
        trigger_baud: int = 115_200,
        recorded: Sequence[str] = (),
        commands: str | None = None,
    ) -> None:
        self.markers: MarkerOutlet | None = None
        self.foreign: deque[ForeignMarkers] = deque()
        self.has_paused = False  # the script, whose pause outlasts a session
        self._codes: CodeOutlet | None = None
        self._trigger: Callable[[int], None] = lambda code: None
        self._commands: deque[FromAScript | Notice] = deque()
        self._target: int | None = None
        self._opened = contextlib.ExitStack()
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self._opened)
            if trigger_port is not None:
                self._open_port(trigger_port, trigger_baud)
            if stream_id:
                self._publish(stream_id)
            for name in dict.fromkeys(recorded):
                self._keep_running(Follower(name, self.foreign.append, self._tell_operator))
            if commands is not None:
                self._keep_running(Follower(commands, self._take_lines, self._tell_operator, needs_text=True))
            on_failure.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._opened.close()
        for command in self.take_commands():
            if isinstance(command, Notice) and command.audience is Audience.CARER:
                warn(command.message)

    def wait_for_recorders(self) -> None:
        """Until both streams have a reader, or for a moment. LSL keeps nothing for one who connects later."""
        outlets, deadline = [each for each in (self.markers, self._codes) if each], time.monotonic() + _RECONNECTING
        while not all(outlet.has_consumers() for outlet in outlets) and time.monotonic() < deadline:
            time.sleep(0.02)

    def mark(self, code: Code, **details: object) -> None:
        """Publishes an event of the caller's own, now. The details have to be JSON values."""
        stamp = now()
        self._send_code(code, stamp)
        if self.markers:
            self.markers.send_text(json.dumps({"event": code.event, **details}, separators=(",", ":")), stamp)

    def send(self, marker: Marker) -> None:
        """A session's marker."""
        if isinstance(marker, SelectionStart):
            self._target = marker.target
        if code := code_of(marker, self._target):
            self._send_code(code, marker.time)
        if self.markers:
            self.markers.send_marker(marker)

    def take_commands(self) -> list[FromAScript | Notice]:
        """The script's, and what has to be told of the connections."""
        return [self._commands.popleft() for _ in range(len(self._commands))]

    def _open_port(self, name: str, baud: int) -> None:
        from speller.session.laboratory.trigger_port import TriggerPort  # a cluster has no pyserial

        port = TriggerPort(name, baud, self._tell_carer)
        self._keep_running(port)
        self._trigger = port.send

    def _publish(self, stream_id: str) -> None:
        self.markers = MarkerOutlet(source_id=stream_id)
        self._opened.callback(self.markers.close)
        self._codes = CodeOutlet(_CODE_SOURCE + stream_id.removeprefix(MARKER_SOURCE))
        self._opened.callback(self._codes.close)
        if not (self.markers.can_be_found() and self._codes.can_be_found()):
            self._tell_carer(_NOT_FOUND)

    def _keep_running(self, thread: WatchedThread) -> None:
        thread.start()
        self._opened.callback(thread.check)
        self._opened.callback(thread.stop)

    def _send_code(self, code: Code, stamp: float) -> None:
        self._trigger(code)
        if self._codes:
            self._codes.send_code(code, stamp)

    def _take_lines(self, arrived: ForeignMarkers) -> None:
        self._commands.extend([command_in(line) for [line] in arrived.rows])

    def _tell_carer(self, message: Words) -> None:
        self._commands.append(Notice(message, Audience.CARER))

    def _tell_operator(self, message: Words) -> None:
        self._commands.append(Notice(message, Audience.OPERATOR))
