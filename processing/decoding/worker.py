"""The processing thread: a thin loop that feeds the decoder from the ring buffer."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable

from acquisition.live.onsets import OnsetAligner
from acquisition.live.ring_buffer import RingReader
from acquisition.live.threads import WatchedThread
from acquisition.markers import Flash, Marker
from processing.decoding.decoder import Decoder
from processing.decoding.events import Event
from processing.epochs.cutting import pieces

_IDLE = 0.5  # seconds between looks when nothing is due, as markers and samples wake it anyway
_HEAD_START = 0.03  # most samples are filtered this long before an epoch's last one, to answer sooner


class Worker(WatchedThread):
    """Sleeps until the sample that completes the next epoch is in.

    Markers pass the aligner, and then go to `on_marker` and the decoder alike, so that what is recorded is
    what was decoded. Without a decoder, as in calibration, that is all.
    """

    def __init__(
        self,
        reader: RingReader,
        rate: float,
        aligner: OnsetAligner,
        decoder: Decoder | None,
        on_marker: Callable[[Marker], None],
        on_event: Callable[[Event], None],
    ) -> None:
        super().__init__("processing")
        self.reader = reader
        self._rate = rate
        self._aligner = aligner
        self._decoder = decoder
        self._on_marker = on_marker
        self._on_event = on_event
        self._inbox: deque[Marker] = deque()
        self._woken = threading.Event()
        self._due = math.inf

    def submit(self, marker: Marker) -> None:
        self._inbox.append(marker)
        if self._due == math.inf or not isinstance(marker, Flash):  # else an earlier flash will wake it
            self._woken.set()

    def wake(self) -> None:
        self._woken.set()

    def work(self) -> None:
        while not self.stopping.is_set():
            self._woken.wait(_IDLE)
            self._woken.clear()
            self.step()
        self.step()
        self._pass_on(self._aligner.release(math.inf))
        self._emit(self._decoder.finish() if self._decoder else ())

    def step(self) -> None:
        """Decodes all that has come."""
        self._due = math.inf
        while self._inbox:
            self._pass_on(self._aligner.add_marker(self._inbox.popleft()))
        for samples, times in pieces(*self.reader.read(), self._rate):
            self._pass_on(self._aligner.add_samples(samples[-1], times))
            self._emit(self._decoder.add_samples(samples, times) if self._decoder else ())
        ring = self.reader.ring
        self._due = due = min(self._aligner.due, self._decoder.due if self._decoder else math.inf)
        ring.call_at(due - _HEAD_START if ring.newest < due - _HEAD_START else due, self._woken.set)

    def _pass_on(self, markers: Iterable[Marker]) -> None:
        for marker in markers:
            self._on_marker(marker)
            self._emit(self._decoder.add_marker(marker) if self._decoder else ())

    def _emit(self, events: Iterable[Event]) -> None:
        for event in events:
            self._on_event(event)
