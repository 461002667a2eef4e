"""The thread that writes a session to disk as it happens, in files of a bounded size."""

import contextlib
import math
import shutil
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import ForeignMarkers, XdfWriter, bytes_per_sample
from acquisition.live.ring_buffer import RingReader
from acquisition.live.threads import WatchedThread
from acquisition.markers import Flash, Marker, SessionEnd
from acquisition.words import Safe, Words

OpenFile = Callable[[dict[str, Any]], tuple[Path, XdfWriter]]  # gets what differs from the first file's header

_EVERY = 0.25  # seconds; a crash costs at most this much EEG
_SYNC_EVERY = 4  # rounds, for the sake of a power cut
_LONGEST_FILE = 3600.0  # seconds
_LARGEST_FILE = 500e6  # bytes, which a small computer can still read back
_OVERLAP = 5.0  # seconds of EEG that a new file repeats, in which a replay's filters settle
_RESERVE = 200e6  # bytes that are left for the journal, the models and the system; a twentieth of a smaller disk
_WORTH_A_FILE = 60.0  # seconds of room with which recording begins again
_FIRST_NOTICE = 24 * 3600.0  # seconds of room: a carer who comes once a day hears of it in time
_STANDING_WARNING = 3600.0
_RETRIES = (5.0, 600.0)  # seconds, doubling, so that a disk that fails at once is not littered with files


class DiskWriter(WatchedThread):
    """Writes the EEG and the markers. A failing or full disk sets `failure` and stops that, but never the session.

    The session says where one file ends and the next begins, by `prepare_file` and then a `SessionEnd` that goes on.
    """

    def __init__(self, reader: RingReader, channels: int, rate: float, folder: Path, open_file: OpenFile) -> None:
        super().__init__("disk writer")
        self.paths: list[Path] = []
        self.flashes: Counter[Path] = Counter()
        self.failure: str | None = None
        self.notices: deque[Words] = deque()
        self.wants_new_file = False
        self.foreign: deque[ForeignMarkers] = deque()  # may be replaced by the queue of whoever receives them
        self._reader = reader
        self._channels = channels
        self._rate = rate
        self._bytes_a_second = rate * bytes_per_sample(channels)
        self._folder = folder
        self._open_file = open_file
        self._markers: deque[Marker] = deque()
        self._headers: deque[dict[str, Any]] = deque()
        self._urgent: deque[threading.Event] = deque()
        self._woken = threading.Event()
        self._writer: XdfWriter | None = None
        self._seconds = 0.0  # in this file
        self._room = math.inf  # in seconds
        self._next_notice = _FIRST_NOTICE
        self._retry = _RETRIES[0]
        self._retry_at = 0.0
        self._look_at_room()
        self._open({})

    @property
    def lost(self) -> int:
        return self._reader.lost

    @property
    def warning(self) -> str:
        return self.failure or (self._room_in_words() if self._room < _STANDING_WARNING else "")

    def add(self, marker: Marker) -> None:
        self._markers.append(marker)

    def prepare_file(self, header: dict[str, Any]) -> None:
        self._headers.append(header)
        self.wants_new_file = False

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
        try:
            while not self.stopping.is_set():
                self._woken.wait(_EVERY)
                self._woken.clear()
                rounds += 1
                self.step(sync=rounds % _SYNC_EVERY == 0)
            self._write_round(sync=True)
        finally:
            self._close()

    def step(self, sync: bool) -> None:
        """Writes all that has come."""
        self._write_round(sync)
        if sync:
            self._look_at_room()
            self.wants_new_file = self._is_new_file_due() and not self._headers

    def _write_round(self, sync: bool) -> None:
        waiting = [self._urgent.popleft() for _ in range(len(self._urgent))]
        arrived = [self._markers.popleft() for _ in range(len(self._markers))]
        samples, times = self._reader.read()
        markers: list[Marker] = []
        for marker in arrived:
            markers.append(marker)
            if isinstance(marker, SessionEnd) and marker.goes_on:
                self._write(samples, times, markers, sync=True)
                self._close()
                self._open(self._headers.popleft())
                overlap_from = self._reader.position - round(_OVERLAP * self._rate)
                samples, times, self._reader.position = self._reader.ring.read(overlap_from)
                markers = []
        self._write(samples, times, markers, sync or bool(waiting))
        for event in waiting:
            event.set()

    def _write(self, samples: FloatArray, times: FloatArray, markers: Sequence[Marker], sync: bool) -> None:
        foreign = [self.foreign.popleft() for _ in range(len(self.foreign))]
        if self._writer is None:
            return
        try:
            self._writer.write_samples(samples[: self._channels], times)
            self._writer.write_markers(markers)
            for arrived in foreign:
                self._writer.write_foreign(arrived)
            if sync:
                self._writer.sync()
        except OSError as error:
            self._fail(error)
            return
        self._seconds += len(times) / self._rate
        self.flashes[self.paths[-1]] += sum(isinstance(marker, Flash) for marker in markers)
        if self._seconds > _WORTH_A_FILE:
            self._retry = _RETRIES[0]

    def _is_new_file_due(self) -> bool:
        if self._writer is None:
            return self._room > _WORTH_A_FILE and time.monotonic() >= self._retry_at
        return self._seconds > min(_LONGEST_FILE, _LARGEST_FILE / self._bytes_a_second)

    def _look_at_room(self) -> None:
        try:
            disk = shutil.disk_usage(self._folder)
        except OSError:  # then the writing fails too, and says why
            return
        self._room = (disk.free - min(_RESERVE, disk.total / 20)) / self._bytes_a_second
        if self._room <= 0 and self._writer:
            self._fail(None)
        elif 0 < self._room < self._next_notice:
            self.notices.append(self._room_in_words())
            self._next_notice = self._room / 2 if self._room > _STANDING_WARNING else 0.0
        elif self._room > 2 * _FIRST_NOTICE:
            self._next_notice = _FIRST_NOTICE

    def _room_in_words(self) -> Words:
        hours, minutes = round(self._room / 3600), math.ceil(self._room / 60)
        left = Words("about {hours} hours", hours=hours) if minutes > 90 else Words("{minutes} min", minutes=minutes)
        return Words(
            "The disk has room to record for {left}. Move old sessions off it; typing will go on either way.", left=left
        )

    def _open(self, header: dict[str, Any]) -> None:
        if self._room <= 0:
            self._fail(None)
            return
        try:
            path, self._writer = self._open_file(header)
        except (OSError, SpellerError) as error:
            self._fail(error)
            return
        self.paths.append(path)
        self._seconds = 0.0
        if self.failure:
            self.notices.append(Words("Recording has begun again, in a new file."))
        self.failure = None

    def _close(self, footers: bool = True) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with contextlib.suppress(OSError):  # only the optional footers are left
                writer.close(footers)

    def _fail(self, error: Exception | None) -> None:
        """No error stands for a disk on which only the reserve is left."""
        if isinstance(error, OSError) and error.strerror:
            cause: str = Safe(error.strerror.rstrip("."))
        else:
            cause = str(error).rstrip(".") if error else Words("the disk is full")
        self.failure = Words("Nothing is being recorded: {cause}.", cause=cause)
        self._retry_at = time.monotonic() + self._retry
        if self._writer:
            self._retry = min(2 * self._retry, _RETRIES[1])
        self._close(footers=error is None)
