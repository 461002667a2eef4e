"""The LSL connectors that the speller knows, from their source and not from hardware. `imitations` rehearses each.

It imports nothing heavy, since the command line lists the kinds in its help.
"""

from collections.abc import Callable
from dataclasses import dataclass

from acquisition.amplifiers.description import StreamDescription


@dataclass(frozen=True, slots=True)
class Connector:
    title: str
    recognises: Callable[[StreamDescription], bool]
    status_channel: str | None = None  # holds the amplifier's state in the bits above the triggers


# As `--amplifier` names them, in the order in which they are tried on a stream.
CONNECTORS = {
    "gusbamp": Connector("g.USBamp", lambda source: source.name == "g.USBamp"),
    "gusbamp-old": Connector(
        "g.USBamp (old connector)", lambda source: source.name.startswith("g.USBamp-") and source.is_signal
    ),
    "gneedaccess": Connector("g.tec through g.NEEDaccess", lambda source: source.maker == "g.tec"),
    "biosemi": Connector(
        "BioSemi ActiveTwo", lambda source: source.maker == "biosemi" or source.name == "BioSemi", "Trig1"
    ),
    "bci2000": Connector("BCI2000 through the bridge", lambda source: source.maker == "bci2000"),
}
KINDS = tuple(CONNECTORS)


def connector_of(source: StreamDescription) -> Connector | None:
    return next((connector for connector in CONNECTORS.values() if connector.recognises(source)), None)
