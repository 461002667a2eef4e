"""The one way out of a session: events go to sinks, each on a queue of its own."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from acquisition.errors import explain
from acquisition.words import Words
from speller.conversation.effects import Audience, Notice, Ring
from speller.outputs.events import Command, Event, Pulse
from speller.store.log import log_error

NewQueue = Callable[[str], Executor]  # gets a name for its thread

PATIENCE_AT_THE_END = 10.0  # seconds; a disk or a program that hangs must not keep the session from ending
_RETRY_AFTER = 2.0  # seconds


def threaded_queue(name: str) -> Executor:
    return ThreadPoolExecutor(1, name)


class Sink:
    """Takes the kinds of event that it names in `takes`, in order, and may be as slow about it as it needs.

    What it raises is told to the carer, once until it succeeds again. A `Ring` is then given to it anew, for as long
    as the call stays as it is. Every other event comes at most once, since nothing may be said or typed twice.
    """

    takes: tuple[type[Event], ...] = ()
    is_remote = False  # the end of a session then does not wait for it, though the end of the program does
    command: Callable[[Command], None]  # gives the session one, from any thread

    def take(self, event: Event) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """After its last event."""

    def tell(self, message: Words) -> None:
        self.command(Notice(message, Audience.CARER))


@dataclass
class _Lane:
    sink: Sink
    queue: Executor
    failure: str = ""  # that the carer has been told of
    failed_ring: Ring | None = None
    pulse: Future[None] | None = None  # the delivery of the last one


class Dispatcher:
    def __init__(self, command: Callable[[Command], None], new_queue: NewQueue = threaded_queue) -> None:
        self._command = command
        self._new_queue = new_queue
        self._lanes: list[_Lane] = []
        self._under_way: deque[Future[None]] = deque()
        self.ring: Ring | None = None  # the last one that was sent
        self._next_retry = 0.0

    def add(self, sinks: Iterable[Sink]) -> None:
        for sink in sinks:
            sink.command = self._command
            self._lanes.append(_Lane(sink, self._new_queue(type(sink).__name__)))

    def send(self, event: Event) -> bool:
        """Returns whether any sink takes it."""
        if isinstance(event, Ring):
            self.ring = event
        lanes = [lane for lane in self._lanes if isinstance(event, lane.sink.takes)]
        for lane in lanes:
            self._submit(lane, event)
        return bool(lanes)

    def retry(self, now: float) -> None:
        """On every tick."""
        while self._under_way and self._under_way[0].done():
            self._under_way.popleft()
        if now >= self._next_retry:
            self._next_retry = now + _RETRY_AFTER
            for lane in self._lanes:
                if self.ring and lane.failed_ring is self.ring:
                    lane.failed_ring = None
                    self._submit(lane, self.ring)

    def drain(self) -> bool:
        """Waits until every event has been taken. Returns whether all were."""
        return not wait(self._under_way, PATIENCE_AT_THE_END).not_done

    def close(self) -> None:
        lanes, self._lanes = self._lanes, []
        for lane in lanes:
            self._submit(lane, None)
        is_drained = self.drain()
        for lane in lanes:
            lane.queue.shutdown(wait=is_drained and not lane.sink.is_remote)

    def _submit(self, lane: _Lane, event: Event | None) -> None:
        if isinstance(event, Pulse) and lane.sink.is_remote and lane.pulse and not lane.pulse.done():
            return  # or they would pile up before the next call while a server hangs
        delivery = lane.queue.submit(self._deliver, lane, event)
        if isinstance(event, Pulse):
            lane.pulse = delivery
        if not lane.sink.is_remote:
            self._under_way.append(delivery)

    def _deliver(self, lane: _Lane, event: Event | None) -> None:
        """No event closes the sink."""
        try:
            if event is None:
                lane.sink.close()
            else:
                lane.sink.take(event)
            lane.failure = ""
        except Exception as error:
            if isinstance(event, Ring):
                lane.failed_ring = event
            if explain(error) != lane.failure:
                lane.failure = explain(error)
                log_error(error)
                lane.sink.tell(explain(error))


@dataclass(frozen=True, slots=True)
class Screen:
    """What the screen that drives a session brings to it."""

    refresh_rate: float = 60.0
    sinks: Sequence[Sink] = ()
    shows_flashes: bool = False


TERMINAL = Screen()
