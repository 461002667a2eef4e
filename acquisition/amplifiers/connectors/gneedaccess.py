"""The g.NEEDaccess connector of App-g.Tec, whose stream is named after the serial number."""

import numpy as np

from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.connectors.gusbamp import SERIAL
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.imitations import Imitation, in_blocks, numbered_cap
from acquisition.arrays import FloatArray
from acquisition.recording import Recording


def gneedaccess(recording: Recording) -> Imitation:
    """A trigger channel follows each amplifier's 16, and the last input carries the counter if it is free."""
    count = len(recording.channels)
    channels = []
    rows = []
    for row in range(-(-count // 16) * 16):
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


CONNECTOR = Connector("g.tec through g.NEEDaccess", lambda source: source.maker == "g.tec", gneedaccess)
