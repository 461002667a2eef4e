"""What the imitations of connectors are made of: a recording as a stream's description and its packets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.recording import Recording


@dataclass(frozen=True, slots=True)
class Packet:
    due: float  # in the recording's time
    samples: FloatArray
    stamps: FloatArray | float


@dataclass(frozen=True, slots=True)
class Imitation:
    description: StreamDescription
    packets: Callable[[], Iterator[Packet]]
    cap: str | None = None  # what a user has to say for the channels to get their names
    trigger_stream: StreamDescription | None = None

    @property
    def block_size(self) -> int:
        return next((packet.samples.shape[1] for packet in self.packets()), 1)


def plain(recording: Recording) -> Imitation:
    description = StreamDescription(recording.name, recording.rate, tuple(map(Channel, recording.channels)))
    size = max(1, round(recording.rate / 32))  # blocks as long as a g.USBamp's

    def packets() -> Iterator[Packet]:
        for first in range(0, len(recording.times), size):
            times = recording.times[first : first + size]
            yield Packet(float(times[-1]), recording.signal[:, first : first + size], times)

    return Imitation(description, packets)


def in_blocks(
    recording: Recording,
    rate: float,
    sizes: tuple[int, int],
    build: Callable[[FloatArray, int], FloatArray],
    lag: float = 0,
) -> Callable[[], Iterator[Packet]]:
    """Blocks at another rate, stamped when they reach the computer, less the `lag` that the connector takes off."""
    from scipy.signal import resample_poly

    ratio = Fraction(rate / recording.rate).limit_denominator(1000)
    signal = resample_poly(recording.signal, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
    places = np.arange(signal.shape[1]) / float(ratio)
    before = places.astype(int).clip(max=len(recording.times) - 1)
    times = recording.times[before] + (places - before) / recording.rate

    def packets() -> Iterator[Packet]:
        random = np.random.default_rng(0)
        first = 0
        while (end := first + int(random.integers(*sizes, endpoint=True))) <= len(times):
            arrival = float(times[end - 1] + lag + random.exponential(0.001))
            yield Packet(arrival, build(signal[:, first:end], first).astype(np.float32), arrival - lag)
            first = end

    return packets


def trigger_stream(name: str, source_id: str) -> StreamDescription:
    return StreamDescription(name, 0, (Channel(""),), "Markers", f"{source_id}_markers", numeric=False)


def numbered_cap(recording: Recording, prefix: str = "") -> str:
    return ",".join(f"{prefix}{number}={name}" for number, name in enumerate(recording.channels, 1))
