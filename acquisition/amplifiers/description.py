"""What a stream says about itself, live or in an XDF header."""

from dataclasses import dataclass, field
from xml.etree import ElementTree

from acquisition.channels import MAX_CHANNELS
from acquisition.errors import SpellerError


@dataclass(frozen=True, slots=True)
class Channel:
    label: str
    type: str = "EEG"
    unit: str = "microvolts"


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

    def detail(self, path: str) -> str:
        return self.details.get(path, ("",))[0]

    def is_called(self, name: str) -> bool:
        return name == self.source_id or name.casefold() == self.name.casefold()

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
    channels = [
        Channel(*(entry.findtext(tag, "").strip() for tag in ("label", "type", "unit")))
        for entry in root.iterfind("desc/channels/channel")
    ]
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
    )
