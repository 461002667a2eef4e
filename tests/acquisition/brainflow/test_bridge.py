"""Only the synthetic and the playback board are started here: most others would search for devices."""

import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

from acquisition import read_recording
from acquisition.amplifiers.caps import placement_warning
from acquisition.amplifiers.montage import Setup
from acquisition.brainflow import bridge as bridge_module
from acquisition.brainflow.board import MAKES, Board, board_shim, description_of
from acquisition.brainflow.bridge import BrainFlowBridge
from acquisition.live.receiver import Acquisition, Stamps
from acquisition.lsl.discovery import choose_stream, find_streams
from acquisition.lsl.library import now
from processing import Decision, calibrate, decode
from speller.store.home import recall, remember_board
from tests.programs import has_ended, wait_until
from tests.shared import RECORDINGS, needs_shared


def drivers(parent=None):
    children = psutil.Process(parent).children(recursive=True)
    return [child for child in children if not has_ended(child) and "acquisition.brainflow.process" in child.cmdline()]


def playback(path, master, eeg, numbers, stamps):
    """A file as BrainFlow writes them."""
    rows = board_shim().BoardShim.get_board_descr(board_shim().BoardIds[f"{master.upper()}_BOARD"])
    table = np.full((rows["num_rows"], len(stamps)), 7.0)
    table[rows["eeg_channels"]], table[rows["package_num_channel"]] = eeg, numbers
    table[rows["timestamp_channel"]] = 1.7e9 + stamps
    np.savetxt(path, table.T, "%.6f", "\t")
    return Board("playback_file", file=str(path), master_board=master)


def test_brainflow_loads_without_pkg_resources_and_knows_every_make(monkeypatch):
    monkeypatch.setitem(sys.modules, "pkg_resources", None)
    streams = {name: description_of(Board(name)) for name in MAKES}
    names = {name: [channel.label for channel in stream.channels] for name, stream in streams.items()}
    assert (streams["unicorn"].rate, names["unicorn"]) == (250, ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"])
    assert [name for name, stream in streams.items() if stream.simulated] == ["synthetic"]
    assert placement_warning(names["unicorn"]) == ""
    assert "poor places" in placement_warning(names["muse_2"])
    assert "Only P3 and P4 are" in placement_warning(names["cyton_daisy"])
    assert "until they are named" in placement_warning(names["ganglion_native"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--board unicron", "unicorn"),
        ("--board CYTON_BOARD", "needs --serial-port"),
        ("--board emotibit", "sends no EEG"),
        ("--board playback-file --master-board cyton --file absent.csv", "absent.csv"),
    ],
)
def test_what_no_further_try_could_mend_is_refused_at_once(cli, monkeypatch, options, cause):
    monkeypatch.delattr(BrainFlowBridge, "_try")
    assert cause in cli("bridge", "brainflow", *options.split()).problem


@pytest.mark.live
def test_a_session_outlives_the_drivers_crash_and_hang(running, monkeypatch):
    monkeypatch.setattr(bridge_module, "_HUNG", 2.0)
    monkeypatch.setattr(bridge_module, "_ENDING", 0.5)
    running(BrainFlowBridge(Board("synthetic", "amp"), (notices := []).append))
    source = running(Acquisition(choose_stream("amp", 90), Setup()))
    for harm in (psutil.Process.kill, psutil.Process.suspend):
        wait_until(lambda: source.problem is None and now() - source.ring.newest < 0.5)
        harm(drivers()[-1])
        wait_until(lambda: source.problem)
    wait_until(lambda: source.problem is None and now() - source.ring.newest < 0.5)
    assert source.lost > 2 * 250
    assert sum("driver stopped" in notice for notice in notices) >= 2


@pytest.mark.live
def test_a_driver_that_cannot_be_started_is_told_of_and_tried_again(running, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "absent"))
        bridge = running(BrainFlowBridge(Board("synthetic", "amp"), lambda notice: None))
        assert "cannot be started" in wait_until(lambda: bridge.problem)
    assert wait_until(lambda: bridge.is_sending)


@pytest.mark.live
def test_a_remembered_headset_is_waited_for_by_its_id_and_not_by_a_name_that_others_have(cli, subject, monkeypatch):
    remember_board(board := Board("synthetic", "amp"))
    awaited = []
    monkeypatch.setattr(BrainFlowBridge, "work", lambda bridge: None)
    monkeypatch.setattr("speller.cli.spelling._wait_for_stream", lambda name, *rest: awaited.append(name))
    cli("run", "--subject", "sim", "--brainflow", "--stream", "amp", "--headless")
    assert awaited == [board.source_id]


@pytest.mark.live
def test_the_command_is_remembered_and_its_driver_ends_with_it(spawn):
    program = spawn("bridge", "brainflow", "--board", "Synthetic", "--name", "amp").says("is sending")
    wait_until(lambda: recall().board_of("amp") == Board("synthetic", "amp"))
    processes = drivers(program.process.pid)
    program.process.kill()
    wait_until(lambda: all(map(has_ended, processes)))
    assert processes and not find_streams(0.3)


@pytest.mark.live
def test_lost_packets_reach_the_receiver_and_a_lost_link_is_taken_up_again(running, tmp_path):
    numbers = np.flatnonzero(np.arange(1000) % 50 < 45)
    board = playback(tmp_path / "a.csv", "cyton", numbers, numbers % 256, numbers / 250)
    bridge = running(BrainFlowBridge(board, (notices := []).append))
    source = running(Acquisition(choose_stream(board.stream_name, 90), Setup()))
    wait_until(lambda: bridge.problem)
    assert (bridge.lost, len(source.montage.names)) == (95, 8)
    eeg = source.ring.latest(1000)[0][0]
    received = eeg[np.isfinite(eeg)]
    sent = numbers[(received[0] <= numbers) & (numbers <= received[-1])]
    assert received.tolist() == sent[np.isin(sent, received)].tolist()
    assert {1, 6} <= set(np.diff(received))
    # On a busy computer the board plays unevenly. The clock fit then leaves a hole at the break, and counts it.
    assert len(sent) - len(received) <= source._connection.clock.lost
    assert source.lost >= (np.diff(received) - 1).sum()
    written = source.ring.written
    wait_until(lambda: source.ring.written > written)
    assert "sends nothing" in notices[1]


@needs_shared
@pytest.mark.live
def test_real_eeg_comes_through_the_playback_board_to_the_right_letters(running, tmp_path):
    """Played faster than life, after a lead-in for connecting. So this tests the samples, and not their stamps."""
    train, test = (read_recording(RECORDINGS / f"bci2000/eeg3_{run}.dat") for run in (1, 2))
    count, lead_in = test.signal.shape[1], 1000
    eeg = np.hstack([np.full((8, lead_in), 9999.0), test.signal])
    stamps = np.concatenate([np.arange(lead_in) / 256, lead_in / 256 + np.arange(count) / 20_000])
    board = playback(tmp_path / "real.csv", "crown", eeg, np.arange(len(stamps)), stamps)
    running(BrainFlowBridge(board, lambda notice: None))
    setup = Setup(cap=",".join(test.channels))
    source = running(Acquisition(choose_stream(board.stream_name, 90), setup, Stamps.EXACT))
    wait_until(lambda: source.ring.written >= count and source.problem)
    received = source.ring.latest(count)[0]
    np.testing.assert_allclose(received, test.signal, atol=1e-4)
    events = decode(calibrate([train]), replace(test, signal=received))
    assert "".join(e.start.matrix.keys[e.outcome.key].label for e in events if isinstance(e, Decision)) == "6MK?"
