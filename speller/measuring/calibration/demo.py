"""The demo: a simulated person is calibrated, and then types."""

from acquisition.simulated.brain import simulated_recording
from processing.learning.calibration import Progress
from speller.measuring.calibration.fitting import train
from speller.outputs.screen import TERMINAL
from speller.session.flashing.stimulus import Timing
from speller.session.live.session import LiveSession
from speller.session.starting.demo import launch_simulated, wanting
from speller.session.starting.plans import CALIBRATION_TEXT, Plan
from speller.session.starting.spelling import layout_of
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject

DEMO_SUBJECT = "Simulated demo"


def prepare_demo(subject: Subject, settings: Settings, text: str, progress: Progress) -> LiveSession:
    wanting(text, layout_of(settings))  # refuses a text that cannot be typed, before the wait
    interval = Timing.of(settings, TERMINAL.refresh_rate).mean_interval
    train(subject, [], [simulated_recording(CALIBRATION_TEXT, interval=interval)], progress=progress)
    subject.vocabulary_path.unlink(missing_ok=True)  # or a second demo would know the text
    return launch_simulated(subject, Plan(Kind.FREE, settings, max_selections=5 * len(text) + 20), text)
