"""App-BioSemi, for the ActiveTwo."""

import socket

import numpy as np

from acquisition.amplifiers.caps import biosemi_pins, read_cap
from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.imitations import Imitation, in_blocks
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.recording import Recording

_BIOSEMI_STEP = 0.03125
_BIOSEMI_RAIL = 262143.0
_BIOSEMI_LAG = 0.0065  # seconds that the connector takes off its stamps: half of the 13 ms between its reads


_MK2_STATUS = -(1 << 23) | 1 << 20 | 1 << 19 | 0xFF00  # speed mode 4, CMS in range, 8 inputs unconnected


def biosemi(recording: Recording) -> Imitation:
    """Against CMS: every input has an offset and a common signal, which EX1 and EX2 carry alone."""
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
    return ",".join(map("=".join, zip(biosemi_pins(len(names)), names, strict=True))), biosemi_pins(len(names))


CONNECTOR = Connector(
    "BioSemi ActiveTwo", lambda source: source.maker == "biosemi" or source.name == "BioSemi", biosemi, "Trig1"
)
