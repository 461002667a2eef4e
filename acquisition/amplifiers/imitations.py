"""A recording as each connector would send it: a stream's description and its packets."""

import math
import socket
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from acquisition.amplifiers.caps import biosemi_pins, read_cap
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.recording import Recording

SERIAL = "UB-2015.05.10"
_OLD_SPELLING = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "Fpz": "FPz"}
_BIOSEMI_STEP = 0.03125
_BIOSEMI_RAIL = 262143.0
_BIOSEMI_LAG = 0.0065  # seconds that the connector takes off its stamps: half of the 13 ms between its reads
_MK2_STATUS = -(1 << 23) | 1 << 20 | 1 << 19 | 0xFF00  # speed mode 4, CMS in range, 8 inputs unconnected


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


def imitate(recording: Recording, kind: str | None) -> Imitation:
    """As the connector of that `kind` would send it, or with None, as it was recorded."""
    if kind is not None and kind not in _IMITATIONS:
        raise SpellerError(f'There is no amplifier "{kind}". Choose from {listed(_IMITATIONS)}.')
    imitation = plain(recording) if kind is None else _IMITATIONS[kind](recording)
    if recording.simulated:
        imitation.description.details["speller/simulated"] = ("true",)
    return imitation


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


def gusbamp(recording: Recording) -> Imitation:
    """The g.USBamp connector of App-g.Tec."""
    channels = tuple(Channel(_OLD_SPELLING.get(name, name)) for name in recording.channels)
    details = {"acquisition/manufacturer": ("g.Tec",), "acquisition/serial_number": (SERIAL,)}
    return Imitation(
        StreamDescription("g.USBamp", 512, channels, source_id=SERIAL, details=dict(details)),
        in_blocks(recording, 512, (16, 16), lambda block, first: block),  # the connector's default rate and block
        trigger_stream=trigger_stream("g.USBamp-Markers", SERIAL),
    )


def gusbamp_old(recording: Recording) -> Imitation:
    newer = gusbamp(recording)
    source_id = f"gUSBamp_1_{SERIAL}"
    channels = tuple(Channel(f"Ch{number + 1}") for number in range(len(recording.channels)))
    description = replace(newer.description, name="g.USBamp-1", source_id=source_id, channels=channels)
    return Imitation(
        description, newer.packets, numbered_cap(recording, "Ch"), trigger_stream("gUSBamp-1Markers", source_id)
    )


def gneedaccess(recording: Recording) -> Imitation:
    """A trigger channel follows each amplifier's 16, and the last input carries the counter if it is free."""
    count = len(recording.channels)
    channels = []
    rows = []
    for row in range(16 * math.ceil(count / 16)):
        if row < count:
            channels.append(Channel(str(row + 1), "EEG", "uV"))
            rows.append(row)
        elif row % 16 == 15:
            channels.append(Channel("Counter", "Counter", "mod(samples,1000000)"))
            rows.append(count)
        if row % 16 == 15:
            channels.append(Channel("Digital IOs", "DigitalIOs", "unknown"))
            rows.append(count + 1)

    def build(block: FloatArray, first: int) -> FloatArray:
        counter = (first + np.arange(block.shape[1])) % 1_000_000
        return np.vstack([block, counter, np.zeros_like(counter)])[rows]

    details = {"acquisition/manufacturer": ("g.Tec",), "acquisition/model": (SERIAL,)}
    description = StreamDescription(SERIAL, 256, tuple(channels), source_id=SERIAL, details=dict(details))
    return Imitation(description, in_blocks(recording, 256, (8, 8), build), numbered_cap(recording))


def biosemi(recording: Recording) -> Imitation:
    """App-BioSemi, against CMS: every input has an offset and a common signal, which EX1 and EX2 carry alone."""
    cap, pins = _biosemi_wiring(recording.channels)
    inputs = biosemi_pins(next(size for size in (32, 64, 128, 256) if set(pins) <= set(biosemi_pins(size))))
    channels = [Channel("Trig1", "Trigger"), *map(Channel, inputs)]
    channels += [Channel(f"EX{n}", "EXG") for n in range(1, 9)] + [Channel(f"AUX{n}", "AUX") for n in range(1, 17)]
    labels = [channel.label for channel in channels]
    rows = [labels.index(label) for label in [*pins, "EX1", "EX2"]]
    offsets = np.random.default_rng(0).uniform(-30_000, 30_000, (len(rows), 1))

    def build(block: FloatArray, first: int) -> FloatArray:
        times = (first + np.arange(block.shape[1])) / 2048
        common = 150 * np.sin(2 * np.pi * 50 * times) + 300 * np.sin(2 * np.pi * 0.7 * times)
        raw = np.full((len(channels), block.shape[1]), _BIOSEMI_RAIL)
        raw[rows] = np.round((np.pad(block, ((0, 2), (0, 0))) + common + offsets) / _BIOSEMI_STEP) * _BIOSEMI_STEP
        raw[0] = _MK2_STATUS
        return raw

    details = {
        "acquisition/manufacturer": ("BioSemi",),
        "acquisition/model": ("ActiveTwo Mk2",),
        "acquisition/precision": ("24",),
        "acquisition/compensated_lag": (str(_BIOSEMI_LAG),),
        "reference/subtracted": ("No",),
        "reference/label": ("EX1", "EX2"),
    }
    description = StreamDescription("BioSemi", 2048, tuple(channels), source_id=socket.gethostname(), details=details)
    return Imitation(description, in_blocks(recording, 2048, (22, 32), build, _BIOSEMI_LAG), cap)


def _biosemi_wiring(names: tuple[str, ...]) -> tuple[str, list[str]]:
    """The smallest standard cap that has these electrodes, and their pins on it; or else the first pins."""
    for cap in ("biosemi32", "biosemi64"):
        pins = {name: pin for pin, name in read_cap(cap, ()).items()}
        if set(names) <= set(pins):
            return cap, [pins[name] for name in names]
    if len(names) > 256:
        raise SpellerError(f"An ActiveTwo has 256 EEG inputs, too few for {len(names)} channels.")
    first_pins = biosemi_pins(len(names))
    return ",".join(f"{pin}={name}" for pin, name in zip(first_pins, names, strict=True)), first_pins


def bci2000(recording: Recording) -> Imitation:
    """BCI2000's blocks go over SignalSharing, not LSL."""
    size = max(1, round(recording.rate / 32))  # 8 samples at 256 Hz, as in BCI2000's sample recording
    return Imitation(plain(recording).description, in_blocks(recording, recording.rate, (size, size), lambda b, _: b))


_IMITATIONS = {
    "gusbamp": gusbamp,
    "gusbamp-old": gusbamp_old,
    "gneedaccess": gneedaccess,
    "biosemi": biosemi,
    "bci2000": bci2000,
}
