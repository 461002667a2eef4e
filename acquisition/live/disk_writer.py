"""The thread that writes a session to disk as it happens."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live.ring_buffer import RingReader
from acquisition.live.threads import WatchedThread
from acquisition.markers import Marker

_EVERY = 0.25  # seconds; a crash costs at most this much EEG
_SYNC_EVERY = 4  # rounds, for the sake of a power cut


class DiskWriter(WatchedThread):
    """A disk that fails sets `failure` and stops the recording, but never the session."""

    def __init__(self, reader: RingReader, channels: int, open_writer: Callable[[], tuple[Path, XdfWriter]]) -> None:
        super().__init__("disk writer")
        self.path: Path | None = None
        self.failure: str | None = None
        self._reader = reader
        self._channels = channels
        self._markers: deque[Marker] = deque()
        self._urgent: deque[threading.Event] = deque()
        self._woken = threading.Event()
        self._writer: XdfWriter | None = None
        try:
            self.path, self._writer = open_writer()
        except (OSError, SpellerError) as error:
            self._fail(error)

    @property
    def lost(self) -> int:
        return self._reader.lost

    def add(self, marker: Marker) -> None:
        self._markers.append(marker)

    def flush(self) -> threading.Event:
        """Writes now. The event is set once everything added so far is with the operating system."""
        self._urgent.append(written := threading.Event())
        self._woken.set()
        return written

    def stop(self) -> None:
        if self.ident is None:  # never started, but its file is open
            self.start()
        super().stop()

    def wake(self) -> None:
        self._woken.set()

    def work(self) -> None:
        rounds = 0
        last = False
        try:
            while not last:
                self._woken.wait(_EVERY)
                self._woken.clear()
                rounds = rounds + 1
                last = self.stopping.is_set()
                self._write(sync=last or rounds % _SYNC_EVERY == 0)
        finally:
            if self._writer:
                with contextlib.suppress(OSError):  # only the optional footers are left
                    self._writer.close()

    def _write(self, sync: bool) -> None:
        waiting = [self._urgent.popleft() for _ in range(len(self._urgent))]
        markers = [self._markers.popleft() for _ in range(len(self._markers))]
        samples, times = self._reader.read()
        try:
            if self._writer:
                self._writer.write_samples(samples[: self._channels], times)
                self._writer.write_markers(markers)
                if sync or waiting:
                    self._writer.sync()
        except OSError as error:
            self._fail(error)
        for event in waiting:
            event.set()

    def _fail(self, error: Exception) -> None:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error).rstrip(".")
        self.failure = f"Nothing is being recorded: {cause}."
        writer, self._writer = self._writer, None
        if writer:
            with contextlib.suppress(OSError):
                writer.close(footers=False)
