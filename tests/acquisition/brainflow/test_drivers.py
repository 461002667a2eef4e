"""BrainFlow's real drivers, against simulated boards on pseudo-terminals. None searches a radio or a network."""

import os
import select
import struct
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from acquisition.brainflow import process
from acquisition.brainflow.board import Board, input_parameters
from acquisition.brainflow.bridge import BrainFlowBridge
from acquisition.brainflow.refusals import ErrorLog, refusal
from acquisition.words import for_log, for_window
from tests.programs import wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs pseudo-terminals that take any speed")


@pytest.fixture
def plugged():
    """Takes a board, which is called every 8 ms with what it has heard and returns what it says. Returns its port."""
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    unplugged, threads = threading.Event(), []

    def serve(board):
        while not unplugged.wait(0.008):
            can_read, can_write, _ = select.select([ours], [ours], [], 0)
            said = board(os.read(ours, 4096) if can_read else b"")
            if can_write:
                os.write(ours, said)

    def plug(board):
        threads.append(threading.Thread(target=serve, args=(board,)))
        threads[-1].start()
        return os.ttyname(theirs)

    yield plug
    unplugged.set()
    for thread in threads:
        thread.join()
    os.close(ours)
    os.close(theirs)


@pytest.fixture
def published(monkeypatch):
    """Drives a board in this process, and returns the first samples that it would publish."""

    def drive(board, count):
        driver, sent = process._Driver(board), []

        def send(samples, stamp):
            sent.extend(samples.T)
            if len(sent) >= count:
                driver.stopping.set()

        monkeypatch.setattr(process, "Outlet", lambda description: SimpleNamespace(send=send))
        with monkeypatch.context() as patch:
            patch.setattr(os, "dup2", lambda *files: None)  # pytest keeps its standard error
            errors = ErrorLog()
        with errors._file:
            driver.run(errors)
        assert len(sent) >= count, driver.status.problem
        return np.array(sent[:count]).T

    return drive


class Knight:
    """Deaf while it starts. A channel that is off sends zeros, and every tenth packet is lost."""

    def __init__(self, motion_bytes):
        self.heard, self.tick, self.motion = b"", 0, bytes(motion_bytes)

    def __call__(self, heard):
        self.tick += 1
        if self.tick < 120:
            return b""
        self.heard += heard
        counts = [1000 if b"chon_%d_12" % channel in self.heard else 0 for channel in range(1, 9)]
        packet = struct.pack(">BB8h2x", 0xA0, self.tick % 256, *counts) + self.motion + b"\xc0"
        return packet if self.tick % 10 else b""


@on_linux
@pytest.mark.live
@pytest.mark.parametrize(("name", "motion_bytes"), [("neuropawn_knight", 0), ("neuropawn_knight_imu", 36)])
def test_a_knight_is_published_only_once_its_channels_are_on(plugged, published, monkeypatch, name, motion_bytes):
    monkeypatch.setattr(process, "_AFTER_COMMAND", 0.05)
    knight = Knight(motion_bytes)
    eeg = published(Board(name, serial_port=plugged(knight)), 50)
    assert all(b"rldadd_%d" % channel in knight.heard for channel in range(1, 9))
    assert np.isnan(eeg[0]).sum() == 5
    np.testing.assert_allclose(eeg[np.isfinite(eeg)], 127.85, rtol=1e-3)


@on_linux
@pytest.mark.live
def test_a_daisy_keeps_its_count_of_samples_when_a_loss_ends_within_a_pair(plugged, published):
    def packet(number):
        return bytes([0xA0, number % 256]) + (number // 2).to_bytes(3) * 8 + bytes(6) + b"\xc0"

    lost = {20, 40, 41, 42, 60, 61}
    packets = b"".join(packet(number) for number in range(100) if number not in lost)
    port = plugged(lambda heard: {b"v": b"$$$", b"b": packets}.get(heard, b""))
    eeg = published(Board("cyton_daisy", serial_port=port), 50)
    expected = np.where(np.isin(np.arange(50), [10, 20, 21, 30]), np.nan, np.arange(50))
    np.testing.assert_allclose(eeg / eeg[0, 1], np.tile(expected, (16, 1)))


class GanglionStick:
    """A BLED112 that hears a Ganglion with firmware 2, which sends one whole sample and then differences of zero."""

    def __init__(self):
        self.heard = self.address = self.written = b""
        self.count, self.is_streaming = 0, False

    def __call__(self, heard):
        self.heard += heard
        said = b""
        while len(self.heard) >= 4 and len(self.heard) >= (end := 4 + self.heard[1]):
            command, payload, self.heard = tuple(self.heard[2:4]), self.heard[4:end], self.heard[end:]
            said += self._answer(command, payload)
        if self.is_streaming:
            data = bytes([100 + self.count]) + bytes(19) if self.count else b"\0" + (10_000).to_bytes(3) * 4 + bytes(7)
            said += self._event(4, 5, b"\0\x02\0\x01\x14" + data)
            self.count = (self.count + 1) % 101
        return said

    @staticmethod
    def _event(group, number, payload):
        return bytes([0x80, len(payload), group, number]) + payload

    def _answer(self, command, payload):
        done = self._event(4, 1, bytes(5))
        if command == (6, 2):  # discover
            name = b"\x0e\x09Ganglion-1a2b"
            return self._event(6, 0, b"\0\0" + bytes(range(1, 7)) + bytes([1, 0, len(name)]) + name)
        if command == (6, 3):  # connect
            self.address = payload[:6]
            return self._event(3, 0, b"\0\x01" + bytes(14))
        if command == (4, 1):  # list the services
            return self._event(4, 2, b"\0\x01\0\x09\0\x02\x84\xfe") + done
        if command == (4, 3):  # list the characteristics
            ids = [bytes.fromhex(f"2d30c08{digit}f39f4ce6923f3484ea480596")[::-1] for digit in "23"] + [b"\x02\x29"]
            return b"".join(self._event(4, 4, bytes([0, 2 + n, 0, len(id_)]) + id_) for n, id_ in enumerate(ids))
        if command == (4, 5):  # write
            self.is_streaming, self.written = self.written == b"b", payload[4:]  # notifications follow the start
            return done
        return b""


@on_linux
@pytest.mark.live
def test_a_ganglions_older_firmware_is_detected(plugged, published):
    eeg = published(Board("ganglion", serial_port=plugged(GanglionStick())), 20)
    np.testing.assert_allclose(eeg, 10_000 * 1.2e6 / (8388607 * 1.5 * 51), rtol=1e-3)  # OpenBCI's microvolts a count


@on_linux
@pytest.mark.live
def test_a_ganglions_stick_takes_a_neighbours_in_spite_of_the_address(plugged, published):
    """That is why the window does not offer it. Once this fails, it can."""
    stick = GanglionStick()
    published(Board("ganglion", serial_port=plugged(stick), mac_address="aa:bb:cc:dd:ee:ff"), 1)
    assert stick.address == bytes(range(1, 7))


@pytest.mark.slow
def test_a_firmware_that_the_user_names_is_kept():
    boards = (Board("ganglion_native"), Board("ganglion_native", other_info="fw:2"), Board("cyton"))
    assert [input_parameters(board).other_info for board in boards] == ["fw:auto", "fw:2", ""]


@pytest.mark.live
def test_an_absent_port_is_told_from_brainflows_log_where_its_code_is_a_general_one(running, tmp_path):
    bridge = running(BrainFlowBridge(Board("ganglion", serial_port=str(tmp_path / "maria")), lambda notice: None))
    problem = wait_until(lambda: bridge.problem)
    assert "maria cannot be opened" in for_window(problem)
    assert ("correct port name" in for_log(problem), "maria" in for_log(problem)) == (True, False)


@pytest.mark.parametrize(
    ("reason", "remedy"),
    [("libbluetooth.so.3", "libbluetooth3"), ("/home/maria/lib/libunicorn.so", "Install the speller again")],
)
def test_a_library_that_does_not_load_is_not_blamed_on_the_headset(reason, remedy):
    failed = "Failed to load BrainFlow native library"
    log = (
        f"[board_logger] [debug] {failed} candidate /home/maria/libunicorn.so: {reason}: cannot open shared object\n"
        f"[board_logger] [error] {failed} /home/maria/lib/libunicorn.so. Checked candidates: libunicorn.so\n"
    )
    problem = refusal(Board("unicorn"), "GENERAL_ERROR", log)
    assert (remedy in for_window(problem), "pair it" in problem, "maria" in for_log(problem)) == (True, False, False)


@on_linux
def test_a_port_that_the_user_may_not_use_is_not_blamed_on_the_plug(plugged, monkeypatch):
    board = Board("cyton", serial_port=plugged(lambda heard: b""))
    assert "Plug the headset in" in refusal(board, "UNABLE_TO_OPEN_PORT_ERROR", "")
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # the tests may run as root
    assert "dialout" in refusal(board, "UNABLE_TO_OPEN_PORT_ERROR", "")
