"""The g.USBamp connector of App-g.Tec."""

from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.imitations import Imitation, in_blocks, trigger_stream
from acquisition.recording import Recording

SERIAL = "UB-2015.05.10"


_OLD_SPELLING = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "Fpz": "FPz"}


def gusbamp(recording: Recording) -> Imitation:
    channels = tuple(Channel(_OLD_SPELLING.get(name, name)) for name in recording.channels)
    details = {"acquisition/manufacturer": ("g.Tec",), "acquisition/serial_number": (SERIAL,)}
    return Imitation(
        StreamDescription("g.USBamp", 512, channels, source_id=SERIAL, details=dict(details)),
        in_blocks(recording, 512, (16, 16), lambda block, first: block),  # the connector's default rate and block
        trigger_stream=trigger_stream("g.USBamp-Markers", SERIAL),
    )


CONNECTOR = Connector("g.USBamp", lambda source: source.name == "g.USBamp", gusbamp)
