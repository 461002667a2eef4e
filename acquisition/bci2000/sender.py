"""BCI2000's end of SignalSharing, for rehearsing without BCI2000."""

import contextlib
import socket
import time
from multiprocessing.shared_memory import SharedMemory

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.arrays import FloatArray
from acquisition.bci2000.protocol import COMMAND, PARAMETER, block_message, created_here, message, properties_message
from acquisition.errors import SpellerError

_PATIENCE = 5.0  # seconds, for a bridge that is started at the same time


class SharingSender:
    def __init__(self, description: StreamDescription, block_size: int, port: int, shared: bool = False) -> None:
        self.description = description
        self._memory: SharedMemory | None = None
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                self._socket = socket.create_connection(("127.0.0.1", port), _PATIENCE)
                break
            except OSError as error:
                if time.monotonic() > deadline:
                    raise SpellerError(
                        f"Nothing listens on port {port}. Start `speller bridge bci2000` first."
                    ) from error
                time.sleep(0.1)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._configure(block_size, shared)

    def _configure(self, block_size: int, shared: bool) -> None:
        """What BCI2000 sends at Set Config."""
        rate = self.description.rate
        labels = [channel.label for channel in self.description.channels]
        lines = [f"Source float SamplingRate= {rate!r}Hz", f"Source int SampleBlockSize= {block_size}"]
        if shared:
            self._memory = SharedMemory(create=True, size=8 * len(labels) * block_size)
            created_here.add(self._memory.name)
        self._write(
            b"".join(message(PARAMETER, line.encode()) for line in lines)
            + message(COMMAND, b"EndOfParameter\0")
            + properties_message("Signal", labels, block_size, rate, "0 1e-06 V -100 100")
            + properties_message("States", ["SourceTime"], 1, rate / block_size, "0 1 % 0 65535")
        )

    def send(self, samples: FloatArray, stamps: FloatArray | float) -> None:
        if self._memory:
            np.ndarray(samples.shape, np.float64, self._memory.buf)[:] = samples
        source_time = np.array([[round(1000 * np.max(stamps)) % 2**16]], dtype=float)
        self._write(
            block_message("Signal", samples, f"/{self._memory.name}" if self._memory else None)
            + block_message("States", source_time)
            + message(COMMAND, b"EndOfData\0")
        )

    def has_consumers(self) -> bool:
        return True

    def _write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise SpellerError("The bridge has closed the connection.") from error

    def close(self) -> None:
        with self._socket, contextlib.suppress(SpellerError):
            self._write(message(COMMAND, b"EndOfTransmission\0"))
        if self._memory:
            time.sleep(0.1)  # for the receiver to copy the last block
            self._memory.close()
            self._memory.unlink()
            self._memory = None
