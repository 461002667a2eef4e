"""Publishing EEG and markers so that every client finds them, and receiving our own markers."""

import contextlib
import functools
import hashlib
import re
import select
import socket
import threading
import time
import uuid
from collections.abc import Sequence
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.lsl.discovery import TIMEOUT
from acquisition.lsl.library import PORTS, is_private, lsl
from acquisition.markers import Marker
from acquisition.text.plain_values import decode_marker, encode_marker

MARKER_SOURCE = "p300-speller-markers"  # other programs' streams have the type "Markers" too

_LOOPBACK = "127.0.0.1"
_QUERY_PORT = 16571
_RANDOM_PORTS = 32768  # Linux hands them out from here on, and Windows and macOS from 49152
_PORT_PATIENCE = 5.0  # seconds


def unique_id(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex[:12]}"


def lasting_id(prefix: str, owner: str) -> str:
    """The same at every start on this computer, so that an inlet which has lost the stream finds the next one."""
    digest = hashlib.sha256(f"{socket.gethostname()} {owner}".encode(errors="replace"))
    return f"{prefix}-{digest.hexdigest()[:12]}"


def _on_a_known_port(info: Any) -> Any:
    """A user's own lsl_api.cfg may have few ports. Inlets that search take them all, but give each back in turn."""
    deadline = time.monotonic() + _PORT_PATIENCE
    while True:
        outlet = lsl().StreamOutlet(info, max_buffered=60)
        port = re.search(r"<v4service_port>(\d+)", outlet.get_info().as_xml())
        if not port or int(port[1]) < _RANDOM_PORTS or time.monotonic() > deadline:
            return outlet
        del outlet
        time.sleep(0.01)


class Outlet:
    def __init__(self, description: StreamDescription, number_format: str = "float32") -> None:
        self.description = description
        info = lsl().StreamInfo(
            description.name,
            description.type,
            len(description.channels),
            description.rate,
            number_format if description.numeric else "string",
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
        self._outlet: Any = _on_a_known_port(info)
        if is_private():
            with contextlib.suppress(OSError):  # if the port cannot be shared, whoever has it answers instead
                _start_relay()

    def send(self, samples: FloatArray, stamps: FloatArray | float) -> None:
        """A single stamp belongs to the last sample."""
        self._outlet.push_chunk(samples.T, stamps if isinstance(stamps, float) else stamps.tolist())

    def send_text(self, text: str, stamp: float) -> None:
        self._outlet.push_sample([text], stamp)

    def can_be_found(self) -> bool:
        return bool(lsl().resolve_byprop("uid", self._outlet.get_info().uid(), timeout=TIMEOUT))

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


class CodeOutlet(Outlet):
    """Its type is not "Markers", since clients of the marker stream find that by its type."""

    def __init__(self, source_id: str) -> None:
        super().__init__(
            StreamDescription("Speller codes", 0, (Channel("code", "Marker", ""),), "Events", source_id), "int32"
        )

    def send_code(self, code: int, stamp: float) -> None:
        self._outlet.push_sample([code], stamp)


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


class QueryRelay(threading.Thread):
    """Lets any LSL client on this machine find all of our private outlets.

    Every outlet listens for queries on one shared port. A broadcast reaches them all, but private outlets listen on
    loopback only, where a query reaches just one. liblsl before 1.18 asks nowhere else. So the relay takes that port,
    and repeats each query to the outlets' own ports. They answer the client directly, on loopback.
    Several programs may each run one: whichever gets a query repeats it to the outlets of all.
    """

    def __init__(self, port: int = _QUERY_PORT, outlet_ports: Sequence[int] = PORTS) -> None:
        super().__init__(name="LSL query relay", daemon=True)
        self._outlet_ports = outlet_ports
        self._stopping = threading.Event()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind((_LOOPBACK, port))
        except OSError:
            self._socket.close()
            raise
        self.port: int = self._socket.getsockname()[1]

    def run(self) -> None:
        # Windows reports a closed port as an error of the socket that sent to it, so that is a second one.
        with self._socket, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.bind((_LOOPBACK, 0))
            while not self._stopping.is_set():
                with contextlib.suppress(OSError):
                    query = self._socket.recv(2**16) if select.select([self._socket], [], [], 0.5)[0] else b""
                    for port in self._outlet_ports if query.startswith(b"LSL:shortinfo") else ():
                        with contextlib.suppress(OSError):
                            sender.sendto(query, (_LOOPBACK, port))

    def stop(self) -> None:
        self._stopping.set()
        self.join()


@functools.cache
def _start_relay() -> None:
    """Once, for the life of the program."""
    QueryRelay().start()
