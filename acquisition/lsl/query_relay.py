"""Lets any LSL client on this machine find all of our private outlets.

Every outlet listens for queries on one shared port. A broadcast reaches them all, but private outlets listen on
loopback only, where a query reaches just one. liblsl before 1.18 asks nowhere else. So the relay takes that port,
and repeats each query to the outlets' own ports. They answer the client directly, on loopback.
"""

import contextlib
import select
import socket
import threading
from collections.abc import Sequence

_LOOPBACK = "127.0.0.1"
_QUERY_PORT = 16571
_OUTLET_PORTS = range(16572, 16604)


class QueryRelay(threading.Thread):
    """Several programs may each run one: whichever gets a query repeats it to the outlets of all."""

    def __init__(self, port: int = _QUERY_PORT, outlet_ports: Sequence[int] = _OUTLET_PORTS) -> None:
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
                    if select.select([self._socket], [], [], 0.5)[0]:
                        self._repeat(self._socket.recv(2**16), sender)

    def _repeat(self, query: bytes, sender: socket.socket) -> None:
        for port in self._outlet_ports if query.startswith(b"LSL:shortinfo") else ():
            with contextlib.suppress(OSError):
                sender.sendto(query, (_LOOPBACK, port))

    def stop(self) -> None:
        self._stopping.set()
        self.join()


_relay: QueryRelay | None = None


def start_relay() -> None:
    """Once, for the life of the program. If the port cannot be shared, whoever has it answers instead."""
    global _relay
    if _relay is None:
        with contextlib.suppress(OSError):
            _relay = QueryRelay()
            _relay.start()
