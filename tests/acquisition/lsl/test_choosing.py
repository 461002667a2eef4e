"""Telling streams apart, at the start and after a restart, and what the inlet makes of their samples."""

import re
import select
import shutil
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import choose_stream, find_again, find_own
from acquisition.lsl.library import now
from acquisition.lsl.outlets import Outlet, QueryRelay
from tests.fabricated import RATE, eeg
from tests.programs import wait_until

pytestmark = pytest.mark.live

AMP = StreamDescription("amp", RATE, (Channel("Cz"),), source_id="first")
MARKERS = replace(AMP, rate=0, type="Markers", numeric=False)


@pytest.fixture
def publish():
    outlets = []
    yield lambda description, **changes: outlets.append(Outlet(replace(description, **changes))) or outlets[-1]
    for outlet in outlets:
        outlet.close()


class Sender(WatchedThread):
    def __init__(self, outlet, samples):
        super().__init__("sender")
        self._outlet = outlet
        self._samples = samples

    def work(self):
        start = now()
        for end in range(8, self._samples.shape[1], 8):
            if self.stopping.wait(max(start + end / RATE - now(), 0)):
                break
            self._outlet.send(self._samples[:, end - 8 : end].astype(np.float32), start + end / RATE)


def test_the_advice_among_namesakes_and_twins_leads_to_each(publish):
    for changes in ({}, {"rate": 2 * RATE}, {"source_id": ""}, {"source_id": ""}):
        publish(AMP, **changes)

    def advice():
        with pytest.raises(SpellerError, match="several EEG streams") as refusal:
            choose_stream("amp")
        handles = re.findall(r'--stream "([^"]+)"', str(refusal.value))
        return len(handles) == 4 and handles

    assert len({choose_stream(handle).uid for handle in wait_until(advice)}) == 4


def test_a_restarted_stream_is_told_from_its_siblings_and_from_another_persons(publish):
    first = publish(AMP)
    publish(AMP, source_id="neighbour")
    lost = choose_stream("first")
    first.close()
    publish(MARKERS, source_id="second")
    publish(AMP, source_id="second", type="Accelerometer")
    died = now()
    with pytest.raises(SpellerError, match=r"neighbour.* is another one"):
        wait_until(lambda: find_again(lost, died, is_stalled=False))
    publish(AMP, source_id="second")
    again = wait_until(lambda: find_again(lost, died, is_stalled=False))
    assert (again.description.source_id, again.description.type) == ("second", "EEG")


def test_a_namesake_that_came_later_but_ran_beside_it_is_no_restart(publish):
    first = publish(AMP)
    lost = choose_stream("amp")
    publish(AMP, source_id="neighbour")
    first.close()
    with pytest.raises(SpellerError, match="is another one"):
        wait_until(lambda: find_again(lost, now() + 60, is_stalled=False))


def test_the_inlet_follows_a_restart_with_another_id_and_scaling(publish, running):
    first = publish(AMP)
    inlet = running(Acquisition(find_own("first"), Setup()))
    first.close()
    second = publish(AMP, source_id="second", channels=(Channel("Cz", unit="mV", scale=0.5),))
    running(Sender(second, np.ones((1, 60 * RATE))))
    wait_until(lambda: inlet.ring.written)
    assert inlet.ring.latest(1)[0].item() == 500
    assert any("is back as amp" in notice for notice in inlet.notices)


def test_the_inlet_follows_a_connector_whose_computer_was_restarted(publish, running):
    days_ahead = ["unshare", "--time", "--monotonic", "1000000", "--kill-child"]
    if not shutil.which("unshare") or subprocess.run([*days_ahead, "true"], capture_output=True).returncode:
        pytest.skip("this system cannot give a process a clock of its own")
    connector = "import pylsl; amp = pylsl.StreamOutlet(pylsl.StreamInfo('amp', 'EEG', 1, %d, source_id='')); input()"
    with subprocess.Popen([*days_ahead, sys.executable, "-c", connector % RATE], stdin=subprocess.PIPE) as first:
        inlet = running(Acquisition(choose_stream("amp", patience=60), Setup(unit="uV")))
        first.kill()
    running(Sender(publish(AMP, source_id="", channels=(Channel("", "", ""),)), np.ones((1, 60 * RATE))))
    wait_until(lambda: inlet.ring.written)
    assert inlet.ring.latest(1)[0].item() == 1


def test_a_nameless_counter_is_left_out_aloud_and_takes_no_name_of_the_cap(publish, running):
    outlet = publish(AMP, channels=(Channel("", "", ""),) * 3)
    running(Sender(outlet, np.vstack([np.arange(60 * RATE) % 256, eeg(2, 60 * RATE)])))
    inlet = running(Acquisition(find_own("first"), Setup(unit="uV")))
    assert inlet.montage.names == ("2", "3")
    assert "counters, clocks or markers: channel 1." in inlet.notices[0]
    assert running(Acquisition(find_own("first"), Setup("Cz,Pz", unit="uV"))).montage.cap == "2=Cz,3=Pz"


def test_one_query_to_the_relay_is_answered_by_every_outlet(publish):
    """As liblsl 1.16 asks: once, at the port that all outlets share."""
    publish(AMP)
    publish(MARKERS, source_id="second")
    infos = [find_own(source_id).info for source_id in ("first", "second")]
    ports = [int(re.search(r"<v4service_port>(\d+)", info.as_xml())[1]) for info in infos]
    relay = QueryRelay(0, ports)
    relay.start()
    answers = set()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        query = f"LSL:shortinfo\r\nsession_id='{infos[0].session_id()}'\r\n{client.getsockname()[1]} 42\r\n"
        client.sendto(query.encode(), ("127.0.0.1", relay.port))
        while len(answers) < 2 and select.select([client], [], [], 10)[0]:
            answers.add(re.search(rb"<type>(\w+)", client.recv(2**16))[1])
    relay.stop()
    assert answers == {b"EEG", b"Markers"}
