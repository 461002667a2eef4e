import errno
import shutil

import numpy as np
import pytest

from acquisition import read_recording
from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live import disk_writer
from acquisition.live.disk_writer import DiskWriter
from acquisition.live.ring_buffer import RingBuffer, RingReader
from acquisition.markers import SessionEnd
from tests.programs import wait_until

RATE = 100
BYTES_AN_HOUR = 3600 * RATE * (9 + 4 * 2)  # a flag, a stamp and two channels


class Recorder:
    def __init__(self, folder, running):
        self.folder, self.ring = folder, RingBuffer(2, 100 * RATE)
        self.writer = running(DiskWriter(RingReader(self.ring, 0), 2, RATE, folder, self.open))

    def open(self, header):
        path = self.folder / f"{len(list(self.folder.glob('*.xdf')))}.xdf"
        return path, XdfWriter(path, ["Cz", "Pz"], RATE, header, True)

    def record(self, seconds):
        numbers = self.ring.written + np.arange(seconds * RATE)
        self.ring.write(np.array([numbers, numbers]), numbers / RATE)
        self.writer.flush().wait()

    def begin_file(self):
        wait_until(lambda: self.writer.wants_new_file)
        self.writer.prepare_file({"follows": "another"})
        self.writer.add(SessionEnd(self.ring.newest, goes_on=True))
        self.writer.flush().wait()

    def spans(self):
        self.writer.stop()
        signals = [read_recording(path).signal[0] for path in self.writer.paths]
        assert all((np.diff(signal) == 1).all() for signal in signals)
        return [(signal[0] / RATE, (signal[-1] + 1) / RATE) for signal in signals]


@pytest.fixture
def free_hours(monkeypatch):
    """Of a large disk, beyond its reserve."""
    hours, usage = [1000.0], shutil.disk_usage(".")
    monkeypatch.setattr(disk_writer, "_EVERY", 0.01)
    monkeypatch.setattr(disk_writer, "_RETRIES", (0.01, 0.1))
    monkeypatch.setattr(
        shutil, "disk_usage", lambda _: usage._replace(total=1e12, free=200e6 + hours[0] * BYTES_AN_HOUR)
    )
    return hours


@pytest.mark.live
def test_a_file_that_has_grown_large_is_followed_by_one_that_overlaps_it(tmp_path, running, free_hours, monkeypatch):
    monkeypatch.setattr(disk_writer, "_LARGEST_FILE", BYTES_AN_HOUR / 180)
    recorder = Recorder(tmp_path, running)
    recorder.record(21)
    recorder.begin_file()
    recorder.record(10)
    assert recorder.spans() == [(0, 21), (16, 31)]


@pytest.mark.live
def test_a_disk_that_fills_up_is_warned_of_left_its_reserve_and_used_again(tmp_path, running, free_hours):
    recorder = Recorder(tmp_path, running)
    writer = recorder.writer
    recorder.record(10)
    assert (list(writer.notices), writer.warning) == ([], "")
    free_hours[0] = 20
    assert ("about 20 hours" in wait_until(lambda: writer.notices).popleft(), writer.warning) == (True, "")
    free_hours[0] = 0.5
    assert "30 min" in wait_until(lambda: writer.warning)
    free_hours[0] = -0.01
    assert wait_until(lambda: writer.failure) == "Nothing is being recorded: the disk is full."
    recorder.record(20)
    assert not writer.wants_new_file
    free_hours[0] = 100
    recorder.begin_file()
    recorder.record(10)
    assert (recorder.spans(), writer.warning) == ([(0, 10), (25, 40)], "")
    assert "begun again" in writer.notices[-1]


@pytest.mark.live
def test_after_one_failed_write_it_records_again(tmp_path, running, free_hours, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.EIO, "Input/output error")

    recorder = Recorder(tmp_path, running)
    recorder.record(10)
    with monkeypatch.context() as patch:
        patch.setattr(XdfWriter, "write_samples", fail)
        recorder.record(10)
    assert recorder.writer.failure == "Nothing is being recorded: Input/output error."
    recorder.begin_file()
    recorder.record(10)
    assert (recorder.spans(), recorder.writer.failure) == ([(0, 10), (15, 30)], None)
