"""What a stream says about itself, live or in an XDF header."""

import math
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
        root.findtext("name", ""),
        rate,
        tuple((channels + [Channel("", "", "")] * count)[:count]),
        root.findtext("type", ""),
        root.findtext("source_id", ""),
        details,
        root.findtext("channel_format") != "string",
        root.findtext("hostname", ""),
        root.findtext("uid", "")[:8],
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
