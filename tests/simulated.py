"""A simulated person with a strong response and quick flashes, which keeps live tests short."""

import contextlib
import functools
import time
from dataclasses import replace

from acquisition.lsl.library import now
from acquisition.simulated.brain import SimulatedBrain, simulated_recording
from benchmarks.stepped import Headset, SteppedThreads, launch_stepped, run_stepped
from processing import calibrate, save_model
from speller.outputs.sinks import Sink
from speller.session.starting.demo import typed_by_simulation
from speller.session.view import Phase
from speller.store.settings import Settings
from speller.store.subjects import Subject

# Live, the background EEG meets the flashes differently in each run. At 4 that costs about one letter in a hundred.
STRONG = 10.0
QUICK = Settings(
    flash_ms=33, gap_ms=33, pause_s=0.3, calibration_repetitions=3, full_screen=False, threshold=0.99, seed=0
)


@functools.cache
def recording(text="SPELL", seed=2, repetitions=3, strength=STRONG):
    return simulated_recording(text, repetitions, 4 / 60, seed, strength)


@functools.cache
def model(pipeline="default"):
    return calibrate([recording("BRAIN7", seed=3, repetitions=6)], pipeline)


def calibrated_subject(name):
    subject = Subject.named(name)
    save_model(model(), subject.new_model_path())
    subject.save_settings(QUICK)
    return subject


def taught(subject, selections, **found):
    """Stores and uses a learned model, as a session does that has brought the count of selections to this."""
    calibrated = subject.model(subject.model_path())
    path = subject.new_learned_path()
    path.parent.mkdir(exist_ok=True)
    save_model(replace(calibrated, adaptation=replace(calibrated.present, selections=selections, **found)), path)
    subject.use_learned(path, subject.model_path())
    return path


def stepped(subject, plan, text="a long text to type", strength=STRONG, seed=1):
    """As `launch_simulated`, but with no thread and no LSL. The person is `session.threads.acquisition`."""
    plan, attention = typed_by_simulation(plan, text)
    return launch_stepped(subject, plan, Headset(SimulatedBrain(1.0, seed, strength), attention))


class Collector(Sink):
    def __init__(self, *takes):
        self.takes, self.events = takes, []

    def take(self, event):
        self.events.append(event)


def to_the_end(session):
    with contextlib.closing(session):
        session.start()
        return drive(session, lambda: session.view.phase is Phase.FINISHED, seconds=120)


def drive(session, until, seconds=60):
    """Runs a started session as the terminal would, until the condition holds. Returns the views on the way."""
    if isinstance(session.threads, SteppedThreads):
        views = run_stepped(session, until, 3 * seconds)
        assert until(), (session.view, list(session.notices))
        return views
    views, deadline = [session.view], now() + seconds
    while not until():
        assert now() < deadline, (session.view, list(session.notices))
        due = session.tick(now())
        session.shown(now())
        if session.view is not views[-1]:
            views.append(session.view)
        time.sleep(max(due - now(), 0))
    return views
