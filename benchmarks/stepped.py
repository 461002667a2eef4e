"""The real `LiveSession`, with no thread and no LSL, on a clock that runs as fast as the arithmetic allows."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Montage, Setup
from acquisition.arrays import FloatArray
from acquisition.live.ring_buffer import RingBuffer
from acquisition.markers import Flash, Marker, SelectionStart
from acquisition.simulated.amplifier import Attention
from acquisition.simulated.brain import Brain
from acquisition.words import Words
from speller.session.live.session import LiveSession
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.threads import SessionThreads
from speller.session.view import View
from speller.store.subjects import Subject

_SILENCE = 0.7  # seconds after which a stream counts as stalled, as live
_BLOCK = 1 / 8  # seconds of EEG that come at a time


class _AtOnce(Executor):
    def submit(self, work: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        done: Future[Any] = Future()
        try:
            done.set_result(work(*arguments))
        except Exception as error:
            done.set_exception(error)
        return done


class Headset:
    """A brain that watches the markers, in the place of the acquisition thread.

    `spoil` gets each block of samples with its times, and gives what arrives of it: None for nothing.
    """

    warning = ""
    lost = 0

    def __init__(self, brain: Brain, attention: Attention = lambda start: None, is_simulated: bool = True) -> None:
        self.brain, self.attention = brain, attention
        self.spoil: Callable[[FloatArray, FloatArray], FloatArray | None] = lambda samples, times: samples
        details = {"speller/simulated": ("true",)} if is_simulated else {}
        self.description = StreamDescription(
            "headset", brain.rate, tuple(map(Channel, brain.channels)), details=details
        )
        self.setup, self.rate = Setup(), brain.rate
        self.montage = Montage(self.description, self.setup)
        self.ring = RingBuffer(len(brain.channels), round(60 * brain.rate))
        self.notices: deque[Words] = deque()
        self.problem: Words | None = None
        self.time = self._last_arrival = brain.time
        self._wanted: int | None = None

    def see(self, marker: Marker) -> None:
        if isinstance(marker, SelectionStart):
            self._wanted, self._matrix = self.attention(marker), marker.matrix
        elif isinstance(marker, Flash):
            self.brain.watch(marker, self._matrix, self._wanted)

    def send_until(self, time: float) -> bool:
        """Returns whether a block was due."""
        self.time = time
        if is_due := self.brain.time + _BLOCK <= time:
            samples, times = self.brain.generate(math.floor((time - self.brain.time) * self.rate))
            if (arrived := self.spoil(samples, times)) is not None:
                self.ring.write(arrived, times)
                self._last_arrival = time
        self.problem = Words("The stream sends nothing.") if time - self._last_arrival > _SILENCE else None
        return is_due


class SteppedThreads(SessionThreads):
    """Each thread's work is done in the caller's, by `step`."""

    acquisition: Any
    new_queue = staticmethod(lambda name: _AtOnce())
    _steps = 0

    def start(self) -> None:
        pass

    def decode(self, marker: Marker) -> None:
        self.acquisition.see(marker)
        super().decode(marker)

    def step(self) -> None:
        self._steps += 1
        self.worker.step()
        if self._steps % 16 == 0:
            self.signal_check.judge()
            self._write()

    def written_recordings(self) -> list[Path]:
        self._write()
        return self.recordings_with_flashes

    def _write(self) -> None:
        if self.disk_writer:
            self.disk_writer.step(sync=True)

    def check(self) -> None:
        pass

    def stop_decoding(self) -> None:
        self.worker.stop()
        self.worker.work()

    def close(self) -> None:
        if self.disk_writer:
            self.disk_writer.stopping.set()
            self.disk_writer.work()


def launch_stepped(subject: Subject, plan: Plan, headset: Headset) -> LiveSession:
    """It is put together as a live one is."""
    return launch(subject, headset, plan, threads_type=SteppedThreads)


def run_stepped(session: LiveSession, until: Callable[[], Any] = lambda: False, seconds: float = 120.0) -> list[View]:
    """On the headset's clock, until the condition holds or for so many seconds. Returns the views on the way."""
    headset, views = session.threads.acquisition, [session.view]
    end = headset.time + seconds
    while not until() and headset.time < end:
        due = session.tick(headset.time)
        session.shown(headset.time)
        if session.view is not views[-1]:
            views.append(session.view)
        if headset.send_until(max(due, headset.time + 0.001)):
            session.threads.step()
    return views
