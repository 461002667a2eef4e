"""A session's side of its link to the supervisor. Each of the two notices when the other has gone."""

import faulthandler
import json
import math
import os
from dataclasses import asdict, dataclass

from acquisition.live.child_process import tell_parent
from speller.conversation.calls import SUPERVISOR_GONE
from speller.outputs.events import CallCarer, Event, Pulse, Stop
from speller.outputs.sinks import Sink
from speller.session.unattended import SUPERVISED, is_supervised
from speller.store.log import open_hang_dump

_DUMP_AFTER = 4.0  # seconds without a pulse; less than the supervisor waits before it ends a session


@dataclass(frozen=True, slots=True)
class Handover:
    """What the supervisor gives a session that it starts."""

    unable_since: float = math.inf  # by `time.monotonic`, which all processes share
    restored: tuple[str, ...] = ()  # the names of the damaged files that it has put back

    @classmethod
    def received(cls) -> "Handover":
        return cls(**json.loads(os.environ.get(SUPERVISED, "{}")))

    def as_environment(self) -> dict[str, str]:
        return {SUPERVISED: json.dumps(asdict(self))}


def report_carers_stop() -> None:
    """No other end, not even one with status 0, keeps the supervisor from starting the session again."""
    if is_supervised():
        tell_parent(is_stopped=True)


class SupervisorLink(Sink):
    """Passes each pulse on. If they stop, it leaves in the log where each thread stood."""

    takes = (Pulse, Stop)

    def __init__(self) -> None:
        self._dump = open_hang_dump()
        self._is_stopping = False

    def take(self, event: Event) -> None:
        self._is_stopping |= isinstance(event, Stop)
        if isinstance(event, Pulse) and is_supervised():
            faulthandler.dump_traceback_later(_DUMP_AFTER, file=self._dump)
            if not tell_parent(unable_s=event.unable_s, call_in_s=event.call_in_s):
                del os.environ[SUPERVISED]  # so that an error now calls too
                self.command(CallCarer(SUPERVISOR_GONE))

    def close(self) -> None:
        faulthandler.cancel_dump_traceback_later()
        self._dump.close()
        if is_supervised() and not self._is_stopping:  # or its watch would renew the phone's call for a dead computer
            tell_parent(is_between_sessions=True)
