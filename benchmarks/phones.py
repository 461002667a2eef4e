"""How soon a call reaches a subscriber of a real ntfy server, and what calls and mail do to the flashes.

It needs a display, and the ntfy of the tests. All is on loopback, so no network's delay is in the figures.
"""

import queue
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream
from acquisition.markers import LATE, Flash, Marker
from acquisition.matrix import Action, Key
from benchmarks.flashes import SETTINGS
from benchmarks.load import NAME, SIZES, amplifier, model_for
from benchmarks.tables import print_table
from processing import save_model
from speller.contact.ntfy import Subscription, Topic
from speller.conversation.keys.layouts import CALL
from speller.desktop.environment import require_display
from speller.outputs.events import CarerIsHere, Press
from speller.session.live.session import LiveSession
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.store.addresses import Addresses, Contact, Phone, save_addresses
from speller.store.home import remember
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from speller.ui.application import qt_application, show_session
from tests.programs import wait_until
from tests.servers import Ntfy, Smtp

CALLS = 12
SECONDS_OF_FLASHING = 4  # after each call and each mail


def _call_and_mail(session: LiveSession, ntfy: Ntfy, smtp: Smtp, phone: "queue.Queue[Any]") -> list[float]:
    began = time.monotonic()
    session.command(Press(CALL))
    while "actions" not in (message := phone.get(timeout=60)):
        pass
    rung = time.monotonic()
    time.sleep(SECONDS_OF_FLASHING)

    pressed = time.monotonic()
    ntfy.press(message)
    wait_until(lambda: "I am coming" in session.view.call_status)
    shown = time.monotonic()
    session.command(CarerIsHere(answers=True))

    smtp.mails.clear()
    session.command(Press(Key.character("a")))
    posted = time.monotonic()
    session.command(Press(Key("send it", Action.SEND, "Anna")))
    wait_until(lambda: smtp.mails)
    mailed = time.monotonic()
    time.sleep(SECONDS_OF_FLASHING)
    return [rung - began, shown - pressed, mailed - posted]


def _measure(subject: Subject, ntfy: Ntfy, smtp: Smtp) -> tuple[list[list[float]], list[float]]:
    """The seconds of each turn, and each flash's distance from its schedule."""
    phone: queue.Queue[Any] = queue.Queue()
    subscription = Subscription(Topic.at(f"{ntfy.url}/carer"), phone.put)
    session = launch(subject, Acquisition(choose_stream(NAME), Setup()), Plan(Kind.FREE, SETTINGS))
    lateness: list[float] = []
    decode, is_over = session.threads.decode, threading.Event()

    def watch(marker: Marker) -> None:
        lateness.extend([abs(marker.lateness)] if isinstance(marker, Flash) else [])
        decode(marker)

    def turns() -> list[list[float]]:
        try:
            wait_until(lambda: lateness)
            return [_call_and_mail(session, ntfy, smtp, phone) for _ in range(CALLS)]
        finally:
            is_over.set()
            subscription.stop()

    session.threads.decode = watch
    with ThreadPoolExecutor(1) as carer:
        seconds = carer.submit(turns)
        show_session(session, [], is_over, True, None)
    return seconds.result(), lateness


def main() -> None:
    require_display("Run this benchmark on a desktop, or under xvfb-run.")
    qt_application()
    remember(warned=True)
    (channels, rate), subject = SIZES[0], Subject.named("benchmark")
    save_model(model_for(channels), subject.new_model_path())
    with tempfile.TemporaryDirectory() as folder, Smtp().running() as smtp, amplifier(channels, rate, 30 * CALLS):
        ntfy = Ntfy(Path(folder))
        try:
            save_addresses(subject, Addresses((Phone(f"{ntfy.url}/carer"),), contacts=(Contact("Anna", smtp.url),)))
            seconds, lateness = _measure(subject, ntfy, smtp)
        finally:
            ntfy.stop()
    steps = (
        "From the call's key to a subscriber",
        "From “I am coming” to the screen",
        "From *send it* to a mail server",
    )
    rows = zip(steps, 1000 * np.median(seconds, axis=0), 1000 * np.max(seconds, axis=0), strict=True)
    print_table((f"{CALLS} times each", "Median ms", "Worst ms"), list(rows))
    errors = np.array(lateness)
    print_table(
        ("Flashes meanwhile", "Median ms", "99 % ms", "Worst ms", "Within a frame, %"),
        [(len(errors), *np.percentile(1000 * errors, [50, 99, 100]), 100 * (errors <= LATE).mean())],
    )
