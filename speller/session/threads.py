"""The threads behind a session and the files that they write, started and stopped in the order that loses nothing."""

import gc
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live.disk_writer import DiskWriter
from acquisition.live.onsets import OnsetAligner
from acquisition.live.receiver import Acquisition
from acquisition.live.ring_buffer import RingReader
from acquisition.live.threads import WatchedThread
from acquisition.markers import Marker, ModelChange, SessionEnd
from acquisition.text.plain_values import to_plain
from processing.decoding.decoder import Decoder
from processing.decoding.events import Event, Learned
from processing.decoding.worker import Worker
from processing.learning.cold_start import first_channels
from processing.model import Model
from speller.conversation.effects import Audience, Notice
from speller.conversation.tasks import Task
from speller.outputs.sinks import threaded_queue
from speller.session.laboratory.connections import Laboratory
from speller.session.signal_check import SignalCheck
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject

_SWITCH_INTERVAL = 0.001  # Python's 5 ms would let any busy thread delay a flash by a third of a frame


def task_header(task: Task) -> dict[str, Any]:
    """With the cursor, and what backspace and undo would take back, since the first key may be one of them."""
    names = ("behind", "language", "insertions", "changes", "by_carer", "moved_point")
    undo = {name: to_plain(getattr(task.text, name)) for name in names}
    return {"goal": task.goal[task.position :], "text": task.text.value, "undo": undo}


class SessionFiles:
    def __init__(self, subject: Subject, source: Acquisition, header: dict[str, Any]) -> None:
        self.folder = subject.folder
        self.subject = subject
        self._source = source
        self._header = header

    def going_on(self, task: Task, last: Path | None, flashed: Sequence[Path], uncalibrated: bool) -> dict[str, Any]:
        """What differs in the header of a later file. `follows` is empty if the first could not be written."""
        changes = task_header(task) | {"follows": last.name if last else "", "uncalibrated": uncalibrated}
        if self._header["kind"] is Kind.CALIBRATION:
            changes["continues"] = [*self._header["continues"], *(path.name for path in flashed)]
        return changes

    def open(self, changes: dict[str, Any]) -> tuple[Path, XdfWriter]:
        header = self._header | changes | {"started": datetime.now().astimezone().isoformat(timespec="seconds")}
        if self._header["uncalibrated"] and not header["uncalibrated"] and (found := self.subject.model_path()):
            header["model"] = found.name
        path = self.subject.new_session_path(header["kind"])
        source = self._source
        return path, XdfWriter(path, source.montage.names, source.rate, header, source.description.simulated)


class SessionThreads:
    new_queue = staticmethod(threaded_queue)

    def __init__(
        self,
        acquisition: Acquisition,
        model: Model | None,
        files: SessionFiles | None = None,
        laboratory: Laboratory | None = None,
        companions: Sequence[WatchedThread] = (),
        *,
        learns: bool = False,
        uncalibrated: bool = False,
    ) -> None:
        """The failure of one of the `companions` ends the session too."""
        self.acquisition = acquisition
        self.model = model
        self.laboratory = laboratory or Laboratory()
        self.events: deque[Event] = deque()
        self.companions = companions
        self.next_prior = self.new_queue("next prior")
        names = acquisition.montage.names
        ring = acquisition.ring
        rate = acquisition.rate
        self.decodes = model is not None or uncalibrated
        source = acquisition.description
        decoder = None
        if self.decodes:
            decoder = Decoder(model, names, rate, f'stream "{source.name}"', simulated=source.simulated, learn=learns)
        acquisition.needed = model.channels if model else first_channels(names) if uncalibrated else names
        self.aligner = OnsetAligner(acquisition.setup.delay or 0.0, acquisition.montage.has_onsets)
        self.signal_check = SignalCheck(acquisition, acquisition.needed, lambda: self.model)
        self._lost_before = acquisition.lost
        self._shares_acquisition = False
        # The same for the decoder and the file, or a replay's filters would start in another state.
        self.first_sample = first = ring.written
        self.files = files
        self.disk_writer = None
        if files:
            self.disk_writer = DiskWriter(RingReader(ring, first), len(names), rate, files.folder, files.open)
            self.disk_writer.foreign = self.laboratory.foreign
        keep = self.disk_writer.add if self.disk_writer else lambda marker: None
        self.worker = Worker(RingReader(ring, first), rate, self.aligner, decoder, keep, self.events.append)

    @property
    def _threads(self) -> list[WatchedThread]:
        return [thread for thread in (self.acquisition, self.worker, self.signal_check, self.disk_writer) if thread]

    @property
    def is_uncalibrated(self) -> bool:
        return self.decodes and self.model is None

    @property
    def recordings(self) -> list[Path]:
        return list(self.disk_writer.paths) if self.disk_writer else []

    @property
    def recording(self) -> Path | None:
        """The last file, whose replay ends with the whole text."""
        return self.recordings[-1] if self.recordings else None

    @property
    def recordings_with_flashes(self) -> list[Path]:
        return [path for path in self.recordings if self.disk_writer and self.disk_writer.flashes[path]]

    def written_recordings(self) -> list[Path]:
        """Those with flashes, once all that has happened is on disk. None if the disk does not keep up."""
        return self.recordings_with_flashes if self.disk_writer and self.disk_writer.flush().wait(2) else []

    @property
    def warning(self) -> str:
        """Stands for as long as it is true."""
        return (self.disk_writer.warning if self.disk_writer else "") or self.acquisition.warning

    @property
    def lost(self) -> int:
        never_came = self.acquisition.lost - self._lost_before
        return never_came + max(self.worker.reader.lost, self.disk_writer.lost if self.disk_writer else 0)

    def start(self) -> None:
        """An acquisition that has been started already is the caller's, and outlasts the session."""
        self._shares_acquisition = self.acquisition.ident is not None
        sys.setswitchinterval(_SWITCH_INTERVAL)
        threadpool_limits(1)  # the matrices are small, and idle BLAS threads spin
        gc.freeze()  # a full collection would walk every loaded library, for several frames
        for thread in self._threads:
            if thread.ident is None:
                thread.start()

    def decode(self, marker: Marker) -> None:
        self.laboratory.send(marker)  # first, since a trigger carries no time but that of its arrival
        self.worker.submit(marker)

    def note(self, marker: Marker) -> None:
        """For markers that the decoder does not need."""
        if self.disk_writer:
            self.disk_writer.add(marker)
        self.laboratory.send(marker)

    def begin_file_if_due(self, now: float, task: Task) -> None:
        """The file's end goes by way of the worker, so that it comes after the last flashes and the carer's keys."""
        if self.files and self.disk_writer and self.disk_writer.wants_new_file:
            header = self.files.going_on(task, self.recording, self.recordings_with_flashes, self.is_uncalibrated)
            self.disk_writer.prepare_file(header)
            self.worker.submit(SessionEnd(now, self.lost, goes_on=True))

    def take_events(self, now: float) -> Iterator[Event]:
        """`model` follows what is learned."""
        while self.events:
            event = self.events.popleft()
            if isinstance(event, Learned):
                self.model = event.model
                if event.lasting and (adaptation := event.model.adaptation):
                    self.note(ModelChange(now, adaptation.delay, event.model.auc, adaptation.selections))
            yield event

    def take_notices(self) -> list[Notice]:
        queues = [thread.notices for thread in (self.acquisition, self.signal_check, self.disk_writer) if thread]
        return [Notice(queue.popleft(), Audience.CARER) for queue in queues for _ in range(len(queue))]

    def check(self) -> None:
        """Raises what any thread has raised."""
        for thread in (*self._threads, *self.companions):
            thread.check()

    def stop_decoding(self) -> None:
        if not self._shares_acquisition:
            self.acquisition.stop()
        self.worker.stop()
        self.signal_check.stop()
        self.next_prior.shutdown()

    def close(self) -> None:
        gc.unfreeze()
        if self.disk_writer:
            self.disk_writer.stop()
