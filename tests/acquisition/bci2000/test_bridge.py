import socket
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.bci2000 import protocol
from acquisition.bci2000.bridge import BlockTimer, Bridge
from acquisition.bci2000.sender import SharingSender
from acquisition.live.receiver import Acquisition, Stamps
from acquisition.lsl.discovery import find_own
from tests.programs import wait_until

SOURCE = StreamDescription("BCI2000", 256, (Channel("Cz"), Channel("left ear")))
# As InsertInto writes them in BCI2000's SignalProperties, LabelIndex, PhysicalUnit and ValueList; not by our sender.
PROPERTIES = b"\xffSignal\0Signal { Fz C%20z } 2 int16 0 1 % 0 1 0 0.004 s 0 1 {10 0.5 mV -9 9 0 2 muV -9 9 }"
BLOCK = b"\xffSignal\0\x00\x02\x00\x02\x00" + struct.pack("<4h", 11, 12, 3, 4)


def framed(descriptor, supplement, payload):
    return struct.pack("<BBH", descriptor, supplement, len(payload)) + payload


def listen(running, bridge):
    return running(Acquisition(find_own(bridge.source_id), Setup(), Stamps.EXACT))


@pytest.mark.live
def test_messages_as_described_come_out_in_microvolts_and_unknown_ones_are_skipped(running):
    bridge = running(Bridge(port=0))
    with socket.create_connection(("127.0.0.1", bridge.port)) as connection:
        connection.sendall(framed(9, 9, b"?") + framed(4, 3, PROPERTIES))
        inlet = listen(running, bridge)
        connection.sendall(framed(4, 1, BLOCK) + framed(6, 0, b"EndOfData"))
        wait_until(lambda: inlet.ring.written == 2)
    assert (inlet.rate, inlet.montage.names) == (250, ("Fz", "C z"))
    assert inlet.ring.latest(2)[0].tolist() == [[500, 1000], [6, 8]]


@pytest.mark.parametrize("units", [b"{4 1e-07 V -9 9 }", b"[4 1e-07 V -9 9 ]"])
def test_brackets_in_a_channels_name_are_not_those_of_the_units(units):
    found = protocol.parse_properties(
        b"\xffSignal\0% { EMG[1] ] R%E9f%E9rence } 8 float32 0 1 % 0 2 0 0.5 s 0 7 " + units
    )
    assert found.labels == ("EMG[1]", "]", "Référence")
    assert (found.gains, found.offsets, found.rate) == (pytest.approx((0.1,) * 3), (4,) * 3, 2)


def test_our_imitation_writes_units_as_bci2000_does():
    sent = protocol.properties_message("Signal", ["EMG[1]"], 8, 250, "0 1e-06 V -100 100")
    assert sent.endswith(b"Signal { EMG[1] } 8 float32 0 1 % 0 0 0 0.004 s 0 7 {0 1e-06 V -100 100 }")


@pytest.mark.live
@pytest.mark.parametrize("shared", [False, True], ids=["inline", "shared memory"])
def test_the_stream_goes_on_through_set_config(running, shared):
    bridge, inlet = running(Bridge(port=0)), None
    for round_ in (1, 2):
        sender = SharingSender(SOURCE, 8, bridge.port, shared)
        inlet = inlet or listen(running, bridge)
        sender.send(np.arange(16.0).reshape(2, 8) * round_, 5.0)
        wait_until(lambda: inlet.ring.written == 8 * round_)  # noqa: B023
        sender.close()
    assert inlet.ring.latest(8)[0].ravel() == pytest.approx(2 * np.arange(16))


def test_skipped_and_repeated_blocks_are_noticed_and_a_late_one_is_neither():
    timer, stamps = BlockTimer(), {}
    for number in [0, 1, 2, 2, 3, 6, 7, 8, 9, 10, 11]:
        milliseconds = 65_400 + 32 * number + 25 * (number == 9)  # it wraps, and block 9 comes late
        stamp = timer.stamp(np.array([[number, 0.5]]), milliseconds % 2**16, 100 + milliseconds / 1000, 0.032)
        stamps.setdefault(number, stamp)
    assert (timer.skipped, timer.repeated) == (2, 1)
    assert stamps[6] - stamps[3] == pytest.approx(0.096, abs=1e-3)


@pytest.mark.live
def test_an_absurd_length_drops_the_connection_but_not_the_bridge(running):
    bridge = running(Bridge(port=0))
    with socket.create_connection(("127.0.0.1", bridge.port), 10) as connection:
        connection.sendall(b"\x04\x01\xff\xff99999999999\0")
        assert connection.recv(1) == b""
    assert "above the limit" in bridge.notices[0]
    SharingSender(SOURCE, 8, bridge.port).close()
    wait_until(lambda: any("2 channels at 256 Hz" in notice for notice in list(bridge.notices)))


@pytest.mark.slow
@given(st.lists(st.binary(max_size=30) | st.just(bytes(70_000)), max_size=4), st.integers(1, 40))
def test_messages_do_not_depend_on_how_tcp_cuts_them(payloads, size):
    data, received, found = b"".join(protocol.message((2, 0), payload) for payload in payloads), bytearray(), []
    for first in range(0, len(data), size):
        received += data[first : first + size]
        found += protocol.take_messages(received)
    assert [payload for _, payload in found] == payloads


@given(
    st.sampled_from([(protocol.parse_block, BLOCK), (protocol.parse_properties, PROPERTIES)]),
    st.integers(0, 90),
    st.integers(0, 90),
    st.binary(max_size=5),
)
def test_a_damaged_payload_is_parsed_or_refused(case, start, length, new):
    parse, payload = case
    try:
        assert isinstance(parse(payload[:start] + new + payload[start + length :]).source, str)
    except SpellerError as error:
        assert any(word in str(error) for word in ("block", "properties", "length"))
