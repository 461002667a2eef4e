"""The delay between a flash's marker and its light, measured with a photodiode or trigger input."""

from dataclasses import dataclass, replace

import numpy as np

from acquisition.errors import SpellerError
from acquisition.live.receiver import Acquisition
from acquisition.markers import Stopping
from acquisition.matrix import CLASSIC
from acquisition.words import Words
from speller.conversation.tasks import Copying
from speller.session.flashing.stimulus import Grid
from speller.session.flashing.warnings import Occasion, warnings_on
from speller.session.laboratory.connections import Laboratory
from speller.session.live.session import LiveSession
from speller.session.threads import SessionThreads
from speller.store.home import store_setup
from speller.store.settings import Settings

_LEAST_SEEN = 0.8


@dataclass(frozen=True, slots=True)
class Delay:
    flashes: int
    seen: int
    delay: float  # the median, in seconds
    jitter: float  # the SD


def timing_session(source: Acquisition, settings: Settings, repetitions: int, laboratory: Laboratory) -> LiveSession:
    """The gaps are random and longer than any delay, so that no light is taken for another flash's."""
    if not source.montage.has_onsets:
        raise SpellerError("Name the photodiode's or the trigger's input with --onset-channel.")
    settings = replace(settings, gap_ms=200, jitter_ms=100, max_repetitions=repetitions)
    warnings = warnings_on(settings, [Occasion(Words("in this measurement"), [Grid.of(CLASSIC)])], fixed=["gap_ms"])
    threads = SessionThreads(source, None, laboratory=laboratory)
    session = LiveSession(threads, settings, Copying("A", CLASSIC, Stopping()))
    for warning in warnings:
        session.tell(warning.words)
    return session


def store_delay(session: LiveSession) -> Delay:
    """Later sessions on this stream use the delay, and need no photodiode."""
    aligner = session.threads.aligner
    source = session.threads.acquisition
    seen = len(aligner.delays)
    flashes = len(aligner.delays) + aligner.missed
    if seen < max(_LEAST_SEEN * flashes, 10):
        raise SpellerError(
            f'"{source.setup.onset_channel}" showed {seen} of {flashes} flashes, too few to go by. '
            "Fix the photodiode over the patch in the lower left corner."
        )
    measured = Delay(flashes, seen, float(np.median(aligner.delays)), float(np.std(aligner.delays)))
    store_setup(source.description, replace(source.setup, onset_channel=None, delay=round(measured.delay, 4)))
    return measured
