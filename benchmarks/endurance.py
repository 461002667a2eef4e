"""Eight hours of free spelling by the simulated subject, with the language model and with learning."""

import random
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil
import wordfreq

from acquisition.lsl.discovery import choose_stream
from benchmarks.tables import print_table
from benchmarks.world import NAME, World, calibrated_subject
from processing.learning.learner import Learner
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.typist import Typist
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.store.past_sessions import Kind
from speller.store.settings import Settings

HOURS = 8


def _timed_updates() -> list[float]:
    milliseconds, learn = [], Learner.learn

    def timed(*arguments: Any) -> bool:
        began = time.thread_time()
        has_changed = learn(*arguments)
        milliseconds.append(1000 * (time.thread_time() - began))
        return has_changed

    Learner.learn = timed
    return milliseconds


def _hours() -> Iterator[list[object]]:
    words = [word for word in wordfreq.top_n_list("en", 2000, "small") if word.isascii() and word.isalpha()]
    typist = Typist(" ".join(random.Random(0).choices(words, k=4000)), BUILT_IN["typing"])
    subject, world, updates = calibrated_subject(), World(), _timed_updates()
    session = launch(subject, open_source(choose_stream(NAME)), Plan(Kind.FREE, Settings(seed=0)))
    session.start()
    views = world.run(session, lambda view: typist.wanted_key(view.text, view.matrix))
    for hour in range(1, HOURS + 1):
        updates.clear()
        view = next(view for view in views if world.time > 3600 * hour)
        megabytes = round(psutil.Process().memory_info().rss / 1e6)
        yield [hour, len(view.text), megabytes, *np.percentile(updates, [50, 99]), session.threads.lost]
    session.close()


def main() -> None:
    print_table(("Hour", "Characters so far", "MB", "Update, median ms", "99 % ms", "Samples lost"), _hours())
