"""Publishing EEG and markers, and receiving our own markers."""

import time
import uuid
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.lsl.discovery import TIMEOUT
from acquisition.lsl.library import is_private, lsl
from acquisition.lsl.query_relay import start_relay
from acquisition.markers import Marker
from acquisition.text.marker_json import decode_marker, encode_marker

MARKER_SOURCE = "p300-speller-markers"  # other programs' streams have the type "Markers" too


def unique_id(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex[:12]}"


class Outlet:
    def __init__(self, description: StreamDescription) -> None:
        self.description = description
        info = lsl().StreamInfo(
            description.name,
            description.type,
            len(description.channels),
            description.rate,
            "float32" if description.numeric else "string",
            description.source_id,
        )
        listing = info.desc().append_child("channels")
        for channel in description.channels if description.numeric else ():
            entry = listing.append_child("channel")
            for tag in ("label", "type", "unit"):
                entry.append_child_value(tag, getattr(channel, tag))
            if (channel.scale, channel.offset) != (1, 0):
                entry.append_child_value("scaling_factor", repr(channel.scale))
                entry.append_child_value("scaling_offset", repr(channel.offset))
        for path, values in description.details.items():
            group, tag = path.split("/")
            parent = info.desc().child(group)
            parent = info.desc().append_child(group) if parent.empty() else parent
            for value in values:
                parent.append_child_value(tag, value)
        self._outlet: Any = lsl().StreamOutlet(info, max_buffered=60)
        if is_private():
            start_relay()

    def send(self, samples: FloatArray, stamps: FloatArray | float) -> None:
        """A single stamp belongs to the last sample."""
        self._outlet.push_chunk(samples.T, stamps if isinstance(stamps, float) else stamps.tolist())

    def send_text(self, text: str, stamp: float) -> None:
        self._outlet.push_sample([text], stamp)

    def has_consumers(self) -> bool:
        return bool(self._outlet.have_consumers())

    def close(self) -> None:
        if self._outlet is not None and self.has_consumers():
            time.sleep(0.1)  # what was pushed last is dropped if the outlet goes at once; 0.05 s sufficed in a trial
        self._outlet = None  # pylsl destroys it with its last reference


class MarkerOutlet(Outlet):
    def __init__(self, name: str = "Speller markers", source_id: str | None = None) -> None:
        identity = source_id or unique_id(MARKER_SOURCE)
        super().__init__(StreamDescription(name, 0, (Channel(""),), "Markers", identity, numeric=False))

    def send_marker(self, marker: Marker) -> None:
        self.send_text(encode_marker(marker), marker.time)


class MarkerInlet:
    """For a stream on this machine's clock. Raises one of `connection_errors` when that is gone."""

    def __init__(self, info: Any) -> None:
        self._inlet = lsl().StreamInlet(info, recover=False)
        self._inlet.info(TIMEOUT)
        self._inlet.open_stream(TIMEOUT)

    def pull(self) -> list[Marker]:
        """What has arrived, less whatever is not a well-formed marker of ours."""
        markers: list[Marker] = []
        while True:
            rows, stamps = self._inlet.pull_chunk(0.0, 64, as_numpy=True)
            if len(stamps) == 0:
                return markers
            for row, stamp in zip(rows, stamps, strict=True):
                if isinstance(row[0], bytes) and (marker := decode_marker(row[0].decode(errors="replace"), stamp)):
                    markers.append(marker)
