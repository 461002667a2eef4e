"""The g.USBamp_old connector of App-g.Tec."""

from dataclasses import replace

from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.connectors.gusbamp import SERIAL, gusbamp
from acquisition.amplifiers.description import Channel
from acquisition.amplifiers.imitations import Imitation, numbered_cap, trigger_stream
from acquisition.recording import Recording


def gusbamp_old(recording: Recording) -> Imitation:
    newer = gusbamp(recording)
    source_id = f"gUSBamp_1_{SERIAL}"
    channels = tuple(Channel(f"Ch{number + 1}") for number in range(len(recording.channels)))
    description = replace(newer.description, name="g.USBamp-1", source_id=source_id, channels=channels)
    return Imitation(
        description, newer.packets, numbered_cap(recording, "Ch"), trigger_stream("gUSBamp-1Markers", source_id)
    )


CONNECTOR = Connector(
    "g.USBamp (old connector)", lambda source: source.name.startswith("g.USBamp-") and source.is_signal, gusbamp_old
)
