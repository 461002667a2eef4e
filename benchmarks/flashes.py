"""How far flashes are from their schedule, in an idle window and with everything running. Needs a display.

The last row needs Linux, PulseAudio, the voice and the recogniser.
"""

import contextlib
import itertools
import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
from PyQt5.QtCore import QTimer

from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream
from acquisition.markers import LATE, Flash, Heard, Marker, Stopping
from acquisition.matrix import CLASSIC
from benchmarks.load import NAME, SIZES, amplifier, model_for
from benchmarks.tables import print_table
from benchmarks.typists import lines_of
from processing import save_model
from speller.conversation.tasks import Copying
from speller.desktop.environment import require_display
from speller.outputs.voice.natural import NaturalVoice
from speller.session.live.session import LiveSession
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.threads import SessionThreads
from speller.store.home import remember
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.application import qt_application, show_session
from tests.sound import sound_server

SECONDS = 60
SETTINGS = Settings(full_screen=False, sleep_after=0, max_repetitions=5)  # windowed, so that the operator's view shows


def _measure(channels: int, rate: int, is_idle: bool, listens: bool) -> list[object]:
    qt_application()
    subject = Subject.named("benchmark")
    lateness = []
    interrupted = threading.Event()
    with amplifier(channels, rate, SECONDS + 40):
        source = Acquisition(choose_stream(NAME), Setup())
        if is_idle:
            session = LiveSession(SessionThreads(source, None), SETTINGS, Copying("A" * 99, CLASSIC, Stopping()))
        else:
            session = launch(subject, source, Plan(Kind.FREE, replace(SETTINGS, listen=listens, keep_heard=listens)))
        decode = session.threads.decode

        def watch(marker: Marker) -> None:
            lateness.extend([abs(marker.lateness)] if isinstance(marker, Flash) else [])
            decode(marker)

        session.threads.decode = watch
        QTimer.singleShot(1000 * SECONDS, interrupted.set)
        show_session(session, [], interrupted, not is_idle, None)
    errors = np.array(lateness)
    name = "Idle window" if is_idle else f"{channels} channels at {rate} Hz"
    if listens:
        heard = sum(isinstance(marker, Heard) for marker in PastSession.read(session.threads.recording).markers)
        name += f", hearing {heard} turns"
    return [
        name,
        len(errors),
        *np.percentile(1000 * errors, [50, 99, 100]),
        100 * (errors <= LATE).mean(),
        session.threads.lost,
        round(psutil.Process().memory_info().rss / 1e6),
    ]


@contextlib.contextmanager
def _someone_talking() -> Iterator[None]:
    """Without end, and with a second between sentences, into a PulseAudio sink that is the microphone too."""
    voice, over = NaturalVoice(seed=0), threading.Event()
    turns = [np.pad(voice.samples(line), (0, voice.sample_rate)) for line in lines_of("sentences.txt")]

    def talk() -> None:
        for turn in itertools.takewhile(lambda turn: not over.is_set(), itertools.cycle(turns)):
            server.play(turn, voice.sample_rate)

    with sound_server() as server, ThreadPoolExecutor(1) as thread:
        server.plug_in()
        talking = thread.submit(talk)
        try:
            yield
        finally:
            over.set()
            talking.result()


def _row(channels: int, rate: int, is_idle: bool, listens: bool = False) -> list[object]:
    """In a process of its own, whose memory is then the application's alone."""
    save_model(model_for(channels), Subject.named("benchmark").new_model_path())
    talking = _someone_talking() if listens else contextlib.nullcontext()
    with talking, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, channels, rate, is_idle, listens).result()


def main() -> None:
    require_display("Run this benchmark on a desktop, or under xvfb-run.")
    remember(warned=True)
    cases = [(1, 256, True), *((*size, False) for size in SIZES), (*SIZES[0], False, True)]
    header = ("Running", "Flashes", "Median ms", "99 % ms", "Worst ms", "Within a frame, %", "Samples lost", "MB")
    print_table(header, (_row(*case) for case in cases))
