"""The simulated person and amplifier around a live session, over real LSL, on a clock that runs as fast as it can."""

import time
from collections.abc import Callable, Iterator

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.lsl.library import lsl
from acquisition.lsl.outlets import Outlet, unique_id
from acquisition.simulated.brain import CHANNELS, RATE, SimulatedBrain, simulated_recording
from processing import calibrate, save_model
from speller.session.live.session import LiveSession
from speller.session.starting.plans import CALIBRATION_TEXT
from speller.session.view import Phase, View
from speller.store.subjects import Subject

NAME = "benchmark amplifier"
_CHUNK = 64


def calibrated_subject() -> Subject:
    subject = Subject.named("benchmark")
    save_model(calibrate([simulated_recording(CALIBRATION_TEXT, interval=8 / 60)]), subject.new_model_path())
    return subject


class World:
    """Takes over LSL's clock for the whole process."""

    def __init__(self, start: float = 1.0) -> None:
        self.time = start
        self.delay = 0.0  # of the response
        self.brain = SimulatedBrain(start, seed=round(start))
        self._outlet: Outlet | None = None
        self._plugged_at = start
        lsl().local_clock = lambda: self.time
        lsl().StreamInfo.created_at = lambda _: self._plugged_at
        self.plug(True)

    def plug(self, is_in: bool) -> None:
        """Like a connector that is restarted, it comes back under another id."""
        if is_in and self._outlet is None:
            self._plugged_at = self.time
            channels = tuple(map(Channel, CHANNELS))
            self._outlet = Outlet(StreamDescription(NAME, RATE, channels, source_id=unique_id("benchmark")))
        elif not is_in and self._outlet:
            self._outlet.close()
            self._outlet = None

    def run(self, session: LiveSession, attention: Callable[[View], int | None]) -> Iterator[View]:
        """Yields after each tick. From a decision to the next matrix, the disk and the prior get real time."""
        view, wanted, decided = session.view, None, 0
        while view.phase is not Phase.FINISHED:
            due = session.tick(self.time)
            before, view = view, session.view
            session.shown(self.time)
            if view.phase is Phase.READING:
                decided = len(session.choices)
            elif view.lit and not before.lit:
                wanted = attention(view) if before.phase is Phase.READING else wanted
                self.brain.see_flash(self.time + self.delay, wanted in view.lit)
            step = max(due - self.time, 0.001)
            if decided != len(session.choices) or view.phase is Phase.DECIDING:
                time.sleep(step if decided != len(session.choices) else 0.0002)
            self.time += step
            if self.time > self.brain.time + _CHUNK / RATE:
                self._send(session)
            yield view

    def _send(self, session: LiveSession) -> None:
        samples, times = self.brain.generate(_CHUNK)
        if self._outlet is None:
            return
        while not self._outlet.has_consumers():
            time.sleep(0.01)
        self._outlet.send(samples, float(times[-1]))
        ring, worker = session.threads.acquisition.ring, session.threads.worker
        deadline = time.monotonic() + 1  # for what the clock fit holds back
        while (
            ring.newest < times[-1] - 0.1 or ring.written - worker.reader.position > RATE
        ) and time.monotonic() < deadline:
            worker.wake()
            time.sleep(0.0002)
