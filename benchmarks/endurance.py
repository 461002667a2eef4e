"""Eight hours of free spelling by the simulated subject, over real LSL, on a clock that runs as fast as it can."""

import random
import time
from collections.abc import Iterator

import psutil
import wordfreq

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition, Stamps
from acquisition.lsl.discovery import find_own
from acquisition.lsl.outlets import Outlet
from acquisition.simulated.brain import CHANNELS, RATE, SimulatedBrain, simulated_recording
from benchmarks.tables import print_table
from processing import calibrate, save_model
from speller.keyboard.typist import Typist
from speller.session.launch import launch
from speller.session.plans import CALIBRATION_TEXT, Plan
from speller.session.view import Phase
from speller.store.layout_files import load_layout
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject

HOURS = 8
_CHUNK = 64


def _hours() -> Iterator[list[object]]:
    subject = Subject.named("benchmark")
    words = [word for word in wordfreq.top_n_list("en", 2000, "small") if word.isascii() and word.isalpha()]
    save_model(calibrate([simulated_recording(CALIBRATION_TEXT)]), subject.new_model_path())
    typist = Typist(" ".join(random.Random(0).choices(words, k=4000)), load_layout("typing"))
    outlet = Outlet(StreamDescription("endurance", RATE, tuple(map(Channel, CHANNELS)), source_id="endurance"))
    source = Acquisition(find_own("endurance"), Setup(), Stamps.REPLAYED)
    session = launch(subject, source, Plan(Kind.FREE, Settings()))
    brain = SimulatedBrain(1.0, seed=1)
    clock = brain.time
    view = session.view
    wanted = None
    session.start()
    for hour in range(1, HOURS + 1):
        cpu = time.process_time()
        while clock < 3600 * hour:
            due = session.tick(clock)
            before = view
            view = session.view
            session.shown(clock)
            if view.lit and not before.lit:
                if before.phase is Phase.READING:
                    wanted = typist.wanted_key(view.text, view.matrix)
                brain.see_flash(clock, wanted in view.lit)
            clock = max(due, clock + 0.001)
            if clock > brain.time + _CHUNK / RATE:
                samples, times = brain.generate(_CHUNK)
                outlet.send(samples, float(times[-1]))
                while (
                    source.ring.newest < times[-1] - 0.3
                    or source.ring.written - session.rig.worker.reader.position > 4 * RATE
                ):
                    session.rig.worker.wake()
                    time.sleep(0.0002)
            if view.phase is Phase.DECIDING:
                time.sleep(0.0001)
        yield [
            hour,
            len(view.text),
            round(psutil.Process().memory_info().rss / 1e6),
            time.process_time() - cpu,
            session.rig.lost,
        ]
    session.close()


def main() -> None:
    print_table(("Hour", "Characters so far", "MB", "CPU seconds", "Samples lost"), _hours())
