"""Plays a recording as streams."""

import heapq
import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from acquisition.amplifiers.imitations import Imitation, Packet
from acquisition.arrays import FloatArray
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import now
from acquisition.lsl.outlets import MarkerOutlet, Outlet
from acquisition.markers import Flash, Marker
from acquisition.recording import Recording

_LONGEST_WAIT = 5.0  # seconds of a hole in the recording that are played; enough to show it


class SampleSink(Protocol):
    def send(self, samples: FloatArray, stamps: FloatArray | float) -> None: ...
    def has_consumers(self) -> bool: ...
    def close(self) -> None: ...


class Playhead:
    """The time in a replay, which starts on LSL's clock and leaves it when paused or sped up."""

    def __init__(self, speed: float) -> None:
        self._state = (0.0, 0.0, 0.0)  # a position, LSL's time then, and the pace since
        self._lock = threading.Lock()
        self.speed = speed
        self.paused = False

    def position(self) -> float:
        position, then, pace = self._state
        return position + (now() - then) * pace

    def seek(self, position: float) -> None:
        self._state = (position, now(), 0.0 if self.paused else self.speed)

    def change(self, speed: float | None = None, paused: bool | None = None) -> None:
        with self._lock:
            self.speed = speed or self.speed
            self.paused = self.paused if paused is None else paused
            self.seek(self.position())


class Player(WatchedThread):
    """Sends a recording's samples to `sink`, and publishes its markers.

    Stamps keep the recording's spacing at any speed, so the stream's nominal rate stays true.
    Markers leave `lead` seconds of real time before they are due.
    """

    def __init__(
        self,
        recording: Recording,
        imitation: Imitation,
        sink: SampleSink,
        speed: float,
        lead: float = 0.0,
        loop: bool = False,
    ) -> None:
        super().__init__("player")
        self.playhead = Playhead(speed)
        self.markers = MarkerOutlet(f"{imitation.description.name} speller markers")
        self.sink = sink
        self.sent = self.start_time = 0.0  # the time of the last samples sent, and of the first
        self.has_played = threading.Event()
        self._recording = recording
        self._imitation = imitation
        self._lead = lead
        self._loop = loop
        self._triggers = Outlet(imitation.trigger_stream) if imitation.trigger_stream else None

    def start(self) -> None:
        self.sent = self.start_time = now()
        self.playhead.seek(self.start_time)
        super().start()

    def work(self) -> None:
        shift = self.start_time - float(self._recording.times[0])
        while self._play(shift) and self._loop:
            shift += self._recording.duration
        self.has_played.set()

    def _play(self, shift: float) -> bool:
        lead = self._lead * max(self.playhead.speed, 8)
        markers: Iterator[tuple[float, Marker | Packet]] = ((m.time - lead, m) for m in self._recording.markers)
        packets = ((packet.due, packet) for packet in self._imitation.packets())
        last = float(self._recording.times[-1])
        for due, item in heapq.merge(markers, packets, key=lambda pair: pair[0]):
            if not self._wait_until(min(due, last + _LONGEST_WAIT) + shift):
                return False
            if isinstance(item, Packet):
                self.sent = item.due + shift
                self.sink.send(item.samples, item.stamps + shift)
                continue
            self.markers.send_marker(replace(item, time=item.time + shift))
            if self._triggers and isinstance(item, Flash):  # as if the screen were wired to the trigger input
                self._triggers.send_text("1", item.time + shift)
                self._triggers.send_text("0", item.time + shift + 0.01)
        return True

    def _wait_until(self, position: float) -> bool:
        while (ahead := position - self.playhead.position()) > 0 and math.isfinite(ahead):
            if ahead > _LONGEST_WAIT:
                self.playhead.seek(position - _LONGEST_WAIT / 2)
            elif self.stopping.wait(0.05 if self.playhead.paused else min(ahead / self.playhead.speed, 0.05)):
                break
        return not self.stopping.is_set()

    def stop(self) -> None:
        super().stop()
        for outlet in (self.sink, self.markers, self._triggers):
            if outlet:
                outlet.close()
