"""How far flashes are from their schedule, in an idle window and with everything running. Needs a display."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
from PyQt5.QtCore import QTimer

from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream
from acquisition.markers import LATE, Flash, Marker, Stopping
from acquisition.matrix import CLASSIC
from benchmarks.load import NAME, SIZES, amplifier, model_for
from benchmarks.tables import print_table
from processing import save_model
from speller.conversation.tasks import Copying
from speller.desktop.display import require_display
from speller.session.live.session import LiveSession
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.threads import SessionThreads
from speller.store.home import remember
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.application import qt_application, show_session

SECONDS = 60
SETTINGS = Settings(full_screen=False, sleep_after=0, max_repetitions=5)  # windowed, so that the operator's view shows


def _measure(channels: int, rate: int, is_idle: bool) -> list[object]:
    qt_application()
    subject = Subject.named("benchmark")
    lateness = []
    interrupted = threading.Event()
    with amplifier(channels, rate, SECONDS + 40):
        source = Acquisition(choose_stream(NAME), Setup())
        if is_idle:
            session = LiveSession(SessionThreads(source, None), SETTINGS, Copying("A" * 99, CLASSIC, Stopping()))
        else:
            session = launch(subject, source, Plan(Kind.FREE, SETTINGS))
        decode = session.threads.decode

        def watch(marker: Marker) -> None:
            lateness.extend([abs(marker.lateness)] if isinstance(marker, Flash) else [])
            decode(marker)

        session.threads.decode = watch
        QTimer.singleShot(1000 * SECONDS, interrupted.set)
        show_session(session, interrupted, lambda: None, not is_idle, None)
    errors = np.array(lateness)
    name = "Idle window" if is_idle else f"{channels} channels at {rate} Hz"
    return [
        name,
        len(errors),
        *np.percentile(1000 * errors, [50, 99, 100]),
        100 * (errors <= LATE).mean(),
        session.threads.lost,
        round(psutil.Process().memory_info().rss / 1e6),
    ]


def _row(channels: int, rate: int, is_idle: bool) -> list[object]:
    """In a process of its own, whose memory is then the application's alone."""
    save_model(model_for(channels), Subject.named("benchmark").new_model_path())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, channels, rate, is_idle).result()


def main() -> None:
    require_display("Run this benchmark on a desktop, or under xvfb-run.")
    remember(warned=True)
    cases = [(1, 256, True), *((*size, False) for size in SIZES)]
    header = ("Running", "Flashes", "Median ms", "99 % ms", "Worst ms", "Within a frame, %", "Samples lost", "MB")
    print_table(header, (_row(*case) for case in cases))
