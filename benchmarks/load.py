"""An amplifier of any size in a process of its own, sending simulated noise in real time, and a model for it."""

import contextlib
import multiprocessing
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.lsl.library import now
from acquisition.lsl.outlets import Outlet
from acquisition.simulated.brain import simulated_recording
from processing import calibrate
from processing.model import Model

SIZES = ((16, 256), (64, 2048), (256, 2048))
CHUNK = 1 / 32
CHUNKS_A_FLASH = 6
NAME = "benchmark"


@dataclass(frozen=True)
class Sent:
    start: float  # of the first sample; flashes follow from here
    pushes: Any  # when each chunk was pushed


def _noise(channels: int, samples: int, rate: float) -> np.ndarray:
    return np.random.default_rng(0).normal(0, rate**0.5, (channels, samples)).astype(np.float32)


def model_for(channels: int, first_gain: float = 1.0) -> Model:
    """With a small `first_gain`, the amplifier's first electrode seems noisy to it."""
    base = simulated_recording("ABCDEF", repetitions=4)
    names = tuple(f"E{number}" for number in range(channels))
    signal = _noise(channels, len(base.times), 256)
    signal[0] *= first_gain
    return calibrate([replace(base, signal=signal, channels=names)])


def _send(channels: int, rate: int, sent: Sent) -> None:
    listing = (*(Channel(f"E{number}") for number in range(channels)), Channel("STI", "stim", "0"))
    outlet = Outlet(StreamDescription(NAME, rate, listing, source_id=NAME))
    size = round(rate * CHUNK)
    rows = np.zeros((10 * CHUNKS_A_FLASH * size, channels + 1), np.float32)
    rows[:, :-1] = _noise(channels, len(rows), rate).T
    rows[:: CHUNKS_A_FLASH * size, -1] = 1
    for number in range(len(sent.pushes)):
        stamp = sent.start + ((number + 1) * size - 1) / rate
        first = number * size % len(rows)
        time.sleep(max(stamp - now(), 0))
        sent.pushes[number] = now()
        outlet.send(rows[first : first + size].T, stamp)


@contextlib.contextmanager
def amplifier(channels: int, rate: int, seconds: float) -> Iterator[Sent]:
    context = multiprocessing.get_context("spawn")
    sent = Sent(now() + 4, context.RawArray("d", round(seconds / CHUNK)))
    process = context.Process(target=_send, args=(channels, rate, sent))
    process.start()
    time.sleep(4.5)
    try:
        yield sent
    finally:
        process.kill()
        process.join()
