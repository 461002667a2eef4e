"""A pseudo-terminal stands for the trigger box."""

import os
import select
import time
from itertools import pairwise

import pytest
import serial

from acquisition import SpellerError, read_recording
from speller.session.laboratory import trigger_port
from speller.session.laboratory.connections import Laboratory
from speller.session.laboratory.trigger_port import PULSE, TriggerPort
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from tests.programs import wait_until
from tests.simulated import QUICK, stepped, to_the_end

termios = pytest.importorskip("termios", reason="Windows has no pseudo-terminals")
pytestmark = pytest.mark.live


class Box:
    """Its port keeps its name when it is plugged in again."""

    def __init__(self, path):
        self.path, self.port = path, str(path)
        self.plug_in()

    def plug_in(self):
        self._far, self.near = os.openpty()
        self.path.symlink_to(os.ttyname(self.near))

    def unplug(self):
        self.path.unlink()
        os.close(self._far)
        os.close(self.near)

    def read(self):
        received = b""
        while select.select([self._far], [], [], 0)[0]:
            received += os.read(self._far, 4096)
        return list(received)


@pytest.fixture
def box(tmp_path):
    yield (plugged := Box(tmp_path / "box"))
    plugged.unplug()


def test_each_code_of_a_session_is_a_byte_and_then_a_zero(subject, box, monkeypatch):
    monkeypatch.setattr(trigger_port, "_PATIENCE", 60.0)  # a stepped session outruns the port
    with Laboratory(trigger_port=box.port) as laboratory:
        to_the_end(session := stepped(subject, Plan(Kind.COPY, QUICK, "A", repetitions=1, laboratory=laboratory)))
    [selection] = read_recording(session.threads.recording).selections
    flashes = [2 if 0 in flash.keys else 1 for flash in selection.flashes]
    received = box.read()
    assert received[1::2] == [10, *flashes, 11, 20, 30]
    assert set(received[::2]) == {0}
    assert received[-1] == 0


def test_a_code_and_its_zero_each_stand_for_a_whole_pulse(box, running, monkeypatch):
    port, times = TriggerPort(box.port, 115_200, pytest.fail), []
    monkeypatch.setattr(serial.Serial, "write", lambda self, data: times.append(time.monotonic()))
    port.send(1)
    port.send(1)
    running(port)
    wait_until(lambda: len(times) == 4)
    assert min(later - earlier for earlier, later in pairwise(times)) >= PULSE


@pytest.mark.parametrize("fault", ["unplugged", "stuck", "filling"])
def test_a_failing_port_holds_nobody_up_is_told_of_and_is_used_again(box, running, monkeypatch, fault):
    monkeypatch.setattr(trigger_port, "_RETRY_AFTER", 0.05)
    told = []
    port = running(TriggerPort(box.port, 115_200, told.append))
    with monkeypatch.context() as patch:
        if fault == "unplugged":
            box.unplug()
        elif fault == "stuck":
            termios.tcflow(box.near, termios.TCOOFF)
        else:  # as a USB adapter's queue does, and a pseudo-terminal's does not
            patch.setattr(serial.Serial, "out_waiting", 100)
        began = time.monotonic()
        for _ in range(20):
            port.send(1)
        assert time.monotonic() - began < 0.25  # one write to the stuck port takes that
        wait_until(lambda: told)
        assert "stuck or unplugged" in told[0]
    box.plug_in() if fault == "unplugged" else termios.tcflow(box.near, termios.TCOON)
    box.read()
    received = []
    wait_until(lambda: port.send(2) or received.extend(box.read()) or (2 in received and "lost on" in told[-1]))
    assert 1 not in received
    assert int(told[1].split()[-1].rstrip(".")) >= 20


def test_a_port_that_cannot_be_opened_is_refused_with_the_cause(box, tmp_path, cli, subject):
    assert "No such file" in cli("run", "--subject", "sim", "--headless", "--trigger-port", tmp_path / "none").problem
    assert not subject.sessions()
    (tmp_path / "text").touch()
    with pytest.raises(SpellerError, match="Cannot open the trigger port"):
        Laboratory(trigger_port=str(tmp_path / "text"))
    with Laboratory(trigger_port=box.port), pytest.raises(SpellerError, match="another program has it"):
        Laboratory(trigger_port=box.port)
