"""The time from a flash's stamp to its trigger byte, at the far end of a pseudo-terminal. Needs Linux or macOS."""

import multiprocessing
import os
from multiprocessing.connection import Connection

import numpy as np

from acquisition import read_recording
from acquisition.lsl.discovery import choose_stream
from acquisition.lsl.library import now
from acquisition.lsl.outlets import MARKER_SOURCE, unique_id
from benchmarks.load import NAME, SIZES, amplifier, model_for
from benchmarks.tables import print_table
from processing import save_model
from speller.cli.screens import run_session
from speller.session.laboratory.codes import Code
from speller.session.laboratory.connections import Laboratory
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.store.home import remember
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject


def _box(pipe: Connection) -> None:
    """In a process of its own, so that its stamps do not wait for the session's threads."""
    far, near = os.openpty()
    arrivals = [(0, now())]
    pipe.send(os.ttyname(near))
    while all(code != Code.SESSION_END for code, _ in arrivals[-3:]):
        received, time = os.read(far, 64), now()
        arrivals += [(code, time) for code in received]
    pipe.send([time for code, time in arrivals if code in (Code.TARGET, Code.NONTARGET)])
    pipe.recv()


def _row(headless: bool) -> list[object]:
    subject = Subject.named("benchmark")
    pipe, other_end = multiprocessing.Pipe()
    multiprocessing.get_context("spawn").Process(target=_box, args=(other_end,), daemon=True).start()
    with amplifier(*SIZES[0], 120), Laboratory(unique_id(MARKER_SOURCE), pipe.recv()) as laboratory:
        plan = Plan(Kind.COPY, Settings(full_screen=False), "ABCD", repetitions=10, laboratory=laboratory)
        session = launch(subject, open_source(choose_stream(NAME)), plan)
        run_session(session, headless)
    selections = read_recording(session.threads.recording).selections
    stamps = [flash.time for selection in selections for flash in selection.flashes]
    delays = 1000 * (np.array(pipe.recv()) - stamps)
    pipe.send(None)
    return ["Terminal" if headless else "Window", len(delays), *np.percentile(delays, [50, 99, 100])]


def main() -> None:
    remember(warned=True)
    save_model(model_for(SIZES[0][0]), Subject.named("benchmark").new_model_path())
    print_table(("Screen", "Flashes", "Median ms", "99 % ms", "Worst ms"), [_row(True), _row(False)])
