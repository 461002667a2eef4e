"""What a stream says about itself, live or in an XDF header: its channels, its connector, and a handle to choose it by.

It imports nothing heavy, since the command line lists the kinds of connector in its help.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from xml.etree import ElementTree

from acquisition.channels import MAX_CHANNELS
from acquisition.errors import SpellerError


@dataclass(frozen=True, slots=True)
class Channel:
    label: str
    type: str = "EEG"
    unit: str = "microvolts"
    scale: float = 1.0  # a sample times this, plus the offset, is in the unit
    offset: float = 0.0


@dataclass(frozen=True, slots=True)
class StreamDescription:
    name: str
    rate: float
    channels: tuple[Channel, ...]
    type: str = "EEG"
    source_id: str = ""
    details: dict[str, tuple[str, ...]] = field(default_factory=dict)  # "acquisition/model": ("ActiveTwo",)
    numeric: bool = True
    host: str = ""
    instance: str = field(default="", compare=False)  # tells twins apart: the start of LSL's uid, or a number in a file

    def detail(self, path: str) -> str:
        return self.details.get(path, ("",))[0]

    @property
    def traits(self) -> tuple[str, ...]:
        """What can tell it from a stream of the same name, the most lasting first."""
        shape = (f"{len(self.channels)}ch", f"{self.rate:g}Hz")
        return tuple(filter(None, (self.source_id, self.host, self.type, *shape, self.instance)))

    def is_called(self, name: str) -> bool:
        """By its name, by one of its traits, or by both, as in "Amp@lab-pc"."""
        traits = [trait.casefold() for trait in self.traits]
        own = self.name.casefold()
        both = [f"{own}@{trait}" for trait in traits] + [f"{own}@{a}@{b}" for a, b in combinations(traits, 2)]
        return name.casefold() in (own, *traits, *both)

    @property
    def is_signal(self) -> bool:
        return self.numeric and self.rate > 0

    @property
    def is_eeg(self) -> bool:
        return self.is_signal and self.type.casefold() == "eeg"

    @property
    def simulated(self) -> bool:
        return self.detail("speller/simulated") == "true"

    @property
    def lacks_reference(self) -> bool:
        return self.detail("reference/subtracted").casefold() == "no"

    @property
    def maker(self) -> str:
        return self.detail("acquisition/manufacturer").casefold()


def parse_description(xml: str) -> StreamDescription:
    try:
        root = ElementTree.fromstring(xml)
        count = int(root.findtext("channel_count", ""))
        rate = float(root.findtext("nominal_srate", ""))
    except (ElementTree.ParseError, ValueError) as error:
        raise SpellerError(f"a stream's description is malformed ({error})") from error
    if not 0 <= count <= MAX_CHANNELS:
        raise SpellerError(f"a stream declares {count} channels, and up to {MAX_CHANNELS} are supported")
    channels = [_channel(entry) for entry in root.iterfind("desc/channels/channel")]
    details: dict[str, tuple[str, ...]] = {}
    for group in root.iterfind("desc/*"):
        for entry in group if group.tag != "channels" else ():
            path = f"{group.tag}/{entry.tag}"
            details[path] = (*details.get(path, ()), (entry.text or "").strip())
    return StreamDescription(
        name=root.findtext("name", ""),
        rate=rate,
        channels=tuple((channels + [Channel("", "", "")] * count)[:count]),
        type=root.findtext("type", ""),
        source_id=root.findtext("source_id", ""),
        details=details,
        numeric=root.findtext("channel_format") != "string",
        host=root.findtext("hostname", ""),
        instance=root.findtext("uid", "")[:8],
    )


def _channel(entry: ElementTree.Element) -> Channel:
    def text(*tags: str) -> str:
        return next(filter(None, (entry.findtext(tag, "").strip() for tag in tags)), "")

    def number(default: float, *tags: str) -> float:
        try:
            return float(text(*tags).replace(",", ".") or default)  # C++ writes it as the connector's locale does
        except ValueError:
            return math.inf  # refused only if the channel is used

    scale = number(1.0, "scaling_factor", "scale")
    return Channel(text("label", "name"), text("type"), text("unit"), scale, number(0.0, "scaling_offset", "offset"))


def called(handle: str, sources: Sequence[StreamDescription]) -> list[StreamDescription]:
    """Those that a handle means. An exact name or id goes before a loose match, and EEG before other signals."""
    exact = [source for source in sources if handle in (source.name, source.source_id)]
    named = [source for source in sources if handle.casefold() == source.name.casefold()]
    matches = exact or named or [source for source in sources if source.is_called(handle)]
    return [source for source in matches if source.is_eeg] or matches


def handle_of(
    source: StreamDescription,
    sources: Sequence[StreamDescription],
    is_one: Callable[[Sequence[StreamDescription]], bool] = lambda found: len(found) == 1,
) -> str:
    """The plainest handle for which `called` gives this source alone."""
    lasting = [trait for trait in source.traits if trait != source.instance]
    endings = [*lasting, *map("@".join, combinations(lasting, 2)), source.instance]
    handles = [source.name, source.source_id, *(f"{source.name}@{ending}" for ending in endings)]
    for handle in filter(None, handles):
        found = called(handle, sources)
        if any(other is source for other in found) and is_one(found):
            return handle
    return handles[-1]


def in_words(source: StreamDescription) -> str:
    facts = [source.type, f"{len(source.channels)} channels at {source.rate:g} Hz"]
    facts += [source.source_id and f"id {source.source_id}", source.host and f"on {source.host}"]
    return f"{source.name} ({', '.join(filter(None, facts))})"


@dataclass(frozen=True, slots=True)
class Connector:
    title: str
    recognises: Callable[[StreamDescription], bool]
    status_channel: str | None = None  # holds the amplifier's state in the bits above the triggers


# As `--amplifier` names them, in the order in which they are tried on a stream. They are known from their source and
# not from hardware; `imitations` rehearses each.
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
