"""Receives SignalSharing, stamps its blocks, and republishes them on LSL."""

import ipaddress
import math
import select
import socket
from collections import deque
from collections.abc import Callable

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import GIVE_ANOTHER_UNIT
from acquisition.arrays import FloatArray
from acquisition.bci2000 import protocol
from acquisition.bci2000.protocol import Properties, SharedBlocks, SignalBlock
from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import now
from acquisition.lsl.outlets import Outlet, unique_id
from acquisition.words import Words, joined

_WRAP = 2**16  # of SourceTime, in milliseconds
_DRIFT = 5e-4  # the most by which BCI2000's clock is taken to run slow; several times a quartz's error


class BlockTimer:
    """The protocol has no stamps. SourceTime says when a block was acquired, on BCI2000's own clock."""

    def __init__(self) -> None:
        self.skipped = self.repeated = 0
        self.restart()

    def restart(self) -> None:
        self._previous: tuple[int | None, float, bytes] | None = None
        self._elapsed = 0.0
        self._offset = math.inf
        self._behind = 0.0

    def stamp(self, values: FloatArray, source_time: int | None, arrival: float, duration: float) -> float | None:
        """None for a block that was sent or read twice."""
        previous, self._previous = self._previous, (source_time, arrival, values.tobytes())
        has_same_values = previous is not None and previous[2] == self._previous[2]
        if previous and has_same_values and (source_time == previous[0] or np.ptp(values, axis=1).any()):
            self.repeated += 1
            self._previous = previous
            return None
        if source_time is None:
            return arrival
        if previous and previous[0] is not None and arrival - previous[1] < _WRAP / 2000:
            step = (source_time - previous[0]) % _WRAP / 1000
            self._elapsed = self._elapsed + step
            self._offset = self._offset + _DRIFT * step
            # Judged once the next block is in, since a block that was merely late is followed by an early one.
            missing = max(round(min(self._behind, self._behind + step - duration) / duration), 0)
            self.skipped += missing
            self._behind = max(self._behind + step - duration * (1 + missing), 0.0) * 0.98  # drift must not add up
        else:
            self._offset = math.inf
        self._offset = min(self._offset, arrival - self._elapsed)  # the least delay seen is the nearest to none
        return self._elapsed + self._offset


class Bridge(WatchedThread):
    """BCI2000 connects anew at each Set Config. The outlet stays as long as channels and rate do."""

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = protocol.DEFAULT_PORT,
        name: str = "BCI2000",
        clock: Callable[[], float] = now,
    ) -> None:
        super().__init__("BCI2000 bridge")
        self.timer = BlockTimer()
        self.notices: deque[str] = deque(maxlen=64)
        self.source_id = unique_id("bci2000-bridge")
        self._name = name
        self._clock = clock
        self._outlet: Outlet | None = None
        self._memory = SharedBlocks()
        self._connections: list[socket.socket] = []  # one at most
        self._forget_connection()
        try:
            self._server = socket.create_server((host, port))
        except (OSError, OverflowError) as error:
            raise SpellerError(
                "Cannot listen on {host}:{port} ({error}). Choose another with --port.",
                in_window="Cannot listen for BCI2000 on port {port} ({error}). Close the program that uses it.",
                host=host,
                port=port,
                error=error,
            ) from error
        self.port: int = self._server.getsockname()[1]

    def _forget_connection(self) -> None:
        while self._connections:
            self._connections.pop().close()
        self._received = bytearray()
        self._properties: dict[str, Properties] = {}
        self._blocks: dict[str, FloatArray] = {}
        self._memory.close()
        self.timer.restart()

    def work(self) -> None:
        try:
            while not self.stopping.is_set():
                ready = select.select([self._server, *self._connections], [], [], 0.1)[0]
                if self._connections and self._connections[0] in ready:
                    if not self._receive(self._connections[0]):
                        self._forget_connection()
                elif ready:
                    connection, (address, _) = self._server.accept()
                    self._forget_connection()
                    self._connections.append(connection)
                    self._is_local = ipaddress.ip_address(address).is_loopback
        finally:
            self._forget_connection()
            self._server.close()
            if self._outlet:
                self._outlet.close()

    def _receive(self, connection: socket.socket) -> bool:
        try:
            self._received += (data := connection.recv(2**16))
            for kind, payload in protocol.take_messages(self._received):
                if kind == protocol.PROPERTIES:
                    self._configure(protocol.parse_properties(payload))
                elif kind == protocol.BLOCK:
                    self._keep(protocol.parse_block(payload))
                elif kind == protocol.COMMAND and payload.startswith(b"EndOfData"):
                    self._publish()
        except (SpellerError, OSError) as error:
            self.notices.append(Words("The connection was dropped: {error}. Press Set Config in BCI2000.", error=error))
            return False
        if not data:
            self.notices.append(Words("BCI2000 has disconnected. Waiting for the next Set Config."))
        return bool(data)

    def _configure(self, properties: Properties) -> None:
        if properties.source in ("Signal", "States"):
            self._properties[properties.source] = properties
        if properties.source != "Signal":
            return
        rate = round(properties.rate or 0.0, 2)  # the period is sent with few digits
        check_shape(len(properties.labels), rate)
        channels = tuple(map(Channel, properties.labels))
        details = {"acquisition/manufacturer": ("BCI2000",)}
        description = StreamDescription(self._name, rate, channels, source_id=self.source_id, details=dict(details))
        if self._outlet is None or self._outlet.description != description:
            if self._outlet:
                self._outlet.close()
            self._outlet = Outlet(description)
        self._has_hinted = False
        signal = Words("{count} channels at {rate:g} Hz", count=len(channels), rate=rate)
        self.notices.append(Words('BCI2000 sends {signal}, published as "{name}".', signal=signal, name=self._name))
        if not properties.has_unit:
            fault = Words("BCI2000 names no unit of voltage; microvolts are assumed.")
            self.notices.append(joined(fault, GIVE_ANOTHER_UNIT))

    def _keep(self, block: SignalBlock) -> None:
        if block.source not in self._properties:
            return
        if block.shape[0] != len(self._properties[block.source].labels) or block.shape[1] == 0:
            raise SpellerError(f"a block of {block.shape[0]} by {block.shape[1]} does not match its properties")
        if block.values is None and not self._is_local:
            raise SpellerError("a sender on another machine named shared memory")
        values = self._memory.copy(block.shared_name, block.shape) if block.values is None else block.values
        self._blocks[block.source] = values

    def _publish(self) -> None:
        blocks, self._blocks = self._blocks, {}
        if "Signal" not in blocks or self._outlet is None:
            return
        states = {}
        if "States" in blocks:
            states = dict(zip(self._properties["States"].labels, blocks["States"][:, 0], strict=True))
        source_time = int(states["SourceTime"]) if math.isfinite(states.get("SourceTime", math.nan)) else None
        if source_time is None and not self._has_hinted:
            self._has_hinted = True
            self.notices.append(Words("Add SourceTime to ShareDataIOFilterStates, or skipped blocks may go unnoticed."))
        signal = self._properties["Signal"]
        duration = blocks["Signal"].shape[1] / self._outlet.description.rate
        with np.errstate(all="ignore"):  # samples that are not finite are the decoder's to void
            stamp = self.timer.stamp(blocks["Signal"], source_time, self._clock(), duration)
            if stamp is not None:
                self._outlet.send(((blocks["Signal"].T - signal.offsets) * signal.gains).T, stamp)
